"""Densities that propose where samples might go."""

import math

import numpy as np
from scipy.special import gammaln, ndtr

from ..arrays import Floats

_TAIL = 6.0
_SCORES = np.array([-2.0, -1.3, -0.65, 0.0, 0.65, 1.3, 2.0])
# A coordinate is straightened when its quantiles stray this many SDs from a normal's.
_CROOKED = 0.2


class StudentT:
    """A heavy-tailed stand-in for the Gaussian with this centre and covariance."""

    def __init__(self, centre: Floats, covariance: Floats) -> None:
        # Tails as heavy in many dimensions as in few would waste most draws.
        self.centre, self.freedom = centre, _TAIL + len(centre) / 2
        scale = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
        self._root = scale[:, None] * np.linalg.cholesky(
            covariance / scale / scale[:, None] + 1e-10 * np.eye(len(scale))
        )
        self._whitener = np.linalg.inv(self._root)

    def _distances(self, points: Floats) -> Floats:
        return np.sum(((points - self.centre) @ self._whitener.T) ** 2, axis=1)

    def log_density(self, points: Floats) -> Floats:
        size, half = len(self.centre), (self.freedom + len(self.centre)) / 2
        constant = gammaln(half) - gammaln(self.freedom / 2) - size / 2 * math.log(self.freedom * math.pi)
        return (
            constant
            - np.log(self._root.diagonal()).sum()
            - half * np.log1p(self._distances(points) / self.freedom)
        )

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        widths = np.sqrt(self.freedom / rng.chisquare(self.freedom, (count, 1)))
        return self.centre + widths * rng.standard_normal((count, len(self.centre))) @ self._root.T

    def step(self, rng: np.random.Generator, points: Floats, size: float) -> Floats:
        """A Crank–Nicolson step, reversible under this density: a short walk at small ``size``,
        a fresh draw at 1.
        """
        squares = rng.chisquare(self.freedom + len(self.centre), len(points))
        widths = np.sqrt((self.freedom + self._distances(points)) / squares)[:, None]
        noise = widths * rng.standard_normal(points.shape) @ self._root.T
        return self.centre + math.sqrt(1 - size**2) * (points - self.centre) + size * noise


def _polyline(values: Floats, knots: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """A rising broken line, continued straight at both ends, and the log of its slope."""
    piece = np.clip(np.searchsorted(knots, values) - 1, 0, len(knots) - 2)
    slopes = np.diff(heights) / np.diff(knots)
    return heights[piece] + slopes[piece] * (values - knots[piece]), np.log(slopes)[piece]


class Guide:
    """A proposal fitted to ``points``: a `StudentT`, after skewed or flat-topped coordinates
    are made normal.
    """

    def __init__(self, points: Floats) -> None:
        quantiles, sds = np.quantile(points, ndtr(_SCORES), axis=0).T, points.std(axis=0)
        straying = np.abs(quantiles - points.mean(axis=0)[:, None] - np.outer(sds, _SCORES)).max(axis=1)
        crooked = (straying > (_CROOKED + 4 / math.sqrt(len(points))) * sds) & np.all(
            np.diff(quantiles) > 0, axis=1
        )
        self._knots = {int(index): quantiles[index] for index in np.flatnonzero(crooked)}
        straight = self._mapped(points, forward=True)[0]
        covariance = np.atleast_2d(np.cov(straight.T))
        # Too few distinct points would confine the moves to the space that they span.
        shrink = max(0.0, 1 - len(np.unique(points[:, 0])) / (3 * points.shape[1])) ** 2
        self._t = StudentT(
            straight.mean(axis=0), (1 - shrink) * covariance + shrink * np.diag(covariance.diagonal())
        )

    def _mapped(self, points: Floats, forward: bool) -> tuple[Floats, Floats]:
        mapped, log_jacobian = points.copy(), np.zeros(len(points))
        for index, knots in self._knots.items():
            mapped[:, index], log_slope = _polyline(
                points[:, index], *((knots, _SCORES) if forward else (_SCORES, knots))
            )
            log_jacobian += log_slope
        return mapped, log_jacobian

    def propose(self, rng: np.random.Generator, points: Floats, size: float) -> tuple[Floats, Floats]:
        """Trial points, and the log of the Hastings ratio."""
        here, stretch_here = self._mapped(points, forward=True)
        there = self._t.step(rng, here, size)
        trials, shrink_there = self._mapped(there, forward=False)
        return trials, self._t.log_density(here) + stretch_here - self._t.log_density(there) + shrink_there
