"""LabVIEW measurement files (LVM): text in segments, each with a header of its own."""

import re
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...progress import Monitor
from ..contents import Contents
from ..limits import MAX_CHANNELS, MAX_LINE_LENGTH, Budget, check_limit
from ..options import SEPARATORS, ReadOptions
from ..record import Channel, Layout
from ..text.body import oddities, read_body
from ..text.cells import Dialect, Kind
from ..text.sniffing import Shape
from ..text.stamps import DAY, days_since_1970, parse_stamps
from ..timing.grid import typical_step

_HEADING = re.compile(r'(?im)^"?X_Value\b.*\n?')
_SEGMENT = re.compile(r'(?im)^"?Channels"?[\t,;]')


def read(text: str, options: ReadOptions, monitor: Monitor) -> Contents:
    """The channels of all segments; a channel that continues in a later segment is joined up."""
    contents, budget = Contents(), Budget()
    pieces: dict[tuple[str, int], list[Channel]] = {}
    header: dict[str, list[str]] = {}
    position, line = 0, 1
    while heading := _HEADING.search(text, position):
        check_limit(len(heading[0]), MAX_LINE_LENGTH, "characters on one line")
        following = _SEGMENT.search(text, heading.end())
        end = following.start() if following else len(text)
        dialect = _dialect(heading[0], text[heading.end() : heading.end() + 4000], text[:2000], options)
        rows = (dialect.split(row) for row in text[position : heading.start()].split("\n")[-200:])
        header |= {cells[0].lower(): cells for cells in rows if cells}
        if len(_SEGMENT.findall(text, position, heading.start())) > 1:
            contents.warnings.append(f"A segment after line {line} has no heading X_Value, and was left out.")
        line += text.count("\n", position, heading.end())
        titles = dialect.split(heading[0].rstrip("\n"))
        while titles[-1].lower() in ("", "comment") and len(titles) > 1:
            titles.pop()
        check_limit(len(titles), 2 * MAX_CHANNELS, "columns")
        block = text[heading.end() : end]
        part = monitor.part(position / len(text), end / len(text))
        values = _read_rows(block, line, titles, dialect, contents, part)
        budget.take(values.size)
        seen: list[str] = []
        for channel in _channels(values, titles, header, dialect):
            pieces.setdefault((channel.name, seen.count(channel.name)), []).append(channel)
            seen.append(channel.name)
        position, line = end, line + block.count("\n")
        contents.layout = Layout(decimal="comma" if dialect.decimal == "," else "point")
    if not pieces:
        raise InputError("no rows of data under a heading X_Value were found")
    contents.channels = [_joined(parts) for parts in pieces.values()]
    return contents


def _dialect(heading: str, rows: str, top: str, options: ReadOptions) -> Dialect:
    found = re.search(r"[\t,;]", heading)
    separator = SEPARATORS[options.separator] if options.separator else found[0] if found else "\t"
    if options.decimal:
        return Dialect(separator, "," if options.decimal == "comma" else ".")
    # Old writers do not state the decimal mark, and a spreadsheet may have changed it since.
    commas = separator != "," and len(re.findall(r"\d,\d", rows)) > len(re.findall(r"\d\.\d", rows))
    stated = separator != "," and re.search(r"(?i)Decimal_Separator[\t;],", top)
    return Dialect(separator, "," if commas or stated else ".")


def _read_rows(
    block: str, line: int, titles: list[str], dialect: Dialect, contents: Contents, monitor: Monitor
) -> Floats:
    """The segment's values (rows, columns). Rows may end in a comment, and may lack their X value."""
    first = dialect.split(block[:MAX_LINE_LENGTH].lstrip("\n").partition("\n")[0])
    kinds = [Kind.NUMBER] * len(titles) + [Kind.TEXT] * (len(first) > len(titles))
    if first[:1] == [""] and len(titles) > 1:
        kinds[0] = Kind.EMPTY
    body = read_body(block, 0, line, Shape(dialect, tuple(kinds)), len(kinds), monitor)
    # Channels of unequal length leave short rows.
    body.ragged = []
    contents.warnings += oddities(body, dict(enumerate(titles)), timed=kinds[0] is Kind.NUMBER)
    return body.values


def _channels(
    values: Floats, titles: list[str], header: dict[str, list[str]], dialect: Dialect
) -> list[Channel]:
    channels, x_column = [], 0
    for column, title in enumerate(titles):
        if title.lower() == "x_value":
            x_column = column
            continue

        def setting(key: str, column: int = column) -> str:
            return "".join(header.get(key, [])[column : column + 1])

        filled = np.flatnonzero(np.isfinite(values[:, column]))
        if not len(filled) or setting("x_dimension").lower() == "frequency":
            continue
        signal, time = values[: filled[-1] + 1, column], values[: filled[-1] + 1, x_column]
        step, start = (Dialect(dialect.separator, ",").number(setting(key)) for key in ("delta_x", "x0"))
        channel = Channel(title or f"column {column + 1}", signal, setting("y_unit_label") or None, step)
        began = _began(setting("date"), setting("time"))
        if (stamped := np.isfinite(time)).any():
            time = time[stamped]
            channel = replace(channel, values=signal[stamped], time=time, dt=typical_step(time) or step)
        elif step and step > 0:
            channel = replace(channel, time=np.nan_to_num(start or 0.0) + step * np.arange(len(signal)))
        # The header's date and time are those of the segment's first sample.
        if began is not None and channel.time is not None:
            channel = replace(channel, origin=began - float(channel.time[0]))
        channels.append(channel)
    return channels


def _began(date: str, time: str) -> float | None:
    dates, seconds = parse_stamps([f"{date} {time}"])
    moment = float(days_since_1970(dates)[0] * DAY + seconds[0])
    return moment if np.isfinite(moment) else None


def _joined(parts: list[Channel]) -> Channel:
    first = parts[0]
    values = np.concatenate([part.values for part in parts])
    if first.time is None or not first.dt or any(part.time is None for part in parts):
        return replace(first, values=values, time=None)
    times = [first.time]
    for part in parts[1:]:
        assert part.time is not None
        time, follows = part.time, times[-1][-1] + first.dt
        if time[0] < follows - 0.5 * first.dt:
            # The segment counts from zero again. Its date is set by software, so only a clear pause counts.
            pause = (part.origin or 0.0) - (first.origin or 0.0) + time[0] - follows
            skipped = np.round(pause / first.dt) if pause > 0.5 * len(time) * first.dt else 0
            time = time - time[0] + follows + skipped * first.dt
        times.append(time)
    time = np.concatenate(times)
    return replace(first, values=values, time=time, dt=typical_step(time) or first.dt)
