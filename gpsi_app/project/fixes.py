"""The data check's fixes, as a test remembers them: to say so in its reports, and to keep them to itself."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import TypeVar

from ..study.checks.findings import Fix, apply_fix
from ..study.settings.channels import Input, Sensor, channels_of

Channels = tuple[Input | None, tuple[Sensor, ...]]
_Channel = TypeVar("_Channel", Input, Sensor)

_TOP = re.compile(r"(?i)(?<![a-z])(roof|top)(?![a-z])")
_FLOOR = re.compile(
    r"(?i)(?<![a-z])(?:floor|storey|story|level|lvl|fl|f|l|dof|drift|acc|accel|a)[ _-]*(\d{1,3})(?!\d)"
    r"|(?<!\d)(\d{1,3})(?:st|nd|rd|th|f)(?![a-z])"
)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


@dataclass(frozen=True)
class AppliedFix:
    """The channels that a fix changed, as they were ``before`` and ``after``. One left out has no after."""

    label: str
    before: tuple[Input | Sensor, ...]
    after: tuple[Input | Sensor, ...]

    def undone(self, input: Input | None, sensors: Sequence[Sensor]) -> Channels:
        """The channels without this fix. A value that has been changed since is the user's, and stays."""
        present = {_source(each) for each in (*sensors, *self.after)}
        left_out = [each for each in self.before if isinstance(each, Sensor) and _source(each) not in present]
        return input and self._restored(input), (*map(self._restored, sensors), *left_out)

    def stands(self, input: Input | None, sensors: Sequence[Sensor]) -> bool:
        """Whether it still makes a difference, other than to names."""
        with_it, without = (
            [each.model_dump(exclude={"name"}) for each in channels_of(*channels)]
            for channels in ((input, sensors), self.undone(input, sensors))
        )
        return with_it != without

    def in_files(self, files: Mapping[str, str]) -> "AppliedFix":
        """The same fix, of the channels in the files that stand for its own."""
        before, after = (
            tuple(each.model_copy(update={"file": files.get(each.file, each.file)}) for each in side)
            for side in (self.before, self.after)
        )
        return AppliedFix(self.label, before, after)

    def _restored(self, channel: _Channel) -> _Channel:
        before, after = (
            next((dict(each) for each in side if _source(each) == _source(channel)), {})
            for side in (self.before, self.after)
        )
        return channel.model_copy(
            update={key: before[key] for key, now in channel if key in after and after[key] == now}
        )


def _origin(sensor: Sensor, sensors: Sequence[Sensor]) -> str:
    """Its channel; or its file, where each sensor has one and their channels are named alike."""
    alike = sum(each.channel == sensor.channel for each in sensors) > 1
    return PurePath(sensor.file).name if alike else f"channel {sensor.channel!r}"


def with_fixes(
    fixes: Sequence[Fix], input: Input | None, sensors: Sequence[Sensor]
) -> tuple[Channels, tuple[AppliedFix, ...]]:
    """The channels after the fixes of one check, and the record of those."""
    channels: Channels = (input, tuple(sensors))
    applied = []
    # Fixes find their sensors by name, so one that may rename them comes last.
    for fix in sorted(fixes, key=lambda fix: any(change.floor for change in fix.changes)):
        input, moved = apply_fix(fix, *channels)
        named = _named_by_floor(channels[1], moved)
        before, after = channels_of(*channels), channels_of(input, named)
        renamed = [f"{_origin(each, named)} is now {each.name!r}" for each in named if each not in moved]
        label = fix.label + ", as they were swapped" * any(change.floor for change in fix.changes)
        applied.append(
            AppliedFix(
                label + f", and rename them to match: {', '.join(renamed)}" * bool(renamed),
                tuple(each for each in before if each not in after),
                tuple(each for each in after if each not in before),
            )
        )
        channels = (input, named)
    return channels, tuple(applied)


def _source(channel: Input | Sensor) -> object:
    return type(channel), channel.file, channel.sheet, channel.channel


def _names_its_floor(sensor: Sensor) -> bool:
    numbers = [int(first or second) for first, second in _FLOOR.findall(sensor.name)]
    numbers += [place for place, word in enumerate(_ORDINALS, 1) if word in sensor.name.lower()]
    return sensor.floor in numbers or bool(_TOP.search(sensor.name))


def _named_by_floor(before: Sequence[Sensor], after: Sequence[Sensor]) -> tuple[Sensor, ...]:
    """A name such as "floor 2" or "roof" stays with its floor. Others, as serial numbers, move along."""
    old = {each.name: each for each in before}
    moved = [each for each in after if each.floor != old[each.name].floor]
    misnamed = [each for each in moved if _names_its_floor(old[each.name])]
    if not misnamed:
        return tuple(after)
    vacant = [old[each.name] for each in misnamed]
    named = [each for each in after if each not in misnamed]
    for sensor in misnamed:
        names = [
            each.name for each in vacant if (each.floor, each.quantity) == (sensor.floor, sensor.quantity)
        ]
        names += [f"floor {sensor.floor}", *(f"floor {sensor.floor} ({i + 2})" for i in range(len(after)))]
        taken = {each.name for each in named}
        named.append(sensor.model_copy(update={"name": next(name for name in names if name not in taken)}))
    # The rows of every plot keep their order of floors.
    floors = [each.floor for each in before]
    return tuple(
        sorted(named, key=lambda each: floors.index(each.floor) if each.floor in floors else len(floors))
    )
