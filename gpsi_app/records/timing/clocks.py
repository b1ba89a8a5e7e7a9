"""From a column of time stamps, in whatever unit, to seconds."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats
from .. import names
from ..contents import Contents
from ..options import SECONDS
from ..record import Question
from .gaps import runs
from .grid import typical_step
from .rates import SLOWEST_RATE

_UNITS = ("s", "ms", "us", "ns")
_SPREADSHEET_1970 = 25_569.0
_MATLAB_1970 = 719_529.0
# A vibration falls as often as it rises. A clock goes back in at most this share of its steps, or else by
# at most this share of its whole run.
_MOST_SETBACKS, _MOST_DISORDER = 0.1, 0.05


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table; ``name`` is empty if it has none, and ``label`` is then made from ``stand_in``.

    A column of dates or clock times has ``is_clock`` set, and holds seconds since ``origin``.
    """

    name: str
    values: Floats
    unit: str = ""
    stand_in: str = ""
    is_clock: bool = False
    origin: float | None = None

    @property
    def label(self) -> str:
        return self.name or self.stand_in


@dataclass(frozen=True, eq=False)
class Clock:
    """Seconds since ``origin`` of the table's ``rows`` that have a time."""

    name: str
    unit: str
    time: Floats
    rows: Flags | slice
    dt: float | None
    origin: float | None


def read_clock(column: Column, unit: str | None, stated_dt: float | None, contents: Contents) -> Clock:
    """Convert a time column. ``unit`` overrides the file's, and ``stated_dt`` helps where neither is given.

    Doubts and notes go into ``contents``.
    """
    values = _completed(column.values)
    known = np.isfinite(values)
    rows: Flags | slice = slice(None)
    if not known.all():
        values, rows = values[known], known
    if len(values) > 2 and np.all(values[1:] < values[:-1]):
        contents.notes.append("The rows run from newest to oldest, and were turned round.")
        values, rows = values[::-1], np.flatnonzero(known)[::-1]  # type: ignore[assignment]
    unwrapped = unwrap(values, (86_400.0, 43_200.0, 3600.0) if column.is_clock else None)
    if unwrapped is not values:
        contents.notes.append(f"The clock {column.label!r} rolls over, and was made continuous.")
    values, origin = unwrapped, column.origin
    step = typical_step(values)
    unit = "s" if column.is_clock else unit or _unit(column, values, step, stated_dt, contents)
    if len(values) and abs(values[0] * SECONDS[unit]) > 1e6:
        # Kept apart, so that small steps are not lost beside a large number.
        first = float(values[0])
        since = (_MATLAB_1970 if first > 6e5 else _SPREADSHEET_1970) if unit == "day" else 0.0
        values, origin = values - first, (origin or 0.0) + (first - since) * SECONDS[unit]
    dt = step * SECONDS[unit] if step else None
    return Clock(column.label, unit, values if unit == "s" else values * SECONDS[unit], rows, dt, origin)


def _completed(time: Floats) -> Floats:
    """Fill in the stamps that are missing from rows whose neighbours leave just room for them."""
    missing = ~np.isfinite(time)
    steps = np.diff(time) if missing.any() else time[:0]
    if not np.isfinite(steps).any():
        return time
    step, time = float(np.nanmedian(steps)), time.copy()
    for start, end in runs(missing):
        if (start, end) == (0, 1):
            time[0] = time[1] - step
        elif (
            start
            and end < len(time)
            and abs(time[end] - time[start - 1] - (end - start + 1) * step) < 0.5 * step
        ):
            time[start:end] = np.linspace(time[start - 1], time[end], end - start + 2)[1:-1]
    return time


def runs_like_a_clock(values: Floats) -> bool:
    """Whether finite values advance as time does, even if it restarts now and then or rows are swapped."""
    steps = np.diff(values)
    forward, back = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if (
        forward
        and back <= _MOST_SETBACKS * len(steps)
        and (len(steps) < 50 or back < _MOST_SETBACKS * forward)
    ):
        return True
    advance = values[-1] - values[0] if len(values) else 0.0
    return bool(advance > 0 and np.max(np.maximum.accumulate(values) - values) < _MOST_DISORDER * advance)


def unwrap(values: Floats, periods: tuple[float, ...] | None = None) -> Floats:
    """Undo the roll-over of a clock at one of ``periods``, or of a binary counter."""
    steps = np.diff(values)
    back = np.flatnonzero(steps < 0)
    if not len(back) or len(back) > 0.1 * len(steps):
        return values
    usual = max(float(np.median(steps)), 1.0)
    for period in periods or (2.0**8, 2.0**15, 2.0**16, 2.0**24, 2.0**31, 2.0**32):
        after = steps[back] + period
        wraps = back[(after > 0) & (after <= min(20 * usual, 0.1 * period))]
        if len(wraps):
            steps[wraps] += period
            added = np.zeros(len(values))
            added[wraps + 1] = period
            values = values + np.cumsum(added)
    return values


def _unit(
    column: Column, values: Floats, step: float | None, stated_dt: float | None, contents: Contents
) -> str:
    if unit := names.time_unit_of(column.unit):
        return unit
    if unit := names.time_unit_in(column.name):
        if unit != "s":
            contents.notes.append(f"By its name, {column.label!r} is time in {unit}.")
        return unit
    if not step:
        return "s"
    for unit in _UNITS:
        if stated_dt and 0.8 < step * SECONDS[unit] / stated_dt < 1.25:
            return unit
    first = float(values[0])
    if step < 2e-6 and (36_000 < first < 60_000 or 730_000 < first < 750_000):
        contents.notes.append(f"{column.label!r} holds serial dates, in days.")
        return "day"
    if step <= 0.1:
        return "s"
    for unit in _UNITS:
        # Counted from 1970; a microsecond clock a few minutes after power-on looks like seconds.
        if 1e9 < first * SECONDS[unit] < 3e9 and step * SECONDS[unit] <= 1:
            return unit
    # The unit that gives a rate at which structures are measured. At most one does.
    thousands = 0 if step <= 1 else min(math.ceil(math.log10(step) / 3 + 1e-9), 3)
    unit = _UNITS[thousands]
    rate = 1 / (step * SECONDS[unit])
    text = (
        f"The file does not give the unit of the time column {column.label!r}, which steps by {step:.6g}; "
        f"it was taken as {unit}, which makes {rate:.6g} samples a second."
    )
    contents.questions.append(Question("time_unit", text, _UNITS, unit, required=rate < SLOWEST_RATE))
    return unit
