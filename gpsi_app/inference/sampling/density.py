"""The posterior density of θ and φ about a fit, exact in both, for sampling and prediction."""

import math

import numpy as np

from ...arrays import Floats
from ..laplace.approximation import Fit
from ..laplace.marginal import LOG_2PI
from ..priors import Priors
from ..problem import Stretch


class Density:
    """A point is θ, then φ.

    The response outside the retained band stays as the fit fixed it.
    """

    def __init__(self, fit: Fit, stretch: Stretch) -> None:
        self.model, self.stretch, mean, self._size = fit.model, stretch, fit.model.mean, len(fit.x)
        self._passband = None if stretch.from_rest else fit.passband
        self.priors = Priors(mean.priors.members + fit.model.family.priors.members)
        self._target = stretch.outputs
        if self._passband is not None:
            self._target = (
                self._target - mean.evaluate(fit.x, stretch) + mean.evaluate(fit.x, stretch, self._passband)
            )

    def log_prior(self, points: Floats) -> Floats:
        omegas = points[:, self._size + 2 : self._size + 3 * self.model.family.interchangeable : 3]
        ordered = np.all(np.diff(omegas, axis=1) >= 0, axis=1)
        return np.where(ordered, self.priors.log_density(points) + self.model.log_orderings, -np.inf)

    def draw_prior(self, rng: np.random.Generator, count: int) -> Floats:
        points = self.priors.sample(rng, count)
        for phi in points[:, self._size :]:
            phi[:] = phi[self.model.term_order(phi)]
        return points

    def residual(self, point: Floats) -> Floats:
        return self._target - self.model.mean.evaluate(point[: self._size], self.stretch, self._passband)

    def log_likelihood(self, point: Floats) -> float:
        """−∞ where the covariance cannot be factorised."""
        try:
            with np.errstate(all="ignore"):
                solver = self.model.family.solver(point[self._size :], self.stretch)
                log_det, gram = solver.gram(self.residual(point)[..., None])
                value = -0.5 * float(self.stretch.grid.count * LOG_2PI + log_det + gram[0, 0])
        except np.linalg.LinAlgError:
            return -math.inf
        return value if math.isfinite(value) else -math.inf
