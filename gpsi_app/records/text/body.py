"""Reading the rows of data: clean stretches at NumPy's speed, the rest cell by cell."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats
from ...progress import Monitor
from ..limits import check_size
from .cells import COMMENT_MARKS, Kind
from .sniffing import Shape
from .stamps import parse_stamps

_CHUNK = 1 << 20
_SMALL_CHUNK = 1 << 14


@dataclass
class Body:
    """``values`` is (rows, columns), NaN where missing; a stamp column holds seconds since midnight there,
    and its date codes in ``dates``. The rest record what was odd, by line number.

    ``unreadable`` maps a column to its first line and cell that is no number, and how many there are.
    ``remarks`` are all lines of text among and below the rows.
    ``spoilt`` counts the ``ragged`` lines whose values were given up.
    ``blank`` lists the empty lines, and how many rows came before each.
    """

    values: Floats
    dates: dict[int, Floats] = field(default_factory=dict)
    unreadable: dict[int, tuple[int, str, int]] = field(default_factory=dict)
    ragged: list[int] = field(default_factory=list)
    skipped: list[tuple[int, int, str]] = field(default_factory=list)
    blank: list[tuple[int, int]] = field(default_factory=list)
    cut_off: bool = False
    spoilt: int = 0
    remarks: dict[int, str] = field(default_factory=dict)


def read_body(text: str, start: int, line: int, shape: Shape, width: int, monitor: Monitor) -> Body:
    """Read ``width`` columns of ``text`` from offset ``start``, which is on line number ``line``."""
    lines = text.count("\n", start) + 1
    check_size(lines, width)
    first = text[start : start + 100]
    reader = _Reader(shape, lines, width, line, len(first) - len(first.lstrip(" ")))
    position = start
    while position < len(text):
        monitor.report(position / len(text), "Reading rows")
        end = text.find("\n", position + _CHUNK) + 1 or len(text)
        reader.read(text[position:end])
        position = end
    body = reader.finish()
    if not text.endswith("\n") and len(body.values) > 1:
        _drop_cut_value(body, text[max(start, len(text) - 65_536) :].split("\n")[1:], shape)
    return body


class _Reader:
    def __init__(self, shape: Shape, lines: int, width: int, line: int, indent: int) -> None:
        self.shape, self.dialect, self.width, self.line = shape, shape.dialect, width, line
        kinds = (*shape.kinds, *[Kind.EMPTY] * width)[:width]
        self.numeric = [i for i, kind in enumerate(kinds) if kind in (Kind.NUMBER, Kind.EMPTY)]
        self.stamps = [i for i, kind in enumerate(kinds) if kind is Kind.STAMP]
        self.dates: dict[int, list[Floats]] = {column: [] for column in self.stamps}
        # Column by column in memory, so that each channel is a plain view.
        self.body = Body(np.empty((lines, width), order="F"))
        self.rows, self.has_empty_cells, self.indent = 0, False, indent
        # Rows that start with a word, and their lines: damaged if data follows, and otherwise a footer.
        self.doubtful: dict[int, int] = {}

    def read(self, chunk: str) -> None:
        if self._read_fast(chunk.removesuffix("\n")):
            return
        if len(chunk) > _SMALL_CHUNK and (middle := chunk.find("\n", len(chunk) // 2, -1) + 1):
            self.read(chunk[:middle])
            self.read(chunk[middle:])
        else:
            self._read_slowly(chunk.removesuffix("\n").split("\n"))

    def finish(self) -> Body:
        self.body.values = self.body.values[: self.rows]
        self.body.dates = {column: np.concatenate(parts) for column, parts in self.dates.items() if parts}
        end = self.rows
        while end - 1 in self.doubtful or (
            self.doubtful and end and np.isnan(self.body.values[end - 1]).all()
        ):
            end -= 1
        if footer := [line for row, line in self.doubtful.items() if row >= end]:
            self.body.values = self.body.values[:end]
            self.body.dates = {column: dates[:end] for column, dates in self.body.dates.items()}
            self.body.unreadable = {
                k: first for k, first in self.body.unreadable.items() if first[0] < footer[0]
            }
        return self.body

    def _read_fast(self, chunk: str) -> bool:
        separator, kinds = self.dialect.separator, self.shape.kinds
        if not chunk or chunk.isspace():
            return False
        if self.dialect.decimal == ",":
            if separator == ",":
                return False
            chunk = chunk.replace(",", ".")
        fields = [(f"c{i}", {Kind.STAMP: "U64", Kind.TEXT: "U1"}.get(k, "f8")) for i, k in enumerate(kinds)]
        plain = all(kind == "f8" for _, kind in fields)
        table = None if self.has_empty_cells else self._load(chunk, float if plain else fields)
        if table is None and separator != " ":
            size, chunk = len(chunk), f"\n{chunk}\n"
            for left, right in ((separator, separator),) * 2 + (("\n", separator), (separator, "\n")):
                chunk = chunk.replace(left + right, f"{left}nan{right}")
            self.has_empty_cells = len(chunk) > size + 2
            table = self._load(chunk[1:-1], float if plain else fields)
        if table is None:
            return False
        if plain and table.shape[1] != len(kinds) and not self._ends_with_a_group(chunk, table.shape[1]):
            return False
        self.line += len(table)
        if plain and table.shape[1] == self.width:
            self._keep(table, {})
            return True
        block = np.full((len(table), self.width), np.nan)
        for column in self.numeric:
            if column < (table.shape[1] if plain else len(kinds)):
                block[:, column] = table[:, column] if plain else table[f"c{column}"][:, 0]
        self._keep(block, {i: np.char.strip(table[f"c{i}"][:, 0]).tolist() for i in self.stamps})
        return True

    def _load(self, chunk: str, dtype: type | list[tuple[str, str]]) -> np.ndarray | None:
        delimiter = None if self.dialect.separator == " " else self.dialect.separator
        lines = chunk.split("\n")
        try:
            table = np.loadtxt(lines, dtype, delimiter=delimiter, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return None
        return table if len(table) == len(lines) else None

    def _read_slowly(self, lines: list[str]) -> None:
        rows: list[list[float]] = []
        stamps: dict[int, list[str]] = {column: [] for column in self.stamps}
        for number, line in enumerate(lines, self.line):
            cells = self.dialect.split(line)
            if self._ends_with_a_group(line, len(cells)) and self.dialect.kind(cells[0]) is Kind.NUMBER:
                cells += ["nan"] * (len(self.shape.kinds) - len(cells))
                line = self.dialect.separator.join(f'"{cell}"' for cell in cells)
            if not line.strip() and len(cells) <= 1:
                self.body.blank.append((number, self.rows + len(rows)))
            elif (remark := self._is_remark(line, cells)) and not self.shape.is_damaged(line):
                self.body.remarks[number] = line
                self.body.skipped.append((number, self.rows + len(rows), line.strip()[:80]))
            else:
                if remark:
                    self.doubtful[self.rows + len(rows)], self.body.remarks[number] = number, line
                cells = self._fit(cells, number)
                rows.append(self._numbers(cells, number))
                for column, found in stamps.items():
                    found.append(cells[column])
        self.line += len(lines)
        self._keep(np.array(rows, float).reshape(-1, self.width), stamps)

    def _ends_with_a_group(self, line: str, cells: int) -> bool:
        """Whether a row is short because later groups have ended. A wider indent may be an earlier one."""
        indent = len(line) - len(line.lstrip(" "))
        return cells in self.shape.group_starts and (self.dialect.separator != " " or indent <= self.indent)

    def _is_remark(self, line: str, cells: list[str]) -> bool:
        """Comments, repeated headings and footers. A row of missing values is still a row."""
        if self.shape.misfits(line) is not None:
            return False
        if any(self.dialect.kind(cell) is not Kind.EMPTY for cell in cells):
            return True
        marked = line.lstrip().startswith(COMMENT_MARKS) and not re.match(r"\s*(#[A-Z]|;)", line)
        return marked or (len(cells) == 1 < len(self.shape.core)) or bool(re.fullmatch(r"\s*-{4,}\s*", line))

    def _fit(self, cells: list[str], number: int) -> list[str]:
        """The row at full width. Where a cell has been lost or gained, none after the first can be placed."""
        free_text = self.shape.kinds[-1] is Kind.TEXT
        long = any(self.dialect.kind(cell) is Kind.NUMBER for cell in cells[self.width :]) and not free_text
        short = len(cells) <= self.shape.core[-1]
        if long or short:
            self.body.ragged.append(number)
        if long or (short and self.dialect.separator == " "):
            cells = cells[:1]
            self.body.spoilt += 1
        return (cells + [""] * self.width)[: self.width]

    def _numbers(self, cells: list[str], number: int) -> list[float]:
        row = [np.nan] * self.width
        for column in self.numeric:
            value = self.dialect.number(cells[column])
            if value is None:
                line, cell, count = self.body.unreadable.get(column, (number, cells[column][:40], 0))
                self.body.unreadable[column] = (line, cell, count + 1)
            else:
                row[column] = value
        return row

    def _keep(self, block: Floats, stamps: dict[int, list[str]]) -> None:
        for column, cells in stamps.items():
            dates, block[:, column] = parse_stamps(cells)
            self.dates[column].append(dates)
        self.body.values[self.rows : self.rows + len(block)] = block
        self.rows += len(block)


def _drop_cut_value(body: Body, lines: list[str], shape: Shape) -> None:
    """A file that stops in mid-row may stop in mid-number: ``1.25e-3`` must not be read as ``1.2``."""
    if len(lines) < 2 or shape.misfits(lines[-1]) is None:
        return
    last = shape.dialect.split(lines[-1])
    column = len(last) - 1

    def decimals(cell: str) -> int:
        return len(cell.partition(shape.dialect.decimal)[2])

    rows = [shape.dialect.split(line) for line in lines[-200:-1]]
    before = [decimals(row[column]) for row in rows if len(row) > column and re.search(r"\d", row[column])]
    shorter = len(before) >= 20 and decimals(last[column]) < min(before) - (len(set(before)) > 1)
    if (column < shape.core[-1] and len(last) not in shape.group_starts) or (
        shorter and column in shape.core and re.search(r"\d", last[column])
    ):
        body.values[-1, column:] = np.nan
        body.cut_off = True


def oddities(body: Body, labels: dict[int, str], timed: bool) -> list[str]:
    """Warnings about the columns in ``labels``. Without time stamps, a skipped line may shift the rest."""
    warnings = []
    for index, (line, cell, count) in body.unreadable.items():
        if index in labels:
            more = f", as are {count - 1:,} more such cells" if count > 1 else ""
            label = labels[index]
            warnings.append(
                f"Line {line}: {cell!r} in {label!r} is not a number, and is taken as missing{more}."
            )
    if ragged := body.ragged[: -1 if body.cut_off else None]:
        warnings.append(
            f"Line {ragged[0]} has too few or too many cells ({len(ragged):,} such lines); "
            "values that cannot be placed are taken as missing."
        )
    if body.cut_off:
        warnings.append("The file is cut off in its last row; the unfinished values are taken as missing.")
    inside = [(line, text) for line, row, text in body.skipped if 0 < row < len(body.values)]
    if inside and not timed:
        warnings.append(
            f"Line {inside[0][0]} is not data and was skipped ({len(inside):,} in all): {inside[0][1]!r}. "
            "If it replaced a sample, the rest of the record is shifted."
        )
    return warnings
