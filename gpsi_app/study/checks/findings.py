"""What the data check reports, and the fixes it offers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

from ...messages import Edit, Fix, Message
from ..settings.channels import Input, Sensor
from ..settings.section import Window

FindingKind = Literal[
    "clipping", "dead", "stuck", "spikes", "duplicate", "unit", "reversed", "delay", "swapped", "unexcited"
]
_Channel = TypeVar("_Channel", Input, Sensor)
_Shaking = TypeVar("_Shaking", Input, Input | None)


@dataclass(frozen=True)
class Finding:
    """A likely fault. ``channel`` is a sensor's name, or None for the input or the test as a whole.

    ``message`` names the setting that the fix changes. ``windows`` are the stretches at fault, in seconds.
    """

    kind: FindingKind
    message: str
    channel: str | None = None
    windows: tuple[Window, ...] = ()
    fix: Fix | None = None

    @property
    def warning(self) -> Message:
        """The message as a result keeps it, with the fix."""
        return Message(self.message, fix=self.fix)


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
