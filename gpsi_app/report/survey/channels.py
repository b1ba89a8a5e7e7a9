"""A test's prepared channels, named and in the units that they are shown in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...study.settings.channels import Input, Sensor
from ...study.signals.measurements import Measurements
from ..figure import Colour
from ..phrases.channels import UNITS, input_unit, prepared_input_title
from ..phrases.numbers import listed, percent
from ..phrases.units import Scale, Units

ACCELERATION = UNITS["acceleration"]


@dataclass(frozen=True)
class Heading:
    """What a channel is called, its SI ``unit``, and the ``scale`` that it is shown in."""

    name: str
    unit: str
    scale: Scale
    colour: Colour


@dataclass(frozen=True, eq=False)
class Survey:
    """The input, if one was measured, and then the sensors: ``values`` (n,) in SI, NaN where missing."""

    headings: tuple[Heading, ...]
    values: tuple[Floats, ...]
    dt: float
    start: float
    has_input: bool
    units: Units

    @classmethod
    def of(cls, input: Input | None, sensors: Sequence[Sensor], data: Measurements, units: Units) -> "Survey":
        shaking = [np.where(data.input_lost, np.nan, data.input)] if input else []
        values = (*shaking, *data.outputs.T)
        return cls(headings(input, sensors, units), values, data.dt, data.start, input is not None, units)

    @property
    def samples(self) -> int:
        return len(self.values[0])

    @property
    def window(self) -> tuple[float, float]:
        return self.start, self.start + self.samples * self.dt

    def between(self, start: float, stop: float) -> "Survey":
        first, end = (max(round((time - self.start) / self.dt), 0) for time in (start, stop))
        values = tuple(each[first:end] for each in self.values)
        return replace(self, values=values, start=self.start + first * self.dt)

    def gap_note(self, treatment: str, chosen: Sequence[int] | None = None) -> str:
        """Which of the ``chosen`` channels have gaps, and then the ``treatment``; empty if none has."""
        shares = {
            self.headings[i].name: float(np.isnan(self.values[i]).mean())
            for i in chosen or range(len(self.values))
        }
        lost = [f"{name} ({percent(share)})" for name, share in shares.items() if share]
        return f" Samples are missing from {listed(lost)}. {treatment}" if lost else ""


def headings(input: Input | None, sensors: Sequence[Sensor], units: Units) -> tuple[Heading, ...]:
    rows: list[tuple[str, str, Colour]] = []
    if input:
        rows.append((prepared_input_title(input), input_unit(input), "measured"))
    # Preparing takes the base's own motion from what was measured from a fixed point.
    moving = input is not None and input.kind == "base"
    rows += [
        (each.name + ", less the base" * (moving and each.reference == "fixed"), UNITS[each.quantity], place)
        for place, each in enumerate(sensors)
    ]
    return tuple(Heading(name, unit, units.scale(unit), colour) for name, unit, colour in rows)


def power_unit(unit: str) -> str:
    return f"({unit})²/Hz" if "/" in unit else f"{unit}²/Hz"


def psd_label(scale: Scale) -> str:
    return f"PSD ({power_unit(scale.unit)})"
