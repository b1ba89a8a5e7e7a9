"""Forecasts and rebuilt gaps (Algorithms 2 and 3): the mean and variance of a new measurement."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...discrepancy.solver import Grid, Solver
from ...normal import Z95
from ...progress import Monitor
from ..algebra import square_root
from ..error_models.coupled import Coupled
from ..laplace.approximation import Fit, Laplace
from ..problem import Stretch
from ..sampling.density import Density

_COLUMNS_AT_ONCE = 8
# The mixture is averaged over this many samples, fewer on long records: its moments settle quickly.
_MOST_DRAWS, _LEAST_DRAWS, _DRAW_BUDGET = 100, 24, 3_000_000


def _moments(
    solver: Solver, stretch: Stretch, columns: Floats, covariance: Floats, monitor: Monitor
) -> tuple[Floats, Floats]:
    """Eqs. 8–9, plus the part of the mean's uncertainty that the kernel does not make up for.

    ``columns`` is the residual, then the mean's slopes.
    """
    residual, slopes = columns[..., 0], columns[..., 1:]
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
    """Mean and variance (n, sensors). The mean's uncertainty enters to first order, or not at all."""
    fit = laplace.fit
    mean, size = fit.model.mean, len(fit.x) * parameter_uncertainty
    if size:
        columns = mean.linearise(fit.x, stretch, None if stretch.from_rest else fit.passband)
    else:
        columns = (stretch.outputs - mean.evaluate(fit.x, stretch))[..., None]
    solver = fit.model.family.solver(fit.phi, stretch)
    return _moments(solver, stretch, columns, laplace.covariance[:size, :size], monitor)


def thinned(samples: Floats, stretch: Stretch) -> Floats:
    count = int(np.clip(_DRAW_BUDGET // stretch.outputs.size, _LEAST_DRAWS, _MOST_DRAWS))
    return samples[np.linspace(0, len(samples) - 1, min(count, len(samples))).astype(int)]


def predict_mixture(fit: Fit, draws: Floats, stretch: Stretch, monitor: Monitor) -> tuple[Floats, Floats]:
    """Mean and variance (n, sensors) of the mixture over ``draws`` of θ and φ (Eqs. 30–31)."""
    target = Density(fit, stretch)
    mean, scatter = np.zeros(stretch.outputs.shape), np.zeros(stretch.outputs.shape)
    for count, point in enumerate(draws, 1):
        monitor.report(count / len(draws), "Predicting")
        solver = fit.model.family.solver(point[len(fit.x) :], stretch)
        one, variance = _moments(
            solver, stretch, target.residual(point)[..., None], np.zeros((0, 0)), monitor
        )
        surprise = one - mean
        mean += surprise / count
        scatter += variance + surprise * (one - mean)
    return mean, scatter / len(draws)


def _prior_variance(fit: Fit, stretch: Stretch) -> Floats:
    unseen = replace(stretch, grid=Grid(stretch.grid.dt, np.zeros_like(stretch.grid.observed)))
    return fit.model.family.solver(fit.phi, unseen).variance()


def widening(fit: Fit) -> Floats:
    """The factor (sensors,), 1 or more, by which bands far from the data are to be widened.

    A kernel of shared oscillators is fitted to errors one step ahead, and may understate those of a long
    simulation. But the training residual is a sample of just those, and the band is made to hold 95 % of it.
    """
    stretch, factors = fit.stretch, np.ones(fit.stretch.outputs.shape[1])
    if isinstance(fit.model.family, Coupled):
        residual = stretch.outputs - fit.model.mean.evaluate(fit.x, stretch)
        ratios = np.abs(residual) / (Z95 * np.sqrt(_prior_variance(fit, stretch)))
        for sensor, seen in enumerate(stretch.grid.observed.T):
            if seen.any():
                factors[sensor] = max(np.quantile(ratios[seen, sensor], 0.95), 1)
    return factors


def widened_variance(fit: Fit, stretch: Stretch, factors: Floats) -> Floats | float:
    """The change of variance (n, sensors): all that the ``factors`` ask far from the data, none beside it."""
    if np.all(factors == 1):
        return 0.0
    solver = fit.model.family.solver(fit.phi, stretch)
    unknown = solver.variance() - solver.noise()
    return (factors**2 - 1) * unknown**2 / np.maximum(_prior_variance(fit, stretch) - solver.noise(), 1e-300)
