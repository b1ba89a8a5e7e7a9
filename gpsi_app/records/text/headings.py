"""Column names and units, from the lines above the data."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass

from ..names import is_plain_time_name, is_time_name, split_unit
from ..units import looks_like_unit
from .cells import Dialect, Kind
from .settings import read_statements
from .sniffing import Shape
from .stamps import is_stamp

_NAME_KEY = re.compile(
    r"(?i)(ch|channel|column|signal|field|kanal)?[ _.]?"
    r"(names?|headers?|labels?|titles|columns|名称?|名前)\s*[:=]?"
)
_CHANNEL_KEY = re.compile(r"(?i)(channel|kanal|signal)s?")
_UNIT_KEY = re.compile(r"(?i)[\w ]{0,12}(units?|unit_label|einheit|unités?|unidad|単位|单位|單位)\s*[:=]?")
# What a setting is called, and no first column.
_SETTING_KEY = re.compile(
    r"(?i)(test|project|file|device|sensor|serial|station|specimen|event)[ _]?(name|id|no\.?|number|type)"
    r"|operator|author|user|project|title|comments?|notes?|description|location|site|specimen|device|model"
    r"|version|software|firmware|company|client|coupling"
)
# Settings that start with the word time.
_TIME_SETTING = re.compile(r"(?i)\W*time[ _](zone|format|units?|base|source|offset)\b")
# A setting with only a space before its value, which would pass for the name of a lone column.
_SPACED_SETTING = re.compile(
    r"(?i).*\b(rate|frequency|pass|time|gain|range|year|version|serial number) +\.?\d[\d.,]*( \S+)?"
)
_TIME_TITLE = re.compile(r"(?i)\btime[ -](history|histories|series|domain)\b")
# What a title has among its words, and a row of names has not.
_TITLE_WORD = re.compile(r"(?i)the|of|for|and|with|from|by|history|histories|series|domain")
# These are names too, but only beside a time column.
_TOPIC_WORD = re.compile(
    r"(?i)test(s|ing)?|record(s|ed|ing)?|results?|experiment|specimen|measurements?|export(ed)?|file"
    r"|simulated|shake|shaking|earthquake|log(ger)?"
)
_QUANTITY = re.compile(r"[-+]?\d[\d.,/]*(?:[eE][-+]?\d+)?(?: |[km]?Hz|$)")
_MARK = re.compile(r"^\s*(#+|%+|//|!|\*+|;(?=\s*\w[^;]*$))\s*")
_LOOK_BACK = 120
# In the name of a lone column.
_MOST_WORDS = 5


@dataclass(frozen=True)
class Headings:
    """One name and unit for each column, empty where there is none. ``row`` indexes the line of names."""

    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    row: int | None = None


def find_headings(lines: Sequence[str], shape: Shape, given: int | None, clocks: Container[int]) -> Headings:
    """Pick the rows of names and of units among the lines above the data. ``given`` counts from 1.

    ``clocks`` are the columns whose values may be times.
    """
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
        scores = {index: _score(index, rows, unit_rows, lines, shape, clocks) for index in rows}
        best = max((i for i in scores if scores[i] > 0), key=lambda i: (scores[i], i), default=None)
    others = [index for index in unit_rows if index != best]
    nearest = min(others, key=lambda index: abs(index - (best or 0) - 0.5), default=None)
    names = list(rows[best]) if best is not None else []
    while len(names) > len(shape.kinds) and not names[-1]:
        names.pop()
    units = [_bare(cell) for cell in rows[nearest]] if nearest is not None else []
    if len(names) > 1 and 0 in clocks and (_NAME_KEY.fullmatch(names[0]) or _CHANNEL_KEY.fullmatch(names[0])):
        names[0] = ""  # It says what the row holds.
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
    if shape.dialect.separator == " " or len(cells) == 1 < needed:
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
    if (
        len(cells) == width + 1
        and cells[-1]
        and (_NAME_KEY.fullmatch(cells[0]) or _UNIT_KEY.fullmatch(cells[0]))
    ):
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
    index: int,
    rows: dict[int, list[str]],
    unit_rows: list[int],
    lines: Sequence[str],
    shape: Shape,
    clocks: Container[int],
) -> float:
    """How much a row looks like column names; zero if it cannot be."""
    cells, core = rows[index], shape.core
    if len(cells) <= core[-1] or cells[0].endswith((":", "=")):
        return 0.0
    filled = [cells[column] for column in core if cells[column]]
    kinds = [shape.dialect.kind(cell) for cell in filled]
    timed = any(is_time_name(cells[column]) for column in core if column in clocks)
    last, stamped = index == max(rows), Kind.STAMP in map(shape.dialect.kind, cells)
    # Channels may be numbered, but a row of offsets or ranges repeats itself.
    numbered = all(cell.isdigit() for cell in filled[1:]) and (timed or len(filled) > 2)
    numbered &= (last or index + 1 in unit_rows) and len(set(filled)) == len(filled)
    if len(filled) < max(len(core) - 1, 1) or stamped or (Kind.NUMBER in kinds and not numbered):
        return 0.0
    if len(filled) < len(core) and (not last or (len(core) == 2 and cells[0])):
        return 0.1 if not cells[0] else 0.0
    if index in unit_rows:
        return 0.05 if timed and len(unit_rows) == 1 and len(rows) == 1 else 0.0
    keyed = _follows_key(index, lines)
    if not keyed and (
        _is_setting(index, rows, lines[index], shape) or _is_title(index, rows, lines, shape, clocks)
    ):
        return 0.0
    score = 1.0 + 2 * timed + (len(set(filled)) == len(filled)) + 2 * (index + 1 in unit_rows)
    score += 4 * (keyed or (len(core) > 2 and _NAME_KEY.fullmatch(cells[0]) is not None)) + 0.5 * last
    score += 2.5 * (len(core) > 2 and _CHANNEL_KEY.fullmatch(cells[0]) is not None)
    return score - 0.9 * any(cells[len(shape.kinds) :]) - 0.9 * _is_split_at_words(lines[index], shape)


def _is_setting(index: int, rows: dict[int, list[str]], line: str, shape: Shape) -> bool:
    cells = [cell for cell in rows[index] if cell]
    if len(shape.kinds) == 1:
        cells = re.split(r"[\t;,] *", cells[0]) if len(cells) == 1 else cells
        if len(cells) > 1 and (cells[1][:1].isdigit() or is_time_name(cells[0])):
            return True
        if _SPACED_SETTING.fullmatch(cells[0]):
            return True
    if _TIME_SETTING.match(line):
        return True
    keyed = _SETTING_KEY.fullmatch(cells[0]) and (len(cells) == 2 or index < max(rows))
    if len(cells) > 1 and shape.core[0] == 0 and (keyed or is_stamp(cells[1])):
        return True
    by_words = shape.dialect.separator == " " or _is_split_at_words(line, shape)
    if by_words and len(cells) > 1 and any(re.search(r"=|:$", cell) for cell in cells):
        return True
    # "Filter; 30 Hz" and "Station A, 100 sps", but not "time; 5 Hz; 10 Hz" or "time; roof (100 sps)".
    if not is_plain_time_name(split_unit(cells[0])[0]) or by_words:
        if len(cells) == 2 and _QUANTITY.match(cells[1]) and not cells[1].isdigit():
            return True
        valued = any(re.match(r"\.?\d", cell) for cell in cells)
        if (valued or by_words or len(cells) == 1) and read_statements([("", line)]):
            return True
    setting = re.fullmatch(r"([^:=]+?)\s*[:=]\s*(.*)", cells[0])
    if setting is None:
        return False
    if len(shape.core) > 1:
        return bool(_SETTING_KEY.fullmatch(setting[1]) or re.match(r"[\d.]", setting[2]))
    # "CH1: roof" may head a lone column, but not as one of several lines of that form.
    among_others = sum(bool(re.search(r"[:=]", " ".join(each))) for each in rows.values()) > 1
    return among_others or not re.match(r"[^\W\d]", setting[2]) or bool(_SETTING_KEY.fullmatch(setting[1]))


def _is_title(
    index: int, rows: dict[int, list[str]], lines: Sequence[str], shape: Shape, clocks: Container[int]
) -> bool:
    """Whether a line is a phrase that happens to have as many words as there are columns."""
    lone = len(shape.kinds) == 1
    cells, by_words = rows[index], _is_split_at_words(lines[index], shape)
    if not (lone or shape.dialect.separator == " " or by_words):
        return 0 not in clocks and index < max(rows) and _TIME_TITLE.search(cells[0]) is not None
    words = cells[0].split() if lone else cells
    # Words beyond the columns may name a column of notes, but only in a row that starts with time.
    if len(words) > (_MOST_WORDS if lone else len(shape.kinds)) and not is_plain_time_name(
        split_unit(words[0])[0]
    ):
        return True
    if len(words) < 2 or re.search(r"\S(\s{2,}|\t)\S", lines[index]):
        return False
    if any(is_plain_time_name(words[column]) and column not in clocks for column in shape.core):
        return True
    timed = any(is_time_name(cells[column]) for column in shape.core if column in clocks)
    telling = (_TITLE_WORD,) if timed else (_TITLE_WORD, _TOPIC_WORD)
    if (
        any(each.fullmatch(word.strip(",.")) for word in words for each in telling)
        and not split_unit(cells[-1])[1]
    ):
        return True
    # Capitalised words with settings below them, rather than data.
    capitalised = [word for word in words[is_time_name(words[0]) :] if word.istitle() and word.isalpha()]
    below = [lines[later] for later in rows if later > index]
    return bool(capitalised) and any(
        re.search(r"[:=]\s*\S", line) or (by_words and re.search(r"\d", line)) for line in below
    )


def _is_split_at_words(line: str, shape: Shape) -> bool:
    return len(shape.kinds) > 1 and shape.dialect.separator != " " and shape.dialect.separator not in line


def _follows_key(index: int, lines: Sequence[str]) -> bool:
    """Whether the line above says only "channel names:"."""
    above = lines[index - 1].strip(" \t,;") if index else ""
    return above.endswith(":") and _NAME_KEY.fullmatch(above) is not None
