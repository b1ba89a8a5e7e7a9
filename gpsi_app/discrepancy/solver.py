"""The one interface behind which every covariance is factorised."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Flags, Floats

# Given ln |K| and the Gram matrix, the symmetric W whose tr(W Vᵀ K⁻¹ V) is to be differentiated.
Weigh = Callable[[float, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Grid:
    """Evenly spaced samples of several sensors, and which of them were ``observed`` (n, sensors)."""

    dt: float
    observed: Flags

    @cached_property
    def count(self) -> int:
        return int(self.observed.sum())

    @cached_property
    def groups(self) -> list[tuple[list[int], Flags]]:
        """Sensors that share a pattern of gaps, with that pattern."""
        members: dict[bytes, list[int]] = {}
        for sensor, pattern in enumerate(self.observed.T):
            members.setdefault(pattern.tobytes(), []).append(sensor)
        return [(group, np.ascontiguousarray(self.observed[:, group[0]])) for group in members.values()]


class Solver(Protocol):
    """The covariance K of the observed samples of a `Grid`.

    ``columns`` is (n, sensors, p): p signals on the grid, finite everywhere and read only where
    observed. A covariance that cannot be factorised raises `numpy.linalg.LinAlgError`.
    """

    def gram(self, columns: Floats) -> tuple[float, Floats]:
        """ln |K|, and the (p, p) matrix Vᵀ K⁻¹ V."""

    def smooth(self, columns: Floats) -> Floats:
        """The conditional mean (n, sensors, p) of the noise-free process, given each column (Eq. 8)."""

    def variance(self) -> Floats:
        """The conditional variance (n, sensors) of a new measurement (diagonal of Eq. 9, plus noise)."""

    def noise(self) -> Floats:
        """The variance (n, sensors) of the measurement noise."""

    def innovations(self, signal: Floats) -> Floats:
        """Standardised one-step prediction errors of ``signal`` (n, sensors); NaN where unobserved."""


def unweighted(log_det: float, gram: Floats) -> Floats:
    """The `Weigh` of a plain likelihood."""
    return np.eye(len(gram))


def solve(solver: Solver, grid: Grid, signal: Floats) -> Floats:
    """K⁻¹ ``signal``, on the grid and zero where unobserved."""
    return (signal - solver.smooth(signal[..., None])[..., 0]) / solver.noise() * grid.observed
