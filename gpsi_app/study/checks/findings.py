"""What the data check reports, and the fixes it offers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

from ..settings.channels import Input, Sensor
from ..settings.section import Window

FindingKind = Literal[
    "clipping", "dead", "stuck", "spikes", "duplicate", "unit", "reversed", "delay", "swapped", "unexcited"
]
_Channel = TypeVar("_Channel", Input, Sensor)
_Shaking = TypeVar("_Shaking", Input, Input | None)


@dataclass(frozen=True)
class Edit:
    """New values of the study keys of one sensor, or of the input when ``sensor`` is None.

    ``sign`` and ``size`` are the two parts of ``scale``, kept apart so that a reversal and a calibration do
    not undo each other. ``missing`` adds to the windows already there, and ``remove`` leaves the sensor out.
    """

    sensor: str | None
    sign: float | None = None
    size: float | None = None
    unit: str | None = None
    delay: float | None = None
    floor: int | None = None
    missing: tuple[Window, ...] = ()
    despike: bool | None = None
    remove: bool = False


@dataclass(frozen=True)
class Fix:
    """A remedy. The fixes of one check may be applied in any order, and twice does no harm."""

    label: str
    changes: tuple[Edit, ...]


@dataclass(frozen=True)
class Finding:
    """A likely fault. ``channel`` is a sensor's name, or None for the input or the test as a whole.

    ``message`` names the study key of the fix. ``windows`` are the stretches at fault, in seconds.
    """

    kind: FindingKind
    message: str
    channel: str | None = None
    windows: tuple[Window, ...] = ()
    fix: Fix | None = None


def apply_fix(fix: Fix, input: _Shaking, sensors: Sequence[Sensor]) -> tuple[_Shaking, tuple[Sensor, ...]]:
    """The set-up with the fix applied."""
    for change in fix.changes:
        if change.sensor is None:
            input = input and _changed(input, change)
        elif change.remove:
            sensors = [sensor for sensor in sensors if sensor.name != change.sensor]
        else:
            sensors = [_changed(each, change) if each.name == change.sensor else each for each in sensors]
    return input, tuple(sensors)


def _changed(channel: _Channel, change: Edit) -> _Channel:
    update = {key: getattr(change, key) for key in ("unit", "delay", "floor", "despike")}
    update["scale"] = math.copysign(change.size or channel.scale, change.sign or channel.scale)
    if change.missing:
        update["missing"] = tuple(sorted({*channel.missing, *change.missing}))
    return channel.model_copy(update={key: value for key, value in update.items() if value is not None})
