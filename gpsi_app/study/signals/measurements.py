"""A test's signals on one clock, in SI units, ready for analysis."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats


@dataclass(frozen=True)
class Source:
    """A data file that an analysis read."""

    file: str
    sha256: str
    format: str


@dataclass(frozen=True, eq=False)
class Recorded:
    """One channel in SI units before alignment and filtering, which blur clipping and spikes.

    ``start`` is the time of its first sample, before any delay is corrected; ``unit`` is the one it was
    converted from.
    """

    values: Floats
    dt: float
    start: float
    unit: str


@dataclass(frozen=True, eq=False)
class Measurements:
    """``input`` (n,) is complete; ``outputs`` (n, sensors) is NaN where missing.

    ``start`` is the time of the first sample, in seconds from the start of the input record.
    ``steps`` says in words what was done to the signals. ``traces`` are the input and then the sensors as
    recorded, for the data check.
    """

    dt: float
    input: Floats
    outputs: Floats
    start: float = 0.0
    sources: tuple[Source, ...] = ()
    steps: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    traces: tuple[Recorded, ...] = ()

    @property
    def time(self) -> Floats:
        return self.start + self.dt * np.arange(len(self.input))
