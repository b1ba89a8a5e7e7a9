"""Putting a channel on an even clock."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...messages import cure, setting
from ..limits import MAX_SAMPLES
from ..record import Channel
from .clocks import runs_like_a_clock
from .gaps import bridge, runs
from .grid import even_grid
from .resampling import sample_at

# A step this many times the usual one is a gap, and is not interpolated across.
_GAP = 1.75


@dataclass(frozen=True, eq=False)
class Series:
    """Evenly spaced ``values`` (n,), NaN where missing.

    The first sample was taken when the file's clock read ``origin + start`` seconds; ``start`` is None if
    the file has no clock. ``warnings`` say what was wrong with that clock, and ``resampled`` that it was
    so uneven that the values were interpolated.
    """

    values: Floats
    dt: float
    start: float | None = None
    origin: float = 0.0
    warnings: tuple[str, ...] = ()
    resampled: bool = False

    @property
    def duration(self) -> float:
        return len(self.values) * self.dt

    def at(self, first: float, dt: float, count: int) -> Floats:
        """The signal every ``dt`` from ``first`` seconds after its own first sample; gaps stay gaps."""
        step, position = dt / self.dt, first / self.dt
        if abs(step - 1) * count < 0.01:
            step = 1.0
        missing = ~np.isfinite(self.values)
        if step == 1 and abs(position - round(position)) < 0.01:
            places = np.arange(count) + round(min(max(position, -count), len(missing)))
            inside = (places >= 0) & (places < len(missing))
            return np.where(inside, self.values[np.where(inside, places, 0)], np.nan)
        result = sample_at(bridge(self.values), position, step, count)
        if missing.any():
            share = missing.astype(float)
            if step >= 2:
                share = np.convolve(share, np.ones(round(step) | 1) / (round(step) | 1), "same")
            near = np.interp(position + step * np.arange(count), np.arange(len(share)), share)
            result[near > 0.3] = np.nan
        return result


def even_series(channel: Channel, dt: float) -> Series:
    """The channel on an even clock whose typical step is ``dt`` seconds."""
    origin = channel.origin or 0.0
    if channel.time is None or channel.dt is None:
        return Series(channel.values, dt, None if channel.origin is None else 0.0, origin)
    time, values, warnings = channel.time * (dt / channel.dt), channel.values, []
    if np.any(np.diff(time) < 0):
        time, values = _in_order(time, values, dt)
        warnings.append("Some rows are out of order, and were sorted by their time.")
    grid = even_grid(time)
    repeated = np.concatenate([[False], np.diff(time) == 0])
    if grid is None and 0 < repeated.mean() < 0.1:
        time, values = time[~repeated], values[~repeated]
        warnings.append(f"{repeated.sum():,} rows repeat the time of the row before, and were left out.")
        grid = even_grid(time)
    _check_span(time, dt)
    if grid is None:
        series = _resampled(time, values, dt)
    else:
        series = Series(values, grid.dt, grid.start)
        if dropped := int(grid.places[-1]) + 1 - len(values):
            series = replace(series, values=np.full(len(values) + dropped, np.nan))
            series.values[grid.places.astype(np.int64)] = values
            first = (np.argmax(np.diff(grid.places) > 1) + 1) * grid.dt
            warnings.append(
                f"{dropped:,} rows were dropped, the first at {first:.6g} s; they are kept as gaps."
            )
    return replace(series, origin=origin, warnings=(*warnings, *series.warnings))


def _in_order(time: Floats, values: Floats, dt: float) -> tuple[Floats, Floats]:
    steps = np.diff(time)
    worst = int(np.argmin(steps))
    if steps[worst] < -20 * dt:
        raise InputError(
            f"time runs backwards at sample {worst + 2}, from {time[worst]:.6g} to {time[worst + 1]:.6g} s. "
            "If the file holds several runs, split it"
            + cure(
                "; to ignore its clock, set ", setting("time_kind", "counter"), " and give ", setting("dt")
            )
        )
    if not runs_like_a_clock(time):
        raise InputError(
            "its time column goes up and down like a signal, so the rows were not sorted by it"
            + cure(
                "; name the right ",
                setting("time_column"),
                ", or set ",
                setting("time_kind", "none"),
                " and give ",
                setting("dt"),
            )
        )
    order = np.argsort(time, kind="stable")
    return time[order], values[order]


def _check_span(time: Floats, dt: float) -> None:
    if not (time[-1] - time[0]) / dt < min(MAX_SAMPLES, 100 * len(time) + 10_000):
        jump = int(np.argmax(np.diff(time)))
        raise InputError(
            f"time jumps from {time[jump]:.6g} to {time[jump + 1]:.6g} s at sample {jump + 2}, "
            f"though its usual step is {dt:.6g} s; correct that row, or split the file there"
        )


def _resampled(time: Floats, values: Floats, dt: float) -> Series:
    from scipy.interpolate import make_interp_spline

    start, time = float(time[0]), time - time[0]
    steps = np.diff(time)
    mean = float(time[-1]) / len(steps)
    if np.mean(steps < 0.2 * mean) > 0.3 and np.ptp(time - mean * np.arange(len(time))) < 0.02 * time[-1]:
        note = (
            "The time stamps come in bursts, as when a computer stamps data on arrival; the samples were "
            f"taken as evenly spaced, at {1 / mean:.6g} Hz. Dropped rows cannot be seen in such a file."
        )
        return Series(values, mean, start, warnings=(note,))
    usual = steps[steps < _GAP * max(dt, float(np.median(steps)))]
    dt = float(usual.mean()) if abs(usual.mean() / dt - 1) < 0.25 else dt
    # A long step that a short one makes up for is a late sample, not a lost one.
    lost = steps > _GAP * dt + 2 * usual.std()
    grid = dt * np.arange(int(time[-1] / dt + 0.5) + 1)
    result = np.full(len(grid), np.nan)
    keep = np.isfinite(values) & np.concatenate([[True], steps > 0.1 * dt])
    stretch = np.concatenate([[0], np.cumsum(lost)]) + np.cumsum(~np.isfinite(values))
    times, kept, stretch = time[keep], values[keep], stretch[keep]
    # High-order splines approach band-limited interpolation, but swing between very uneven stamps.
    degree = 7 if usual.std() < 0.2 * dt else 3
    for first, last in runs(np.diff(stretch) == 0):
        part = slice(first, last + 1)
        low, high = np.searchsorted(grid, (times[first] - 0.3 * dt, times[last] + 0.3 * dt))
        order = degree if last - first > 2 * degree else 1
        result[low:high] = make_interp_spline(times[part], kept[part], k=order)(grid[low:high])
    known = np.flatnonzero(np.isfinite(result[-2:]))
    result = result[:-1] if len(known) == 1 and known[0] == 0 else result
    gaps = f", with {lost.sum():,} gaps where rows were dropped" if lost.any() else ""
    note = (
        f"The clock is uneven (jitter of {100 * usual.std() / dt:.2g} % of a step); "
        f"the record was resampled at an even {1 / dt:.6g} Hz{gaps}."
    )
    return Series(result, dt, start, warnings=(note,), resampled=True)
