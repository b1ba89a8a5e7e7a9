"""From a tree of named arrays, as MATLAB, HDF5 and NumPy files hold, to channels."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....messages import cure, setting
from ... import names
from ...columns import build_channels
from ...contents import Contents
from ...limits import MAX_CHANNELS, check_limit, check_size
from ...options import ReadOptions
from ...timing.clocks import Column
from ...timing.rates import check_count
from ...timing.statements import Statement
from ...units import is_raw, looks_like_unit
from .testlab import take_testlab_blocks
from .tree import SHORTEST, Place, Tree

_GENERIC = frozenset({"values", "value", "data", "signal", "signals", "y", "y_values", "samples"})
_LABEL_KEY = re.compile(r"((channel|column|signal|col|ch)_?)?(names?|labels?|headers?)|columns|channels")
_UNIT_KEY = re.compile(r"((channel|column|signal|data|y)_?)?units?(_string)?")


def channels_from(tree: Tree, options: ReadOptions) -> Contents:
    """The time histories among the arrays, each with the time vector or rate that belongs to it."""
    exported = take_testlab_blocks(tree)
    clocks = {place: array for place, array in tree.arrays.items() if _is_clock(place, array, options)}
    tables: dict[tuple[Place, int, Place | None, tuple[Statement, ...]], list[Place]] = {}
    longest = max((max(array.shape) for array in tree.arrays.values()), default=0)
    left_out, declared = list(tree.left_out), Contents()
    for place, array in tree.arrays.items():
        if place in clocks:
            continue
        clock = _clock_for(place, array, clocks)
        samples = len(clocks[clock]) if clock else max(array.shape)
        along = tree.x_unit(place)
        timeless = looks_like_unit(along) and not names.time_unit_of(along) and along not in ("-", "1")
        if timeless or samples < (SHORTEST if exported.channels else min(SHORTEST, longest)):
            left_out.append("/".join(place))
            continue
        check_count(tree.counted(place), samples, array.size // samples, declared)
        # A matrix may hold its own time column, which is no concern of its neighbours.
        owner = place if array.ndim == 2 and not clock else place[:-1]
        tables.setdefault((owner, samples, clock, tree.stated(place)), []).append(place)
    parts = []
    for (_, samples, clock, stated), places in tables.items():
        check_size(samples, sum(tree.arrays[place].size // samples for place in places))
        columns = [column for place in places for column in _columns(tree, place, samples)]
        own = options
        if clock:
            columns.insert(0, replace(_columns(tree, clock, samples)[0], name=clock[-1]))
            own = options if options.time_kind == "none" else replace(options, time_column=1)
        elif isinstance(options.time_column, int) and options.time_column > len(columns):
            own = replace(options, time_column=None)
        parts.append((places, samples, build_channels(columns, own, stated, "/".join(places[0][:-1]))))
    contents = _timed_parts(parts, left_out)
    contents.add(exported)
    contents.warnings = [*tree.warnings, *declared.warnings, *contents.warnings]
    check_limit(len(contents.channels), MAX_CHANNELS, "channels")
    if left_out:
        listed = ", ".join(left_out[:10]) + (", …" if len(left_out) > 10 else "")
        contents.notes.append(f"Left out, as not being time histories: {listed}.")
    contents.preview = exported.preview + [
        f"{'/'.join(place)}: {' × '.join(map(str, array.shape))} {array.dtype}"
        for place, array in tree.arrays.items()
    ]
    return contents


def _timed_parts(parts: Sequence[tuple[list[Place], int, Contents]], left_out: list[str]) -> Contents:
    """Where some arrays have a rate, shorter ones that have none are taken for something else."""
    timed = [samples for _, samples, part in parts if any(channel.dt for channel in part.channels)]
    contents = Contents()
    for places, samples, part in parts:
        if samples >= min(timed, default=0) or any(channel.dt for channel in part.channels):
            contents.add(part)
        else:
            left_out += ["/".join(place) for place in places]
    return contents


def _is_clock(place: Place, array: np.ndarray, options: ReadOptions) -> bool:
    if array.ndim != 1:
        return False
    if isinstance(options.time_column, str):
        return options.time_column.casefold() in (place[-1].casefold(), "/".join(place).casefold())
    if array.dtype.kind in "Mm":
        return True
    rises = array[-1] > array[0] and np.mean(array[1:] >= array[:-1]) > 0.9
    return names.is_time_name(place[-1]) and bool(rises)


def _clock_for(place: Place, array: np.ndarray, clocks: dict[Place, np.ndarray]) -> Place | None:
    """The time vector of the right length that is nearest in the tree, and then most alike in name."""

    def nearness(clock: Place) -> tuple[int, int]:
        shared = next((i for i, (a, b) in enumerate(zip(clock, place, strict=False)) if a != b), 0)
        tag = re.sub(r"(?i)^t(ime)?_?|_?t(ime)?$", "", clock[-1]).lower()
        return shared, len(tag) if tag in place[-1].lower() else -1

    return max(
        (clock for clock, time in clocks.items() if len(time) in array.shape), key=nearness, default=None
    )


def _columns(tree: Tree, place: Place, samples: int) -> list[Column]:
    array = tree.arrays[place]
    rows = array.reshape(samples, -1).T if array.shape[0] == samples else array
    generic = place[-1].lower() in _GENERIC
    stem = (
        next((part for part in reversed(place) if part.lower() not in _GENERIC), place[-1])
        if generic
        else place[-1]
    )
    labels = tree.texts(place, _LABEL_KEY, len(rows), shared=False) if len(rows) > 1 else [""]
    if len(rows) == 1 and generic:
        labels = [tree.text(place[:-1], "label") or tree.text(place[:-1], "name")]
    units = tree.texts(place, _UNIT_KEY, len(rows), shared=True)
    if any(unit and not is_raw(unit) for unit in units) and (factor := _unapplied_scale(tree, place)):
        tree.warnings.append(
            f"{'/'.join(place)} holds whole numbers, and the file's {factor} was not applied to them. "
            "They may be counts, so they were given no unit"
            + cure("; set ", setting("scale"), " and ", setting("unit"))
            + "."
        )
        units = [""] * len(rows)
    columns = []
    for index, (values, label, unit) in enumerate(zip(rows, labels, units, strict=True)):
        name, own_unit = names.split_unit(label or (stem if len(rows) == 1 else ""))
        # A unit that a matrix or a group gives to all its columns is not that of a time column among them.
        if index == 0 and len(set(units)) == 1 and not names.time_unit_of(unit) and _only_rises(values):
            unit = ""
        columns.append(column_of(name, values, own_unit or unit, f"{stem} {index + 1}"))
    return columns


def _unapplied_scale(tree: Tree, place: Place) -> str | None:
    """A setting that may turn counts into the unit. Only its writer knows if it multiplies or divides."""
    array = tree.arrays[place]
    if array.dtype.kind not in "fiu" or names.is_time_name(place[-1]):
        return None
    scales = (
        f"{key} = {value:g}" if isinstance(value, float) else key
        for key, value in tree.around(place)
        if value not in (0, 1) and (key == "scale_factor" or not isinstance(value, list))
        if names.is_scale_name(key) or key.lower() == "gain"
    )
    scale = next(scales, None)
    return scale if scale and np.any(array) and not np.any(array % 1 > 0) else None


def _only_rises(values: np.ndarray) -> bool:
    return len(values) > SHORTEST and bool(np.all(values[1:] > values[:-1]))


def column_of(name: str, values: np.ndarray, unit: str, stand_in: str = "") -> Column:
    """A column from an array of numbers, dates or durations."""
    if values.dtype.kind == "m":
        return Column(name, values / np.timedelta64(1, "s"), "s", stand_in)
    if values.dtype.kind == "M":
        origin = float((values[0] - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
        return Column(name, (values - values[0]) / np.timedelta64(1, "s"), "", stand_in, True, origin)
    return Column(name, np.ascontiguousarray(values, float), unit, stand_in)
