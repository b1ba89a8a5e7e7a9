"""Finding gaps, and bridging them by linear prediction."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Flags, Floats

_ORDER = 24
_CONTEXT = 400
_LONGEST = 256
_MOST = 400


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The ``[start, end)`` of each stretch of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def prediction_filter(values: Floats, order: int = _ORDER) -> Floats:
    """The filter (order + 1,), starting with 1, that leaves the least of ``values``; NaN is left out.

    Least squares on forward and backward predictions together.
    """
    order = min(order, len(values) // 4)
    rows = sliding_window_view(values, order + 1)
    rows = rows[np.isfinite(rows).all(axis=1)]
    gram = rows.T @ rows
    gram = gram + gram[::-1, ::-1]
    if order < 1 or len(rows) < 2 * order or not gram[0, 0] > 0:
        return np.array([1.0, -1.0])
    ridge = 1e-10 * gram[0, 0] * np.eye(order)
    return np.concatenate([[1.0], -np.linalg.solve(gram[1:, 1:] + ridge, gram[1:, 0])])


def continuation(values: Floats, count: int) -> Floats:
    """The ``count`` samples likely to follow complete ``values``."""
    recent = values[-_CONTEXT:]
    level = recent.mean()
    weights = -prediction_filter(recent - level)[:0:-1]
    order, bound = len(weights), 2 * np.abs(recent - level).max()
    series = np.concatenate([recent[-order:] - level, np.zeros(count)])
    for index in range(count):
        series[index + order] = min(max(weights @ series[index : index + order], -bound), bound)
    return series[order:] + level


def straight_across(values: Floats) -> Floats:
    """``values`` with straight lines across its gaps; zeros if it holds nothing."""
    known = np.isfinite(values)
    if known.all():
        return values
    if not known.any():
        return np.zeros(len(values))
    index = np.arange(len(values))
    return np.interp(index, index[known], values[known])


def bridge(values: Floats) -> Floats:
    """``values`` with its gaps filled so as to continue the motion on both sides.

    The filling leaves the least prediction error (Janssen, Veldhuis and Vries's autoregressive
    interpolation). Long gaps get that at their ends, and a straight line between.
    """
    missing = ~np.isfinite(values)
    if not missing.any():
        return values
    filled = straight_across(values)
    gaps = runs(missing)
    if missing.all():
        return filled
    shared = None
    if len(gaps) > _MOST // 8:
        # One filter for all: quicker, and close gaps leave too few clean stretches for their own.
        some = slice(None, 200_000)
        source = values[some] if missing.mean() < 0.05 else filled[some]
        shared = prediction_filter(source - filled.mean(), _ORDER // 2)
    for start, end in gaps[: 50 * _MOST]:
        if end - start > _LONGEST or start == 0 or end == len(values):
            count = min((end - start) // 2 if start and end < len(values) else end - start, _LONGEST // 2)
            if start:
                filled[start : start + count] = continuation(filled[:start], count)
            if end < len(values):
                filled[end - count : end] = continuation(filled[end:][::-1], count)[::-1]
            continue
        around = slice(max(start - _CONTEXT, 0), end + _CONTEXT)
        level = filled[around].mean()
        weights = prediction_filter(values[around] - level) if shared is None else shared
        order = len(weights) - 1
        if start < order or end + order > len(values):
            continue
        # The error is a convolution, so its normal equations hold the filter's autocorrelation.
        products = np.correlate(weights, weights, "full")
        near = filled[start - order : end + order] - level
        near[order:-order] = 0
        lags = np.abs(np.subtract.outer(np.arange(end - start), np.arange(end - start)))
        matrix = np.concatenate([products[order:], np.zeros(end - start)])[lags]
        matrix += 1e-12 * products[order] * np.eye(end - start)
        filled[start:end] = level - np.linalg.solve(matrix, np.correlate(near, products))
    return filled
