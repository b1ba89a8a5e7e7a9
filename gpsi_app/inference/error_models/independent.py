"""Error models in which the sensors are independent and share one stationary kernel."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...arrays import Floats
from ...discrepancy.kernels import Kernel, Oscillators, Periodic, Ringing, squared_exponential
from ...discrepancy.solver import Weigh
from ...discrepancy.stationary import Pairs, StationarySolver
from ...progress import Monitor
from ..priors import Priors, lognormal, loguniform
from ..problem import Stretch

Form = Literal["gwn", "se", "pe", "mmte", "oscillator"]

# Longer correlation, in samples, would cost much and change nothing that a test can show.
_LONGEST = 10_000
# The kernel's own slopes, lag by lag, are central differences over this step in φ.
_STEP = 4e-5


@dataclass(frozen=True)
class Scales:
    """What the hyper-parameters' priors are measured against; the same for every candidate.

    ``variance`` is that of the least-squares residual and ``period`` the frame's longest, in s.
    """

    variance: float
    least_noise: float
    period: float
    duration: float
    dt: float


@dataclass(frozen=True, eq=False)
class Independent:
    """A `Family`. φ is the logarithms of each term's variance, length and frequency, then of
    the noise variance.
    """

    form: Form
    order: int
    scales: Scales

    @property
    def interchangeable(self) -> int:
        return self.order if self.form in ("mmte", "oscillator") else 0

    @property
    def names(self) -> tuple[str, ...]:
        term = ("variance", "length") if self.form == "se" else ("variance", "length", "omega")
        labels = range(1, self.order + 1) if self.interchangeable else [""] * self.order
        return (*(f"{name}{label}" for label in labels for name in term), "noise_variance")

    @cached_property
    def priors(self) -> Priors:
        scales = self.scales
        variance = lognormal(scales.variance / 3, 3.0, high=1e3 * scales.variance)
        longest = min(3 * scales.duration, _LONGEST * scales.dt)
        typical = scales.period * (0.25 if self.form == "se" else 2)
        length = lognormal(float(np.clip(typical, 2 * scales.dt, longest / 2)), 1.5, scales.dt, longest)
        omega = loguniform(0.5 / scales.duration, np.pi / scales.dt)
        term = {"se": [variance, length], "pe": [variance, lognormal(1.0, 1.5, 0.02, 100), omega]}
        noise = lognormal(max(scales.variance / 10, 2 * scales.least_noise), 4.0, scales.least_noise)
        return Priors([*term.get(self.form, [variance, length, omega]) * self.order, noise])

    def kernel(self, phi: Floats) -> Kernel:
        values = np.exp(phi)
        if self.form == "se":
            return squared_exponential(*values.tolist())
        if self.form == "pe":
            return Periodic(*values.tolist())
        kind = Oscillators if self.form == "oscillator" else Ringing
        return kind(values[0:-1:3], values[1:-1:3], values[2:-1:3], float(values[-1]))

    def solver(self, phi: Floats, stretch: Stretch) -> StationarySolver:
        return StationarySolver(self.kernel(phi), stretch.grid)

    def _pairs(self, phi: Floats) -> Pairs:
        return [(self.kernel(phi - move), self.kernel(phi + move)) for move in 0.5 * _STEP * np.eye(len(phi))]

    def slope(
        self, phi: Floats, stretch: Stretch, solver: StationarySolver, columns: Floats, weigh: Weigh
    ) -> Floats:
        return solver.rises(columns, weigh, self._pairs(phi)) / _STEP

    def rough_curvature(self, phi: Floats, stretch: Stretch, residual: Floats, monitor: Monitor) -> Floats:
        return self.solver(phi, stretch).information(residual, self._pairs(phi)) / _STEP**2

    def autocovariance(self, phi: Floats, stretch: Stretch, count: int) -> Floats:
        kernel, dt = self.kernel(phi), stretch.grid.dt
        covariance, band = np.zeros(count), int(min(kernel.reach(dt) + 1, count))
        covariance[:band] = kernel.covariance(dt * np.arange(band))
        covariance[0] += kernel.noise
        return np.broadcast_to(covariance[:, None], (count, stretch.outputs.shape[1]))

    def terms(self, phi: Floats, stretch: Stretch) -> Floats:
        values = np.exp(phi[:-1])
        return np.append(values, 0.0)[None] if self.form == "se" else values.reshape(-1, 3)
