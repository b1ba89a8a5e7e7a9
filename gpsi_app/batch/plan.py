"""The tests of a batch: from several study files, or from one study and many data files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from ..errors import InputError
from ..study.settings.channels import ChannelSource, Input, Sensor, channels_of
from ..study.settings.description import Study
from ..study.settings.study_file import load_study
from .matching import match_files, natural_order

_Source = TypeVar("_Source", Input, Sensor, ChannelSource)


@dataclass(frozen=True)
class Planned:
    """One test: its study, or else why it has none. ``origin`` is the path that the user gave for it."""

    name: str
    origin: Path
    study: Study | None = None
    problem: str = ""


def floors_reached(input_: Input | None, sensors: Sequence[Sensor]) -> int:
    return max(source.floor or 1 for source in channels_of(input_, sensors))


def data_files(input_: Input | None, sensors: Sequence[Sensor]) -> list[str]:
    """The files of one test, each once."""
    return list(dict.fromkeys(source.file for source in channels_of(input_, sensors)))


def moved(source: _Source, files: dict[str, str]) -> _Source:
    """The same channel in another test's file. Stretches marked missing belong to the old file alone."""
    if files[source.file] == source.file:
        return source
    forgotten = {"missing": ()} if isinstance(source, Input | Sensor) else {}
    return source.model_copy(update={"file": files[source.file], **forgotten})


def plan_studies(paths: Sequence[Path]) -> list[Planned]:
    """A test for each study file, named after the file."""
    planned = []
    for path, name in zip(paths, _names(paths), strict=True):
        try:
            planned.append(Planned(name, path, load_study(path).model_copy(update={"name": name})))
        except InputError as error:
            planned.append(Planned(name, path, problem=str(error)))
    return planned


def plan_from_template(template: Study, paths: Sequence[Path]) -> list[Planned]:
    """The template applied to each data file, or to each folder of files."""
    wanted = data_files(template.input, template.sensors)
    planned = []
    for place in find_tests(wanted, paths):
        test = Planned(place.name, place.origin, problem=place.problem)
        if place.files:
            sensors = tuple(moved(sensor, place.files) for sensor in template.sensors)
            shaking = template.input and moved(template.input, place.files)
            keys = {"name": place.name, "input": shaking, "sensors": sensors, "together": ()}
            test = replace(test, study=template.model_copy(update=keys))
        planned.append(test)
    return planned


@dataclass(frozen=True)
class Place:
    """Where one test's data lie. ``files`` has its file for each of the template's, or is empty."""

    name: str
    origin: Path
    files: dict[str, str]
    problem: str = ""


def find_tests(wanted: Sequence[str], paths: Sequence[Path]) -> list[Place]:
    """The tests at ``paths`` that have the files ``wanted``. A lone folder may hold all of them."""
    if len(paths) == 1 and paths[0].is_dir():
        paths = _inside(wanted, paths[0])
    places = []
    for path, name in zip(paths, _names(paths), strict=True):
        offered = [str(file.absolute()) for file in (_like(wanted, path) if path.is_dir() else [path])]
        files = match_files(wanted, offered) if path.exists() else None
        listed = ", ".join(Path(file).name for file in wanted)
        if files is not None:
            problem = ""
        elif not path.exists():
            problem = f"{path}: there is no such file or folder"
        elif path.is_dir():
            problem = f"{path}: its files cannot be told by name to stand for {listed}"
        else:
            problem = f"{path}: a test has {len(wanted)} files ({listed}), so give a folder for each test"
        places.append(Place(name, path, files or {}, problem))
    return places


def _listing(folder: Path) -> list[Path]:
    try:
        shown = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    except OSError:
        return []
    return sorted(shown, key=lambda path: natural_order(path.name))


def _like(wanted: Sequence[str], folder: Path) -> list[Path]:
    suffixes = {Path(file).suffix.lower() for file in wanted}
    return [path for path in _listing(folder) if path.suffix.lower() in suffixes and path.is_file()]


def _inside(wanted: Sequence[str], folder: Path) -> list[Path]:
    files = _like(wanted, folder)
    if len(wanted) == 1 and files:
        return files
    if match_files(wanted, [str(file) for file in files]):
        return [folder]
    return [path for path in _listing(folder) if path.is_dir() and _like(wanted, path)] or [folder]


def _names(paths: Sequence[Path]) -> list[str]:
    """Short names that tell the paths apart: "run1/study.toml" beside "run2/study.toml" is "run1"."""
    full = [path.resolve() for path in paths]
    for path, given in zip(full, paths, strict=True):
        if full.count(path) > 1:
            raise InputError(f"{given} is given twice")
    stems = [path.name if path.is_dir() else path.stem for path in full]
    parents = [path.parent.name for path in full]
    for names in (stems, parents, [f"{a} {b}" for a, b in zip(parents, stems, strict=True)]):
        if all(names) and len({name.casefold() for name in names}) == len(names):
            return names
    return [f"{position} {stem}" for position, stem in enumerate(stems, 1)]
