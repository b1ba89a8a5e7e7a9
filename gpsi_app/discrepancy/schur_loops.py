"""The compiled recursions of the Schur solver."""

import numpy as np

from ..arrays import Floats, Indices
from ..lanes import WIDTH, compiled, load, reverse, splat, store

# Once the second generator is this small against the first, later reflections change no result.
_VANISHED = 1e-12


@compiled
def _mix(left: Floats, left_at: int, right: Floats, right_at: int, count: int, reflection: float) -> None:
    """One lattice step on two runs of ``count`` elements."""
    factor, whole = splat(reflection), count - count % WIDTH
    for i in range(0, whole, WIDTH):
        a, b = load(left, left_at + i), load(right, right_at + i)
        store(left, left_at + i, a + factor * b)
        store(right, right_at + i, b + factor * a)
    for i in range(whole, count):
        x, y = left[left_at + i], right[right_at + i]
        left[left_at + i], right[right_at + i] = x + reflection * y, y + reflection * x


@compiled
def reflections(covariance: Floats, count: int) -> Floats:
    """Reflection coefficients of the banded Toeplitz matrix of order ``count``, until they vanish.

    One of magnitude 1 or more, which ends the list, means that the matrix is not positive definite.
    """
    band = min(len(covariance), count)
    first = covariance[:band] / covariance[0]
    second = np.zeros(count + band)
    second[: band - 1] = first[1:]
    found = np.empty(count - 1)
    for order in range(count - 1):
        live = min(band, count - 1 - order)
        if order % 32 == 0 and np.abs(second[order : order + live]).max() < _VANISHED * first[0]:
            return found[:order]
        found[order] = -second[order] / first[0]
        if not abs(found[order]) < 1:
            return found[: order + 1]
        _mix(first, 0, second, order, live, found[order])
    return found


@compiled
def predictor(reflected: Floats) -> Floats:
    """The prediction-error filter (1, a₁, …) with these reflection coefficients."""
    taps = np.zeros(len(reflected) + 1)
    taps[0] = 1.0
    for order in range(1, len(taps)):
        reflection = reflected[order - 1]
        factor, low, high = splat(reflection), 0, order
        while high - low >= 2 * WIDTH - 1:
            a, b = load(taps, low), load(taps, high - WIDTH + 1)
            store(taps, low, a + factor * reverse(b))
            store(taps, high - WIDTH + 1, b + factor * reverse(a))
            low, high = low + WIDTH, high - WIDTH
        while low <= high:
            x, y = taps[low], taps[high]
            taps[low], taps[high] = x + reflection * y, y + reflection * x
            low, high = low + 1, high - 1
    return taps


@compiled
def prediction_errors(reflected: Floats, signal: Floats) -> Floats:
    """Each sample less its prediction from all those before it."""
    ahead, behind = signal.copy(), signal.copy()
    for order in range(1, min(len(reflected) + 1, len(signal))):
        _mix(ahead, order, behind, 0, len(signal) - order, reflected[order - 1])
    return ahead


@compiled
def inverse_entries(taps: Floats, count: int, wanted: Indices, start: int, out: Floats) -> None:
    """Entries of the inverse times the prediction-error variance, by Trench's recursion down the diagonals.

    With ``start`` < 0, ``out`` (len(wanted), band) receives the upper band of the block at the ``wanted``
    indices. Otherwise it receives the ``wanted`` rows, from column ``start`` on.
    """
    order = len(taps) - 1
    head, tail = np.zeros(3 * order + 2), np.zeros(3 * order + 2)
    head[order : 2 * order + 1] = taps
    tail[order : 2 * order] = taps[:0:-1]
    by_lag = np.zeros(2 * order + 1)
    skip = order if start < 0 else 0
    row = 0
    for place in range(len(wanted)):
        while row <= wanted[place]:
            if order < row < count - order:
                row = min(count - order, wanted[place] + 1)
                continue
            for source, at, sign in ((head, row, 1.0), (tail, row - (count - order), -1.0)):
                if 0 <= at <= order:
                    weight, low = sign * source[order + at], max(skip, order - at)
                    part, target = source[at + low : 2 * order + 1], by_lag[low:]
                    for i in range(len(part)):
                        target[i] += weight * part[i]
            row += 1
        here = wanted[place]
        if start < 0:
            for other in range(place, min(place + out.shape[1], len(wanted))):
                if wanted[other] - here <= order:
                    out[place, other - place] = by_lag[order + wanted[other] - here]
        else:
            for column in range(max(start, here - order), min(start + out.shape[1], here + order + 1)):
                out[place, column - start] = by_lag[order + column - here]
