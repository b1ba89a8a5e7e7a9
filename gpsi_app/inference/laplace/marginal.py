"""The posterior of the hyper-parameters, with the linearised mean's unknowns integrated out.

Maximising this is the joint polish: each trial φ brings its own best θ along, so the two cannot zigzag
as they do in Algorithm 1, and the kernel is not shrunk by what θ has already absorbed.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats
from ...discrepancy.solver import Solver
from ...progress import Monitor
from ..algebra import inverse
from ..model_class import ModelClass
from ..problem import Stretch
from .quasi_newton import curvature_from_slopes

LOG_2PI = math.log(2 * math.pi)


@dataclass(frozen=True, eq=False)
class Conditional:
    """The Gaussian posterior of x given φ, as a ``step`` from the point of linearisation."""

    log_joint: float
    step: Floats
    covariance: Floats
    precision: Floats


def pinned(model: ModelClass, x: Floats, gradient: Floats) -> Flags:
    """The coordinates of x that press against a bound."""
    priors = model.mean.priors
    return ((x <= priors.low) & (gradient < 0)) | ((x >= priors.high) & (gradient > 0))


class Marginal:
    """``columns`` is `Mean.linearise` at ``x``."""

    def __init__(
        self, model: ModelClass, stretch: Stretch, x: Floats, columns: Floats, monitor: Monitor
    ) -> None:
        self._model, self._stretch, self._x, self._columns, self._monitor = (
            model,
            stretch,
            x,
            columns,
            monitor,
        )
        self._key = b""
        self._known: tuple[float, Floats] | None = None
        self._solver: Solver | None = None

    def _solver_at(self, phi: Floats) -> Solver:
        self._monitor.check()
        key = phi.tobytes()
        if self._solver is None or key != self._key:
            self._key, self._known, self._solver = key, None, None
            self._solver = self._model.family.solver(phi, self._stretch)
        return self._solver

    def _gram(self, phi: Floats) -> tuple[float, Floats]:
        solver = self._solver_at(phi)
        if self._known is None:
            self._known = solver.gram(self._columns)
        return self._known

    def conditional(self, phi: Floats) -> Conditional:
        log_det, gram = self._gram(phi)
        density, slope, prior_precision = self._model.mean_prior(self._x)
        gradient, precision = gram[0, 1:] + slope, gram[1:, 1:] + np.diag(prior_precision)
        covariance, log_volume = inverse(precision)
        step = covariance @ gradient
        if (held := pinned(self._model, self._x, gradient)).any():
            step = np.zeros(len(step))
            step[~held] = inverse(precision[np.ix_(~held, ~held)])[0] @ gradient[~held]
        normaliser = (self._stretch.grid.count - len(step)) * LOG_2PI + log_det + log_volume
        # What is not integrated out pays the Bayesian information criterion's price instead.
        normaliser += self._model.mean.held_count * math.log(self._stretch.grid.count)
        log_joint = density + 0.5 * (gradient @ step - gram[0, 0] - normaliser)
        return Conditional(
            log_joint + float(self._model.family.priors.extended_log_density(phi)),
            step,
            covariance,
            precision,
        )

    def value(self, phi: Floats) -> float:
        try:
            log_joint = self.conditional(phi).log_joint
        except np.linalg.LinAlgError:
            return -math.inf
        return log_joint if math.isfinite(log_joint) else -math.inf

    def slope(self, phi: Floats) -> Floats:
        def weigh(log_det: float, gram: Floats) -> Floats:
            self._known = log_det, gram
            found = self.conditional(phi)
            best = np.append(1, -found.step)
            weights = np.outer(best, best)
            weights[1:, 1:] += found.covariance
            return weights

        family = self._model.family
        return family.slope(
            phi, self._stretch, self._solver_at(phi), self._columns, weigh
        ) + family.priors.slope(phi)

    def rough_curvature(self, phi: Floats) -> Floats:
        """The curvature with x held at its best, which needs one column instead of all."""
        family, residual = self._model.family, self._columns @ np.append(1, -self.conditional(phi).step)
        return family.rough_curvature(phi, self._stretch, residual, self._monitor) + np.diag(
            family.priors.precision(phi)
        )

    def curvature(self, phi: Floats, guess: Floats) -> tuple[Floats, Floats]:
        """The Hessian of the negated value, and how the best x drifts with φ; ``guess`` sizes
        the differences.
        """
        steps, bests = 0.02 * np.minimum(guess.diagonal() ** -0.5, 1), []

        def slope(at: Floats) -> Floats:
            found = self.slope(at)
            bests.append(self.conditional(at).step)
            return found

        return curvature_from_slopes(slope, phi, steps), (np.array(bests[1:]) - bests[0]).T / steps
