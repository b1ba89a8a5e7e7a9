"""A vector autoregression, and the most probable values of whatever samples it lacks.

Its precision matrix is banded, so any pattern of gaps is solved exactly at a cost linear in their length.
This is Janssen, Veldhuis and Vries's interpolation, for several channels and with variances.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from ..arrays import Flags, Floats
from ..discrepancy.schur import convolve
from .lagged import REACH, Lagged

# Each coefficient of a channel's equation is given at least this many rows.
_ROWS_A_COEFFICIENT = 10
_HIGHEST_ORDER = 32
# Beyond each end of a stretch, so many times the order of samples count as unknown.
_OPEN_END = 4
# A longer stretch is solved in pieces of so many blocks, which overlap by the second number.
_PIECE, _OVERLAP = 256, 32


@dataclass(frozen=True, eq=False)
class Autoregression:
    """Σ ``whitener``[j] y(t − j · spacing) is white with unit variance; it is (order + 1, channels,
    channels).
    """

    whitener: Floats
    spacing: int

    @classmethod
    def of(cls, lagged: Lagged, covariance: Floats, rows: int) -> "Autoregression":
        """From a `Lagged.covariance` that is worth so many independent ``rows``."""
        channels = lagged.channels
        order = int(np.clip(rows // (_ROWS_A_COEFFICIENT * channels), 2, _HIGHEST_ORDER))
        places = lagged.places(np.arange(REACH - order, REACH + 1), np.ones(channels, bool))
        factor = np.linalg.cholesky(covariance[np.ix_(places, places)])
        last = linalg.solve_triangular(factor.T, np.eye(len(factor))[:, -channels:], check_finite=False)
        return cls(last.reshape(order + 1, channels, channels)[::-1].mT, lagged.spacing)

    @property
    def order(self) -> int:
        return len(self.whitener) - 1

    @cached_property
    def _precision(self) -> Floats:
        """(order · channels, 3 · order · channels): of a block of ``order`` rows, with the blocks before it,
        itself and the block after it.
        """
        order, channels = self.order, self.whitener.shape[1]
        rows = self.whitener.swapaxes(0, 1).reshape(channels, -1)
        products = (rows.T @ rows).reshape(order + 1, channels, order + 1, channels)
        by_lag = np.zeros((4 * order + 1, channels, channels))
        for lag in range(order + 1):
            by_lag[2 * order + lag] = np.trace(products, -lag, 0, 2)
            by_lag[2 * order - lag] = by_lag[2 * order + lag].T
        lags = order + np.arange(3 * order) - np.arange(order)[:, None]
        return by_lag[lags].swapaxes(1, 2).reshape(order * channels, -1)

    def surprise(self, signals: Floats) -> Floats:
        """How far each sample (n, channels) lies from what all the others make of it, in SDs."""
        order, channels = self.order, signals.shape[1]
        taps = self._precision[:channels, : (2 * order + 1) * channels].reshape(channels, -1, channels)
        pulls = [convolve(signals.T, row[::-1].T)[:, order:-order].sum(axis=0) for row in taps]
        return np.column_stack(pulls) / np.sqrt(taps[:, order].diagonal())

    def interpolate(self, signals: Floats, lost: Flags) -> tuple[Floats, Floats]:
        """The mean and variance (n, channels) of the ``lost`` samples, given the others."""
        mean, variance = np.where(lost, 0.0, signals), np.zeros(signals.shape)
        piece, overlap = _PIECE * self.order, _OVERLAP * self.order
        for phase in range(self.spacing):
            spaced = slice(phase, None, self.spacing)
            values, flags, spread = mean[spaced], lost[spaced], variance[spaced]
            for first in range(0, len(values), piece):
                own, around = (
                    slice(first, first + piece),
                    slice(max(first - overlap, 0), first + piece + overlap),
                )
                if flags[own].any():
                    found = self._solved(values[around], flags[around])
                    values[own], spread[own] = (part[first - around.start :][:piece] for part in found)
        return mean, variance

    def _solved(self, signals: Floats, lost: Flags) -> tuple[Floats, Floats]:
        """Block elimination: forward for the pivots, backward for the means and covariances."""
        order, (count, channels) = self.order, signals.shape
        size, precision = order * channels, self._precision
        before, after = (_OPEN_END * order * int(end.any()) for end in (lost[:order], lost[-order:]))
        ends = ((before, after + -(count + before + after) % order), (0, 0))
        flags = np.pad(lost, ends, constant_values=((before > 0, after > 0), (0, 0))).reshape(-1, size)
        known = np.pad(np.pad(np.where(lost, 0.0, signals), ends).reshape(-1, size), ((1, 1), (0, 0)))
        steps: list[tuple[int, np.ndarray, Floats, Floats, Floats | None]] = []
        for block in np.flatnonzero(flags.any(axis=1)).tolist():
            own = np.flatnonzero(flags[block])
            rows = precision[own]
            pivot, pull, gain = rows[:, size + own], -rows @ known[block : block + 3].ravel(), None
            if steps and steps[-1][0] == block - 1:
                _, earlier, inverse, solved, _ = steps[-1]
                link = rows[:, earlier]
                gain = inverse @ link.T
                pivot, pull = pivot - link @ gain, pull - link @ solved
            root = linalg.lapack.dtrtri(np.linalg.cholesky(pivot), lower=True)[0]
            inverse = root.T @ root
            steps.append((block, own, inverse, inverse @ pull, gain))
        mean, variance = known[1:-1], np.zeros(flags.shape)
        later: tuple[Floats, Floats, Floats] | None = None
        for block, own, covariance, solved, gain in reversed(steps):
            if later is not None:
                solved, covariance = (
                    solved - later[0] @ later[1],
                    covariance + later[0] @ later[2] @ later[0].T,
                )
            mean[block, own], variance[block, own] = solved, covariance.diagonal()
            later = None if gain is None else (gain, solved, covariance)
        rows_kept = slice(before, before + count)
        return mean.reshape(-1, channels)[rows_kept], variance.reshape(-1, channels)[rows_kept]
