"""The posterior of the hyper-parameters, with the linearised mean's unknowns integrated out.

Maximising this is the joint polish: each trial φ brings its own best θ along, so the two cannot zigzag
as they do in Algorithm 1, and the kernel is not shrunk by what θ has already absorbed.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from ..progress import Monitor
from .model_class import Differentiable, ModelClass
from .newton import Slope, curvature_from_slopes, measure_curvature
from .problem import Stretch

LOG_2PI = math.log(2 * math.pi)


@dataclass(frozen=True, eq=False)
class Conditional:
    """The Gaussian posterior of x given φ, as a ``step`` from the point of linearisation."""

    log_joint: float
    step: Floats
    covariance: Floats
    precision: Floats


def pinned(model: ModelClass, x: Floats, uphill: Floats) -> Flags:
    """The coordinates of x that press against a bound."""
    priors, held = model.mean.unknowns.priors, np.zeros(len(x), bool)
    theta, push = x[: len(priors)], uphill[: len(priors)]
    held[: len(priors)] = ((theta <= priors.low) & (push < 0)) | ((theta >= priors.high) & (push > 0))
    return held


def inverse(precision: Floats) -> tuple[Floats, float]:
    """The inverse and log-determinant of a positive definite matrix whose scales differ widely."""
    if not np.all(precision.diagonal() > 0):
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    scale = precision.diagonal() ** -0.5
    factor = np.linalg.cholesky(precision * scale * scale[:, None] + 1e-13 * np.eye(len(scale)))
    root = np.linalg.inv(factor) * scale
    return root.T @ root, 2 * float(np.log(factor.diagonal() / scale).sum())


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
        self._latest: tuple[bytes, tuple[float, Floats]] | None = None
        self.slope: Slope | None = self._slope if isinstance(model.family, Differentiable) else None

    def _gram(self, phi: Floats) -> tuple[float, Floats]:
        key = self._model.split(phi)[0].tobytes()
        if self._latest is None or self._latest[0] != key:
            self._monitor.check()
            self._latest = key, self._model.solver(phi, self._stretch).gram(self._columns)
        return self._latest[1]

    def conditional(self, phi: Floats) -> Conditional:
        log_det, gram = self._gram(phi)
        gram = gram + self._tether
        density, slope, prior_precision = self._model.mean_prior(self._x, phi)
        uphill, precision = gram[0, 1:] + slope, gram[1:, 1:] + np.diag(prior_precision)
        covariance, log_volume = inverse(precision)
        step = covariance @ uphill
        if (held := pinned(self._model, self._x, uphill)).any():
            step = np.zeros(len(step))
            step[~held] = inverse(precision[np.ix_(~held, ~held)])[0] @ uphill[~held]
        normaliser = (self._stretch.grid.count - len(step)) * LOG_2PI + log_det + log_volume
        log_joint = density + 0.5 * (uphill @ step - gram[0, 0] - normaliser)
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

    def _slope(self, phi: Floats) -> Floats:
        family, own = self._model.family, self._model.split(phi)[0]
        assert isinstance(family, Differentiable)
        self._monitor.check()

        def weigh(log_det: float, gram: Floats) -> Floats:
            self._latest = own.tobytes(), (log_det, gram)
            found = self.conditional(phi)
            best = np.concatenate([[1], -found.step])
            weights = np.outer(best, best)
            weights[1:, 1:] += found.covariance
            return weights

        slopes = family.solver(own, self._stretch).slopes(self._columns, weigh)
        parts = family.pull_back(own, self._stretch, slopes), self._weight_slopes(phi, self.conditional(phi))
        return np.concatenate(parts) + self._model.priors.slope(phi)

    def curvature(self, phi: Floats, guess: Floats | None) -> Floats:
        return measure_curvature(self.value, self.slope, phi, guess)

    def rough_curvature(self, phi: Floats, guess: Floats | None) -> Floats:
        """The curvature with x held at its best, which needs one column instead of all."""
        family, (own, rest) = self._model.family, self._model.split(phi)
        if not isinstance(family, Differentiable):
            return self.curvature(phi, guess)
        residual = self._columns @ np.concatenate([[1], -self.conditional(phi).step])[:, None]

        def own_slope(at: Floats) -> Floats:
            self._monitor.check()
            slopes = family.solver(at, self._stretch).slopes(residual, lambda *_: np.ones((1, 1)))
            return family.pull_back(at, self._stretch, slopes)

        def rest_slope(at: Floats) -> Floats:
            moved = np.concatenate([own, at])
            return self._weight_slopes(moved, self.conditional(moved))

        curvature = np.diag(self._model.priors.precision(phi))
        curvature[: len(own), : len(own)] += curvature_from_slopes(own_slope, own, np.full(len(own), 1e-5))
        if len(rest):
            curvature[len(own) :, len(own) :] += curvature_from_slopes(
                rest_slope, rest, np.full(len(rest), 1e-3)
            )
        return curvature
