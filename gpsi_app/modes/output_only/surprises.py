"""What an autoregression fails to foresee in a record: it shows blows, and gives the record's uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ...arrays import Floats
from ...records.timing.gaps import runs
from .subspace import window_products

_MOST_LEVERAGE = 0.7
_AT_ONCE = 4096
# A blow is a surprise of this many times the power that is usual within so many samples to each side.
_BLOW, _AROUND = 50.0, 100
# It is sought with so short a memory that one blow cannot foretell the next.
_BLOW_ORDER = 4
# Blows are what shakes the structure if they hold this share of the surprises beyond the noise. An earthquake
# has jolts too, but shakes on between them.
_MAINLY = 0.5


@dataclass(frozen=True, eq=False)
class _Predictor:
    """``weights`` (order · sensors, sensors) foretell a row from those before it. ``gram`` sums their
    products.
    """

    weights: Floats
    gram: Floats
    order: int

    @classmethod
    def of(cls, pieces: Sequence[Floats], order: int) -> "_Predictor":
        sensors, (products, rows) = pieces[0].shape[1], window_products(pieces, order + 1)
        size = order * sensors
        weights = np.linalg.solve(products[:size, :size], products[:size, size:])
        # A steady tone's pole may grow by chance, and would then swamp a simulated record.
        radius = np.abs(np.linalg.eigvals(np.hstack([np.eye(size, size - sensors, -sensors), weights]))).max()
        weights *= max(radius, 1.0) ** -np.repeat(np.arange(order, 0, -1.0), sensors)[:, None]
        return cls(weights, rows * products[:size, :size], order)

    def _pasts(self, piece: Floats) -> list[Floats]:
        pasts = sliding_window_view(piece.ravel(), len(self.weights))[: -1 : piece.shape[1]]
        return np.array_split(pasts, 1 + len(pasts) // _AT_ONCE)

    def surprises(self, piece: Floats) -> Floats:
        """Of the rows from ``order`` on."""
        return piece[self.order :] - np.vstack([part @ self.weights for part in self._pasts(piece)])

    def leverage(self, piece: Floats) -> Floats:
        """The share of each surprise that the fit has absorbed: most where the motion is strongest."""
        whitener = np.linalg.inv(np.linalg.cholesky(self.gram)).T
        return np.concatenate([np.sum((part @ whitener) ** 2, axis=1) for part in self._pasts(piece)])


def between_blows(pieces: Sequence[Floats], lead: int) -> tuple[list[Floats], list[Floats]]:
    """The stretches of the ``pieces`` (n, sensors) that hold no blow; and the same, each with up to ``lead``
    rows before it.

    A blow that lands while the structure rings shifts its phase, and a few such shifts do not average out.
    """
    predictor, calm, led = _Predictor.of(pieces, _BLOW_ORDER), [], []
    powers = [
        np.pad(np.sum(predictor.surprises(one) ** 2, axis=1), (_BLOW_ORDER, 0), "edge") for one in pieces
    ]
    loud = [power > _BLOW * ndimage.median_filter(power, 2 * _AROUND + 1) for power in powers]
    blows = [ndimage.maximum_filter1d(flags, 2 * _BLOW_ORDER + 1) for flags in loud]
    every = np.concatenate(powers)
    if every[np.concatenate(blows)].sum() < _MAINLY * np.sum(every - np.median(every)):
        return list(pieces), list(pieces)
    for piece, flags in zip(pieces, blows, strict=True):
        for start, stop in runs(~flags):
            calm.append(piece[start:stop])
            led.append(piece[max(start - lead, 0) : stop])
    return calm, led


def resampled(pieces: Sequence[Floats], order: int, count: int) -> list[list[Floats]]:
    """``count`` other records that the same shaking might have given: the wild bootstrap of an
    autoregression.

    Each keeps the first ``order`` rows of the ``pieces``. Each surprise keeps its size and its place in time
    and takes a random sign, so an earthquake keeps its envelope.
    """
    sensors, rng, predictor, records = (
        pieces[0].shape[1],
        np.random.default_rng(0),
        _Predictor.of(pieces, order),
        [],
    )
    for piece in pieces:
        surprises = (
            predictor.surprises(piece) / (1 - np.minimum(predictor.leverage(piece), _MOST_LEVERAGE))[:, None]
        )
        made = np.tile(piece, (count, 1, 1))
        made[:, order:] = surprises * rng.choice([-1.0, 1.0], (count, len(surprises), 1))
        flat = made.reshape(count, -1)
        for row in range(order, len(piece)):
            made[:, row] += flat[:, (row - order) * sensors : row * sensors] @ predictor.weights
        records.append(made)
    return [list(record) for record in zip(*records, strict=True)]
