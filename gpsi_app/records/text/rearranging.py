"""Rewriting text that is not yet one sample a line and one number a cell."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from ..limits import check_size
from .fortran import NUMBER

_MOST_ROWS = 200
_BROKEN_CELL = re.compile(r'"(?<![^,;\t|\n]")[^"\n]*+(?:""[^"\n]*+)*+\n(?:[^"]|""){0,4000}+"(?=[,;\t|\n]|\Z)')
_PLAIN = bytes(code for code in range(256) if code not in b'"\n')
_LIKE_A_ROW = re.compile(r"\n *[-+]?\d[\d.:eE +/-]*[,;\t|] *[-+]?[\d.]")
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*\.\d)")
_GROUPED = re.compile(r"(?<![\d.])[1-9]\d{0,2}(,\d{3})+\.\d+")
_COMMA_NUMBER = r"[-+]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?"


def rows_to_columns(text: str) -> str | None:
    """The text turned on its side, if it holds a few very long rows; otherwise None."""
    lines = text.split("\n", _MOST_ROWS)
    if len(lines) > _MOST_ROWS:
        return None
    longest = max(lines, key=len)
    separator = next((mark for mark in "\t;, " if longest.count(mark) > 100), None)
    if separator is None:
        return None
    count = longest.count(separator)
    long = [line for line in lines if 2 * line.count(separator) > count]
    check_size(count, len(long))
    rows = [line.split(None if separator == " " else separator) for line in long]
    if len(rows[0]) < max(100, 10 * len(rows)):
        return None
    above = [line for line in lines[: lines.index(long[0])] if re.search(r"[^\W\d]", line)]
    return "\n".join([*above, *map("\t".join, zip_longest(*rows, fillvalue=""))]) + "\n"


def join_quoted_lines(text: str) -> str | None:
    """The text with a space for each line break inside a quoted cell; None if there are none."""
    # Searching a file whose every cell is quoted is slow, and needless if each line's quotes pair off.
    if '"' not in text or b'"' not in text.encode(errors="replace").translate(None, _PLAIN).replace(
        b'""', b""
    ):
        return None

    closed = 0

    def joined(cell: re.Match[str]) -> str:
        nonlocal closed
        opens = text.count('"', max(text.rfind("\n", 0, cell.start()), closed), cell.start()) % 2 == 0
        # A quote that was never closed must not swallow the rows up to the next one.
        if not opens or _LIKE_A_ROW.search(cell[0]):
            return cell[0]
        closed = cell.end()
        return cell[0].replace("\n", " ")

    result = _BROKEN_CELL.sub(joined, text)
    return None if result == text else result


def part_numbers(text: str, sample: Sequence[str]) -> str | None:
    """The text with a plain separator where the ``sample`` rows have none; None if they have one.

    Fixed-width numbers touch at a minus sign, and some people write ``0,25, 0,5`` for 0.25 and 0.5.
    """
    rows = [line.strip() for line in sample if re.match(r"\s*[-+]?\.?\d", line)]
    if any(map(_TOUCHING.search, rows)) and all(
        re.fullmatch(NUMBER, cell) for row in rows for cell in _TOUCHING.sub(" ", row).split()
    ):
        return _TOUCHING.sub(" ", text)
    spaced = rows and all(re.fullmatch(rf"{_COMMA_NUMBER}(,[ \t]+{_COMMA_NUMBER})+,?", row) for row in rows)
    # Whole numbers in columns of fixed width also lose their space, but only now and then.
    if spaced and all(re.search(r"\d,\d", row) for row in rows[:-1] or rows):
        return re.sub(r"(?m),(?=[ \t]|$)", ";", text)
    return None


def commas_clash(heading: str, rows: Sequence[str]) -> bool:
    """Whether commas seem to mark decimals as well as columns, so that ``0,05`` falls into two cells."""
    table = [row.strip().rstrip(",").split(",") for row in rows if re.match(r"\s*[-+]?\d", row)]
    width = max(map(len, table), default=0)
    named = len(heading.rstrip(", ").split(",")) if re.search(r"[^\W\d]", heading) else 0
    if width < 3 or named >= width:
        return False
    full = [row for row in table if len(row) == width]
    for column in range(1, width):
        wholes, parts = ([row[index] for row in full] for index in (column - 1, column))
        if not all(re.fullmatch(r"\d+([eE][-+]?\d+)?", part) for part in parts):
            continue
        # Decimals start with a zero now and then, as whole numbers do only if padded, as in a date.
        padded = any(re.fullmatch(r"-?0\d+", whole) for whole in wholes)
        dated = all(re.fullmatch(r"(19|20)\d\d", row[0]) for row in full)
        if any(re.match(r"0\d", part) for part in parts) and not (padded or dated):
            return all(re.fullmatch(r"\s*[-+]?\d+", whole) for whole in wholes)
    return False


def thousands_clash(rows: Sequence[str]) -> bool:
    """Whether the rows are of one length only once ``1,024.5`` is taken for one number."""
    rows = [row for row in rows if re.match(r"\s*[-+]?\d", row) and '"' not in row]
    joined = {_GROUPED.sub("0", row).count(",") for row in rows}
    return len(joined) == 1 < len({row.count(",") for row in rows})
