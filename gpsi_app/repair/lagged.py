"""Products of every channel with every other at every lag, kept block by block of time.

Any weighting of the record, and any stretch left out of it, is then a sum of a few dozen matrices.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Indices

# Lags to each side. With the samples spaced to suit the band, this spans a few cycles of the lowest mode.
REACH = 20
_BLOCKS = 48
# A block of a long record gives this many of its rows, evenly spread; more would hardly change a fit.
_MOST_ROWS = 800
# Every channel is taken to hold white noise of this share of its power. Filtered records hold less, and
# would otherwise be fitted by their round-off.
_NOISE_FLOOR = 1e-8


def windows(signals: Floats, rows: Indices, spacing: int, reach: int = REACH) -> Floats:
    """The samples (rows, 2 reach + 1, channels) about each of ``rows``; zero beyond the record."""
    places = rows[:, None] + spacing * np.arange(-reach, reach + 1)
    found = signals[np.clip(places, 0, len(signals) - 1)]
    found[(places < 0) | (places >= len(signals))] = 0
    return found


@dataclass(frozen=True, eq=False)
class Lagged:
    """``grams`` (blocks, q, q) are of `windows`, flattened, whose lags are ``spacing`` samples apart.

    Block b starts at row ``edges[b]``, and gave ``counts[b]`` rows.
    """

    spacing: int
    channels: int
    edges: Indices
    counts: Indices
    grams: Floats

    @classmethod
    def of(cls, signals: Floats, sound: Flags, spacing: int) -> "Lagged":
        """Of the windows that lie wholly in the ``sound`` rows of ``signals`` (n, channels)."""
        count, reach = len(signals), REACH * spacing
        unsound = np.cumsum(np.pad(~sound, (reach + 1, reach), constant_values=True))
        whole = unsound[2 * reach + 1 :] == unsound[:count]
        edges = np.linspace(0, count, _BLOCKS + 1).astype(int)
        size = (2 * REACH + 1) * signals.shape[1]
        counts, grams = np.zeros(_BLOCKS, int), np.zeros((_BLOCKS, size, size))
        for block in range(_BLOCKS):
            rows = edges[block] + np.flatnonzero(whole[edges[block] : edges[block + 1]])
            rows = rows[:: 1 + edges[1] // _MOST_ROWS]
            design = windows(signals, rows, spacing).reshape(len(rows), size)
            counts[block], grams[block] = len(rows), design.T @ design
        return cls(spacing, signals.shape[1], edges, counts, grams)

    def powers(self, channels: Flags) -> Floats:
        """The mean power of these channels in each block."""
        middle = REACH * self.channels + np.flatnonzero(channels)
        return self.grams[:, middle, middle].mean(axis=1) / np.maximum(self.counts, 1)

    def apart_from(self, rows: slice) -> Flags:
        """The blocks that hold none of these rows."""
        return (self.edges[1:] <= rows.start) | (self.edges[:-1] >= rows.stop)

    def covariance(self, weights: Floats) -> Floats:
        """The mean products (q, q) under a weight for each block."""
        gram = np.tensordot(weights / (weights @ self.counts + 1e-300), self.grams, 1)
        gram[np.diag_indices_from(gram)] += _NOISE_FLOOR * (gram.diagonal() + _NOISE_FLOOR)
        return gram

    def places(self, lags: Indices, channels: Flags) -> Indices:
        """Where these channels at these lags stand in a flattened window."""
        return ((REACH + lags)[:, None] * self.channels + np.flatnonzero(channels)).ravel()
