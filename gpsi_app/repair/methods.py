"""The ways of rebuilding one stretch, each fitted without it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, ndimage

from ..arrays import Flags, Floats
from .autoregression import Autoregression
from .lagged import REACH, Lagged, windows

# Given rows and the channels to take as lost there: the mean and variance (rows, channels) by some model of
# the caller's, or None if it cannot say.
Model = Callable[[slice, Flags], tuple[Floats, Floats] | None]

NEIGHBOURS, CONTINUATION, MODEL = "the other channels", "the motion around the gap", "the measured modes"

# Few lags suit a short record and a structure that is far from linear; many suit the rest.
_REACHES = (REACH // 4, REACH)
# Motion counts as alike within this SD of its log power, and as near within this share of the record.
_ALIKE, _NEAR = 2.0, 1 / 16
# The least weight of a stretch that is unlike or far, which keeps a fit determined.
_LEAST_WEIGHT = 0.03
# The strength of the motion is a mean over so many spaced samples.
_ENVELOPE = 2 * REACH + 1
# An outline has so many parts, and in it all power under this share of the mean is equally quiet.
_PARTS, _QUIET = 6, 0.02
_AT_ONCE = 4096


def local_power(values: Floats, spacing: int) -> Floats:
    return ndimage.uniform_filter1d(values**2, _ENVELOPE * spacing, axis=0).clip(0)


@dataclass(frozen=True, eq=False)
class Attempt:
    """The lost channels of one stretch by each method: ``means`` is (methods, rows, lost).

    The error's variance is taken as a sum of the ``patterns`` (terms, rows, lost), with weights yet unknown.
    ``peak`` is the highest power of the motion, and ``quarrel`` (rows, lost) the variance among the methods.
    """

    sources: tuple[str, ...]
    means: Floats
    patterns: Floats
    peak: float
    quarrel: Floats


@dataclass(frozen=True, eq=False)
class Methods:
    """``signals`` (n, channels) is of unit power, and holds rough values where it is ``missing``.

    ``lagged`` is at one sample and, for an oversampled record, at a wider spacing too.
    """

    signals: Floats
    missing: Flags
    lagged: tuple[Lagged, ...]
    model: Model | None

    @property
    def spacing(self) -> int:
        return self.lagged[-1].spacing

    def flanks(self, rows: slice) -> Floats:
        """The power (2, channels) just before the rows and just after them."""
        reach = _ENVELOPE * self.spacing
        sides = [slice(max(rows.start - reach, 0), rows.start), slice(rows.stop, rows.stop + reach)]
        sides = [side for side in sides if len(self.signals[side])] or [rows]
        return np.array([np.mean(self.signals[side] ** 2, axis=0) for side in (sides[0], sides[-1])])

    def level(self, rows: slice, lost: Flags) -> float:
        """The power of the motion there, judged without the lost samples."""
        power = self.flanks(rows) if lost.all() else self.signals[rows, ~lost] ** 2
        return float(power.mean()) + 1e-12

    def outline(self, rows: slice, lost: Flags) -> Floats:
        """The log power of the lost channels to each side of the rows, and of the others in each part of
        them.
        """
        powers = self.flanks(rows)[:, lost].mean(axis=1)
        if not lost.all():
            sums = np.cumsum(np.append(0, np.mean(self.signals[rows, ~lost] ** 2, axis=1)))
            edges = np.linspace(0, len(sums) - 1, _PARTS + 1)
            powers = np.append(powers, np.diff(np.interp(edges, np.arange(len(sums)), sums)) / edges[1])
        return np.log(powers + _QUIET * powers.mean() + 1e-12)

    def _weights(self, lagged: Lagged, rows: slice, lost: Flags) -> list[Floats]:
        """Of the blocks: all the same, by likeness of the motion, and by nearness as well."""
        level, powers = self.level(rows, lost), lagged.powers(lost if lost.all() else ~lost) + 1e-12
        # Errors grow with the motion, so strong blocks would otherwise decide how weak ones are rebuilt.
        alike = (np.exp(-0.5 * (np.log(powers / level) / _ALIKE) ** 2) + _LEAST_WEIGHT) / (powers + level)
        distances = np.maximum(lagged.edges[:-1] - rows.stop, rows.start - lagged.edges[1:]).clip(0)
        near = np.exp(-distances / (_NEAR * len(self.signals))) + _LEAST_WEIGHT
        unseen = lagged.apart_from(rows) | self.missing[rows, lost].all()
        return [unseen * weights for weights in (1.0, alike, alike * near)]

    def _regressions(self, lagged: Lagged, covariances: list[Floats], rows: slice, lost: Flags) -> Floats:
        """(fits, rows, lost): the lost channels as filters of the others."""
        targets, fits = lagged.places(np.zeros(1, int), lost), []
        # With the shortest lags first, one factorisation serves every reach.
        lags = np.array(sorted(range(-REACH, REACH + 1), key=abs))
        places, others = lagged.places(lags, ~lost), int(np.sum(~lost))
        for covariance in covariances:
            factor = np.linalg.cholesky(covariance[np.ix_(places, places)])
            white = linalg.solve_triangular(factor, covariance[np.ix_(places, targets)], lower=True)
            for reach in _REACHES:
                kept = np.arange(len(places))[:, None] < (2 * reach + 1) * others
                fits.append(linalg.solve_triangular(factor.T, white * kept, check_finite=False))
        times = np.arange(rows.start, rows.stop)
        parts = [
            windows(self.signals, part, lagged.spacing).reshape(len(part), -1)[:, places] @ np.hstack(fits)
            for part in np.array_split(times, 1 + len(times) // _AT_ONCE)
        ]
        return np.vstack(parts).reshape(len(times), len(fits), -1).swapaxes(0, 1)

    def _continuation(self, fitted: Autoregression, rows: slice, lost: Flags) -> tuple[Floats, Floats]:
        margin = 2 * fitted.order * fitted.spacing
        around = slice(max(rows.start - margin, 0), rows.stop + margin)
        inside, unknown = (
            slice(rows.start - around.start, rows.stop - around.start),
            self.missing[around].copy(),
        )
        unknown[inside, lost] = True
        mean, variance = fitted.interpolate(self.signals[around], unknown)
        return mean[inside, lost], variance[inside, lost]

    def attempt(self, rows: slice, lost: Flags, with_model: bool) -> Attempt | None:
        """None if the caller's model was asked for, and has nothing to say of these rows."""
        modelled = self.model(rows, lost) if with_model and self.model else None
        if with_model and modelled is None:
            return None
        means, sources = list[Floats](), list[str]()
        for lagged in self.lagged:
            weights = self._weights(lagged, rows, lost)
            covariances = [lagged.covariance(one) for one in weights]
            if not lost.all():
                means += list(self._regressions(lagged, covariances, rows, lost))
        sources += [NEIGHBOURS] * len(means)
        shares = weights[1] * lagged.powers(np.ones(len(lost), bool))
        worth = (shares @ lagged.counts) ** 2 / (shares**2 @ lagged.counts + 1e-300) / lagged.spacing
        mean, variance = self._continuation(Autoregression.of(lagged, covariances[1], int(worth)), rows, lost)
        means.append(mean)
        sources.append(CONTINUATION if lost.all() else NEIGHBOURS)
        # The rise of the variance away from the measured samples, up to that of a long gap.
        rise, ramp = variance / variance.max(axis=0), np.linspace(0, 1, len(mean))[:, None]
        before, after = self.flanks(rows)[:, lost]
        patterns = [variance, rise * (before + ramp * (after - before))]
        if modelled is not None:
            means.append(modelled[0][:, lost])
            sources.append(MODEL)
            patterns.append(modelled[1][:, lost])
        quarrel, peak = np.zeros(mean.shape), self.level(rows, lost)
        if not lost.all():
            middle = np.mean(means, axis=0)
            quarrel = np.sqrt(np.mean((means - middle) ** 2, axis=0))
            others = np.sqrt(np.mean(self.signals[rows, ~lost] ** 2, axis=1, keepdims=True))
            peak = float(local_power(others, self.spacing).max()) + 1e-12
            patterns += [rise * local_power(part, self.spacing) for part in (middle, quarrel, others)]
        quarrel = rise * local_power(quarrel, self.spacing)
        return Attempt(tuple(sources), np.array(means), np.array(patterns), peak, quarrel)
