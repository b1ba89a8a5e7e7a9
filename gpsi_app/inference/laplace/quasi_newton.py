"""Quasi-Newton ascent inside a box, scaled by the priors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...progress import Monitor
from ..priors import Priors

Value = Callable[[Floats], float]
Slope = Callable[[Floats], Floats]

# When no step helps, the ascent has converged only if the full step was shorter than this, in squared SDs.
_UNRESOLVED = 0.25


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where an ascent ended. ``curvature`` approximates the Hessian of the negated objective."""

    point: Floats
    value: float
    curvature: Floats
    converged: bool


def definite(curvature: Floats, spread: Floats) -> Floats:
    """The nearest curvature that leaves no direction much wider than the prior's ``spread``."""
    scale = np.outer(spread, spread)
    values, vectors = np.linalg.eigh(np.nan_to_num(curvature * scale, posinf=0, neginf=0))
    return (vectors * np.maximum(np.abs(values), 0.5)) @ vectors.T / scale


def curvature_from_slopes(slope: Slope, point: Floats, steps: Floats) -> Floats:
    centre = slope(point)
    rows = np.array([centre - slope(point + move) for move in np.diag(steps)]) / steps[:, None]
    return 0.5 * (rows + rows.T)


def _updated(curvature: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update, with Powell's damping to keep it positive definite."""
    pushed = curvature @ step
    expected, found = step @ pushed, step @ change
    if found < 0.2 * expected:
        share = 0.8 * expected / (expected - found)
        change = share * change + (1 - share) * pushed
    return curvature - np.outer(pushed, pushed) / expected + np.outer(change, change) / (step @ change)


def ascend(
    value: Value,
    slope: Slope,
    measure: Callable[[Floats], Floats],
    start: Floats,
    priors: Priors,
    monitor: Monitor,
    tolerance: float,
    curvature: Floats | None = None,
) -> Optimum:
    """Maximise ``value``, which is −∞ where it fails, until less than ``tolerance`` is left to gain.

    ``measure`` gives a rough curvature, which BFGS improves; it is measured again when it has grown stale.
    """

    def fresh(at: Floats) -> Floats:
        return definite(measure(at), priors.spread)

    point = priors.clip(start)
    height = value(point)
    if not np.isfinite(height):
        raise np.linalg.LinAlgError("the likelihood cannot be evaluated at the starting values")
    age = 0 if curvature is None else 1
    curvature = fresh(point) if curvature is None else curvature
    gradient = slope(point)
    for _ in range(60 + 8 * len(point)):
        monitor.check()
        free = ~(((point <= priors.low) & (gradient < 0)) | ((point >= priors.high) & (gradient > 0)))
        step = np.zeros(len(point))
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
        if (promised := gradient @ step) < 2 * tolerance:
            return Optimum(point, height, curvature, True)
        step /= max(1.0, np.max(np.abs(step) / np.minimum(priors.spread, 1.5)))
        for _ in range(10):
            trial = priors.clip(point + step)
            if (reached := value(trial)) > height + 1e-4 * max(float(gradient @ (trial - point)), 0):
                break
            step *= 0.3
        else:
            if age == 0:
                return Optimum(point, height, curvature, bool(promised < _UNRESOLVED))
            curvature, age = fresh(point), 0
            continue
        onward, age = slope(trial), age + 1
        if age > 6 + len(point) // 2:
            curvature, age = fresh(trial), 0
        else:
            curvature = _updated(curvature, trial - point, gradient - onward)
        point, height, gradient = trial, reached, onward
    return Optimum(point, height, curvature, False)
