"""The compiled recursions of the Schur solver."""

import numpy as np

from ..arrays import Floats, Indices
from ..lanes import WIDTH, compiled, delayed, load, splat, store

# Once the second generator is this small against the first, later reflections change no result.
_VANISHED = 1e-11
_FUSED = 4
_MARGIN = 2 * WIDTH


@compiled
def _four_steps(
    back: Floats, back_at: int, front: Floats, front_at: int, count: int, reflected: Floats
) -> None:
    """Four lattice steps in one pass over memory; between steps, ``back`` is delayed by one element.

    ``back`` is written three places before where it was read. Up to a vector past ``count`` is touched.
    """
    first, second, third, fourth = (
        splat(reflected[0]),
        splat(reflected[1]),
        splat(reflected[2]),
        splat(reflected[3]),
    )
    one = two = three = splat(0.0)
    for i in range(0, count, WIDTH):
        b, f = load(back, back_at + i), load(front, front_at + i)
        b, f = b + first * f, f + first * b
        one, b = b, delayed(one, b)
        b, f = b + second * f, f + second * b
        two, b = b, delayed(two, b)
        b, f = b + third * f, f + third * b
        three, b = b, delayed(three, b)
        store(back, back_at + i - 3, b + fourth * f)
        store(front, front_at + i, f + fourth * b)


@compiled
def reflections(covariance: Floats, count: int) -> Floats:
    """Reflection coefficients of the banded Toeplitz matrix of order ``count``, until they vanish.

    One of magnitude 1 or more, which ends the list, means that the matrix is not positive definite.
    """
    band = min(len(covariance), count)
    first, second = np.zeros(band + 2 * _MARGIN), np.zeros(count + band + _MARGIN)
    for lag in range(band):
        first[_MARGIN + lag] = covariance[lag] / covariance[0]
    for lag in range(1, band):
        second[lag - 1] = first[_MARGIN + lag]
    found, lead = np.zeros(count + _FUSED), np.empty((2, _FUSED))
    for order in range(0, count - 1, _FUSED):
        live = min(band + _FUSED, count - 1 - order)
        if order % 64 == 0:
            large = 0
            for value in second[order : order + live]:
                large += abs(value) > _VANISHED * first[_MARGIN]
            if large == 0:
                return found[:order]
        # The next few reflections depend on the leading elements alone.
        for i in range(_FUSED):
            lead[0, i], lead[1, i] = first[_MARGIN + i], second[order + i]
        for step in range(min(_FUSED, count - 1 - order)):
            found[order + step] = reflection = -lead[1, step] / lead[0, 0]
            if not abs(reflection) < 1:
                return found[: order + step + 1]
            for i in range(_FUSED - step):
                x, y = lead[0, i], lead[1, step + i]
                lead[0, i], lead[1, step + i] = x + reflection * y, y + reflection * x
        _four_steps(first, _MARGIN, second, order, live, found[order:])
    return found[: count - 1]


@compiled
def predictor(reflected: Floats) -> Floats:
    """The prediction-error filter (1, a₁, …) with these reflection coefficients.

    Only the first halves of the filter and of its reverse are carried: each is the other's second half.
    """
    steps = np.concatenate((reflected, np.zeros(-len(reflected) % _FUSED)))
    last = len(steps)
    taps, mirror = np.zeros(last + _MARGIN), np.zeros(last + _MARGIN)
    taps[0] = mirror[last] = 1.0
    for order in range(0, last + 1, _FUSED):
        origin, half = last - order, (order + _FUSED) // 2 + 1
        for i in range(order // 2 + 1, half if order < last else last + 1):
            taps[i] = mirror[origin + order - i] if i <= order else 0.0
            mirror[origin + i] = taps[order - i] if i <= order else 0.0
        if order < last:
            _four_steps(mirror, origin - 1, taps, 0, half, steps[order:])
    return taps[: len(reflected) + 1]


@compiled
def prediction_errors(reflected: Floats, signal: Floats) -> Floats:
    """Each sample less its prediction from all those before it."""
    ahead, behind = signal.copy(), signal.copy()
    for order in range(1, min(len(reflected) + 1, len(signal))):
        reflection, later = reflected[order - 1], ahead[order:]
        for i in range(len(later)):
            later[i], behind[i] = later[i] + reflection * behind[i], behind[i] + reflection * later[i]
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
