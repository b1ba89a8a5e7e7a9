"""Reading and writing study files."""

import contextlib
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ...errors import InputError
from ...records.limits import MAX_NESTING, MAX_STUDY_BYTES, check_limit
from ...records.text.decoding import decode
from .description import FurtherTest, Study
from .study_errors import explain
from .study_keys import tidy_keys

_Section = TypeVar("_Section", bound=BaseModel)

_PATH_LINE = re.compile(r"""(?i)(\b(?:file|logo)["']?[ \t]*=[ \t]*)"([^"'\n]*\\[^"'\n]*)\"""")
_ODD_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2007\u202f\u3000", " ") | {"\u200b": "", "\ufeff": ""})
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "−": "-", "–": "-"})


def validate(section: type[_Section], mapping: Mapping[str, Any]) -> _Section:
    """Build a section from its keys, or raise one `InputError` that says in plain words what is wrong."""
    tidy = tidy_keys(section, mapping)
    try:
        return section.model_validate(tidy)
    except ValidationError as error:
        raise InputError(explain(section, error, tidy)) from None


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file. The paths of its data files and logo are made absolute."""
    return with_further_tests(_read_study(Path(path)), Path(path))


def with_further_tests(study: Study, origin: Path | None = None) -> Study:
    """The study, from the file ``origin``, with the study files that ``together`` names read in."""
    tests: list[FurtherTest] = []
    for one in study.together:
        if isinstance(one, FurtherTest):
            tests.append(one)
            continue
        try:
            if origin is not None and Path(one).resolve() == origin.resolve():
                raise InputError("a study cannot be fitted together with itself")
            # Only its test is taken, so two studies may name each other.
            other = _read_study(Path(one))
        except InputError as error:
            raise InputError(f"{origin or study.name}: together: {error}") from None
        # Studies copied from one another share their name, and are then told apart by their files.
        if other.name in ("Study", study.name, *(test.name for test in tests)):
            other = other.model_copy(update={"name": Path(one).stem})
        tests.append(FurtherTest.of(other))
    if len(study.further) == len(tests):
        return study
    try:
        return validate(Study, dict(study) | {"together": tests})
    except InputError as error:
        raise InputError(f"{origin or study.name}: {error}") from None


def _read_study(path: Path) -> Study:
    try:
        if path.exists() and not path.is_file():
            raise InputError("this is not a file; give the study's .toml file")
        check_limit(path.stat().st_size, MAX_STUDY_BYTES, "bytes in a study file")
        if not (keys := _parse(decode(path.read_bytes()).text)):
            raise InputError("the study is empty; it needs [[sensors]] and [model], and usually [input]")
        study = validate(Study, keys)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return _with_files(study, lambda file: _locate(file, path.absolute().parent))


def study_to_toml(study: Study, folder: str | os.PathLike[str] | None = None) -> str:
    """The text of a study file, without keys at their defaults. Paths are relative to ``folder``."""
    import tomli_w

    if folder is not None:
        study = _with_files(study, lambda file: _relative(file, Path(folder)))
    keys = study.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    for test, own in zip((study, *study.together), (keys, *keys.get("together", ())), strict=True):
        if isinstance(test, Study | FurtherTest):
            if test.input:
                own["input"] = {"kind": test.input.kind, **own["input"], "channel": test.input.channel}
            own["sensors"] = [
                {"name": sensor.name, "floor": sensor.floor, **given, "channel": sensor.channel}
                for sensor, given in zip(test.sensors, own["sensors"], strict=True)
            ]

    def value(item: Any) -> str:
        if isinstance(item, list):
            return f"[{', '.join(map(value, item))}]"
        return tomli_w.dumps({"v": item}).removeprefix("v = ").removesuffix("\n")

    # Laid out here because the library writes one list item a line, and short tables inline.
    def table(items: dict[str, Any], prefix: str) -> list[str]:
        own, nested = [], []
        for key, item in items.items():
            if isinstance(item, dict):
                nested += ["", f"[{prefix}{key}]", *table(item, f"{prefix}{key}.")]
            elif isinstance(item, list) and item and isinstance(item[0], dict):
                for each in item:
                    nested += ["", f"[[{prefix}{key}]]", *table(each, f"{prefix}{key}.")]
            else:
                own.append(f"{key} = {value(item)}")
        return own + nested

    return "\n".join(table(keys, "")).lstrip("\n") + "\n"


def _parse(text: str) -> dict[str, Any]:
    text = _PATH_LINE.sub(_literal_path, text)
    try:
        for attempt in (text, _as_pasted(text)):
            with contextlib.suppress(tomllib.TOMLDecodeError):
                return tomllib.loads(attempt)
        return tomllib.loads(_PATH_LINE.sub(_literal_path, _as_pasted(text).translate(_TYPOGRAPHY)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(str(error), text)) from None
    except RecursionError:
        raise InputError(f"lists or tables are nested deeper than the limit of {MAX_NESTING}") from None
    except ValueError:
        raise InputError("a number has too many digits") from None


def _literal_path(match: re.Match[str]) -> str:
    """Keep the backslashes of a pasted Windows path, which TOML would take as escapes."""
    escaped = re.fullmatch(r"([^\\]|\\\\|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})*", match[2])
    return match[0] if escaped else f"{match[1]}'{match[2]}'"


def _as_pasted(text: str) -> str:
    """Undo what web pages and habits from other languages do to TOML."""
    text = re.sub(r"(?m)^```\w*$", "", text.translate(_ODD_SPACES))
    return re.sub(r"(?im)(=[ \t]*)(true|false)(?=[ \t]*(#|$))", lambda match: match[0].lower(), text)


def _syntax_message(error: str, text: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", error)
    if place is None:
        return f"this is not valid TOML: {error}"
    line = text.split("\n")[int(place[1]) - 1].strip()
    hint = ""
    if re.search(r"=\s*[-+]?\d+,\d", line):
        hint = " Write decimals with a point."
    elif re.search(r"[=\[,]\s*[-+]?\.\d|\d\.(?!\d)", line.partition("#")[0]) and '"' not in line:
        hint = " A decimal point needs a digit on each side, as in 0.5."
    elif re.search(r"=\s*[^\W\d]", line):
        hint = " Put text in double quotes."
    elif re.search("overwrite|twice", error):
        hint = " Give each key and table once; each sensor starts with [[sensors]]."
    return f"line {place[1]} is not valid TOML ({error[: place.start()].lower()}): {line[:100]!r}.{hint}"


def _with_files(study: Study, change: Callable[[str], str]) -> Study:
    def moved(source: Any) -> Any:
        return source and source.model_copy(update={"file": change(source.file)})

    def channels(test: Study | FurtherTest) -> dict[str, Any]:
        return {"input": moved(test.input), "sensors": tuple(map(moved, test.sensors))}

    together = tuple(
        change(one) if isinstance(one, str) else one.model_copy(update=channels(one))
        for one in study.together
    )
    report = study.report.model_copy(update={"logo": study.report.logo and change(study.report.logo)})
    others = {"new_input": moved(study.new_input), "together": together, "report": report}
    return study.model_copy(update=channels(study) | others)


def _locate(file: str, folder: Path) -> str:
    """The absolute path, allowing for a study written where slashes and letter case differ."""
    exact = os.path.join(folder, os.path.expanduser(file))
    if not os.path.exists(exact):
        found = folder
        for part in Path(file.strip().replace("\\", "/")).parts:
            alike = []
            if not os.path.exists(found / part) and os.path.isdir(found) and os.access(found, os.R_OK):
                alike = [name for name in os.listdir(found) if name.casefold() == part.casefold()]
            found /= alike[0] if len(alike) == 1 else part
        if os.path.exists(found):
            exact = str(found)
    # Dropping ".." by text alone goes astray when the folder is reached through a link.
    short = os.path.normpath(exact)
    return os.path.realpath(exact) if os.path.exists(exact) and not os.path.exists(short) else short


def _relative(file: str, folder: Path) -> str:
    if not os.path.isabs(file):
        return file
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # On another Windows drive.
        return Path(file).as_posix()
