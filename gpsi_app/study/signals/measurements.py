"""A test's signals on one clock, in SI units, ready for analysis."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats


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

    The input is an acceleration or a force; unless the test ``has_input`` it is all zeros, and has no trace.
    Where it was lost, ``input_sd`` (n,) is above zero: infinite, beside a rough value, until it has been
    rebuilt.
    """

    dt: float
    input: Floats
    outputs: Floats
    start: float = 0.0
    sources: tuple[Source, ...] = ()
    steps: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    traces: tuple[Recorded, ...] = ()
    has_input: bool = True
    input_sd: Floats | None = None

    @property
    def input_lost(self) -> Flags:
        return np.zeros(len(self.input), bool) if self.input_sd is None else self.input_sd > 0

    @property
    def time(self) -> Floats:
        return self.start + self.dt * np.arange(len(self.input))
