"""Sensors that are independent and share one stationary kernel, each on the cheapest exact route."""

import math
from collections.abc import Sequence
from typing import Any, Literal, Protocol

import numpy as np
from scipy import fft

from ..arrays import Flags, Floats
from . import fourier, schur
from .kalman import KalmanSolver, StateSpace
from .kernels import Kernel, Oscillators, Ringing
from .solver import Grid, Weigh, solve

Route = Literal["fourier", "schur", "kalman"]
Pairs = Sequence[tuple[Kernel, Kernel]]


class SeriesSolver(Protocol):
    """A `Solver` for sensors with one pattern of gaps. ``series`` is (sensors, p, n)."""

    @property
    def log_det(self) -> float:
        """ln |K| of one sensor."""

    def gram(self, series: Floats) -> Floats:
        """Vᵀ K⁻¹ V, summed over the sensors."""

    def solve(self, series: Floats) -> Floats:
        """K⁻¹ V, zero where unobserved."""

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
        self._solver, self._precision = (
            KalmanSolver(system, Grid(dt, observed[:, None])),
            observed / kernel.noise,
        )
        self._log_det: float | None = None

    @property
    def log_det(self) -> float:
        if self._log_det is None:
            self._log_det = self._solver.gram(np.zeros((len(self._precision), 1, 0)))[0]
        return self._log_det

    def gram(self, series: Floats) -> Floats:
        self._log_det, gram = self._solver.gram(series.reshape(-1, 1, series.shape[2]).T)
        return np.einsum("sisj->ij", gram.reshape(series.shape[:2] * 2))

    def solve(self, series: Floats) -> Floats:
        return (series - self.smooth(series)) * self._precision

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
    if route != "schur":
        most = (
            8 * len(observed) + 100
            if route == "fourier"
            else fourier.affordable(schur.cost(band, observed), observed)
        )
        if (series := kernel.cosine_series(dt, len(observed), most)) is not None:
            return fourier.FourierSolver(series, kernel.noise, observed)
    return schur.SchurSolver(kernel.covariance(dt * np.arange(band)), kernel.noise, observed)


_ROUTES: dict[type, Route] = {
    fourier.FourierSolver: "fourier",
    schur.SchurSolver: "schur",
    _KalmanSeries: "kalman",
}


def _series(columns: Floats, sensors: list[int], span: slice) -> Floats:
    return np.array([columns[span, sensor].T for sensor in sensors], order="C")


def _quadratic_forms(covariances: Floats, sums: Floats) -> Floats:
    """tr(T S) for the symmetric Toeplitz T of each row of ``covariances``, given the diagonal
    ``sums`` of S.
    """
    count = min(covariances.shape[1], len(sums))
    return 2 * covariances[:, :count] @ sums[:count] - covariances[:, 0] * sums[0]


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
    def routes(self) -> list[Route]:
        """The route taken for each pattern of gaps."""
        return [_ROUTES[type(solver)] for _, _, solver in self._parts]

    def gram(self, columns: Floats) -> tuple[float, Floats]:
        log_det, gram = 0.0, np.zeros((columns.shape[2],) * 2)
        for sensors, span, solver in self._parts:
            gram += solver.gram(_series(columns, sensors, span))
            log_det += len(sensors) * solver.log_det
        return log_det, gram

    def smooth(self, columns: Floats) -> Floats:
        means = np.zeros(columns.shape)
        for sensors, span, solver in self._parts:
            means[span, sensors] = solver.smooth(_series(columns, sensors, span)).transpose(2, 0, 1)
        return means

    def _changes(self, pairs: Pairs) -> Floats:
        """Each pair's difference in covariance, noise included, by lag in samples."""
        dt, count = self._grid.dt, max(span.stop - span.start for _, span, _ in self._parts)
        lags = dt * np.arange(_band(self._kernel, dt, count))
        changes = np.array([above.covariance(lags) - below.covariance(lags) for below, above in pairs])
        changes[:, 0] += [above.noise - below.noise for below, above in pairs]
        return changes

    def _log_det_rises(self, solver: SeriesSolver, observed: Flags, pairs: Pairs, changes: Floats) -> Floats:
        dt = self._grid.dt
        if isinstance(solver, schur.SchurSolver) and (sums := solver.diagonal_sums()) is not None:
            return _quadratic_forms(changes, sums)
        if isinstance(solver, fourier.FourierSolver) and isinstance(self._kernel, Ringing):
            series, (by_variance, by_noise) = solver.series, solver.log_det_slopes()

            def level(kernel: Any) -> float:
                variances = kernel.variances_at(series.harmonics, series.period * dt)
                return by_variance @ (variances / (series.variances + 1e-300)) + by_noise * kernel.noise

            return np.array([level(above) - level(below) for below, above in pairs])
        route = _ROUTES[type(solver)]
        return 2 * np.array(
            [_series_solver(above, dt, observed, route).log_det - solver.log_det for _, above in pairs]
        )

    def rises(self, columns: Floats, weigh: Weigh, pairs: Pairs) -> Floats:
        """How −½ ln |K| − ½ tr(W Vᵀ K⁻¹ V) rises across each pair of kernels close either side
        of this one.
        """
        log_det, gram, solved = 0.0, np.zeros((columns.shape[2],) * 2), []
        for sensors, span, solver in self._parts:
            series = _series(columns, sensors, span)
            solved.append(solver.solve(series))
            gram += np.sum(series @ solved[-1].transpose(0, 2, 1), axis=0)
            log_det += len(sensors) * solver.log_det
        weights, changes = weigh(log_det, 0.5 * (gram + gram.T)), self._changes(pairs)
        rises = np.zeros(len(pairs))
        for (sensors, span, solver), part in zip(self._parts, solved, strict=True):
            size = fft.next_fast_len(part.shape[2] + changes.shape[1], real=True)
            spectra = fft.rfft(part, size).view(float)
            power = np.einsum("spf,spf->f", spectra, weights @ spectra).reshape(-1, 2).sum(axis=1)
            rises += _quadratic_forms(changes, fft.irfft(power, size))
            rises -= len(sensors) * self._log_det_rises(
                solver, self._grid.observed[span, sensors[0]], pairs, changes
            )
        return 0.5 * rises

    def information(self, residual: Floats, pairs: Pairs) -> Floats:
        """The mean of observed and expected information about the pairs' differences: a cheap curvature."""
        changes, weights = self._changes(pairs), solve(self, self._grid, residual).T
        half, kernels = changes.shape[1] - 1, np.hstack([changes[:, :0:-1], changes])
        return (
            0.5 * self.gram(schur.convolve(weights, kernels[:, None])[..., half : half + len(residual)].T)[1]
        )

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
