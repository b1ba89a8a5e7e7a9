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
    priors, held = model.mean.unknowns.priors, np.zeros(len(x), bool)
    theta, push = x[: len(priors)], gradient[: len(priors)]
    held[: len(priors)] = ((theta <= priors.low) & (push < 0)) | ((theta >= priors.high) & (push > 0))
    return held


class Marginal:
    """``columns`` is `MeanResponse.linearise` at ``x``."""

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
        self._tether = model.tether_gram(x)
        self._key = b""
        self._known: tuple[float, Floats] | None = None
        self._solver: Solver | None = None

    def _solver_at(self, phi: Floats) -> Solver:
        self._monitor.check()
        key = self._model.split(phi)[0].tobytes()
        if self._solver is None or key != self._key:
            self._key, self._known, self._solver = key, None, None
            self._solver = self._model.solver(phi, self._stretch)
        return self._solver

    def _gram(self, phi: Floats) -> tuple[float, Floats]:
        solver = self._solver_at(phi)
        if self._known is None:
            self._known = solver.gram(self._columns)
        return self._known

    def conditional(self, phi: Floats) -> Conditional:
        log_det, gram = self._gram(phi)
        gram = gram + self._tether
        density, slope, prior_precision = self._model.mean_prior(self._x, phi)
        gradient, precision = gram[0, 1:] + slope, gram[1:, 1:] + np.diag(prior_precision)
        covariance, log_volume = inverse(precision)
        step = covariance @ gradient
        if (held := pinned(self._model, self._x, gradient)).any():
            step = np.zeros(len(step))
            step[~held] = inverse(precision[np.ix_(~held, ~held)])[0] @ gradient[~held]
        normaliser = (self._stretch.grid.count - len(step)) * LOG_2PI + log_det + log_volume
        log_joint = density + 0.5 * (gradient @ step - gram[0, 0] - normaliser)
        return Conditional(
            log_joint + float(self._model.priors.extended_log_density(phi)), step, covariance, precision
        )

    def value(self, phi: Floats) -> float:
        try:
            log_joint = self.conditional(phi).log_joint
        except np.linalg.LinAlgError:
            return -math.inf
        return log_joint if math.isfinite(log_joint) else -math.inf

    def _weight_slopes(self, phi: Floats, found: Conditional) -> Floats:
        size, variances = self._model.mean.frame_size, self._model.weight_variances(phi)
        squares = ((self._x + found.step) ** 2 + found.covariance.diagonal())[size:]
        return (
            ((squares / variances - 1) / variances)
            @ self._model.mixing
            * np.exp(2 * self._model.split(phi)[1])
        )

    def slope(self, phi: Floats) -> Floats:
        def weigh(log_det: float, gram: Floats) -> Floats:
            self._known = log_det, gram
            found = self.conditional(phi)
            best = np.append(1, -found.step)
            weights = np.outer(best, best)
            weights[1:, 1:] += found.covariance
            return weights

        own = self._model.split(phi)[0]
        slopes = self._model.family.slope(own, self._stretch, self._solver_at(phi), self._columns, weigh)
        return np.append(slopes, self._weight_slopes(phi, self.conditional(phi))) + self._model.priors.slope(
            phi
        )

    def rough_curvature(self, phi: Floats) -> Floats:
        """The curvature with x held at its best, which needs one column instead of all."""
        own, rest = self._model.split(phi)
        residual = self._columns @ np.append(1, -self.conditional(phi).step)

        def rest_slope(at: Floats) -> Floats:
            moved = np.concatenate([own, at])
            return self._weight_slopes(moved, self.conditional(moved))

        curvature, count = np.diag(self._model.priors.precision(phi)), len(own)
        curvature[:count, :count] += self._model.family.rough_curvature(
            own, self._stretch, residual, self._monitor
        )
        if len(rest):
            curvature[count:, count:] += curvature_from_slopes(rest_slope, rest, np.full(len(rest), 1e-3))
        return curvature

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
