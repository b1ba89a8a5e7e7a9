"""From a table's columns to channels: telling time and counters from signals."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..messages import worded
from . import names
from .contents import Contents
from .limits import check_size
from .options import ReadOptions
from .record import Channel, Layout, Question
from .timing.clocks import Clock, Column, read_clock, runs_like_a_clock, unwrap
from .timing.rates import check_clocks, check_count, likely_step, settle_step
from .timing.statements import Statement

_PROBE = 20_000


@dataclass(frozen=True)
class _Roles:
    """Positions of the columns that are not signals. A ``stopped`` clock tells nothing."""

    times: list[int]
    counters: list[int]
    intervals: int | None = None
    guessed: bool = False
    stopped: Sequence[int] = ()


def build_channels(
    columns: Sequence[Column], options: ReadOptions, stated: Sequence[Statement] = (), group: str = ""
) -> Contents:
    """The channels among equally long columns. ``stated`` is what the file says of sampling elsewhere."""
    contents, hint = Contents(), likely_step(stated)
    roles = _given_roles(columns, options) or _detect_roles(columns, options, hint)
    helpers = {*roles.times, *roles.counters, *roles.stopped, roles.intervals}
    signals = [index for index in range(len(columns)) if index not in helpers and not columns[index].is_clock]
    clocks = _clocks(columns, roles, signals, options, hint, contents)
    clocks = {index: clock for index, clock in clocks.items() if clock.dt}
    layout = Layout(columns=tuple(column.label for column in columns), time_kind="none")
    places, dt, source = None, None, ""
    if clocks:
        clock = next(iter(clocks.values()))
        kind = "stamps" if roles.intervals is None else "intervals"
        layout = replace(layout, time_column=clock.name, time_kind=kind, time_unit=clock.unit)
        if roles.guessed:
            contents.questions.insert(0, _kind_question(clock.name, kind))
        steps = {f"the time column {each.name!r}": each.dt for each in clocks.values() if each.dt}
        check_clocks(stated, steps, len(clock.time), contents)
    elif roles.counters:
        layout = replace(layout, time_column=columns[roles.counters[0]].label, time_kind="counter")
        places = _places(columns[roles.counters[0]], len(signals), contents)
    if signals:
        rows = len(columns[0].values) if places is None else int(places[-1]) + 1
        check_count(stated, rows, len(signals), contents)
        if len(clocks) < len(signals):
            dt, source = settle_step(stated, rows, contents)
    for index in signals:
        column, values = columns[index], columns[index].values
        channel = Channel(column.label, values, column.unit or None, dt, group=group, dt_source=source)
        if index in clocks:
            channel = _timed(channel, clocks[index], contents)
        elif places is not None:
            channel = replace(channel, values=np.full(places[-1] + 1, np.nan))
            channel.values[places] = values
        if names.is_plain_time_name(column.name) and not clocks and not options.time_kind:
            contents.warnings.append(
                f"{column.label!r} is named as time, but its values do not run like a clock; "
                "it was read as a signal."
            )
        contents.channels.append(channel)
    contents.layout = layout
    return contents


def _timed(channel: Channel, clock: Clock, contents: Contents) -> Channel:
    values = channel.values[clock.rows]
    if len(values) < len(channel.values) and (
        lost := np.isfinite(channel.values).sum() - np.isfinite(values).sum()
    ):
        contents.warnings.append(
            f"{lost:,} values of {channel.name!r} have no time in {clock.name!r}, and were left out."
        )
    source = f"the time column {clock.name!r}"
    return replace(
        channel, values=values, dt=clock.dt, time=clock.time, origin=clock.origin, dt_source=source
    )


def _kind_question(name: str, kind: str) -> Question:
    meaning = "time" if kind == "stamps" else "the interval since the sample before"
    text = f"The file does not say what {name!r} is; from its values it was taken as {meaning}."
    return Question("time_kind", text, (kind, "none"), kind)


def _given_roles(columns: Sequence[Column], options: ReadOptions) -> _Roles | None:
    if options.time_kind in ("none", "wrapped"):
        return _Roles([], [])
    if options.time_column is None:
        return None
    wanted = options.time_column
    for index, column in enumerate(columns):
        spellings = (column.label.casefold(), f"{column.label} ({column.unit})".casefold())
        if wanted == index + 1 or str(wanted).strip().casefold() in spellings:
            others = [
                i for i in range(len(columns)) if i != index and _role(columns, i) in ("time", "counter")
            ]
            if options.time_kind == "intervals":
                return _Roles([], others, index)
            return _Roles([], [index, *others]) if options.time_kind == "counter" else _Roles([index], others)
    listed = ", ".join(repr(column.label) for column in columns[:30])
    raise InputError(
        worded("time_column =", "the time column") + f" {wanted!r} is not among its columns: {listed}"
    )


def _detect_roles(columns: Sequence[Column], options: ReadOptions, dt: float | None) -> _Roles:
    found = [_role(columns, index) for index in range(len(columns))]
    stopped = [index for index, role in enumerate(found) if role == "stopped"]
    return replace(_choose_roles(columns, found, options, dt), stopped=stopped)


def _choose_roles(
    columns: Sequence[Column], found: list[str], options: ReadOptions, dt: float | None
) -> _Roles:
    def having(role: str) -> list[int]:
        return [index for index, each in enumerate(found) if each == role]

    times, counters, ramps = having("time"), having("counter"), having("ramp")
    intervals = having("intervals") or having("steady")
    if options.time_kind == "intervals":
        if not intervals:
            raise InputError(
                worded('time_kind = "intervals" needs time_column', "intervals need a time column")
                + ", to say which column holds them"
            )
        return _Roles([], times + counters, intervals[0])
    if options.time_kind == "counter":
        return _Roles([], counters + times or ramps[:1] or [0])
    if times:
        return _Roles(times, counters + having("intervals"))
    if ramps:
        # Even steps of a fraction of a second in the first column are time in any logger's file.
        first = columns[ramps[0]]
        plain = not first.name and _steadiness(first.values) > 0.9
        # Further ramps are the clocks of further groups if signals follow each.
        grouped = ramps[0] == 0 and all(found[index + 1 : index + 2] == ["signal"] for index in ramps)
        times = ramps if grouped else ramps[:1]
        guessed = not ((plain and len(times) == 1) or options.time_kind or options.time_unit)
        return _Roles(times, counters, guessed=guessed)
    if having("intervals") or (intervals and dt is None):
        return _Roles([], counters, intervals[0], guessed=not (having("intervals") or options.time_unit))
    if options.time_kind == "stamps" or (counters and options.time_unit):
        return _Roles(counters[:1] or [0], counters[1:])
    return _Roles([], counters)


def _role(columns: Sequence[Column], index: int) -> str:
    """By name and values: "time", "stopped", "counter" or "intervals". By values: "ramp" or "steady"."""
    column = columns[index]
    if column.is_clock:
        return "time"
    values = column.values[:_PROBE]
    values = values[np.isfinite(values)]
    of_time = names.time_unit_of(column.unit) is not None
    if len(columns) < 2 or len(values) < 2:
        return "time" if len(columns) > 1 and names.is_plain_time_name(column.name) else "signal"
    steps = np.diff(values)
    whole = bool(np.all(values == np.round(values)))
    counts = whole and np.mean(steps == 1) >= 0.7
    rises = np.mean(steps >= 0) >= 0.9 and np.mean(steps > 0) > 10 * np.mean(steps < 0) - 0.5 * (
        len(steps) < 50
    )
    rises = rises and bool(np.any(steps > 0)) and _keeps_rising(column.values)
    level = float(np.median(values))
    steady = level > 0 and values.min() >= 0 and np.mean(np.abs(values - level) <= 0.3 * level) >= 0.85
    if names.is_interval_name(column.name) and steady:
        return "intervals"
    if counts and names.is_counter_name(column.name):
        return "counter"
    if column.unit and not of_time and (names.looks_like_unit(column.unit) and column.unit not in ("-", "1")):
        return "signal"
    # Beside a time column, "T1" is a temperature.
    warmth = index > 0 and re.fullmatch(r"T(?![a-z]).*", column.name) and "time" not in column.name.lower()
    if of_time or (names.is_time_name(column.name) and not (warmth and _role(columns, 0) == "time")):
        if rises or (np.all(steps < 0) and _steadiness(-values) > 0.9):
            return "time"
        if names.is_plain_time_name(column.name):
            whole_column = column.values[np.isfinite(column.values)]
            if runs_like_a_clock(whole_column) or runs_like_a_clock(-whole_column):
                return "time"
            # Unlike a signal with an offset, intervals take only a few values.
            if steady and len(steps) > 10 and (of_time or len(np.unique(values)) < 0.5 * len(values)):
                return "intervals"
            return "signal" if np.ptp(whole_column) else "stopped"
    leading = index == 0 or (index == 1 and len(columns) > 2 and _role(columns, 0) == "counter")
    if counts and (index == 0 or (index == 1 and not column.name and len(values) > 20)):
        return "counter"
    if rises and leading and not column.name and _steadiness(values) > 0.7:
        return "ramp"
    if rises and (leading or not column.name) and _is_even(steps):
        return "ramp"
    if (
        steady
        and whole
        and not column.name
        and index in (0, len(columns) - 1)
        and (values[0] == 0 or steps.any())
    ):
        neighbour = columns[1 if index == 0 else index - 1].values[:_PROBE]
        if len(values) > 10 and np.any(neighbour % 1 > 0):
            return "steady"
    return "signal"


def _keeps_rising(values: Floats) -> bool:
    """A slow signal, finely sampled, may rise throughout the rows that are looked at first."""
    if len(values) <= _PROBE:
        return True
    # Neighbours rather than a thinned column, in which a clock that rolls over would go up and down.
    later = np.arange(1, len(values), len(values) // _PROBE)
    return bool(np.mean(values[later] < values[later - 1]) <= 0.1)


def _steadiness(values: Floats) -> float:
    """The share of steps that are near the usual one, for a column that rises."""
    steps = np.diff(values[:_PROBE])
    steps = steps[np.isfinite(steps)]
    usual = np.median(steps) if len(steps) else 0.0
    return float(np.mean(np.abs(steps - usual) <= 0.55 * usual)) if usual > 0 else 0.0


def _is_even(steps: Floats) -> bool:
    return len(steps) > 20 and bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.15) > 0.9)


def _clocks(
    columns: Sequence[Column],
    roles: _Roles,
    signals: list[int],
    options: ReadOptions,
    dt: float | None,
    contents: Contents,
) -> dict[int, Clock]:
    """The clock of each signal column."""
    if roles.intervals is not None:
        column = columns[roles.intervals]
        steps = np.where(np.isfinite(column.values), column.values, np.nanmedian(column.values))
        summed = replace(column, values=np.cumsum(steps) - steps[0])
        return dict.fromkeys(signals, read_clock(summed, options.time_unit, dt, contents))
    times = roles.times
    if not times or not signals:
        return {}

    def fineness(index: int) -> tuple[float, bool]:
        column = columns[index]
        stated = column.is_clock or names.time_unit_of(column.unit) or names.time_unit_in(column.name)
        steps = np.diff(column.values[:_PROBE])
        steps = steps[np.isfinite(steps)]
        return round(float(np.mean(steps != 0)), 1) if len(steps) else 0.0, bool(stated)

    # Time columns with no signal between them tell one time in several ways.
    sets: dict[int, list[int]] = {}
    for index in times:
        sets.setdefault(bisect(signals, index), []).append(index)
    best = {place: max(members, key=fineness) for place, members in sets.items()}
    filled = [np.count_nonzero(np.isfinite(column.values)) if len(best) > 1 else 0 for column in columns]
    finest = max(best.values(), key=lambda index: (filled[index], fineness(index)))

    def clock_column(position: int) -> int:
        """Each group follows its time column, unless the table ends with one and starts with none."""
        if len(signals) in best and 0 not in best:
            own = best[min(place for place in best if place > position)]
        else:
            own = best[max((place for place in best if place <= position), default=min(best))]
        # A coarser, sparser or lone time column is only a second opinion.
        stamps, finest_stamps, values = (filled[index] for index in (own, finest, signals[position]))
        coarser = stamps == finest_stamps and fineness(own)[0] < fineness(finest)[0]
        alone = len(best) == 2 and len(signals) in best and 0 in best
        return finest if coarser or alone or 2 * stamps < min(values, finest_stamps) else own

    chosen = {index: clock_column(position) for position, index in enumerate(signals)}
    read = {
        own: read_clock(columns[own], options.time_unit, dt, contents) for own in sorted({*chosen.values()})
    }
    return {index: read[own] for index, own in chosen.items()}


def _places(counter: Column, channels: int, contents: Contents) -> np.ndarray | None:
    """Where each row belongs by its sample number, or None if no row was dropped."""
    if not np.isfinite(counter.values).all():
        return None
    steps = np.diff(unwrap(counter.values))
    if not len(steps) or np.all(steps == 1) or np.median(steps) != 1:
        return None
    if steps.min() < 1:
        row = int(np.argmax(steps < 1)) + 2
        contents.warnings.append(
            f"{counter.label!r} repeats or restarts at sample {row}; rows were kept in order."
        )
        steps = np.maximum(steps, 1)
    check_size(steps.sum(), channels)
    places = np.concatenate([[0], np.cumsum(np.round(steps))]).astype(np.int64)
    if dropped := places[-1] + 1 - len(places):
        contents.warnings.append(f"{counter.label!r} shows {dropped:,} dropped rows; they are kept as a gap.")
    return places
