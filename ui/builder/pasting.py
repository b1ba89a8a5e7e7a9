"""Numbers as they arrive from a spreadsheet, a report or the keyboard."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from gpsi_app.errors import InputError

from .units import size_of

_NUMBER = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+))((?:[eE][-+]?\d+)?)\s*([A-Za-z%].*)?")
_DIGIT_GAP = re.compile(r"(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_UNIT_IN_HEADING = re.compile(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]")


@dataclass(frozen=True)
class Column:
    """A column that can take numbers. ``heading`` is a pattern for what people call it."""

    group: str
    heading: str
    units: dict[str, float]
    unit: str


@dataclass(frozen=True)
class Block:
    """Pasted values in SI by group, lowest storey first, and what was assumed in reading them.

    ``sizes`` has the SI size of the unit that each group's column was in.
    """

    values: dict[str, list[float | None]]
    sizes: dict[str, float]
    notes: tuple[str, ...]
    numbered: bool


def _split(cell: str) -> tuple[str, str, str] | None:
    """The digits, the exponent and the unit of a cell, or None if it holds no number."""
    match = _NUMBER.fullmatch(_DIGIT_GAP.sub("", cell.replace("−", "-")))
    return (match[1], match[2], match[3] or "") if match else None


def _decimal_mark(digits: str) -> str | None:
    """The decimal mark that this number proves, if any: "17,490" proves none."""
    marks = [letter for letter in digits if letter in ".,"]
    if not marks:
        return None
    if _GROUPED.fullmatch(digits):
        return None if len(marks) == 1 else {".": ",", ",": "."}[marks[0]]
    return marks[-1]


def _value(cell: str, mark: str, column: Column, size: float) -> float | None:
    if not cell:
        return None
    parts = _split(cell)
    if parts is None:
        raise InputError(f"“{cell}” is not a number.")
    digits, exponent, unit = parts
    mark = _decimal_mark(digits) or mark
    whole, _, fraction = digits.partition(mark)
    if not whole.lstrip("+-").isdigit() and whole.strip("+-") and not _GROUPED.fullmatch(whole):
        raise InputError(f"“{cell}” is not a number.")
    try:
        number = float(f"{re.sub('[.,]', '', whole)}.{fraction}{exponent}")
    except ValueError:
        raise InputError(f"“{cell}” is not a number.") from None
    value = number * (_size(unit, column) if unit else size)
    if not math.isfinite(value):
        raise InputError(f"“{cell}” is too large.")
    return value


def _size(unit: str, column: Column) -> float:
    size = size_of(unit, column.units)
    if size is None:
        raise InputError(f"“{unit}” is not a unit of this column; use {', '.join(column.units)}.")
    return size


def read_cell(text: str, column: Column) -> float | None:
    """One typed value in SI; a lone comma is a decimal comma. A unit after the number is obeyed."""
    return _value(text.strip(), "," if "," in text else ".", column, column.units[column.unit])


def _separator(lines: list[str]) -> str:
    text = "\n".join(lines)
    if "\t" in text or ";" in text:
        return "\t" if "\t" in text else ";"
    if re.search(r"\.\d+,\d|[A-Za-z)\]],[A-Za-z]|^\d+,\d{1,2},\d", text, re.MULTILINE):
        return ","
    # A column such as "17 490" is not two columns, but the line "160 160 142" is three numbers.
    grouped = len(lines) > 1 and all(re.fullmatch(r"\d{1,3}( \d{3})*([.,]\d+)?", line) for line in lines)
    return r",\s+|\s{2,}" if grouped else r",\s+|\s{2,}| (?=[-+.]?\d)(?<=\d )"


def _cells(text: str) -> list[list[str]]:
    lines = [re.sub(r"^\[(.*)]$", r"\1", line.strip(" ")) for line in text.splitlines() if line.strip()]
    separator = _separator(lines)
    rows = [[cell.strip().strip('"') for cell in re.split(separator, line)] for line in lines]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _storey_order(cells: Sequence[str]) -> int:
    """1 if the cells number the storeys upwards, -1 if downwards, else 0."""
    numbers = [int(match[1]) if (match := re.fullmatch(r"\D*(\d{1,4})\D*", cell)) else 0 for cell in cells]
    rising = list(range(1, len(cells) + 1))
    return 1 if numbers == rising else -1 if numbers == rising[::-1] else 0


def read_block(text: str, columns: Sequence[Column], local_mark: str = ".") -> Block:
    """Read pasted cells into ``columns``, left to right unless headings say otherwise.

    A heading may give the unit, as in "Mass (t)". A first column that numbers the storeys sets their
    order. ``local_mark`` settles numbers such as "17,490" when no other cell shows the decimal mark.
    """
    rows = _cells(text)
    if not rows:
        raise InputError("There is nothing to paste.")
    labelled = all(row[0] and not _split(row[0]) and any(map(_split, row[1:])) for row in rows)
    if (len(rows) == 1 and len(rows[0]) > len(columns)) or (
        labelled and not _storey_order([row[0] for row in rows])
    ):
        rows = [list(row) for row in zip(*rows, strict=True)]  # The storeys run across the page.
    headings = [""] * len(rows[0])
    while rows and not any(map(_split, rows[0])):
        headings = [f"{above} {cell}".strip() for above, cell in zip(headings, rows.pop(0), strict=True)]
    if not rows:
        raise InputError("What was pasted holds no numbers.")

    notes = []
    order = 0
    first = [row[0] for row in rows]
    named = re.match(r"(?i)stor|floor|level|mode|no\b|#", headings[0]) and not any(
        re.search(column.heading, headings[0]) for column in columns
    )
    if len(headings) > 1 and (named or len(headings) > len(columns) or not any(map(_split, first))):
        order = _storey_order(first)
        if order or named:
            headings, rows = headings[1:], [row[1:] for row in rows[:: order or 1]]
        if order < 0:
            notes.append("The top storey came first, so the rows were turned over.")

    numbers = [parts[0] for row in rows for cell in row if (parts := _split(cell))]
    marks = {mark for digits in numbers if (mark := _decimal_mark(digits))}
    mark = next(iter(marks)) if len(marks) == 1 else local_mark
    doubtful = [digits for digits in numbers if not _decimal_mark(digits) and re.search("[.,]", digits)]
    if doubtful and len(marks) != 1:
        meaning = "a decimal mark" if mark in doubtful[0] else "a thousands separator"
        notes.append(f"The mark in “{doubtful[0]}” was read as {meaning}: check the values.")

    values, sizes = {}, {}
    for position, column in _targets(headings, columns).items():
        size = sizes[column.group] = _heading_size(headings[position], column)
        values[column.group] = [_value(row[position], mark, column, size) for row in rows]
    if len(values) < len(headings):
        notes.append(f"{len(headings) - len(values)} of the {len(headings)} columns had no place here.")
    return Block(values, sizes, tuple(notes), numbered=bool(order))


def _targets(headings: list[str], columns: Sequence[Column]) -> dict[int, Column]:
    by_heading: dict[int, Column] = {}
    for column in columns:
        for position, heading in enumerate(headings):
            if position not in by_heading and re.search(column.heading, heading):
                by_heading[position] = column
                break
    # Without headings, or with headings in another language, columns come in the table's order.
    return by_heading or dict(enumerate(columns[: len(headings)]))


def _heading_size(heading: str, column: Column) -> float:
    if bracketed := _UNIT_IN_HEADING.search(heading):
        return _size(bracketed[1], column)
    last_word = re.split(r"[\s,]+", heading)[-1]
    return size_of(last_word, column.units) or column.units[column.unit]
