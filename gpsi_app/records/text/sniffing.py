"""Finding the separator, the decimal mark and the first row of data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import InputError
from ..options import SEPARATORS, ReadOptions
from ..units import looks_like_unit
from .cells import COMMENT_MARKS, Dialect, Kind

_VALUES = (Kind.NUMBER, Kind.STAMP)
_RUN = 3
_STEADY_ROWS = 10
_MANY_DECIMALS = 40
_SAMPLE_SIZE = 60_000


@dataclass(frozen=True)
class Shape:
    """What the rows of data look like: the usual kind of cell in each column.

    ``group_starts`` are the time columns of later groups of channels. A row may end before any of them.
    """

    dialect: Dialect
    kinds: tuple[Kind, ...]
    group_starts: tuple[int, ...] = ()

    @property
    def core(self) -> list[int]:
        """The columns that usually hold numbers or times."""
        return [column for column, kind in enumerate(self.kinds) if kind in _VALUES]

    def is_damaged(self, line: str) -> bool:
        """Whether a line may be a row of data whose first value is unreadable."""
        cells = self.dialect.split(line)
        if len(cells) != len(self.kinds) or line.lstrip().startswith(COMMENT_MARKS):
            return False
        return all(self.dialect.kind(cells[column]) is not Kind.TEXT for column in self.core[1:])

    def misfits(self, line: str) -> int | None:
        """How many cells of a line are not as in a row of data; None if it is no such row at all."""
        cells, core = self.dialect.split(line), self.core
        if len(cells) <= core[-1] and 2 * len(cells) <= len(core):
            return None
        kinds = [self.dialect.kind(cells[column]) for column in core if column < len(cells)]
        if kinds[:1] == [Kind.TEXT] or not any(kind in _VALUES for kind in kinds):
            return None
        if cells[0].startswith(COMMENT_MARKS) and self.dialect.kind(cells[0]) is Kind.TEXT:
            return None
        wrong = sum(kind not in (self.kinds[i], Kind.EMPTY) for i, kind in zip(core, kinds, strict=False))
        if wrong == sum(kind is not Kind.EMPTY for kind in kinds):
            return None
        return wrong + any(cells[len(self.kinds) :])


def sniff(head: Sequence[str], sample: Sequence[str], options: ReadOptions) -> Shape:
    """The shape of the data, from the file's first lines and a ``sample`` of lines from its body."""
    sample = sample[: max(_SAMPLE_SIZE // max(map(len, sample), default=1), 6)]
    separators = list(SEPARATORS.values())
    if options.separator:
        separators = [SEPARATORS[options.separator]]
    elif any(mark in line for line in sample for mark in "\t;,|"):
        # A separator that never occurs would only stand for "one column", and one such is enough.
        used = [mark for mark in separators if mark == " " or any(mark in line for line in sample)]
        separators = used + [mark for mark in separators if mark not in used][:1]
    decimals = {"point": ["."], "comma": [","], None: [".", ","]}[options.decimal]
    if len(decimals) > 1 and not any("," in line for line in sample):
        decimals = ["."]
    dialects = [Dialect(separator, decimal) for separator in separators for decimal in decimals]
    few = sample[:: max(len(sample) // 40, 1)]
    dialect = max(dialects, key=lambda dialect: round(_score(dialect, few), 3))
    if dialect == Dialect(",") and not (options.separator or options.decimal) and _one_column(head, sample):
        dialect = Dialect(";", ",")
    shape = Shape(dialect, _usual_kinds(dialect, sample))
    if Kind.NUMBER not in shape.kinds:
        raise InputError("no columns of numbers were found")
    return shape


def _score(dialect: Dialect, lines: Sequence[str]) -> float:
    """The share of the digits that lie in cells which read as values, less a little for oddities."""
    score = 0.0
    for line in lines:
        cells = dialect.split(line)
        if dialect.separator != " " and dialect.separator not in line and len(line.split()) > 1:
            score -= 0.01
        digits = [sum(map(str.isdigit, cell)) for cell in cells]
        for cell, count in zip(cells, digits, strict=True):
            if count and dialect.kind(cell) is not Kind.TEXT:
                score += count / sum(digits) * (0.9 if dialect.is_grouped(cell) else 1.0)
    return score / max(len(lines), 1)


def _one_column(head: Sequence[str], sample: Sequence[str]) -> bool:
    """Whether rows such as ``0,25`` are one number with a decimal comma rather than two numbers."""
    rows = [line.strip() for line in sample if re.match(r"\s*[-+]?\d", line)]
    if not rows or not all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", row) for row in rows):
        return False
    if any(re.search(r",0\d|^-0,|[eE]", row) for row in rows):
        return True
    wholes = [row.partition(",")[0] for row in rows]
    titles = [line for line in head[:50] if re.search(r"[^\W\d]", line)]
    # One in ten decimals starts with a zero, so these many without one are whole numbers. But a signal that
    # stays near an offset, such as gravity, keeps one whole part and never reaches those decimals.
    if len({row.partition(",")[2] for row in rows if re.search(r",\d\d", row)}) >= _MANY_DECIMALS:
        return len(set(wholes)) == 1 and not (titles and "," in titles[-1])
    return len(set(wholes)) < len(wholes) and bool(titles) and "," not in titles[-1]


def _usual_kinds(dialect: Dialect, lines: Sequence[str]) -> tuple[Kind, ...]:
    rows = [[dialect.kind(cell) for cell in dialect.split(line)] for line in lines]
    rows = [row for row in rows if Kind.NUMBER in row]
    clean = [row for row in rows if Kind.TEXT not in row]
    if len(clean) >= 0.15 * len(rows):
        rows = clean
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    kinds = []
    for column in range(width):
        seen = Counter(row[column] for row in rows if len(row) == width and row[column] is not Kind.EMPTY)
        kinds.append(seen.most_common(1)[0][0] if 4 * seen.total() >= widths[width] else Kind.EMPTY)
    return tuple(kinds)


def widened(shape: Shape, first_rows: Sequence[str]) -> Shape:
    """The shape with the further columns of the first rows, where a group of channels ends early."""
    rows = first_rows[:_STEADY_ROWS]
    kinds = _usual_kinds(shape.dialect, rows)
    steady = len(rows) == _STEADY_ROWS and len({len(shape.dialect.split(row)) for row in rows}) == 1
    extra = kinds[len(shape.kinds) :]
    return replace(shape, kinds=shape.kinds + extra) if steady and set(extra) == {Kind.NUMBER} else shape


def first_data_line(lines: Sequence[str], shape: Shape) -> int | None:
    """The index of the first row of data, or None if these lines hold none."""
    start, run = None, 0
    for index, line in enumerate(lines):
        if not line.strip(" \t,;"):
            continue
        if shape.misfits(line) != 0:
            run = 0
            continue
        start, run = start if run else index, run + 1
        if run == _RUN:
            break
    if start is None:
        return None
    # A damaged row, a missing value or a comment just after the true start must not hide that start.
    for index in range(start - 1, -1, -1):
        line = lines[index].strip()
        if _is_imperfect_row(lines[index], shape):
            start = index
        elif line and not (line.startswith(COMMENT_MARKS) and len(shape.core) > 1):
            break
    return start + _is_numbered_heading(lines[start : start + 2], shape.dialect)


def _is_imperfect_row(line: str, shape: Shape) -> bool:
    cells = shape.dialect.split(line)
    if len(cells) == len(shape.kinds) and all(shape.dialect.kind(cell) is Kind.EMPTY for cell in cells):
        return re.search(r"(?i)nan|n/a|null", line) is not None
    if len(shape.core) > 1 and shape.is_damaged(line) and re.search(r"\d[.,]\d", cells[shape.core[0]]):
        return any(shape.dialect.kind(cell) is Kind.NUMBER for cell in cells)
    # A setting may start with a number too, as in "200 Hz sampling".
    words = [cells[i] for i in shape.core if i < len(cells) and shape.dialect.kind(cells[i]) is Kind.TEXT]
    if 2 * len(words) > len(shape.core) or (
        shape.dialect.separator == " " and (len(words) > 1 or any(map(looks_like_unit, words)))
    ):
        return False
    return shape.misfits(line) is not None and len(cells) >= len(shape.core)


def _is_numbered_heading(lines: Sequence[str], dialect: Dialect) -> bool:
    """Whether the first row only numbers the columns, as data-frame exports do."""
    cells = dialect.split(lines[0])
    numbers = cells[1:] if cells[0] == "" else cells
    counts = numbers == [str(i) for i in range(len(numbers))] and len(cells) > 1
    return counts and len(lines) > 1 and all(dialect.decimal in c for c in dialect.split(lines[1])[1:])
