"""The mean's unknowns for a fixed kernel: step 8 of Algorithm 1."""

import numpy as np

from ...arrays import Floats
from ...progress import Monitor
from ..algebra import inverse
from ..model_class import ModelClass
from ..problem import Passband, Stretch
from .marginal import pinned

# No coordinate moves by more than this in one step; most are logarithms.
_LONGEST_STEP = 0.7


def fit_mean(
    model: ModelClass, stretch: Stretch, x: Floats, phi: Floats, monitor: Monitor, tolerance: float = 1e-4
) -> tuple[Floats, float]:
    """Levenberg–Marquardt on Eq. 22. Returns x and the log posterior there, up to a constant."""
    solver, damping, height = model.family.solver(phi, stretch), 0.0, -np.inf

    def log_posterior(at: Floats) -> float:
        residual = stretch.outputs - model.mean.evaluate(at, stretch)
        misfit = float(solver.gram(residual[..., None])[1][0, 0])
        return model.mean_prior(at)[0] - 0.5 * misfit

    for _ in range(40):
        monitor.check()
        gram = solver.gram(model.mean.linearise(x, stretch))[1]
        density, slope, prior_precision = model.mean_prior(x)
        height, gradient = density - 0.5 * gram[0, 0], gram[0, 1:] + slope
        free = ~pinned(model, x, gradient)
        precision = (gram[1:, 1:] + np.diag(prior_precision))[np.ix_(free, free)]
        if gradient[free] @ inverse(precision)[0] @ gradient[free] < tolerance:
            break
        for _ in range(12):
            step = np.zeros(len(x))
            step[free] = inverse(precision + damping * np.diag(prior_precision[free]))[0] @ gradient[free]
            trial = model.mean.priors.clip(x + step / max(1.0, np.abs(step).max() / _LONGEST_STEP))
            if (reached := log_posterior(trial)) > height:
                break
            damping = max(10 * damping, 1.0)
        else:
            break
        x, gain, height, damping = trial, reached - height, reached, damping / 10
        if gain < tolerance:
            break
    return x, float(height)


def fit_retained_band(
    model: ModelClass, stretch: Stretch, x: Floats, phi: Floats, passband: Passband, monitor: Monitor
) -> Floats:
    """The θ at which the residual has nothing left in common with the slopes in the retained band.

    That is the fixed point of the truncated fit. It maximises no one function, so Broyden's method solves
    the equations, learning from every trial and moving only to those nearer to balance.
    """
    solver, size = model.family.solver(phi, stretch), len(x)
    both = model.mean.linearise(x, stretch, passband), model.mean.linearise(x, stretch)[..., 1:]
    gram = solver.gram(np.concatenate(both, axis=2))[1][1 : size + 1]
    _, slope, prior_precision = model.mean_prior(x)
    precision, jacobian = (part + np.diag(prior_precision) for part in np.split(gram[:, 1:], 2, axis=1))
    gradient, share = gram[:, 0] + slope, 1.0

    def imbalance(at: Floats, push: Floats) -> float:
        free = ~pinned(model, at, push)
        return float(push[free] @ inverse(precision[np.ix_(free, free)])[0] @ push[free])

    for _ in range(20 + size):
        monitor.check()
        if (distance := imbalance(x, gradient)) < 1e-4:
            break
        free, step = ~pinned(model, x, gradient), np.zeros(size)
        step[free] = share * np.linalg.solve(jacobian[np.ix_(free, free)], gradient[free])
        trial = model.mean.priors.clip(x + step / max(1.0, np.abs(step).max() / _LONGEST_STEP))
        if not (step := trial - x).any():
            break
        found = (
            solver.gram(model.mean.linearise(trial, stretch, passband))[1][0, 1:] + model.mean_prior(trial)[1]
        )
        jacobian += np.outer(gradient - found - jacobian @ step, precision @ step) / (step @ precision @ step)
        if imbalance(trial, found) < distance:
            x, gradient, share = trial, found, 1.0
        else:
            share *= 0.6
    return x
