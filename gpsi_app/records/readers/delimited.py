"""Tables in text: CSV, TSV and the like, from any logger."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...progress import Monitor
from ..clocks import Column
from ..columns import build_channels
from ..contents import Contents
from ..limits import MAX_CHANNELS, MAX_HEADER_LINES, MAX_LINE_LENGTH, check_limit, check_size
from ..options import SEPARATORS, ReadOptions
from ..record import Question
from ..text.affixes import affixes_of, strip_affixes
from ..text.body import Body, oddities, read_body
from ..text.cells import Kind
from ..text.headings import Headings, find_headings
from ..text.preamble import Preamble, read_preamble
from ..text.sniffing import Shape, first_data_line, sniff
from ..text.stamps import DAY, days_since_1970

_SAMPLE_LINES = 120
_BESIDE_LINES = 40


def read(text: str, options: ReadOptions, monitor: Monitor, group: str = "") -> Contents:
    """Find the table in ``text`` and read it."""
    head = _lines(text, 0, 400)
    sample = _sample(text, head, options.data_row)
    written = ""
    if (stripped := strip_affixes(text, sample)) is not None:
        text, head, written = stripped, _lines(stripped, 0, 400), max(sample, key=len)
        sample = _sample(text, head, options.data_row)
    shape = sniff(head, sample, options)
    check_limit(len(shape.kinds), MAX_CHANNELS, "columns")
    start = _start(head, shape, options)
    if start is None or start > len(head) - _BESIDE_LINES:
        head = _lines(text, 0, MAX_HEADER_LINES)
        start = _start(head, shape, options)
    if start is None or start >= len(head):
        raise InputError(f"no rows of data were found in the first {len(head):,} lines")
    if (options.header_row or 0) > start:
        raise InputError(f"header_row = {options.header_row} must lie above the data, on line {start + 1}")
    headings = find_headings(head[:start], shape, options.header_row)
    width = max(len(shape.kinds), len(headings.names))
    offset = sum(map(len, head[:start])) + start
    body = read_body(text, offset, start + 1, shape, width, monitor)
    # Oscilloscopes write their settings beside the first rows.
    beside = head[start : start + _BESIDE_LINES] if shape.core[0] > 1 and headings.row is None else []
    above = [line for index, line in enumerate(head[:start]) if index != headings.row]
    preamble = read_preamble(above + beside, shape.dialect.separator, shape.dialect.decimal)
    columns = _columns(body, headings, shape)
    for index, (label, unit) in enumerate(map(affixes_of, shape.dialect.split(written))):
        if (column := columns.get(index)) and (label or unit):
            columns[index] = replace(column, name=column.name or label, unit=unit or column.unit)
    if preamble.time_unit and not options.time_unit:
        options = replace(options, time_unit=preamble.time_unit)  # type: ignore[arg-type]
    contents = build_channels(list(columns.values()), options, preamble.dt, group)
    if contents.layout.time_kind == "none":
        _settle_blank_rows(contents, body, options)
    _name_from_preamble(contents, preamble, headings)
    labels = {index: column.label for index, column in columns.items()}
    contents.warnings += oddities(body, labels, timed=contents.layout.time_kind != "none")
    contents.layout = replace(
        contents.layout,
        separator=next(name for name, mark in SEPARATORS.items() if mark == shape.dialect.separator),
        decimal="comma" if shape.dialect.decimal == "," else "point",
        header_row=0 if headings.row is None else headings.row + 1,
        data_row=start + 1,
    )
    return contents


def _lines(text: str, position: int, count: int) -> list[str]:
    lines: list[str] = []
    while len(lines) < count and position < len(text):
        end = text.find("\n", position)
        end = len(text) if end < 0 else end
        check_limit(end - position, MAX_LINE_LENGTH, "characters on one line")
        lines.append(text[position:end])
        position = end + 1
    return lines


def _sample(text: str, head: list[str], data_row: int | None) -> list[str]:
    """Lines that are most likely data: from several places in the later part of the file."""
    if data_row:
        lines = _lines(text, 0, min(data_row, MAX_HEADER_LINES) + _SAMPLE_LINES)[data_row - 1 :]
    elif len(head) < 400:
        lines = [line for line in head if re.search(r"\d", line)]
        lines = lines[len(lines) // 2 :] if len(lines) > 6 else lines
    else:
        places = [text.find("\n", int(share * len(text))) + 1 for share in (0.3, 0.6, 0.85, 0.97)]
        lines = [line for place in places for line in _lines(text, place, _SAMPLE_LINES // 4)]
    lines = [line for line in lines if line.strip()]
    numeric = [line for line in lines if re.match(r"[\s,;|\"']*[-+−.]?\d", line)]
    return numeric if len(numeric) >= 10 else lines


def _start(lines: list[str], shape: Shape, options: ReadOptions) -> int | None:
    if options.data_row:
        return options.data_row - 1
    skip = options.header_row or 0
    start = first_data_line(lines[skip:], shape)
    return None if start is None else start + skip


def _columns(body: Body, headings: Headings, shape: Shape) -> dict[int, Column]:
    """The columns that hold values, by position. A date and a clock time side by side become one."""
    columns: dict[int, Column] = {}
    days = None
    for index, values in enumerate(body.values.T):
        name, unit = (
            (headings.names[index], headings.units[index]) if index < len(headings.names) else ("", "")
        )
        kind = shape.kinds[index] if index < len(shape.kinds) else Kind.EMPTY
        column = Column(name, values, unit, f"column {index + 1}")
        if kind is Kind.STAMP and index in body.dates:
            own = days_since_1970(body.dates[index])
            days = own if np.isfinite(own).any() else days
            if not np.isfinite(values).any():
                continue
            column = replace(column, is_clock=True)
            if days is not None:
                first = float(np.nanmin(days))
                # Spreadsheets write midnight as the date alone.
                seconds = (days - first) * DAY + np.where(np.isfinite(own), np.nan_to_num(values), values)
                column = replace(column, values=seconds, origin=first * DAY)
        elif kind is not Kind.NUMBER:
            filled = np.count_nonzero(np.isfinite(values))
            words = body.unreadable.get(index, (0, "", 0))[2]
            labels = kind is Kind.TEXT or (words and words >= 0.2 * filled)
            if labels or (not filled and re.match(r"(?i)$|comment|note|remark|event|mark", name)):
                continue
            if not name and filled < 0.05 * len(values):
                continue
        columns[index] = column
    return columns


def _settle_blank_rows(contents: Contents, body: Body, options: ReadOptions) -> None:
    """Without a time column, only the user knows whether an empty row stands for a lost sample."""
    filled = np.flatnonzero(np.isfinite(body.values).any(axis=1))
    if not len(filled):
        return
    end = int(filled[-1]) + 1
    blank = [(line, row) for line, row in body.blank if 0 < row < end]
    empty = ~np.isfinite(body.values[:end]).any(axis=1)
    check_size(end + len(blank), len(contents.channels))
    for index, channel in enumerate(contents.channels):
        values = channel.values[:end]
        if options.blank_rows == "missing":
            values = np.insert(values, [row for _, row in blank], np.nan)
        elif options.blank_rows == "skip":
            values = values[~empty]
        contents.channels[index] = replace(channel, values=values)
    choices = ("skip", "missing")
    if options.blank_rows is None and len(contents.channels) == 1 and 0 < len(blank) < end - 1:
        text = (
            f"Line {blank[0][0]} is empty ({len(blank):,} in all), and was skipped; it may be a lost sample."
        )
        contents.questions.append(Question("blank_rows", text, choices, "skip"))
    elif options.blank_rows is None and empty.any() and len(contents.channels) > 1:
        text = (
            f"{empty.sum():,} rows hold no values, from sample {empty.argmax() + 1}; they were kept as a gap."
        )
        contents.questions.append(Question("blank_rows", text, choices, "missing"))


def _name_from_preamble(contents: Contents, preamble: Preamble, headings: Headings) -> None:
    for index, channel in enumerate(contents.channels):
        if preamble.unit and not any(headings.units):
            channel = replace(channel, unit=preamble.unit)
        if preamble.name and len(contents.channels) == 1 and headings.row is None:
            channel = replace(channel, name=preamble.name)
        contents.channels[index] = channel
