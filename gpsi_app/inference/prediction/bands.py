"""Forecasts and rebuilt gaps (Algorithms 2 and 3): the mean and variance of a new measurement."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...discrepancy.solver import Grid, Solver
from ...progress import Monitor
from ..algebra import inverse, square_root
from ..error_models.coupled import Coupled
from ..laplace.approximation import Fit, Laplace
from ..problem import Stretch
from ..sampling.density import Density

_COLUMNS_AT_ONCE = 8
# The mixture is averaged over this many samples, fewer on long records: its moments settle quickly.
_MOST_DRAWS, _LEAST_DRAWS, _DRAW_BUDGET = 100, 24, 3_000_000


def _moments(
    solver: Solver, stretch: Stretch, residual: Floats, slopes: Floats, covariance: Floats, monitor: Monitor
) -> tuple[Floats, Floats]:
    """Eqs. 8–9, plus the part of the mean's uncertainty that the kernel does not make up for."""
    monitor.check()
    mean = stretch.outputs - residual + solver.smooth(residual[..., None])[..., 0]
    variance, root = solver.variance(), square_root(covariance)
    for first in range(0, len(root), _COLUMNS_AT_ONCE):
        monitor.check()
        changes = slopes @ root[:, first : first + _COLUMNS_AT_ONCE]
        changes -= solver.smooth(changes)
        variance += np.einsum("tsk,tsk->ts", changes, changes)
    return mean, variance


def predict(
    laplace: Laplace, stretch: Stretch, parameter_uncertainty: bool, monitor: Monitor
) -> tuple[Floats, Floats]:
    """Mean and variance (n, sensors). The frame's uncertainty enters to first order, or not at all."""
    fit = laplace.fit
    columns = fit.model.mean.linearise(fit.x, stretch, None if stretch.from_rest else fit.passband)
    first, size = 0 if parameter_uncertainty else len(fit.theta), len(fit.x)
    if parameter_uncertainty:
        covariance = laplace.covariance[:size, :size]
    else:
        covariance = inverse(fit.conditional.precision[first:, first:])[0]
    solver = fit.model.solver(fit.phi, stretch)
    return _moments(solver, stretch, columns[..., 0], columns[..., 1 + first :], covariance, monitor)


def thinned(samples: Floats, stretch: Stretch) -> Floats:
    count = int(np.clip(_DRAW_BUDGET // stretch.outputs.size, _LEAST_DRAWS, _MOST_DRAWS))
    return samples[np.linspace(0, len(samples) - 1, min(count, len(samples))).astype(int)]


def predict_mixture(fit: Fit, draws: Floats, stretch: Stretch, monitor: Monitor) -> tuple[Floats, Floats]:
    """Mean and variance (n, sensors) of the mixture over ``draws`` of θ and φ (Eqs. 30–31)."""
    fitted, target = Density(fit, fit.stretch), Density(fit, stretch)
    mean, scatter = np.zeros(stretch.outputs.shape), np.zeros(stretch.outputs.shape)
    for count, point in enumerate(draws, 1):
        monitor.report(count / len(draws), "Predicting")
        _, step, covariance = fitted.given(point)
        columns = target.columns(point)[0]
        solver, residual = fit.model.solver(point[len(fit.theta) :], stretch), columns @ np.append(1, -step)
        one, variance = _moments(solver, stretch, residual, columns[..., 1:], covariance, monitor)
        surprise = one - mean
        mean += surprise / count
        scatter += variance + surprise * (one - mean)
    return mean, scatter / len(draws)


def forecast_allowance(fit: Fit, stretch: Stretch) -> Floats | float:
    """Variance (n, sensors) to add where an oscillator kernel has lost touch with the data.

    Such a kernel is fitted to errors one step ahead, and may understate those of a long simulation. But the
    training residual is a sample of just those. If more than 5 % of it lies outside the kernel's own 95
    % band, bands far from the data are widened until it does not; they are never narrowed.
    """
    if not isinstance(fit.model.family, Coupled):
        return 0.0

    def prior_variance(of: Stretch) -> Floats:
        return fit.model.solver(
            fit.phi, replace(of, grid=Grid(of.grid.dt, np.zeros_like(of.grid.observed)))
        ).variance()

    fitted = fit.stretch
    ratios = np.abs(fitted.outputs - fit.model.mean.evaluate(fit.x, fitted)) / np.sqrt(prior_variance(fitted))
    reached = [
        np.quantile(row[seen], 0.95) if seen.any() else 0
        for row, seen in zip(ratios.T, fitted.grid.observed.T, strict=True)
    ]
    excess = np.maximum((np.array(reached) / 1.959964) ** 2 - 1, 0)
    if not excess.any():
        return 0.0
    solver = fit.model.solver(fit.phi, stretch)
    unknown = solver.variance() - solver.noise()
    return excess * unknown**2 / np.maximum(prior_variance(stretch) - solver.noise(), 1e-300)
