"""Sensors that are independent and share one stationary kernel, each on the cheapest exact route."""

import math
from typing import Literal, Protocol

import numpy as np

from ..arrays import Flags, Floats
from . import fourier, schur
from .kalman import KalmanSolver, StateSpace
from .kernels import Kernel, Oscillators
from .solver import Grid

Route = Literal["fourier", "schur", "kalman"]

# Below this many nanoseconds the Fourier route is taken without pricing the other.
_CHEAP = 3e5


class SeriesSolver(Protocol):
    """A `Solver` for sensors with one pattern of gaps. ``series`` is (sensors, p, n)."""

    def gram(self, series: Floats) -> tuple[float, Floats]:
        """ln |K| of one sensor, and Vᵀ K⁻¹ V summed over the sensors."""

    def smooth(self, series: Floats) -> Floats: ...

    def variance(self) -> Floats:
        """The conditional variance (n,) without the noise."""


class _KalmanSeries:
    def __init__(self, kernel: Oscillators, dt: float, observed: Flags) -> None:
        process = np.empty((len(observed), len(kernel.omegas)))
        process[1:] = -kernel.variances * np.expm1(-2 * dt / kernel.lengths)
        process[0] = kernel.variances
        loadings = np.tile([[1.0, 0.0]], len(kernel.omegas))
        noise = np.full((len(observed), 1), kernel.noise)
        system = StateSpace(1j * kernel.omegas - 1 / kernel.lengths, loadings, process, noise)
        self._solver = KalmanSolver(system, Grid(dt, observed[:, None]))

    def gram(self, series: Floats) -> tuple[float, Floats]:
        log_det, gram = self._solver.gram(series.reshape(-1, 1, series.shape[2]).T)
        return log_det, np.einsum("sisj->ij", gram.reshape(series.shape[:2] * 2))

    def smooth(self, series: Floats) -> Floats:
        return self._solver.smooth(series.reshape(-1, 1, series.shape[2]).T).T.reshape(series.shape)

    def variance(self) -> Floats:
        return (self._solver.variance() - self._solver.noise())[:, 0]


def _band(kernel: Kernel, dt: float, count: int) -> int:
    return math.ceil(min(kernel.reach(dt) + 1, count))


def _series_solver(kernel: Kernel, dt: float, observed: Flags, route: Route | None) -> SeriesSolver:
    if isinstance(kernel, Oscillators) and route != "schur":
        return _KalmanSeries(kernel, dt, observed)
    band = _band(kernel, dt, len(observed))
    series = None if route == "schur" else kernel.cosine_series(dt, len(observed))
    if series is not None:
        price = fourier.cost(series, observed)
        if route == "fourier" or price < _CHEAP or price < schur.cost(band, observed):
            return fourier.FourierSolver(series, kernel.noise, observed)
    return schur.SchurSolver(kernel.covariance(dt * np.arange(band)), kernel.noise, observed)


class StationarySolver:
    """A `Solver`. ``route`` is a preference that overrides the cost model where the kernel allows it."""

    def __init__(self, kernel: Kernel, grid: Grid, route: Route | None = None) -> None:
        self._kernel, self._grid = kernel, grid
        self._parts: list[tuple[list[int], slice, SeriesSolver]] = []
        count = len(grid.observed)
        reach = _band(kernel, grid.dt, count)
        for sensors, observed in grid.groups:
            if observed.any():
                # Further from the data than the kernel reaches, nothing has been learnt.
                first, end = int(observed.argmax()), count - int(observed[::-1].argmax())
                span = slice(max(0, first - reach), min(count, end + reach))
                self._parts.append((sensors, span, _series_solver(kernel, grid.dt, observed[span], route)))

    @property
    def routes(self) -> list[str]:
        """The class that serves each pattern of gaps."""
        return [type(solver).__name__ for _, _, solver in self._parts]

    def gram(self, columns: Floats) -> tuple[float, Floats]:
        log_det, gram = 0.0, np.zeros((columns.shape[2],) * 2)
        for sensors, span, solver in self._parts:
            one, part = solver.gram(np.ascontiguousarray(columns[span].transpose(1, 2, 0)[sensors]))
            log_det, gram = log_det + len(sensors) * one, gram + part
        return log_det, gram

    def smooth(self, columns: Floats) -> Floats:
        means = np.zeros(columns.shape)
        for sensors, span, solver in self._parts:
            series = np.ascontiguousarray(columns[span].transpose(1, 2, 0)[sensors])
            means[span, sensors] = solver.smooth(series).transpose(2, 0, 1)
        return means

    def variance(self) -> Floats:
        variance = np.full(self._grid.observed.shape, self._kernel.covariance(np.zeros(1))[0])
        for sensors, span, solver in self._parts:
            variance[span, sensors] = np.maximum(solver.variance(), 0)[:, None]
        return variance + self._kernel.noise

    def noise(self) -> Floats:
        return np.broadcast_to(self._kernel.noise, self._grid.observed.shape)

    def innovations(self, signal: Floats) -> Floats:
        """Gaps are bridged by their conditional mean, so errors just after one come out a little small."""
        observed, dt = self._grid.observed, self._grid.dt
        if not observed.all():
            signal = np.where(observed, signal, self.smooth(signal[..., None])[..., 0])
        covariance = self._kernel.covariance(dt * np.arange(_band(self._kernel, dt, len(signal))))
        return np.where(observed, schur.whiten(covariance, self._kernel.noise, signal.T).T, np.nan)
