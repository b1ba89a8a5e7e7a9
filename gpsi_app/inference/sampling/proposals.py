"""Densities that propose where samples might go."""

import math

import numpy as np
from scipy.special import gammaln, ndtr

from ...arrays import Flags, Floats
from ..algebra import square_root

_TAIL = 6.0
_SCORES = np.array([-2.0, -1.3, -0.65, 0.0, 0.65, 1.3, 2.0])
# A coordinate is straightened when its quantiles stray this many SDs from a normal's.
_CROOKED = 0.2


class StudentT:
    """A heavy-tailed stand-in for the Gaussian with this centre and covariance.

    Its last whitened coordinates move the coordinates in ``focus`` and no others.
    """

    def __init__(self, centre: Floats, covariance: Floats, focus: Flags | None = None) -> None:
        # Tails as heavy in many dimensions as in few would waste most draws.
        self.centre, self.freedom = centre, _TAIL + len(centre) / 2
        scale = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
        order = np.arange(len(scale)) if focus is None else np.argsort(focus, kind="stable")
        correlation = (covariance / scale / scale[:, None])[np.ix_(order, order)]
        factor = np.linalg.cholesky(correlation + 1e-10 * np.eye(len(scale)))
        self._root = scale[:, None] * factor[np.argsort(order)]
        self._whitener = np.linalg.inv(factor)[:, np.argsort(order)] / scale
        self._log_scale = float(np.log(factor.diagonal()).sum() + np.log(scale).sum())

    def _distances(self, points: Floats) -> Floats:
        return np.sum(((points - self.centre) @ self._whitener.T) ** 2, axis=1)

    def log_density(self, points: Floats) -> Floats:
        size, half = len(self.centre), (self.freedom + len(self.centre)) / 2
        constant = gammaln(half) - gammaln(self.freedom / 2) - size / 2 * math.log(self.freedom * math.pi)
        return constant - self._log_scale - half * np.log1p(self._distances(points) / self.freedom)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        widths = np.sqrt(self.freedom / rng.chisquare(self.freedom, (count, 1)))
        return self.centre + widths * rng.standard_normal((count, len(self.centre))) @ self._root.T

    def step(self, rng: np.random.Generator, points: Floats, size: Floats) -> Floats:
        """A Crank–Nicolson step, which is reversible under this density.

        Each whitened coordinate takes a short walk at small ``size``, and a fresh draw at 1.
        """
        squares = rng.chisquare(self.freedom + len(self.centre), len(points))
        widths = np.sqrt((self.freedom + self._distances(points)) / squares)[:, None]
        white = np.sqrt(1 - size**2) * ((points - self.centre) @ self._whitener.T)
        return self.centre + (white + size * widths * rng.standard_normal(points.shape)) @ self._root.T


def _polyline(values: Floats, knots: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """A rising broken line, continued straight at both ends, and the log of its slope."""
    piece = np.clip(np.searchsorted(knots, values) - 1, 0, len(knots) - 2)
    slopes = np.diff(heights) / np.diff(knots)
    return heights[piece] + slopes[piece] * (values - knots[piece]), np.log(slopes)[piece]


def _denoised(points: Floats, expected: Floats, distinct: int) -> Floats:
    """The points' covariance, keeping of their departure from ``expected`` only what is not sampling noise.

    In many dimensions that noise alone would have most proposals refused. Measured against ``expected``, it
    spreads the eigenvalues over the Marchenko–Pastur band, so those inside the band are made equal.
    """
    root = square_root(expected)
    white = np.linalg.solve(root, points.T)
    values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(white)))
    ratio = math.sqrt(len(values) / distinct)
    level = values[len(values) // 2] / max(1 - ratio**2 / 3, 0.1)
    noise = (values < level * (1 + ratio) ** 2) & (values > level * (1 - ratio) ** 2 if ratio < 1 else True)
    values[noise] = values[noise].sum() / max(noise.sum(), 1)
    return (root @ vectors * values) @ (root @ vectors).T


class Guide:
    """A proposal fitted to ``points``: a `StudentT`, after skewed or flat-topped coordinates
    are made normal.
    """

    def __init__(self, points: Floats, expected: Floats | None = None, focus: Flags | None = None) -> None:
        quantiles, sds = np.quantile(points, ndtr(_SCORES), axis=0).T, points.std(axis=0)
        straying = np.abs(quantiles - points.mean(axis=0)[:, None] - np.outer(sds, _SCORES)).max(axis=1)
        crooked = (straying > (_CROOKED + 4 / math.sqrt(len(points))) * sds) & np.all(
            np.diff(quantiles) > 0, axis=1
        )
        self._knots = {
            int(index): (quantiles[index], points[:, index].mean() + sds[index] * _SCORES)
            for index in np.flatnonzero(crooked)
        }
        straight = self._mapped(points, forward=True)[0]
        distinct, size = len(np.unique(points[:, 0])), points.shape[1]
        if expected is not None and distinct < 20 * size:
            covariance = _denoised(straight, expected, distinct)
        else:
            # Too few distinct points would confine the moves to the space that they span.
            shrink, covariance = max(0.0, 1 - distinct / (3 * size)) ** 2, np.atleast_2d(np.cov(straight.T))
            covariance = (1 - shrink) * covariance + shrink * np.diag(covariance.diagonal())
        self._t = StudentT(straight.mean(axis=0), covariance, focus)

    def _mapped(self, points: Floats, forward: bool) -> tuple[Floats, Floats]:
        mapped, log_jacobian = points.copy(), np.zeros(len(points))
        for index, line in self._knots.items():
            mapped[:, index], log_slope = _polyline(points[:, index], *(line if forward else line[::-1]))
            log_jacobian += log_slope
        return mapped, log_jacobian

    def propose(self, rng: np.random.Generator, points: Floats, size: Floats) -> tuple[Floats, Floats]:
        """Trial points, and the log of the Hastings ratio."""
        here, stretch_here = self._mapped(points, forward=True)
        there = self._t.step(rng, here, size)
        trials, shrink_there = self._mapped(there, forward=False)
        return trials, self._t.log_density(here) + stretch_here - self._t.log_density(there) + shrink_there
