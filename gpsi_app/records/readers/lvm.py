"""LabVIEW measurement files (LVM): text in segments, each with a header of its own."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...messages import cure, setting
from ...progress import Monitor
from ..contents import Contents
from ..limits import MAX_CHANNELS, MAX_LINE_LENGTH, Budget, check_limit
from ..names import is_plain_time_name, time_unit_in, time_unit_of
from ..options import SECONDS, SEPARATORS, ReadOptions
from ..record import Channel, Layout
from ..text.body import oddities, read_body
from ..text.cells import Dialect, Kind
from ..text.sniffing import Shape
from ..text.stamps import moment
from ..timing.grid import typical_step
from ..timing.rates import check_clocks, flag_rounded, flag_unusual, rounding_of
from ..timing.statements import Statement
from ..units import looks_like_unit

_HEADING = re.compile(r'(?im)^"?X_Value\b.*\n?')
_SEGMENT = re.compile(r'(?im)^"?Channels"?[\t,;]')
# Seconds since 1970 keep no finer differences than this in a double.
_DATE_RESOLUTION = 1e-6
_SPECIAL = re.compile(r"(?s)\*\*\*Start_Special\*\*\*.*?(?:\*\*\*End_Special\*\*\*[^\n]*|\Z)")


@dataclass(frozen=True)
class _Piece:
    """One channel of one segment. It has times only if the rows give them.

    ``step``, with its ``rounding``, and ``start`` are the header's, in seconds; ``began`` is its date.
    """

    channel: Channel
    step: float | None
    rounding: float
    start: float
    began: float | None


def read(text: str, options: ReadOptions, monitor: Monitor) -> Contents:
    """The channels of all segments; a channel that continues in a later segment is joined up."""
    contents, budget = Contents(), Budget()
    pieces: dict[tuple[str, int], list[_Piece]] = {}
    header: dict[str, list[str]] = {}
    position, line = 0, 1
    # Notes and instrument settings, which may stand anywhere. Their lines stay, to be counted.
    text = _SPECIAL.sub(lambda block: "\n" * block[0].count("\n"), text)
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
        for piece in _pieces(values, titles, header, dialect, contents):
            name = piece.channel.name
            pieces.setdefault((name, seen.count(name)), []).append(piece)
            seen.append(name)
        position, line = end, line + block.count("\n")
        contents.layout = Layout(decimal="comma" if dialect.decimal == "," else "point")
    if not pieces:
        raise InputError(" ".join(contents.notes[:1]) or "no rows of data under a heading X_Value were found")
    if position < len(text):
        contents.warnings.append(f"The file is cut off in the header of a segment, after line {line}.")
    contents.channels = [_joined(_timed(parts, contents)) for parts in pieces.values()]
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


def _pieces(
    values: Floats, titles: list[str], header: dict[str, list[str]], dialect: Dialect, contents: Contents
) -> list[_Piece]:
    pieces, x_column = [], 0
    for column, title in enumerate(titles):
        if title.lower() == "x_value":
            x_column = column
            continue

        def header_value(key: str, column: int = column) -> str:
            return "".join(header.get(key, [])[column : column + 1])

        name, along = title or f"column {column + 1}", header_value("x_unit_label")
        filled = np.flatnonzero(np.isfinite(values[:, column]))
        if not len(filled):
            continue
        if header_value("x_dimension").lower() == "frequency" or (
            looks_like_unit(along) and not time_unit_of(along)
        ):
            contents.notes.append(
                f"Left out {name!r}, which runs along {along or 'frequency'} rather than time."
            )
            continue
        unit = time_unit_of(along) or time_unit_in(along)
        if along and not unit and not is_plain_time_name(along):
            contents.warnings.append(
                f"X_Unit_Label {along!r} is no known unit of time, and was taken as seconds"
                + cure("; else give ", setting("dt"))
                + "."
            )
        seconds = SECONDS[unit or "s"]
        signal, time = values[: filled[-1] + 1, column], values[: filled[-1] + 1, x_column] * seconds
        step, start, declared = (
            Dialect(dialect.separator, ",").number(header_value(key)) or np.nan
            for key in ("delta_x", "x0", "samples")
        )
        if len(values) < declared:
            contents.warnings.append(
                f"The file holds less than it declares: a segment has {len(values):,} "
                f"of its {declared:,.0f} rows."
            )
        channel = Channel(name, signal, header_value("y_unit_label") or None)
        if (stamped := np.isfinite(time)).any():
            channel = replace(channel, values=signal[stamped], time=time[stamped])
        rounding = rounding_of(header_value("delta_x").replace(",", "."))
        began = moment(f"{header_value('date')} {header_value('time')}")
        pieces.append(
            _Piece(
                channel,
                step * seconds if 0 < step < 1e12 else None,
                rounding,
                np.nan_to_num(start) * seconds,
                began,
            )
        )
    return pieces


def _timed(pieces: list[_Piece], contents: Contents) -> list[Channel]:
    """Each piece with its times: those of its rows, or else by the header's step."""
    first, channels = pieces[0], []
    refined = _refined_step(pieces)
    for piece in pieces:
        channel, step = piece.channel, refined if refined and piece.step == first.step else piece.step
        if channel.time is not None:
            channel = replace(channel, dt=typical_step(channel.time) or step, dt_source="the X_Value column")
        elif step:
            source = "Delta_X" if step == piece.step else "Delta_X, refined by the starts of the segments"
            time = piece.start + step * np.arange(len(channel.values))
            channel = replace(channel, time=time, dt=step, dt_source=source)
        # The header's date and time are those of the segment's first sample.
        if piece.began is not None and channel.time is not None:
            channel = replace(channel, origin=piece.began - float(channel.time[0]))
        channels.append(channel)
    if first.step and first.channel.time is None and not refined:
        flag_rounded(first.step, first.rounding, "Delta_X", contents)
        flag_unusual(first.step, "Delta_X", contents)
    # A step of 1 is LabVIEW's default, and says nothing against the rows.
    elif (
        first.step
        and first.step != 1
        and channels[0].dt
        and abs(channels[0].dt / first.step - 1) > first.rounding
    ):
        stated = Statement("step", (first.step,), "Delta_X", first.rounding)
        check_clocks([stated], {"the X_Value column": channels[0].dt}, len(channels[0].values), contents)
    return channels


def _refined_step(pieces: list[_Piece]) -> float | None:
    """Delta_X has six decimals, but the start of each segment has many more."""
    step, rounding = pieces[0].step, pieces[0].rounding
    if not step:
        return None
    counts = np.array([len(piece.channel.values) for piece in pieces[:-1]])
    by_x0, by_date = [piece.start for piece in pieces], [piece.began or np.nan for piece in pieces]
    for starts, resolution in ((by_x0, 0.0), (by_date, _DATE_RESOLUTION)):
        spans = np.diff(starts)
        # Where a pause follows, a segment says nothing of the step.
        unbroken = np.abs(spans / counts / step - 1) <= rounding * (1 + 1e-6)
        if unbroken.any() and 2 * unbroken.sum() >= len(spans):
            span, count = spans[unbroken].sum(), counts[unbroken].sum()
            return step if abs(span - step * count) <= resolution else float(f"{span / count:.10g}")
    return None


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
