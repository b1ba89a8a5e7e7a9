"""A test's signals on one clock, in SI units, ready for analysis."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Source:
    """A data file that an analysis read."""

    file: str
    sha256: str
    format: str


@dataclass(frozen=True, eq=False)
class Measurements:
    """``input`` (n,) is complete; ``outputs`` (n, sensors) is NaN where missing.

    ``start`` is the time of the first sample, in seconds from the start of the input record.
    ``steps`` says in words what was done to the signals.
    """

    dt: float
    input: Floats
    outputs: Floats
    start: float = 0.0
    sources: tuple[Source, ...] = ()
    steps: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def time(self) -> Floats:
        return self.start + self.dt * np.arange(len(self.input))
