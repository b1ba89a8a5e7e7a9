"""Column names and units, from the lines above the data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..names import is_time_name, split_unit
from ..units import looks_like_unit
from .cells import Dialect, Kind
from .sniffing import Shape

_NAME_KEY = re.compile(
    r"(?i)(channel|column|signal|field)?[ _]?(names?|headers?|labels?|titles|columns)\s*[:=]?"
)
_UNIT_KEY = re.compile(r"(?i)[\w ]{0,12}(units?|unit_label|einheit|unités?)\s*[:=]?")
_MARK = re.compile(r"^\s*(#+|%+|//|!|\*+|;(?=\s*\w[^;]*$))\s*")
_LOOK_BACK = 120


@dataclass(frozen=True)
class Headings:
    """One name and unit for each column, empty where there is none. ``row`` indexes the line of names."""

    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    row: int | None = None


def find_headings(lines: Sequence[str], shape: Shape, given: int | None) -> Headings:
    """Pick the rows of names and of units among the lines above the data. ``given`` counts from 1."""
    if given == 0:
        return Headings()
    indices = [index for index, line in enumerate(lines) if line.strip(" \t,;")][-_LOOK_BACK:]
    rows = {
        index: _cells(lines[index], shape) for index in sorted({*indices, *([given - 1] if given else [])})
    }
    unit_rows = [index for index, cells in rows.items() if _is_unit_row(cells, shape)]
    if given:
        best: int | None = given - 1
    else:
        scores = {index: _score(index, rows, unit_rows, lines, shape) for index in rows}
        best = max((i for i in scores if scores[i] > 0), key=lambda i: (scores[i], i), default=None)
    others = [index for index in unit_rows if index != best]
    nearest = min(others, key=lambda index: abs(index - (best or 0) - 0.5), default=None)
    names = list(rows[best]) if best is not None else []
    while len(names) > len(shape.kinds) and not names[-1]:
        names.pop()
    units = [_bare(cell) for cell in rows[nearest]] if nearest is not None else []
    pairs = []
    for column in range(max(len(names), len(shape.kinds))):
        name = names[column] if column < len(names) else ""
        unit = units[column] if column < len(units) and not _UNIT_KEY.fullmatch(units[column]) else ""
        bare, own = split_unit(name)
        unit = unit if unit.strip("-–—") else ""
        pairs.append((bare, unit or own or ""))
    return Headings(tuple(name for name, _ in pairs), tuple(unit for _, unit in pairs), best)


def _bare(unit: str) -> str:
    return unit[1:-1].strip() if unit[:1] + unit[-1:] in ("()", "[]", "{}") else unit


def _cells(line: str, shape: Shape) -> list[str]:
    """The cells of a heading, which may be a comment, carry a label, or be split unlike the data."""
    width, needed = len(shape.kinds), shape.core[-1] + 1
    if not re.match(r"\s*#\s*[,;\t]", line):
        line = _MARK.sub("", line)
    cells = shape.dialect.split(line)
    if width == 1 and shape.dialect.separator not in ",;":
        return [line.strip().strip('"')]
    if shape.dialect.separator == " " or len(cells) < needed:
        with_units = re.findall(r'"[^"]*"|[^\s"]+(?: ?[(\[][^()\[\]]*[)\]])?', line)
        splits = [with_units, re.split(r"\s{2,}|\t", line.strip()), line.split()]
        splits += [Dialect(mark).split(line) for mark in ",;\t"]
        if shape.dialect.separator == " ":
            if shape.kinds[:2] == (Kind.STAMP, Kind.STAMP):
                splits += [["", *split] for split in splits]
            cells = with_units
        fitting = (split for split in splits if len(split) == width)
        if shape.dialect.separator != " ":
            # A title may have as many words as there are columns.
            fitting = (split for split in fitting if is_time_name(split[0]))
        cells = [cell.strip().strip('"') for cell in next(fitting, cells)]
    if len(cells) == width + 1 and cells[-1] and _NAME_KEY.fullmatch(cells[0]):
        return cells[1:]
    if cells and (label := re.match(r"([\w ]+[:=])\s*(.+)", cells[0])) and _NAME_KEY.fullmatch(label[1]):
        cells[0] = label[2]
    return cells


def _is_unit_row(cells: list[str], shape: Shape) -> bool:
    if len(cells) <= shape.core[-1]:
        return False
    filled = [_bare(cells[column]) for column in shape.core if cells[column]]
    if len(shape.core) > 1 and _UNIT_KEY.fullmatch(cells[0]):
        return len(filled) > 1
    units = sum(looks_like_unit(cell) and not cell.isdigit() for cell in filled)
    # "t, a, v" are names, although each is also a unit.
    return 2 * units > len(filled) and filled[0] not in ("t", "T", "a", "A", "n")


def _score(
    index: int, rows: dict[int, list[str]], unit_rows: list[int], lines: Sequence[str], shape: Shape
) -> float:
    """How much a row looks like column names; zero if it cannot be."""
    cells, core = rows[index], shape.core
    if len(cells) <= core[-1] or cells[0].endswith((":", "=")):
        return 0.0
    filled = [cells[column] for column in core if cells[column]]
    kinds = [shape.dialect.kind(cell) for cell in filled]
    timed = any(is_time_name(cell) for cell in filled)
    last = index == max(rows)
    numbered = all(cell.isdigit() for cell in filled[1:]) and (timed or len(filled) > 2)
    numbered &= last or index + 1 in unit_rows
    if len(filled) < max(len(core) - 1, 1) or Kind.STAMP in kinds or (Kind.NUMBER in kinds and not numbered):
        return 0.0
    if len(filled) < len(core) and (not last or (len(core) == 2 and cells[0])):
        return 0.1 if not cells[0] else 0.0
    if index in unit_rows:
        return 0.05 if timed and len(unit_rows) == 1 and len(rows) == 1 else 0.0
    if len(filled) == 1 and re.search(r"[:=]\s*[\d.]", filled[0]) and not _follows_key(index, lines):
        return 0.0
    score = 1.0 + 2 * timed + (len(set(filled)) == len(filled)) + 2 * (index + 1 in unit_rows)
    score += 4 * _follows_key(index, lines) + 0.5 * last
    return score - 0.9 * any(cells[len(shape.kinds) :])


def _follows_key(index: int, lines: Sequence[str]) -> bool:
    """Whether the line above says only "channel names:"."""
    above = lines[index - 1].strip(" \t,;") if index else ""
    return above.endswith(":") and _NAME_KEY.fullmatch(above) is not None
