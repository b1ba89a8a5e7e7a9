"""Thinning long signals for drawing, without losing a peak or bridging a gap."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Flags, Floats, Indices

# A step this many times the usual one is a jump between windows, not jitter.
JUMP = 1.75
_SMALLEST_LEVEL = 512
# Pieces that fit the processor's cache are several times quicker than one long temporary array.
_AT_ONCE = 2**15


def time_step(time: Floats) -> float:
    """The usual step of ascending ``time``, or 1 if it has none."""
    if len(time) < 2:
        return 1.0
    starts = np.linspace(0, len(time) - 2, min(len(time) - 1, 1001)).astype(int)
    steps = time[starts + 1] - time[starts]
    steps = np.sort(steps[steps > 0])
    return float(steps[(len(steps) - 1) // 2]) if len(steps) else 1.0


def runs(keep: Flags, time: Floats, step: float) -> Indices:
    """Index pairs ``[first, end)``, shape (runs, 2), of kept samples with no jump in time between."""
    joined = keep[:-1] & keep[1:]
    for start in range(0, len(joined), _AT_ONCE):
        joined[start : start + _AT_ONCE] &= np.diff(time[start : start + _AT_ONCE + 1]) < JUMP * step
    first, last = keep.copy(), keep.copy()
    first[1:] &= ~joined
    last[:-1] &= ~joined
    return np.column_stack([np.flatnonzero(first), np.flatnonzero(last) + 1])


def windows(keep: Flags, time: Floats) -> tuple[tuple[float, float], ...]:
    """The stretches ``[from, to)``, in seconds, where ``keep`` holds."""
    step = time_step(time)
    return tuple((float(time[a]), float(time[b - 1]) + step) for a, b in runs(keep, time, step))


class Envelope:
    """The least of ``low`` and the greatest of ``high`` over any stretch of ``time``; all are (n,).

    A pyramid of extremes, each level a quarter of the one below, makes a query cost the same however long the
    record is. Samples that are not finite are gaps.
    """

    def __init__(self, time: Floats, low: Floats, high: Floats | None = None) -> None:
        self.time = np.ascontiguousarray(time, dtype=float)
        self.step = time_step(self.time)
        self.low = _finite(low)
        self.high = self.low if high is None else _finite(high)
        if not self.time.shape == self.low.shape == self.high.shape:
            raise ValueError("time and values must have the same length")
        probes = np.linspace(0, len(self.time) - 1, min(len(self.time), 1001)).astype(int)
        drift = self.time[probes] - self.time[:1] - probes * self.step
        self._even = len(probes) > 0 and bool(np.all(np.abs(drift) < 1e-3 * self.step))
        self._levels = [(self.low, self.high)]
        while len(self._levels[-1][0]) > _SMALLEST_LEVEL:
            below = self._levels[-1]
            self._levels.append((_coarser(below[0], np.fmin), _coarser(below[1], np.fmax)))

    def visible(self, start: float, stop: float) -> slice:
        """The samples from ``start`` to ``stop``, and one more each side so that lines reach the edge."""
        first, end = np.searchsorted(self.time, (start, stop))
        return slice(max(int(first) - 1, 0), min(int(end) + 1, len(self.time)))

    def columns(self, start: float, stop: float, count: int) -> tuple[Floats, Floats, Floats]:
        """Left edges, lows and highs of about ``count`` equal columns; NaN where a column is empty.

        Edges are whole multiples of the width, so that a panned signal does not shimmer.
        """
        width = (stop - start) / count
        edges = (np.floor(start / width) + np.arange(count + 3)) * width
        index = self._search(edges)
        filled = index[1:] > index[:-1]
        low, high = np.full((2, len(filled)), np.nan)
        if filled.any():
            # Blocks no wider than a column move a peak by one pixel at most.
            level = min(int(np.log2(max(width / self.step, 1)) / 2), len(self._levels) - 1)
            starts, end = index[:-1][filled] // 4**level, (index[-1] - 1) // 4**level + 1
            low[filled] = np.fmin.reduceat(self._levels[level][0][:end], starts)
            high[filled] = np.fmax.reduceat(self._levels[level][1][:end], starts)
            # A block that straddles a jump would carry its peak across, so both sides are done exactly.
            for column in _shores(filled) if level else ():
                samples = slice(index[column], index[column + 1])
                low[column], high[column] = (
                    np.fmin.reduce(self.low[samples]),
                    np.fmax.reduce(self.high[samples]),
                )
        return edges[:-1], low, high

    def extent(self, start: float, stop: float) -> tuple[float, float] | None:
        """The range of values from ``start`` to ``stop``, or None if there are none."""
        if not len(self.time):
            return None
        start, stop = max(start, self.time[0]), min(stop, self.time[-1] + self.step)
        if stop <= start:
            return None
        _, low, high = self.columns(start, stop, 256)
        least, most = float(np.fmin.reduce(low)), float(np.fmax.reduce(high))
        return (least, most) if np.isfinite(least + most) else None

    def nearest(self, at: float) -> int | None:
        """The sample at time ``at``, or None if that is outside the record or inside a jump."""
        near = self.visible(at, at)
        if near.stop <= near.start:
            return None
        index = near.start + int(np.argmin(np.abs(self.time[near] - at)))
        return index if abs(self.time[index] - at) <= self.step else None

    def _search(self, times: Floats) -> Indices:
        if not self._even:
            return np.searchsorted(self.time, times)
        # Bisecting a million samples for every pixel would take most of a frame.
        return np.ceil((times - self.time[0]) / self.step).clip(0, len(self.time)).astype(np.intp)


def thinned_line(time: Floats, values: Floats, count: int) -> tuple[Floats, Floats]:
    """A line with every peak of ``values`` in at most about ``2 * count`` points; NaN breaks it."""
    envelope = Envelope(time, values)
    if len(time) <= 2 * count:
        breaks = np.flatnonzero(np.diff(time) >= JUMP * envelope.step) + 1
        return np.insert(envelope.time, breaks, np.nan), np.insert(envelope.low, breaks, np.nan)
    centres, low, high = _whole(envelope, count)
    # Falling columns go from high to low, or a smooth line would grow teeth.
    falling = np.gradient(low + high) < 0
    ends = np.where(falling[:, None], np.column_stack([high, low]), np.column_stack([low, high]))
    return np.repeat(centres, 2), ends.ravel()


def outlines(time: Floats, low: Floats, high: Floats, count: int) -> list[Floats]:
    """A band as polygons (corners, 2), one for each finite run, thinned to about ``count`` columns."""
    if len(time) > 2 * count:
        time, low, high = _whole(Envelope(time, low, high), count)
    return [
        np.column_stack([np.r_[time[a:b], time[a:b][::-1]], np.r_[low[a:b], high[a:b][::-1]]])
        for a, b in runs(np.isfinite(low) & np.isfinite(high), time, time_step(time))
    ]


def merged(stretches: Sequence[tuple[float, float]], count: int) -> Floats:
    """Ascending ``stretches`` (n, 2), joined where less than one ``count``-th of their reach parts them."""
    ends = np.array(stretches, dtype=float).reshape(-1, 2)
    if len(ends) < 2:
        return ends
    apart = ends[1:, 0] - ends[:-1, 1] > (ends[-1, 1] - ends[0, 0]) / count
    return np.column_stack([ends[np.r_[True, apart], 0], ends[np.r_[apart, True], 1]])


def _whole(envelope: Envelope, count: int) -> tuple[Floats, Floats, Floats]:
    start, stop = envelope.time[0], envelope.time[-1]
    edges, low, high = envelope.columns(start, stop, count)
    return (edges + (stop - start) / count / 2).clip(start, stop), low, high


def _shores(filled: Flags) -> Indices:
    """The filled columns that are next to an empty one."""
    changes = np.flatnonzero(filled[1:] != filled[:-1])
    return changes + filled[changes + 1]


def _finite(values: Floats) -> Floats:
    values = np.asarray(values, dtype=float)
    endless = np.isinf(values)
    return np.where(endless, np.nan, values) if endless.any() else values


def _coarser(values: Floats, pick: np.ufunc) -> Floats:
    """The extreme of every four values."""
    extremes = values[::4].copy()
    for offset in (1, 2, 3):
        others = values[offset::4]
        pick(extremes[: len(others)], others, out=extremes[: len(others)])
    return extremes
