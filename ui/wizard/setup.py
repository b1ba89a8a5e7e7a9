"""Everything the wizard has been told so far. It holds no widgets; the pages show it and change it."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import takewhile
from pathlib import PurePath
from typing import Any

from gpsi_app.batch.matching import match_files
from gpsi_app.batch.plan import data_files
from gpsi_app.errors import InputError
from gpsi_app.project.items import Test
from gpsi_app.records.options import DETECT, ReadOptions
from gpsi_app.records.record import Channel, Question, Record
from gpsi_app.records.units import is_raw, plain_unit, to_si
from gpsi_app.report.phrases.units import Units
from gpsi_app.study.settings.channels import ChannelSource, Input, Preparation, Sensor, channels_of
from gpsi_app.study.settings.description import MAX_SENSORS
from gpsi_app.study.settings.study_file import validate
from gpsi_app.study.signals.channel_lookup import find_channel

from .roles import Assignment, Key, default_names, suggest


@dataclass
class DataFile:
    """A file and how to read it. ``record`` is the last good reading, whatever ``error`` says."""

    path: str
    options: ReadOptions = DETECT
    dt: float | None = None
    record: Record | None = None
    error: str = ""
    pending: bool = True
    first_lines: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return PurePath(self.path).name

    def open_questions(self) -> list[Question]:
        questions = self.record.questions if self.record else ()
        return [question for question in questions if question.key != "dt" or self.dt is None]


def _position(record: Record, source: ChannelSource | str) -> int | None:
    """Where the channel that a source or a name stands for is in the record, if it is there."""
    try:
        wanted = ChannelSource(file="-", channel=source) if isinstance(source, str) else source
        return record.channels.index(find_channel(record, wanted))
    except InputError:
        return None


def _assignment(source: Input | Sensor) -> Assignment:
    common = Assignment(
        floor=source.floor or 1,
        unit=source.unit,
        scale=source.scale,
        delay=source.delay,
        missing=source.missing,
        channel=source.channel,
        sheet=source.sheet,
        gain_tolerance=source.gain_tolerance,
        despike=source.despike,
        quantity=source.quantity,
    )
    if isinstance(source, Input):
        return replace(common, role=source.kind)
    return replace(
        common, role="floor", name=source.name, reference=source.reference, position=source.position
    )


class Setup:
    """``assignments`` holds the channels in use. Until ``decided``, it follows the files as they change."""

    def __init__(
        self, like: Test | None = None, edit: Test | None = None, units: Units | None = None
    ) -> None:
        self.units = units or Units()
        self.files: dict[str, DataFile] = {}
        self.assignments: dict[Key, Assignment] = {}
        self.preparation = Preparation()
        self.like, self.edited = like and like.unfixed(), edit
        self.fixes_not_taken = like.fix_labels if like else ()
        self.fixes = edit.fixes if edit else ()
        self.decided = edit is not None
        self._order: list[Key] = []
        self._offered_layout: set[str] = set()
        if edit is not None:
            self.preparation = edit.preparation
            for path, record in edit.records.items():
                sources = [source for source in edit.channels if source.file == path]
                steps = {source.dt for source in sources}
                dt = steps.pop() if len(steps) == 1 else None
                self.files[path] = DataFile(path, _options_of(sources), dt, record, pending=False)
            self.adopt(edit.input, edit.sensors)

    @property
    def records(self) -> dict[str, Record]:
        return {path: file.record for path, file in self.files.items() if file.record is not None}

    def channel(self, key: Key) -> Channel:
        return self.records[key[0]].channels[key[1]]

    def assignment(self, key: Key) -> Assignment:
        return self.assignments.get(key, Assignment())

    def add_file(self, path: str | os.PathLike[str]) -> str:
        full = os.path.abspath(path)
        self.files.setdefault(full, DataFile(full))
        return full

    def remove_file(self, path: str) -> None:
        del self.files[path]
        self.assignments = {key: each for key, each in self.assignments.items() if key[0] != path}

    def set_record(self, path: str, record: Record) -> None:
        """Take a new reading of a file. Roles follow their channels' names, as columns may have moved."""
        file = self.files[path]
        assignments = {key: each for key, each in self.assignments.items() if key[0] != path}
        for key in self.assignments.keys() - assignments.keys():
            position = _position(record, self.channel(key).name)
            if position is None and len(record.channels) == len(self.records[path].channels):
                position = key[1]
            if position is not None:
                assignments[path, position] = replace(self.assignments[key], channel=None, sheet=None)
        self.assignments = assignments
        file.record, file.error, file.pending = record, "", False

    def offer_earlier_layout(self) -> list[str]:
        """Correct layouts as in the earlier test. Returns the files to read again."""
        again = []
        for earlier, path in (self._matches() or {}).items():
            assert self.like is not None
            file = self.files[path]
            if (
                path in self._offered_layout
                or PurePath(earlier).suffix.lower() != PurePath(path).suffix.lower()
            ):
                continue
            self._offered_layout.add(path)
            sources = [each for each in self.like.channels if each.file == earlier]
            if file.record and file.record.layout.columns == self.like.records[earlier].layout.columns:
                if any(question.key == "dt" for question in file.open_questions()):
                    file.dt = sources[0].dt
                if file.options == DETECT != _options_of(sources):
                    file.options = _options_of(sources)
                    again.append(path)
        return again

    def earlier_assignments(self) -> dict[Key, Assignment] | None:
        """The earlier test's mapping on these files, or None unless all of it fits."""
        matches = self._matches()
        if self.like is None or matches is None:
            return None
        found = {}
        for source in self.like.channels:
            record = self.files[matches[source.file]].record
            position = None if record is None else _position(record, source)
            if position is None:
                return None
            reason = f"as in “{self.like.name}”"
            found[matches[source.file], position] = replace(_assignment(source), missing=(), reason=reason)
        return found

    def reuse_earlier(self) -> bool:
        found = self.earlier_assignments()
        if found is None or self.like is None:
            return False
        self.assignments, self._order = found, list(found)
        # Where the shaking starts and stops differs from run to run.
        self.preparation = self.like.preparation.model_copy(update={"trim": self.preparation.trim})
        return True

    def suggest(self, only: str | None = None) -> None:
        self.assignments, self._order = suggest(self.records, only), []

    def move_to(self, name: str) -> None:
        """Hand each file's role to its channel of that name, if it has one."""
        moved = {}
        for key in self.used():
            each, position = self.assignments[key], _position(self.records[key[0]], name)
            if position is None or position == key[1]:
                moved[key] = each
            else:
                moved[key[0], position] = replace(each, channel=None, sheet=None, missing=())
        self.assignments = moved

    def assign(self, key: Key, **changes: Any) -> None:
        """Change one channel. A new input replaces the old, and a new sensor takes the next floor."""
        old = self.assignment(key)
        new = replace(old, **{"reason": "", **changes})
        if new.is_input:
            self.assignments = {k: each for k, each in self.assignments.items() if not each.is_input}
        if new.role != old.role and "floor" not in changes:
            floors = {each.floor for each in self.assignments.values() if each.role == "floor"}
            if new.role == "floor":
                new = replace(new, floor=min(set(range(1, len(floors) + 2)) - floors))
            elif new.role == "force":
                new = replace(new, floor=max(floors, default=1))
        if new.role == "base" and new.quantity == "drift":
            new = replace(new, quantity="displacement")
        if new.role != "floor" or new.quantity not in ("displacement", "velocity"):
            new = replace(new, reference="base")
        if measured(new) != measured(old) and "unit" not in changes:
            new = replace(new, unit=None)
        self.assignments[key], self.decided = new, True

    def guessed_input(self) -> Key | None:
        """The channel that was taken for the base only because it comes first."""
        guesses = (key for key, each in self.assignments.items() if each.role == "base" and each.doubtful)
        return next(guesses, None)

    def drop_guessed_input(self) -> None:
        """The order then gives floors alone: that channel is floor 1, and the others move up."""
        if (first := self.guessed_input()) is not None:
            for key, each in self.assignments.items():
                if each.role == "floor":
                    self.assignments[key] = replace(each, floor=each.floor + 1)
            self.assignments[first] = replace(self.assignments[first], role="floor", floor=1)
            self.decided = True

    def adopt(self, input_: Input | None, sensors: Sequence[Sensor]) -> None:
        """Take a finished set-up, as of an existing test or after a fix."""
        before, self.assignments = self.assignments, {}
        for source in channels_of(input_, sensors):
            position = _position(self.records[source.file], source)
            if position is not None:
                key = (source.file, position)
                own_dt = source.dt if self.files[source.file].dt is None else None
                self.assignments[key] = replace(_assignment(source), dt=own_dt)
                if key in before and not before[key].name:
                    # A name made from the floor must follow the sensor to another floor.
                    self.assignments[key] = replace(self.assignments[key], name="")
        self._order = list(self.assignments) if self.edited else []
        self.decided = True

    def used(self) -> list[Key]:
        """Any input, then the sensors."""

        def place(key: Key) -> tuple[bool, int, int]:
            each = self.assignments[key]
            return (
                not each.is_input,
                self._order.index(key) if key in self._order else MAX_SENSORS,
                each.floor,
            )

        return sorted((key for key, each in self.assignments.items() if each.role != "ignored"), key=place)

    def shared_floors(self) -> list[int]:
        """Those with several sensors of one quantity."""
        places = Counter(
            (each.floor, each.quantity) for each in self.assignments.values() if each.role == "floor"
        )
        return sorted({floor for (floor, _), count in places.items() if count > 1})

    def names(self) -> dict[Key, str]:
        """What each channel in use is called in plots."""
        sensors = [key for key in self.used() if not self.assignments[key].is_input]
        names = dict(zip(sensors, default_names(self.assignments[key] for key in sensors), strict=True))
        return {key: names.get(key) or self.assignments[key].role for key in self.used()}

    def unit(self, key: Key) -> str | None:
        """The unit chosen, or else the file's, unless that is a mere placeholder."""
        own = self.channel(key).unit
        return self.assignment(key).unit or (own if plain_unit(own or "-") not in ("-", "1", "eu") else None)

    def unit_problem(self, key: Key) -> str:
        unit = self.unit(key)
        if unit and is_raw(unit):
            if self.assignments[key].scale not in (1, -1):
                return ""
            return f"it is in {unit}. Choose a physical unit, and give the calibration that converts to it"
        try:
            if unit:
                to_si(unit, measured(self.assignments[key]))
        except InputError as error:
            return str(error)
        return ""

    def sources(self) -> tuple[Input | None, tuple[Sensor, ...]]:
        """The input, if any, and the sensors. Raises `InputError` saying what is still to be done."""
        names = self.names()
        inputs = [key for key in names if self.assignments[key].is_input]
        sensors = [key for key in names if key not in inputs]
        if not 1 <= len(sensors) <= MAX_SENSORS:
            raise InputError(
                f"Set the role of at least one channel, and at most {MAX_SENSORS}, to floor sensor."
            )
        taken = [names[key] for key in sensors]
        for key, name in names.items():
            if key in sensors and taken.count(name) > 1:
                raise InputError(f"Two sensors are named “{name}”; give each its own name.")
            if problem := self.unit_problem(key):
                raise InputError(f"Channel “{self.channel(key).name}” ({name}): {problem}.")
            if not (self.channel(key).dt or self.files[key[0]].dt or self.assignments[key].dt):
                raise InputError(
                    f"Channel “{self.channel(key).name}” has no sampling rate: go back and enter it."
                )
        shaking = self._input(inputs[0]) if inputs else None
        return shaking, tuple(self._sensor(key, names[key]) for key in sensors)

    def test(self, name: str) -> Test:
        input_, sensors = self.sources()
        records = {source.file: self.records[source.file] for source in channels_of(input_, sensors)}
        test = Test(name, records, input_, sensors, self.preparation, self.fixes)
        return replace(test, id=self.edited.id) if self.edited else test

    def suggested_name(self) -> str:
        """The file's name; for several, what their names share, or else their folder."""
        if self.edited is not None:
            return self.edited.name
        paths = [PurePath(path) for path in dict.fromkeys(key[0] for key in self.used())] or [
            PurePath("Test")
        ]
        shared = "".join(
            letters[0]
            for letters in takewhile(
                lambda each: len(set(each)) == 1, zip(*(p.stem for p in paths), strict=False)
            )
        )
        if len(paths) > 1:
            shared = shared[: max(shared.rfind(mark) for mark in " _-.") + 1].strip(" _-.")
        return shared or paths[0].parent.name or "Test"

    def _matches(self) -> dict[str, str] | None:
        if self.like is None:
            return None
        return match_files(data_files(self.like.input, self.like.sensors), list(self.files))

    def _input(self, key: Key) -> Input:
        each = self.assignments[key]
        own = {"floor": each.floor} if each.role == "force" else {"quantity": measured(each)}
        return validate(Input, self._keys(key) | {"kind": each.role} | own)

    def _sensor(self, key: Key, name: str) -> Sensor:
        own = {
            part: getattr(self.assignments[key], part)
            for part in ("floor", "quantity", "reference", "position")
        }
        return validate(Sensor, self._keys(key) | {"name": name} | own)

    def _keys(self, key: Key) -> dict[str, Any]:
        file, each, name = self.files[key[0]], self.assignments[key], self.channel(key).name
        namesakes = [channel.name.casefold() for channel in self.records[key[0]].channels].count(
            name.casefold()
        )
        keys = {
            "file": file.path,
            "channel": each.channel or (name if name and namesakes == 1 else key[1] + 1),
            "unit": each.unit,
            "scale": each.scale,
            "dt": file.dt or each.dt,
            "delay": each.delay,
            "missing": each.missing,
            "gain_tolerance": each.gain_tolerance,
            "despike": each.despike,
        }
        keys |= asdict(file.options) | {"sheet": file.options.sheet or each.sheet}
        return {name: value for name, value in keys.items() if value is not None}


def measured(assignment: Assignment) -> str:
    """The quantity that a channel in that role measures."""
    if assignment.role == "force":
        return "force"
    return "displacement" if assignment.quantity == "drift" else assignment.quantity


def _options_of(sources: Sequence[ChannelSource]) -> ReadOptions:
    given = (asdict(source.read_options).items() for source in sources)
    options = ReadOptions(**{key: value for items in given for key, value in items if value is not None})
    return options if len({source.sheet for source in sources}) == 1 else replace(options, sheet=None)
