"""Excel workbooks. Each sheet is read by the same rules as a table in text."""

import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, PasswordError

from ...errors import InputError
from ...messages import joined, message_of
from ...progress import Monitor
from ..contents import Contents
from ..limits import MAX_SHEET_CELLS, check_limit
from ..options import ReadOptions
from . import delimited
from .archives import open_archive

_FAR_COLUMN = re.compile(rb"""r\s*=\s*["']([A-Za-z]{1,9})\d""")
_FAR_ROW = re.compile(rb"""r\s*=\s*["'][A-Za-z]{0,9}(\d{4,12})["']""")
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d{1,20})""")
# Formatting a whole row or column leaves cells with a style and nothing else, which the library skips.
_EMPTY = [re.compile(rb"<((?:\w+:)?%b)\s[^<>]*(?:/>|>\s*</\1>)" % tag) for tag in (b"c", b"row")]
_PIECE = 1 << 22
_COVER_ROWS = 16


def read(data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    """The tables of every sheet, or of the one that ``options`` names."""
    if data.startswith(b"PK"):
        _check_extent(open_archive(data), monitor.part(0.0, 0.2))
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise InputError("the workbook has a password; save a copy without one") from None
    sheets = tuple(workbook.sheet_names)
    wanted = str(options.sheet).strip().casefold()
    chosen = [name for i, name in enumerate(sheets, 1) if wanted in (name.strip().casefold(), str(i))][:1]
    if options.sheet is not None and not chosen:
        raise InputError(
            f"there is no sheet {options.sheet!r}; its sheets are {', '.join(map(repr, sheets))}"
        )
    parts, failures, lost = [], [], []
    for index, name in enumerate(chosen or sheets):
        share = 0.8 / len(chosen or sheets)
        part = monitor.part(0.2 + index * share, 0.2 + (index + 1) * share)
        try:
            text = _as_text(workbook, name, part.part(0.0, 0.7))
        except CalamineError as error:
            failures.append(f"sheet {name!r} is damaged ({error})")
            lost.append(f"Sheet {name!r} is damaged ({error}), and was left out.")
            continue
        try:
            table = delimited.read(text, replace(options, separator="tab"), part.part(0.7, 1.0), name)
        except InputError as error:
            failures.append(f"sheet {name!r}: " + message_of(error))
            if len(re.findall(r"(?m)^\t*-?\d", text[:100_000])) > _COVER_ROWS:
                lost.append(f"Sheet {name!r} was left out: " + message_of(error) + ".")
        else:
            table.preview = text[:100_000].split("\n")
            parts.append(table)
    if not any(part.channels for part in parts):
        raise InputError(joined("; ", failures[:5]) or "it holds no signals")
    # A cover sheet's few numbers are no record.
    lengths = [max((len(channel.values) for channel in part.channels), default=0) for part in parts]
    contents = Contents(warnings=lost)
    for table, length in zip(parts, lengths, strict=True):
        if length >= min(max(lengths), max(_COVER_ROWS, 0.01 * max(lengths))):
            contents.add(table)
            contents.preview = contents.preview or table.preview
    contents.layout = replace(contents.layout, separator=None, decimal=None, sheets=sheets)
    return contents


def _check_extent(archive: zipfile.ZipFile, monitor: Monitor) -> None:
    """The library allocates a sheet's whole rectangle, which one far-off cell makes enormous."""
    members = archive.infolist()
    if not any(member.filename.lower().endswith("workbook.xml") for member in members):
        raise InputError("this archive is not an .xlsx workbook; save it as .xlsx or CSV, or unpack it first")
    for index, member in enumerate(members):
        part = monitor.part(index / len(members), (index + 1) / len(members))
        # Telling empty cells from full ones is slow, and seldom needed.
        if _extent(archive, member, part, ()) > MAX_SHEET_CELLS and "sheet" in member.filename.lower():
            check_limit(_extent(archive, member, part, _EMPTY), MAX_SHEET_CELLS, "cells in a sheet")


def _extent(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, monitor: Monitor, ignored: Sequence[re.Pattern[bytes]]
) -> int:
    """The cells in the rectangle that reaches to the farthest row and column."""
    columns, rows, tail = 1, 1000, b""
    with archive.open(member) as stream:
        while piece := tail + (more := stream.read(_PIECE)):
            monitor.report(0.0, "Checking the workbook")
            # A piece ends with a row if it can, and else at least with a tag.
            end = piece.rfind(b"row>") + 4 if b"row>" in piece else piece.rfind(b">") + 1
            piece, tail = (piece[:end], piece[end:]) if more else (piece, b"")
            if len(tail) > _PIECE:
                piece, tail = piece + tail, tail[-64:]
            for pattern in ignored:
                piece = pattern.sub(b"", piece)
            for letters in set(_FAR_COLUMN.findall(piece)):
                columns = max(
                    columns, sum((code - 64) * 26**k for k, code in enumerate(letters.upper()[::-1]))
                )
            rows = max([rows, *map(int, set(_FAR_ROW.findall(piece)))])
            for count in _STRING_COUNT.findall(piece):
                check_limit(int(count), MAX_SHEET_CELLS, "texts in a workbook")
    return rows * columns


def _as_text(workbook: CalamineWorkbook, name: str, monitor: Monitor) -> str:
    monitor.report(0.0, f"Reading sheet {name}")
    rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    lines = []
    for index, row in enumerate(rows):
        if index % 5000 == 0:
            monitor.report(index / len(rows), f"Reading sheet {name}")
        lines.append("\t".join([repr(cell) if type(cell) is float else _cell(cell) for cell in row]))
    return "\n".join(lines) + "\n"


def _cell(cell: Any) -> str:
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(cell).replace('"', "'").split())
