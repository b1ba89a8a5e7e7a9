"""Universal File Format: time histories in data set 58, as text or binary (58b)."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...messages import cure, setting
from ...progress import Monitor
from ..contents import Contents
from ..limits import Budget, check_size
from ..names import time_unit_of
from ..options import SECONDS, ReadOptions
from ..record import Channel
from ..text.decoding import decode
from ..text.fortran import NUMBER, as_declared, read_numbers, to_float
from ..timing.grid import typical_step
from ..units import SI_UNITS, USUAL_UNITS, plain_unit, quantity_of, to_si

_START = re.compile(rb" {0,8}-1 {0,80}\r?\n {0,8}(\d{1,5})(b?)([^\n]{0,200})\n")
_END = re.compile(rb"(?m)^ {0,8}-1 *\r?$")
_HEADER = re.compile(rb"(?:[^\n]{0,400}\n){11}")
_DIRECTIONS = ("", "X", "Y", "Z", "RX", "RY", "RZ")
_GENERAL, _TIME_RESPONSE = "0", "1"
_SINGLE, _DOUBLE = 2, 4
_UNIT_SETS = (b"164", b"156")
_UNIT_COLUMN = 47
# By an ordinate's specific data type: its quantity, whether that is a force, and what follows the length.
_MEASURES = {
    8: ("displacement", False, ""),
    11: ("velocity", False, "/s"),
    12: ("acceleration", False, "/s^2"),
    9: ("force", True, ""),
    13: ("force", True, ""),
}
# Writers round the factors to about five figures.
_SAME_UNIT = 1e-4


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
    measures: float


def read(data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    """Every real time history; spectra and transfer functions are left out."""
    contents, budget, position, others, number = Contents(), Budget(), 0, 0, 0
    points: list[str] = []
    system: Floats | None = None
    while start := _START.search(data, position):
        monitor.report(position / len(data), "Reading functions")
        position, header, binary = start.end(), None, b""
        budget.take(0)
        if start[1] in _UNIT_SETS:
            system = _unit_system(data[position : position + 400])
        elif start[1] == b"58":
            lines = _HEADER.match(data, position)
            if lines is None:
                contents.warnings.append("The file is cut off inside the header of its last function.")
                break
            position, number = lines.end(), number + 1
            header = _read_header(lines[0], number, contents)
            budget.take(header.count if header else 0)
            if start[2]:
                size = _binary_fields(start[3])[3]
                binary, position = data[position : position + size], position + size
        end = _END.search(data, position)
        if header and header.is_time_history:
            if start[2]:
                numbers = _binary_numbers(binary, start[3], header)
            else:
                numbers = read_numbers(data[position : end.start() if end else None].decode("latin-1"))
            contents.channels.append(
                _in_system(_channel(header, numbers, contents), header, system, contents)
            )
            points.append(header.point)
        else:
            others += header is not None
        if start[2] and (closing := re.match(rb"\s*-1", data[position : position + 20])):
            position += closing.end()
        else:
            position = end.end() if end else len(data)
    if not contents.channels and not contents.warnings:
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


def _unit_field(line: str, encoding: str) -> str:
    """The unit that follows an axis's label. Writers pad the label to 20 characters or to 20 bytes."""
    label = line[:_UNIT_COLUMN].encode(encoding, "replace")[:_UNIT_COLUMN].decode(encoding, "ignore")
    starts_there = line[len(label) - 1 : len(label)] == " " and line[len(label) : len(label) + 1].strip()
    return _text(line[len(label) if starts_there else _UNIT_COLUMN :])


def _read_header(block: bytes, number: int, contents: Contents) -> _Header | None:
    decoded = decode(block)
    lines = [*decoded.text.split("\n"), *[""] * 11]
    form = [to_float(field) for field in re.findall(NUMBER, lines[6])]
    if len(form) < 5 or not np.isfinite(form).all() or form[1] < 0:
        contents.warnings.append(
            f"Function {number} was left out: its record 7 should give type, count, spacing, start and step."
        )
        return None
    check_size(form[1])
    # Record 6 has 80 characters, or else 80 bytes.
    codec = "utf-32-le" if len(lines[5].rstrip()) >= 80 else decoded.encoding.removesuffix("-sig")
    record, size = lines[5].encode(codec, "replace"), len(" ".encode(codec))
    entity, node, direction = (
        record[size * start : size * end].decode(codec, "ignore").strip()
        for start, end in ((31, 41), (41, 51), (51, 55))
    )
    axis = _DIRECTIONS[int(direction[-1])] if re.fullmatch(r"-?[0-6]", direction) else ""
    sense = axis and ("-" if direction.startswith("-") else "+") + axis
    point = f"{_text(entity)} {node}{sense}".strip()
    kind, along = "".join(lines[5].split()[:1]), _unit_field(lines[7], decoded.encoding)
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
        unit=_unit_field(lines[8], decoded.encoding) or None,
        measures=to_float(lines[8][:10]),
    )


def _unit_system(block: bytes) -> Floats | None:
    """How many of the file's units make a metre and a newton, from data set 164 or the older 156."""
    factors = read_numbers("".join(block.decode("latin-1").split("\n")[1:2]))[:2]
    return factors if len(factors) == 2 and np.all((factors > 1e-12) & (factors < 1e12)) else None


def _in_system(channel: Channel, header: _Header, system: Floats | None, contents: Contents) -> Channel:
    """The channel with the unit of the file's system, if its own label gives none."""
    if system is None or header.measures not in _MEASURES:
        return channel
    quantity, is_force, per_time = _MEASURES[int(header.measures)]
    size, basic = 1 / system[int(is_force)], "force" if is_force else "displacement"
    named = (
        name + per_time for name in USUAL_UNITS[basic] if abs(to_si(name, basic) / size - 1) < _SAME_UNIT
    )
    unit = next(named, None)
    if channel.unit is None:
        if unit:
            return replace(channel, unit=unit)
        contents.notes.append(f"{channel.name!r} was converted to SI by the factors of the file's units.")
        return replace(channel, values=channel.values * size, unit=SI_UNITS[quantity])
    # No system of units has g, so a label that says so is the writer's own word.
    comparable = quantity_of(channel.unit) == quantity and not plain_unit(channel.unit).endswith("g")
    if comparable and abs(to_si(channel.unit, quantity) / size - 1) > _SAME_UNIT:
        contents.warnings.append(
            f"{channel.name!r} is labelled {channel.unit}, which is used, but the file's units "
            f"(data set 164) give {unit or f'{size:.6g} {SI_UNITS[quantity]}'}."
            + cure(" Set ", setting("unit"), " if that is meant.")
        )
    return channel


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
            dt_source="the abscissa increment",
        )
    time = numbers[::2][: len(values)] * header.seconds
    known = np.isfinite(time)
    dt, source = typical_step(time[known]), "the times beside its values"
    return Channel(header.title, values[known], header.unit, dt, time[known], dt_source=source)
