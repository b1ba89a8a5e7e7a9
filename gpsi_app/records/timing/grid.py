"""Whether time stamps lie on an even grid, allowing for their rounding and for dropped rows."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats


@dataclass(frozen=True, eq=False)
class Grid:
    """Sample ``i`` was taken at ``start + places[i] * dt``. ``places`` (n,) are whole numbers."""

    start: float
    dt: float
    places: Floats


def typical_step(time: Floats) -> float | None:
    """The step of the even grid if there is one, else the median step; None if time never advances."""
    if grid := even_grid(time):
        return grid.dt
    steps = np.diff(time)
    steps = steps[steps > 0]
    return float(np.median(steps)) if len(steps) else None


def even_grid(time: Floats) -> Grid | None:
    """The grid that explains the stamps to within their rounding, or None if they are truly uneven."""
    steps = np.diff(time)
    if not len(steps) or not 0 < time[-1] - time[0] < 1e200 or steps.min() < 0:
        return None
    count = np.arange(len(time), dtype=float)
    mean = float(time[-1] - time[0]) / len(steps)
    if np.ptp(steps) <= 1e-6 * mean:
        return Grid(float(time[0]), float(f"{mean:.12g}"), count)
    rounding = _rounding(time)
    # Stamps as coarse as the step hide a few dropped rows in their rounding; true rounding shows often.
    unusual = np.count_nonzero(np.abs(steps - np.median(steps)) > 0.5 * mean)
    repeats = steps.min() == 0 and unusual >= 3
    if (unusual == 0 or repeats or unusual >= max(5, 0.02 * len(steps))) and (
        grid := _fit(time, count, rounding)
    ):
        return grid
    usual = float(np.median(steps))
    if usual <= 0:
        return None
    usual = float(np.mean(steps[np.abs(steps - usual) <= 0.51 * usual])) if len(steps) > 2 else usual
    jumps = np.round(steps / usual)
    if not jumps.min() >= 1:
        return None
    return _fit(time, np.concatenate([[0.0], np.cumsum(jumps)]), rounding)


def _fit(time: Floats, places: Floats, rounding: float) -> Grid | None:
    since = time - time[0]
    # A clock coarser than the step tells the time only as it ticks.
    ticks = np.flatnonzero(np.diff(time) > 0) + 1
    used = ticks if 2 < len(ticks) < 0.5 * len(time) else slice(None)
    centred = places[used] - places[used].mean()
    dt = float(centred @ since[used] / (centred @ centred))
    errors = since - dt * places
    # The fitted line is itself a little off when the stamps are coarse.
    if not np.ptp(errors) <= 1.25 * rounding + 0.02 * dt:
        return None
    start = float(time[0])
    if abs(errors.mean()) > 0.55 * rounding + 0.01 * dt or rounding > 1.5 * dt:
        start += float(errors.max() if rounding > 1.5 * dt else errors.mean())
    # A round step or rate is meant if the stamps cannot tell it from the fitted one.
    for nice in (float(f"{dt:.3g}"), 1 / float(f"{1 / dt:.4g}")):
        if np.ptp(since - nice * places) <= max(np.ptp(errors), min(rounding, 0.5 * dt)) * (1 + 1e-6):
            return Grid(start, nice, places)
    return Grid(start, dt, places)


def _rounding(time: Floats) -> float:
    """The resolution of the stamps: their last decimal place, or that of single precision."""
    some = time[:: max(len(time) // 2000, 1)]
    largest = float(np.abs(some).max())
    floor = 4 * float(np.spacing(largest))
    if largest < 1e30 and np.all(some == some.astype(np.float32)) and np.any(some % 1):
        floor = float(np.spacing(np.float32(largest)))
    for digits in range(10):
        scaled = some * 10.0**digits
        if np.ptp(scaled) > 0.5 and np.abs(scaled - np.round(scaled)).max() < 1e-3:
            # Written with so many significant figures, late stamps have fewer decimals than early ones.
            late = time[-200:] * 10.0**digits
            coarser = next(k for k in range(digits, -1, -1) if k == 0 or not np.any(np.round(late) % 10**k))
            return max(10.0 ** (coarser - digits), floor)
    late = time[-200:]
    for digits in range(1, 10):
        scaled = late * 10.0**digits
        if len(late) > 20 and np.ptp(scaled) > 0.5 and np.abs(scaled - np.round(scaled)).max() < 1e-3:
            return max(10.0**-digits, floor)
    return floor
