"""HBM catman binary files: a description of each channel, then the channels one after another."""

import struct
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...progress import Monitor
from ..columns import build_channels
from ..contents import Contents
from ..limits import MAX_CHANNELS, Budget, check_limit, check_size
from ..names import is_time_name, time_unit_of
from ..options import SECONDS, ReadOptions
from ..text.decoding import decode_label
from ..timing.clocks import Column, runs_like_a_clock
from ..timing.statements import step_statement

_OLDEST_VERSION = 5010
_RESERVED_TEXTS = 32
# In a channel's extended header: its step in milliseconds, and which of `_TYPES` its values are.
_STEP_AT, _TYPE_AT = 8, 140
_TYPES = ("<f8", "<f4", "<u2")
# Two-byte values run from a channel's least value to its greatest in this many steps.
_LEVELS = 32_767


@dataclass(frozen=True)
class _Description:
    """``text_width`` is the bytes of each entry of a channel of text, and 0 for one of numbers."""

    name: str
    unit: str
    samples: int
    dt: float
    dtype: str
    text_width: int


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self._data, self.position = data, 0

    def take(self, size: int) -> bytes:
        if not 0 <= size <= len(self._data) - self.position:
            raise InputError(
                f"this catman file is damaged or cut off in its header, at byte {self.position:,}"
            )
        self.position += size
        return self._data[self.position - size : self.position]

    def number(self, code: str) -> Any:
        return struct.unpack("<" + code, self.take(struct.calcsize(code)))[0]

    def text(self) -> str:
        return decode_label(self.take(self.number("h")))


def read(data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    """Every numeric channel, timed by the time channel of its rate."""
    position, descriptions = _read_header(data)
    contents, budget = Contents(), Budget()
    found: list[tuple[_Description, Floats]] = []
    for each in descriptions:
        monitor.report(min(position / len(data), 1.0), "Reading channels")
        check_size(each.samples)
        budget.take(each.samples)
        contents.preview.append(f"{each.name}: {each.samples} samples")
        if each.text_width:
            position += each.samples * each.text_width
        elif each.samples:
            values, position = _read_values(data, position, each)
            if len(values) < each.samples and not contents.warnings:
                contents.warnings.append(
                    f"The file is cut off: {each.name!r} has {len(values):,} of its {each.samples:,} "
                    "samples, and any later channel has none."
                )
            if len(values):
                found.append((each, values))
    clocks = [(each, values) for each, values in found if _is_clock(each, values)]
    for each, values in found:
        if not _is_clock(each, values):
            contents.add(_timed(each, values, clocks, options))
    contents.layout = replace(contents.layout, columns=())
    return contents


def _read_header(data: bytes) -> tuple[int, list[_Description]]:
    cursor = _Cursor(data)
    version, start = cursor.number("h"), cursor.number("i")
    if version < _OLDEST_VERSION:
        raise InputError(
            f"this catman file has the old layout {version}; save it again in catman 4.5 or later"
        )
    for _ in range(1 + _RESERVED_TEXTS):
        cursor.text()
    count = cursor.number("H")
    check_limit(count, MAX_CHANNELS, "channels")
    cursor.take(
        4 + 4 * count + 4
    )  # The longest length, where each description starts, and a reduction factor.
    descriptions = [_describe(cursor, version) for _ in range(count)]
    if cursor.position > start:
        raise InputError("this catman file is damaged: its channels' descriptions run on into their data")
    return start, descriptions


def _describe(cursor: _Cursor, version: int) -> _Description:
    number, samples = cursor.number("h"), cursor.number("I")
    name, unit, _ = cursor.text(), cursor.text(), cursor.text()
    kind, width, _ = cursor.number("h"), cursor.number("H"), cursor.number("d")
    extended = cursor.take(cursor.number("i"))
    cursor.take(2)  # The kinds of linearisation and of scaling, both applied before saving.
    cursor.take(8 * cursor.number("B") + 2)  # The points of that scaling, and a thermocouple's type.
    cursor.text()
    if version > 5011:
        cursor.take(cursor.number("i"))  # The sensor's description.
    step = struct.unpack_from("<d", extended, _STEP_AT)[0] if len(extended) >= _STEP_AT + 8 else 0.0
    stored = extended[_TYPE_AT] if len(extended) > _TYPE_AT else 0
    name = name or f"channel {number + 1}"
    if stored >= len(_TYPES) and not kind:
        raise InputError(f"{name!r} is stored in a way that is not known; save the file with 8-byte values")
    return _Description(
        name, unit, samples, step / 1000, "" if kind else _TYPES[stored], kind and max(width, 1)
    )


def _read_values(data: bytes, position: int, channel: _Description) -> tuple[Floats, int]:
    """As many of the channel's values as are there, and where the next channel starts."""
    size = np.dtype(channel.dtype).itemsize
    start = position + 16 * (size == 2)
    end = start + size * channel.samples
    if start >= len(data):
        return np.empty(0), end
    values = np.frombuffer(data, channel.dtype, (min(end, len(data)) - start) // size, start).astype(float)
    if size == 2:
        least, greatest = struct.unpack_from("<dd", data, position)
        values = least + values * ((greatest - least) / _LEVELS)
    return values, end


def _is_clock(channel: _Description, values: Floats) -> bool:
    timed = time_unit_of(channel.unit) or (is_time_name(channel.name) and not channel.unit)
    return bool(timed) and runs_like_a_clock(values)


def _timed(
    channel: _Description, values: Floats, clocks: list[tuple[_Description, Floats]], options: ReadOptions
) -> Contents:
    stated = [step_statement(channel.dt, "the channel's header")] if 0 < channel.dt < 1e12 else []
    columns = [Column(channel.name, values, channel.unit)]

    def mismatch(clock: tuple[_Description, Floats]) -> float:
        description, time = clock
        step = (time[-1] - time[0]) / (len(time) - 1) * SECONDS[time_unit_of(description.unit) or "s"]
        return abs(step - channel.dt)

    fitting = [
        clock for clock in clocks if clock[0].samples == channel.samples and len(clock[1]) >= len(values)
    ]
    clock = min(fitting, key=mismatch, default=None)
    # The rounding of a time channel that was packed into two bytes can exceed its step.
    if clock and options.time_kind != "none" and not (clock[0].dtype == "<u2" and stated):
        columns.insert(0, Column(clock[0].name, clock[1][: len(values)], clock[0].unit))
        return build_channels(columns, ReadOptions(time_column=1, time_unit=options.time_unit), stated)
    return build_channels(columns, ReadOptions(time_kind="none"), stated)
