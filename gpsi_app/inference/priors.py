"""Proper priors, on the coordinates in which the fit works: the logarithm of every positive quantity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Floats

_HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)
# Where a prior reaches zero, its logarithm is cut off this far below its scale.
_SMALLEST = 1e-9


@dataclass(frozen=True)
class Prior:
    """ln p(x) = ``constant`` + ``tilt`` · x − ½ ((v − ``centre``) / ``width``)² between ``low`` and ``high``.

    v is exp(x) if ``exponential``, else x. ``spread`` is roughly the SD of x. With finite ``freedom`` the
    square gives way to Student's t of that many degrees of freedom.
    """

    low: float
    high: float
    spread: float
    constant: float
    tilt: float = 0.0
    centre: float = 0.0
    width: float = math.inf
    exponential: bool = False
    freedom: float = math.inf

    def quantile(self, shares: Floats) -> Floats:
        if math.isfinite(self.freedom):
            return np.clip(
                self.centre + self.width * special.stdtrit(self.freedom, shares), self.low, self.high
            )
        if math.isinf(self.width):
            if self.tilt:
                return np.log(math.exp(self.low) + shares * (math.exp(self.high) - math.exp(self.low)))
            return self.low + shares * (self.high - self.low)
        ends = np.exp([self.low, self.high]) if self.exponential else np.array([self.low, self.high])
        first, last = special.ndtr((ends - self.centre) / self.width)
        values = self.centre + self.width * special.ndtri(first + shares * (last - first))
        return np.log(values) if self.exponential else values


def _log_scale(centre: float, width: float, low: float, high: float) -> float:
    mass = special.ndtr((high - centre) / width) - special.ndtr((low - centre) / width)
    return -math.log(width * max(mass, 1e-300)) - _HALF_LOG_2PI


def gaussian(centre: float, sd: float, low: float = -math.inf, high: float = math.inf) -> Prior:
    """A normal prior on the coordinate itself."""
    low, high = max(low, centre - 30 * sd), min(high, centre + 30 * sd)
    return Prior(low, high, min(sd, (high - low) / 2), _log_scale(centre, sd, low, high), 0.0, centre, sd)


def student(centre: float, scale: float, freedom: float) -> Prior:
    """Student's t on the coordinate itself: usually near ``centre``, and now and then very far from it."""
    constant = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2) - 0.5 * math.log(freedom * math.pi)
    reach = -math.log(_SMALLEST) / 2
    return Prior(
        centre - reach,
        centre + reach,
        2 * scale,
        constant - math.log(scale),
        0.0,
        centre,
        scale,
        False,
        freedom,
    )


def lognormal(median: float, log_sd: float, low: float = 0.0, high: float = math.inf) -> Prior:
    return gaussian(
        math.log(median),
        log_sd,
        math.log(max(low, _SMALLEST * median)),
        math.log(min(high, median / _SMALLEST)),
    )


def normal(mean: float, sd: float) -> Prior:
    """A normal prior on a positive quantity, cut off at zero."""
    low, high = max(_SMALLEST * mean, mean - 30 * sd), mean + 30 * sd
    constant = _log_scale(mean, sd, low, high)
    return Prior(math.log(low), math.log(high), min(sd / mean, 1.0), constant, 1.0, mean, sd, True)


def uniform(low: float, high: float) -> Prior:
    low = max(low, _SMALLEST * high)
    spread = min(math.log(high / low) / math.sqrt(12), 1.0)
    return Prior(math.log(low), math.log(high), spread, -math.log(high - low), 1.0)


def loguniform(low: float, high: float) -> Prior:
    length = math.log(high / low)
    return Prior(math.log(low), math.log(high), length / math.sqrt(12), -math.log(length))


class Priors:
    """Independent priors on a vector."""

    def __init__(self, members: Sequence[Prior]) -> None:
        self.members = tuple(members)
        table = [(p.low, p.high, p.spread, p.constant, p.tilt, p.centre, p.width) for p in members]
        columns = np.array(table).reshape(-1, 7).T
        self.low, self.high, self.spread, self._constant, self._tilt, self._centre, self._width = columns
        self._exponential = np.array([p.exponential for p in members], bool)
        # A t of this much freedom is the normal to round-off.
        self._freedom = np.array([min(p.freedom, 1e18) for p in members])

    def __len__(self) -> int:
        return len(self.members)

    def _standardised(self, points: Floats) -> tuple[Floats, Floats]:
        """(v − centre) / width, and its slope against x."""
        grown = np.exp(np.where(self._exponential, np.minimum(points, self.high), 0))
        return (np.where(self._exponential, grown, points) - self._centre) / self._width, grown / self._width

    def log_density(self, points: Floats) -> Floats:
        """The log density of each point along the last axis; −∞ outside the bounds."""
        inside = np.all((points >= self.low) & (points <= self.high), axis=-1)
        return np.where(inside, self.extended_log_density(points), -np.inf)

    def extended_log_density(self, points: Floats) -> Floats:
        """The same formula, carried past the bounds so that differences can be taken at one."""
        fall = (self._freedom + 1) * np.log1p(self._standardised(points)[0] ** 2 / self._freedom)
        return np.sum(self._constant + self._tilt * points - 0.5 * fall, axis=-1)

    def _softening(self, distance: Floats) -> Floats:
        return (self._freedom + 1) / (self._freedom + distance**2)

    def slope(self, point: Floats) -> Floats:
        distance, rate = self._standardised(point)
        return self._tilt - distance * rate * self._softening(distance)

    def precision(self, point: Floats) -> Floats:
        """Curvature of −ln p. A flat prior counts as a normal one of the same spread."""
        distance, rate = self._standardised(point)
        return np.where(np.isinf(self._width), self.spread**-2.0, rate**2 * self._softening(distance))

    def clip(self, point: Floats) -> Floats:
        return np.clip(point, self.low, self.high)

    def draw_inside(self, rng: np.random.Generator, centre: Floats, root: Floats, count: int) -> Floats:
        """Draws (count, size) of the normal with this centre and covariance root, cut off at the bounds.

        Each coordinate is drawn from its truncated normal given those before it, the nearest to a bound
        first. That is exact for one bound, and unlike rejection it copes with many.
        """
        centre, sds = self.clip(centre), np.linalg.norm(root, axis=1) + 1e-300
        order = np.argsort(np.minimum(centre - self.low, self.high - centre) / sds)
        lower = np.linalg.qr(root[order].T).R.T
        lower *= np.where(lower.diagonal() < 0, -1, 1)
        draws = np.tile(centre[order], (count, 1))
        for column, place in enumerate(order):
            limits = np.array([[self.low[place]], [self.high[place]]]) - draws[:, column]
            low, high = special.ndtr(limits / max(lower[column, column], 1e-100))
            shares = np.clip(rng.uniform(low, high), 1e-12, 1 - 1e-12)
            draws += np.outer(special.ndtri(shares), lower[:, column])
        return self.clip(draws[:, np.argsort(order)])

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        shares = rng.uniform(1e-12, 1 - 1e-12, (len(self), count))
        draws = [prior.quantile(row) for prior, row in zip(self.members, shares, strict=True)]
        return np.array(draws).reshape(len(self), count).T
