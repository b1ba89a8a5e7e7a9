"""The posterior density of θ and φ about a fit, exact in both, for sampling and prediction."""

import math

import numpy as np

from ...arrays import Floats
from ..algebra import inverse
from ..laplace.approximation import Fit
from ..laplace.marginal import LOG_2PI
from ..priors import Priors
from ..problem import Stretch


class Density:
    """A point is θ, then φ.

    What the fit fixed stays fixed: the response outside the retained band, and the transfer function about
    which the input-driven weights are integrated out.
    """

    def __init__(self, fit: Fit, stretch: Stretch) -> None:
        self.model, self.stretch = fit.model, stretch
        mean, self._size = fit.model.mean, len(fit.theta)
        self._passband = None if stretch.from_rest else fit.passband
        self.priors = Priors(mean.unknowns.priors.members + fit.model.priors.members)
        self._target = stretch.outputs
        if self._passband is not None:
            self._target = (
                self._target - mean.evaluate(fit.x, stretch) + mean.evaluate(fit.x, stretch, self._passband)
            )
        kept = np.r_[0, 1 + self._size : 1 + mean.size]
        self._tether = fit.model.tether_gram(fit.x)[np.ix_(kept, kept)]
        self._weights = fit.x[self._size :]
        self._columns = np.zeros((*stretch.outputs.shape, len(kept)))
        mean.fill_basis(fit.x, stretch, self._columns[..., 1:])
        if mean.corrections is not None:
            self._anchor = mean.corrections.corrected(mean.unknowns.form(fit.theta), self._weights)

    def log_prior(self, points: Floats) -> Floats:
        omegas = points[:, self._size + 2 : self._size + 3 * self.model.family.interchangeable : 3]
        ordered = np.all(np.diff(omegas, axis=1) >= 0, axis=1)
        return np.where(ordered, self.priors.log_density(points) + self.model.log_orderings, -np.inf)

    def draw_prior(self, rng: np.random.Generator, count: int) -> Floats:
        points = self.priors.sample(rng, count)
        for phi in points[:, self._size :]:
            phi[:] = phi[self.model.term_order(phi)]
        return points

    def columns(self, point: Floats) -> tuple[Floats, Floats]:
        """The residual and the weights' basis, in a buffer that the next call reuses; and the x
        they stand at.
        """
        x, mean = point[: self._size], self.model.mean
        if mean.corrections is not None:
            weights = mean.corrections.weights_reaching(self._anchor, mean.unknowns.form(x), self._weights)
            x = np.concatenate([x, weights])
        np.subtract(self._target, mean.evaluate(x, self.stretch, self._passband), out=self._columns[..., 0])
        return self._columns, x

    def given(self, point: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, and the weights' posterior step and covariance."""
        phi, (columns, x) = point[self._size :], self.columns(point)
        log_det, gram = self.model.solver(phi, self.stretch).gram(columns)
        gram = gram + self._tether
        misfit = self.stretch.grid.count * LOG_2PI + log_det + gram[0, 0]
        if len(gram) == 1:
            return -0.5 * misfit, np.zeros(0), np.zeros((0, 0))
        weights, variances = x[self._size :], self.model.weight_variances(phi)
        gradient = gram[0, 1:] - weights / variances
        covariance, log_volume = inverse(gram[1:, 1:] + np.diag(1 / variances))
        step = covariance @ gradient
        misfit += np.sum(weights**2 / variances + np.log(variances)) + log_volume - gradient @ step
        return -0.5 * misfit, step, covariance

    def log_likelihood(self, point: Floats) -> float:
        """−∞ where the covariance cannot be factorised."""
        try:
            with np.errstate(all="ignore"):
                value = float(self.given(point)[0])
        except np.linalg.LinAlgError:
            return -math.inf
        return value if math.isfinite(value) else -math.inf
