"""Universal File Format: time histories in data set 58, as text or binary (58b)."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...progress import Monitor
from ..contents import Contents
from ..limits import Budget, check_size
from ..names import time_unit_of
from ..options import SECONDS, ReadOptions
from ..record import Channel
from ..text.decoding import decode
from ..text.fortran import NUMBER, as_declared, read_numbers, to_float
from ..timing.grid import typical_step

_START = re.compile(rb" {0,8}-1 {0,80}\r?\n {0,8}(\d{1,5})(b?)([^\n]{0,200})\n")
_END = re.compile(rb"(?m)^ {0,8}-1 *\r?$")
_HEADER = re.compile(rb"(?:[^\n]{0,400}\n){11}")
_DIRECTIONS = ("", "X", "Y", "Z", "RX", "RY", "RZ")
_GENERAL, _TIME_RESPONSE = "0", "1"
_SINGLE, _DOUBLE = 2, 4


@dataclass(frozen=True)
class _Header:
    """The eleven records that open a function. ``point`` is its response node and direction."""

    title: str
    point: str
    is_time_history: bool
    precision: int
    count: int
    even: bool
    start: float
    step: float
    seconds: float
    unit: str | None


def read(data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    """Every real time history; spectra and transfer functions are left out."""
    contents, budget, position, others = Contents(), Budget(), 0, 0
    points: list[str] = []
    while start := _START.search(data, position):
        monitor.report(position / len(data), "Reading functions")
        position, header, binary = start.end(), None, b""
        budget.take(0)
        if start[1] == b"58":
            lines = _HEADER.match(data, position)
            if lines is None:
                contents.warnings.append("The file is cut off inside the header of its last function.")
                break
            header, position = _read_header(lines[0], len(points) + others + 1), lines.end()
            budget.take(header.count)
            if start[2]:
                size = _binary_fields(start[3])[3]
                binary, position = data[position : position + size], position + size
        end = _END.search(data, position)
        if header and header.is_time_history:
            if start[2]:
                numbers = _binary_numbers(binary, start[3], header)
            else:
                numbers = read_numbers(data[position : end.start() if end else None].decode("latin-1"))
            contents.channels.append(_channel(header, numbers, contents))
            points.append(header.point)
        else:
            others += header is not None
        if start[2] and (closing := re.match(rb"\s*-1", data[position : position + 20])):
            position += closing.end()
        else:
            position = end.end() if end else len(data)
    if not contents.channels:
        raise InputError(f"it holds no time histories in data set 58 ({others} functions of other kinds)")
    if others:
        contents.notes.append(f"Left out {others} functions that are not time histories.")
    titles = Counter(channel.name for channel in contents.channels)
    contents.channels = [
        replace(channel, name=f"{channel.name} {point}") if titles[channel.name] > 1 else channel
        for channel, point in zip(contents.channels, points, strict=True)
    ]
    contents.preview = [f"{channel.name}: {len(channel.values)} samples" for channel in contents.channels]
    return contents


def _text(field: str) -> str:
    return "" if field.strip().upper() == "NONE" else field.strip()


def _read_header(block: bytes, number: int) -> _Header:
    lines = [*decode(block).text.split("\n"), *[""] * 11]
    form = [to_float(field) for field in re.findall(NUMBER, lines[6])]
    if len(form) < 5 or not np.isfinite(form).all() or form[1] < 0:
        raise InputError(f"record 7 of function {number} should give type, count, spacing, start and step")
    check_size(form[1])
    node, direction = lines[5][41:51].strip(), lines[5][51:55].strip()
    axis = _DIRECTIONS[int(direction[-1])] if re.fullmatch(r"-?[0-6]", direction) else ""
    sense = axis and ("-" if direction.startswith("-") else "+") + axis
    point = f"{_text(lines[5][31:41])} {node}{sense}".strip()
    kind, along = "".join(lines[5].split()[:1]), _text(lines[7][47:])
    timed = kind == _TIME_RESPONSE or (
        kind == _GENERAL and (lines[7][:10].strip() == "17" or time_unit_of(along))
    )
    return _Header(
        title=_text(lines[0]) or point or f"function {number}",
        point=point,
        is_time_history=bool(timed) and form[0] in (_SINGLE, _DOUBLE),
        precision=int(form[0]),
        count=int(form[1]),
        even=form[2] == 1,
        start=form[3],
        step=form[4],
        seconds=SECONDS[time_unit_of(along) or "s"],
        unit=_text(lines[8][47:]) or None,
    )


def _binary_fields(line: bytes) -> list[int]:
    """Byte order, floating-point format, number of text lines and number of bytes."""
    fields = line.split()[:4]
    if len(fields) < 4 or not all(field.isdigit() for field in fields):
        raise InputError("the line that opens a data set 58b should give byte order, format, lines and bytes")
    if int(fields[1]) != 2:
        raise InputError("its binary numbers are not in IEEE format; export the file as ASCII")
    return [int(field) for field in fields]


def _binary_numbers(data: bytes, line: bytes, header: _Header) -> Floats:
    order, _, _, size = _binary_fields(line)
    single, double = ("<f4", "<f8") if order == 1 else (">f4", ">f8")
    value = single if header.precision == _SINGLE else double
    # Writers differ on whether the abscissa of double-precision data is double too.
    parts = [value] if header.even else [double if size == 16 * header.count else single, value]
    row = np.dtype([(f"f{index}", part) for index, part in enumerate(parts)])
    table = np.frombuffer(data, row, len(data) // row.itemsize)
    return np.column_stack([table[f"f{index}"].astype(float) for index in range(len(parts))]).ravel()


def _channel(header: _Header, numbers: Floats, contents: Contents) -> Channel:
    values = as_declared(
        numbers if header.even else numbers[1::2], header.count, header.title, contents.warnings
    )
    if header.even:
        return Channel(
            header.title,
            values,
            header.unit,
            header.step * header.seconds,
            origin=header.start * header.seconds,
        )
    time = numbers[::2][: len(values)] * header.seconds
    known = np.isfinite(time)
    return Channel(header.title, values[known], header.unit, typical_step(time[known]), time[known])
