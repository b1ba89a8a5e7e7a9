"""Tables in text: CSV, TSV and the like, from any logger."""

import re
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...messages import cure, setting, worded
from ...progress import Monitor
from ..columns import build_channels
from ..contents import Contents
from ..limits import MAX_CHANNELS, MAX_HEADER_LINES, MAX_LINE_LENGTH, check_limit, check_size
from ..options import SEPARATORS, ReadOptions
from ..record import Question
from ..text.affixes import affixes_in, strip_affixes
from ..text.body import Body, oddities, read_body
from ..text.cells import Dialect, Kind
from ..text.doubts import check_commas, check_layout
from ..text.fortran import NUMBER
from ..text.headings import Headings, find_headings
from ..text.preamble import Preamble, read_preamble
from ..text.rearranging import join_quoted_lines, part_numbers, rows_to_columns
from ..text.settings import read_statements
from ..text.sniffing import Shape, first_data_line, sniff, widened
from ..text.stamps import DAY, days_since_1970
from ..text.wrapping import unwrapped
from ..timing.clocks import Column, runs_like_a_clock
from ..timing.statements import Statement, read_key
from ..units import is_raw

_SAMPLE_LINES = 120
_BESIDE_LINES = 40
_PROBE = 4_000_000
_THOUSANDS = re.compile(r"(?<![\d.,:])[-+]?[1-9]\d{0,2}(\.\d{3})+(?![\d.])")


def read(text: str, options: ReadOptions, monitor: Monitor, group: str = "") -> Contents:
    """Find the table in ``text`` and read it."""
    joined = join_quoted_lines(text)
    text = joined or text
    if not options.data_row and (turned := rows_to_columns(text)):
        contents = _read_table(turned, replace(options, separator="tab"), monitor, group)
        contents.notes.append("The file holds one channel a row.")
    else:
        contents = _read_table(text, options, monitor, group)
    if joined:
        contents.notes.append("Line breaks inside quoted cells were removed, and do not count as lines.")
        contents.preview = text[:100_000].split("\n")
    return contents


def _read_table(text: str, options: ReadOptions, monitor: Monitor, group: str) -> Contents:
    text, shape, written = _plain_numbers(text, options)
    check_limit(len(shape.kinds), MAX_CHANNELS, "columns")
    head, start = _head(text, shape, options)
    first_rows = head[start : start + _SAMPLE_LINES]
    shape = widened(shape, first_rows)
    if shape.dialect.separator == "," and not options.separator:
        check_commas(head[:start], first_rows)
    advancing, steady = _clock_columns(first_rows, shape)
    shape = replace(shape, group_starts=_group_starts(shape, advancing))
    headings = find_headings(head[:start], shape, options.header_row, advancing | steady)
    width = max(len(shape.kinds), len(headings.names))
    offset = sum(map(len, head[:start])) + start
    body = read_body(text, offset, start + 1, shape, width, monitor)
    preamble = read_preamble(_settings(head, start, shape, headings), shape.dialect.decimal)
    columns = _columns(body, headings, shape)
    for index, (label, unit) in enumerate(affixes_in(written, shape.dialect)):
        if (column := columns.get(index)) and (label or unit):
            columns[index] = replace(column, name=column.name or label, unit=unit or column.unit)
    if preamble.time_unit and not options.time_unit:
        options = replace(options, time_unit=preamble.time_unit)  # type: ignore[arg-type]
    # Some loggers give their rate only once they have stopped.
    below = read_preamble(body.remarks, shape.dialect.decimal)
    stated = [*_take_settings(columns, shape), *preamble.stated, *below.stated]
    contents = build_channels(list(columns.values()), options, stated, group)
    table = body.values[:, : max(columns, default=0) + 1]
    signal = unwrapped(table, text, shape.dialect, contents, options, stated, named=headings.row is not None)
    if contents.channels and not options.data_row:
        check_layout(body, shape, head[:start], first_rows, signal or contents)
    if signal is not None:
        contents, headings = signal, Headings()
        body.ragged, body.skipped = body.ragged[:-1], [each for each in body.skipped if each[1] < len(table)]
    untimed = contents.layout.time_kind in ("none", "wrapped")
    if untimed and signal is None:
        _settle_blank_rows(contents, body, options)
    _name_from_preamble(contents, preamble, headings)
    _mind_the_scale(contents, preamble)
    labels = {index: column.label for index, column in columns.items()}
    contents.warnings += oddities(body, labels, timed=not untimed)
    contents.layout = replace(
        contents.layout,
        separator=next(name for name, mark in SEPARATORS.items() if mark == shape.dialect.separator),
        decimal="comma" if shape.dialect.decimal == "," else "point",
        header_row=0 if headings.row is None else headings.row + 1,
        data_row=start + 1,
    )
    return contents


def _plain_numbers(text: str, options: ReadOptions) -> tuple[str, Shape, str]:
    """The text without labels, units or thousands marks in its cells, its shape, and a labelled row."""
    head, written = _lines(text, 0, 400), ""
    sample = _sample(text, head, options.data_row)
    if (stripped := strip_affixes(text, sample)) is not None:
        text, head, written = stripped, _lines(stripped, 0, 400), max(sample, key=len)
        sample = _sample(text, head, options.data_row)
    if not options.separator and (parted := part_numbers(text, sample)) is not None:
        text, head = parted, _lines(parted, 0, 400)
        sample = _sample(text, head, options.data_row)
    shape = sniff(head, sample, options)
    separator = shape.dialect.separator
    # The sample may hold only whole numbers, as when the frame is at rest.
    whole = not options.decimal and separator != "," and not re.search(r"\d\.\d", "\n".join(sample))
    if whole and re.search(r"\d,\d", text[:_PROBE]):
        shape = replace(shape, dialect=Dialect(separator, ","))
    if shape.dialect.decimal == ",":
        cells = (cell for line in (*head[-60:], *head[:60], *sample) for cell in shape.dialect.split(line))
        pointed = [cell for cell in cells if re.fullmatch(r"[-+]?\d*\.\d+", cell)]
        if pointed and all(_THOUSANDS.fullmatch(cell) for cell in pointed):
            text = _THOUSANDS.sub(lambda found: found[0].replace(".", ""), text)
    return text, shape, written


def _head(text: str, shape: Shape, options: ReadOptions) -> tuple[list[str], int]:
    """The first lines, and the index among them of the first row of data."""
    head = _lines(text, 0, 400)
    start = _start(head, shape, options)
    if start is None or start > len(head) - _SAMPLE_LINES:
        head = _lines(text, 0, MAX_HEADER_LINES)
        start = _start(head, shape, options)
    if start is None or start >= len(head):
        raise InputError(f"no rows of data were found in the first {len(head):,} lines")
    if (options.header_row or 0) > start:
        raise InputError(
            worded(f"header_row = {options.header_row}", f"the headings, in row {options.header_row},")
            + f" must lie above the data, on line {start + 1}"
        )
    if not options.data_row and start + 3 < len(head):
        start += _settings_among_numbers(head, start, text, shape)
    return head, start


def _settings_among_numbers(head: list[str], start: int, text: str, shape: Shape) -> int:
    """How many of the first lines that look like data are settings."""
    rows = [shape.dialect.split(line) for line in head[start : start + _BESIDE_LINES]]
    if shape.core[0] == 1 and shape.kinds[0] is Kind.EMPTY:
        # The settings have their keys in a column that the data leave empty.
        keyed = next((index for index, cells in enumerate(rows) if cells and not cells[0]), 0)
        return keyed if keyed > 1 or read_key(rows[0][0]) else 0
    first, second, third = ([cell for cell in cells if cell] or [""] for cells in rows[:3])
    above = head[start - 1].strip() if start else ""
    if len(first) == 1 and above.endswith((":", "=")) and not re.search(r"\d", above) and read_key(above):
        return 1
    # The number of samples, with the step beside or below it, often opens a ground motion.
    if len(first) > 2 or not re.fullmatch(r"[1-9]\d{1,8}", first[0]) or shape.dialect.decimal not in third[0]:
        return 0
    counts = (int(first[0]), -(-int(first[0]) // len(shape.core)))
    following = text.rstrip().count("\n") - start
    return 1 if following in counts else 2 * (len(second) == 1 and following - 1 in counts)


def _clock_columns(rows: list[str], shape: Shape) -> tuple[set[int], set[int]]:
    """The columns whose first values advance as times do, and those that may be coarse stamps or steps."""
    table = [cells for cells in map(shape.dialect.split, rows) if len(cells) > shape.core[-1]]
    advancing, steady = set(), set()
    for column in shape.core:
        values = np.array([shape.dialect.number(cells[column]) for cells in table], float)
        values = values[np.isfinite(values)]
        if runs_like_a_clock(values):
            advancing.add(column)
        elif runs_like_a_clock(-values) or len(np.unique(values)) <= max(len(values) // 2, 1):
            steady.add(column)
    return advancing, steady


def _group_starts(shape: Shape, advancing: set[int]) -> tuple[int, ...]:
    """The columns that, after the first, seem to be the clock of further signals."""
    signals = set(shape.core) - advancing
    return tuple(i for i in sorted(advancing) if shape.core[0] in advancing and {i - 1, i + 1} <= signals)


def _settings(head: list[str], start: int, shape: Shape, headings: Headings) -> dict[int, str]:
    """The lines that may hold settings, by their number."""
    settings = {index + 1: line for index, line in enumerate(head[:start]) if index != headings.row}
    if shape.core[0] > 1 and headings.row is None:
        # Oscilloscopes write theirs beside the first rows.
        for number, line in enumerate(head[start : start + _BESIDE_LINES], start + 1):
            settings[number] = "\t".join(shape.dialect.split(line)[: shape.core[0]])
    return settings


def _take_settings(columns: dict[int, Column], shape: Shape) -> list[Statement]:
    """Remove headings that stand over a setting rather than data, and return what they say."""
    settings = []
    for index, column in list(columns.items()):
        if re.fullmatch(NUMBER, column.unit) and not np.isfinite(column.values).any():
            settings.append(("the headings", f"{column.name}: {column.unit}"))
            del columns[index]
    return read_statements(settings, shape.dialect.decimal)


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
        elif name.lower() in ("ms", "msec") and _lacks_milliseconds(columns.get(index - 1), values):
            columns[index - 1] = replace(columns[index - 1], values=columns[index - 1].values + values / 1000)
            continue
        elif kind is not Kind.NUMBER:
            filled = np.count_nonzero(np.isfinite(values))
            words = body.unreadable.get(index, (0, "", 0))[2]
            labels = kind is Kind.TEXT or (words and words >= 0.2 * filled)
            if labels or (not filled and re.match(r"(?i)$|comment|note|remark|event|mark|.*name$", name)):
                continue
            if not name and filled < 0.05 * len(values):
                continue
        columns[index] = column
    return columns


def _lacks_milliseconds(clock: Column | None, milliseconds: Floats) -> bool:
    """Whether a clock in whole seconds has its fractions in the next column."""
    if clock is None or not clock.is_clock:
        return False
    return not np.any(clock.values % 1 > 0) and not np.any(milliseconds >= 1000)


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


def _mind_the_scale(contents: Contents, preamble: Preamble) -> None:
    """Whole numbers under a calibration factor are probably counts, whatever unit the header names."""
    for index, channel in enumerate(contents.channels if preamble.scale else ()):
        known = channel.values[np.isfinite(channel.values)]
        if len(known) and np.ptp(known) > 1 and not np.any(known % 1):
            contents.warnings.append(
                f"The factor in {preamble.scale} was not applied. Channels of whole numbers may be counts, "
                "so they were given no unit"
                + cure("; set ", setting("scale"), " and ", setting("unit"))
                + "."
            )
            unit = channel.unit if channel.unit and is_raw(channel.unit) else None
            contents.channels[index] = replace(channel, unit=unit)
