"""Other records that the same shaking might have given: the wild bootstrap of an autoregression.

Each sample's surprise keeps its size and its place in time, and takes a random sign. So a blow stays a blow and
an earthquake keeps its envelope, and the scatter of an estimate over these records is its uncertainty.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ...arrays import Flags, Floats
from .subspace import window_products

_MOST_LEVERAGE = 0.7
_AT_ONCE = 4096
# A blow is a surprise of this many times the power that is usual around it.
_BLOW = 50.0


def _blows(surprises: Floats, order: int) -> Flags:
    """The rows of each blow, up to the last whose prediction still looks back at it."""
    power = np.sum(surprises**2, axis=1)
    loud = power > _BLOW * ndimage.median_filter(power, 8 * order + 1)
    return ndimage.maximum_filter1d(loud, order + 1, origin=order // 2 - 2)


def _stable(weights: Floats) -> Floats:
    """The autoregression (order · sensors, sensors) with no pole that grows, as a steady tone's may by chance."""
    size, sensors = weights.shape
    radius = np.abs(np.linalg.eigvals(np.hstack([np.eye(size, size - sensors, -sensors), weights]))).max()
    return weights * max(radius, 1.0) ** -np.repeat(np.arange(size // sensors, 0, -1.0), sensors)[:, None]


def resampled(pieces: Sequence[Floats], order: int, count: int) -> list[list[Floats]]:
    """``count`` records like the ``pieces`` (n, sensors), which keep their first ``order`` rows."""
    sensors, rng = pieces[0].shape[1], np.random.default_rng(0)
    gram, rows = window_products(pieces, order + 1)
    weights = _stable(np.linalg.solve(gram[:-sensors, :-sensors], gram[:-sensors, -sensors:]))
    whitener, records = np.linalg.inv(np.linalg.cholesky(rows * gram[:-sensors, :-sensors])).T, []
    for piece in pieces:
        before = sliding_window_view(piece.ravel(), order * sensors)[:-1:sensors]
        # The fit has absorbed part of each surprise, and most where the motion is strongest. These are the
        # surprises of a fit made without that sample.
        parts = np.array_split(before, 1 + len(before) // _AT_ONCE)
        leverage = np.concatenate([np.sum((part @ whitener) ** 2, axis=1) for part in parts])
        surprises = np.vstack([part @ weights for part in parts]) - piece[order:]
        blows = _blows(surprises, order)
        surprises /= 1 - (np.minimum(leverage, _MOST_LEVERAGE) * ~blows)[:, None]
        # A blow lasts several samples, which are one event and share their sign.
        events = np.cumsum(~(blows & np.roll(blows, 1)))
        made = np.tile(piece, (count, 1, 1))
        made[:, order:] = surprises * rng.choice([-1.0, 1.0], (count, len(surprises) + 1, 1))[:, events]
        flat = made.reshape(count, -1)
        for row in range(order, len(piece)):
            made[:, row] += flat[:, (row - order) * sensors : row * sensors] @ weights
        records.append(made)
    return [list(record) for record in zip(*records, strict=True)]
