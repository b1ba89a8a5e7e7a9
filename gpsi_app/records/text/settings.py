"""Finding what lines of settings say about sampling, with numbers as people write them."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..names import time_unit_of
from ..timing.rates import is_measuring_rate, is_usual_rate, rounding_of
from ..timing.statements import RATE_UNIT, Key, Statement, read_key
from ..units import looks_like_unit

_LONGEST_LINE = 400
_DATE_OR_TIME = re.compile(r"(?<![\d.])\d{1,4}([-/.])\d\d?\1\d{1,4}T?|(?<![\d.])\d\d?:\d\d(:\d\d([.,]\d+)?)?")
_NUMBER = re.compile(
    r"(?<![A-Za-z_\d.^/-])(?:"
    r"[1-9]\d{0,2}(?P<mark>[,.'’ _])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d+)?(?!\d|[eE][-+]?\d|\.\d)"
    r"|(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eEdD][-+]?\d{1,3})?(?P<divisor> ?/ ?[1-9]\d*(?:\.\d+)?)?"
    # A number may be part of a key, as in "Rate 2: 100" and "Rate (channel 12): 100".
    r")(?![\d.]*\s*[:=]|[^()\[\]:=]*[)\]]\s*[:=]\s*\.?\d)"
)
_UNIT = re.compile(
    rf"(?i)(?P<gap>[ \t,;|\"]*)[(\[]?(?P<unit>{RATE_UNIT}|[^\W\d_][^\W_]*(?:/\w+)?|%)(?![\w/])[)\]]?"
)
_DELIMITER = re.compile(r"(?i)[\s,;:=|\"'~≈]*(- +|(approx\.?|ca\.|about) +)?$")
_KEY_AFTER = re.compile(
    r"(?i) +(?:(?P<rate>sampl(?:ing|e)(?: rate| freq(?:uency)?)?|data rate)"
    r"|(?:sampl(?:ing|e) |time )?(?:interval|step|increment|spacing)s?)\b(?![ \t\"]*[:=(\[\d]| rate| freq)"
)
_NOT_A_TIME = re.compile(
    r"(?i)baud|[km]?bps|[km]?bits?|[km]?b|bytes?|per|samples?|points?|pts|frames?|fps|channels|axes|thousand"
)
# What makes a number only the start of a product, a power or a range.
_ARITHMETIC = re.compile(r" ?[x×*^] ?\d|[-–]\d")
# As in "fs 200 bits: 16" and "fs 200 channels 3".
_ENDS_A_KEY = re.compile(r"(?i)\s*[:=]|(?<=channels) \d")
_PER_CHANNEL = re.compile(r"(?i)(hz|sps|s/s) ?/ ?ch(an(nel)?)?\b")
_A_CHANNEL = re.compile(r"(?i)\W*(for |on )?ch(an(nel)?)?s?\W*\d[\d ,-]*\W*")
# With a bare key such as "Sampling", these may be years.
_YEARS = range(1950, 2100)


@dataclass(frozen=True)
class _Number:
    """``values`` are its readings, the likeliest first; ``end`` is where it and its ``unit`` end."""

    values: tuple[float, ...]
    rounding: float
    unit: str
    end: int
    sure: bool = True


def read_statements(
    lines: Sequence[tuple[str, str]], decimal: str = ".", time_unit: str | None = None
) -> list[Statement]:
    """The statements on ``lines``, each given with its place. ``decimal`` is the mark that the data use."""
    texts = [unicodedata.normalize("NFKC", text[:_LONGEST_LINE]).strip() for _, text in lines]
    statements = []
    for index, ((place, _), text) in enumerate(zip(lines, texts, strict=True)):
        below = texts[index + 1] if index + 1 < len(texts) else ""
        for setting in _paired(text, below):
            for key, number, written in _settings(setting, decimal):
                source = f"{place} ({' '.join(written.split())[-60:]!r})"
                statements += _statement(key, number, source, time_unit)
    return statements


def _paired(line: str, below: str) -> list[str]:
    """The line, or each key of a line of keys joined to the value that stands under it."""
    if re.search(r"\d", line):
        return [line]
    # The values are parted as the keys are, or "Project;frame" would cut "Rate = 2,000" below it in two.
    mark = next((each for each in "\t;|," if each in line.rstrip("\t;,|")), "\t")
    keys, values = (text.rstrip("\t;,|").split(mark) for text in (line, below))
    if len(keys) == 1:
        return [f"{line} {below}"] if re.match(r'"?\.?\d', below) else []
    return (
        [f"{key}: {value}" for key, value in zip(keys, values, strict=True)]
        if len(keys) == len(values)
        else []
    )


def _settings(line: str, decimal: str) -> Iterator[tuple[Key, _Number, str]]:
    """Each number of the line that has to do with sampling, with its key and the words that hold both."""
    line = _PER_CHANNEL.sub(r"\1", _DATE_OR_TIME.sub("|?|", line))
    position, row_key, row_mark, rate_key = 0, None, "", None
    while found := _NUMBER.search(line, position):
        before = line[position : found.start()]
        delimiter = _DELIMITER.search(before)
        assert delimiter is not None
        label, mark = before[: delimiter.start()], delimiter[0].strip(' "')
        number = _number(found, decimal, in_cells=decimal == "." and delimiter[0].endswith(","))
        # A row such as "Rate;100;100;200" gives each channel's.
        continued = not label and mark == row_mark and (not number.unit or _is_unit(number.unit))
        key = row_key if continued else _key_before(label)
        row_key, row_mark = (key, mark) if mark in ("\t", ";", ",", "|") else (None, "")
        start, position = position + len(label) - len(re.split(r"[,;|] ", label)[-1]), number.end
        if key is None and (key := _key_after(number, line, labelled=bool(label and mark.strip(",;")))):
            after = _KEY_AFTER.match(line, position)
            position = after.end() if after else position
        # "Rate: 100 Hz (ch 1), 50 Hz (ch 2)" gives two.
        if key is None and re.fullmatch(RATE_UNIT, number.unit, re.IGNORECASE):
            key = rate_key if _A_CHANNEL.fullmatch(label) or _A_CHANNEL.match(line, position) else None
        if key:
            rate_key = key if key.kind == "rate" else None
            yield key, number, line[start:position].strip(' \t,;#%"')


def _key_before(label: str) -> Key | None:
    *earlier, last = [cell for cell in re.split(r"[\t,;|:=\"]", label) if cell.strip()] or [""]
    if earlier and (_is_unit(last.strip(" ()[]")) or re.fullmatch(r"(?i)\s*ch(an(nel)?)?\W*\d*\s*", last)):
        return read_key(f"{earlier[-1]} ({last.strip(' ()[]')})")
    return read_key(last)


def _key_after(number: _Number, line: str, labelled: bool) -> Key | None:
    """The key of "100 sps", "100 Hz sampling", "5 ms steps" or "4000 samples"."""
    after = _KEY_AFTER.match(line, number.end)
    if re.fullmatch(RATE_UNIT, number.unit, re.IGNORECASE):
        if re.match(r"(?i)[km]? ?(sps|(s|sa|samples?|scans?|pts|points)( ?/| per))", number.unit):
            return Key(
                "rate", aside=re.search(r"(?i)\b(max|maximum|up to)\b", line[: number.end]) is not None
            )
        return Key("rate") if after and after["rate"] else None
    if after and time_unit_of(number.unit):
        return Key("step")
    return Key("count") if not labelled and re.fullmatch(r"(?i)samples|points|pts", number.unit) else None


def _is_unit(text: str) -> bool:
    return bool(time_unit_of(text) or re.fullmatch(RATE_UNIT, text, re.IGNORECASE))


def _number(found: re.Match[str], decimal: str, in_cells: bool) -> _Number:
    text, mark, end = found[0], found["mark"], found.end()
    first, *rest = re.split(re.escape(mark or ","), text)
    # Cells of a row rather than groups of digits, unless one starts with a zero as no number does.
    may_be_cells = bool(rest) and (mark == " " or (in_cells and "," in text and mark in (None, ",")))
    may_be_cells &= first != "0" and not any(re.match(r"0\d", part) for part in rest)
    if may_be_cells and (not mark or set(rest) == {first}):
        text, mark, end, may_be_cells = first, None, found.start() + len(first), False
    unit, factor, end = _unit_at(found.string, end)
    values, written, sure = _readings(text, mark, decimal, has_unit=_is_unit(unit))
    if may_be_cells and mark == ",":
        values, sure = (values[0], float(first)), False
    rounding = 0.0 if factor != 1 or found["divisor"] else rounding_of(written)
    return _Number(tuple(value * factor for value in values), rounding, unit, end, sure)


def _readings(
    text: str, mark: str | None, decimal: str, has_unit: bool
) -> tuple[tuple[float, ...], str, bool]:
    """The values that the digits may stand for, the first of them spelt plainly, and whether it is sure."""
    if mark:
        whole = text.replace(mark, "").replace(",", ".")
        if mark not in ".," or not re.fullmatch(r"\d+.\d{3}", text):
            return (float(whole),), whole, True
        spellings = [text.replace(",", "."), whole][:: 1 if mark == decimal else -1]
        return tuple(map(float, spellings)), spellings[0], True
    digits, _, divisor = text.lower().replace("d", "e").partition("/")
    plain = digits.replace(",", ".").strip()
    value = float(plain) / float(divisor or 1)
    if "," in digits and decimal != "," and not (has_unit or digits.startswith("0,")):
        # As in "fs=200,16 bit".
        return (value, float(digits.partition(",")[0])), plain, False
    return (value,), plain, True


def _unit_at(line: str, position: int) -> tuple[str, float, int]:
    """The unit after a number, the factor of a bare "k", and where they end. Any other word is no unit."""
    if _ARITHMETIC.match(line, position):
        return "?", 1.0, position
    found = _UNIT.match(line, position)
    if found is None:
        # Such as the rest of "2k5", which must not pass for 2.
        return "?" if line[position : position + 1].isalnum() else "", 1.0, position
    unit, apart = found["unit"], bool(found["gap"].strip(" "))
    if unit in ("k", "K") and not apart:
        return "", 1e3, found.end()
    is_key = _ENDS_A_KEY.match(line, found.end())
    if _is_unit(unit) and not is_key:
        return unit, 1.0, found.end()
    foreign = not found["gap"] or "/" in unit or looks_like_unit(unit) or _NOT_A_TIME.fullmatch(unit)
    if foreign and not apart and not is_key and not _KEY_AFTER.match(line, position):
        follows = re.match(r"(?i) (rate|freq|interval|time|period)", line[found.end() :])
        return ("", 1.0, position) if follows else (unit, 1.0, found.end())
    return "", 1.0, position


def _statement(key: Key, number: _Number, source: str, time_unit: str | None) -> list[Statement]:
    unit = number.unit or key.unit or (time_unit if key.kind.startswith("step") else None) or ""
    meaning = key.meaning(unit)
    if meaning is None or not all(1e-12 < value < 1e12 for value in number.values):
        return []
    kind, factor = meaning
    values = [value * factor for value in number.values]
    if not unit and (kind == "duration" or (kind.startswith("step") and values[0] >= 1)):
        return []  # Seconds or milliseconds, and only a fraction is surely the first.
    statement = Statement(kind, tuple(values), source, number.rounding, number.sure, key.aside)
    if kind in ("duration", "count", "decimation"):
        return [statement]
    if key.terse and not unit and values[0] in _YEARS and not is_usual_rate(values[0]):
        return []
    steps = tuple(1 / value for value in values) if kind == "rate" else tuple(values)
    sure = number.sure and not (kind in ("rate", "step") and len(steps) > 1 and _may_be_meant(*steps))
    if kind == "rate" and not unit and values[0] < 1:
        # Many call the step a rate.
        steps, sure = (values[0], steps[0]), False
    return [replace(statement, readings=steps, sure=sure)]


def _may_be_meant(step: float, other: float) -> bool:
    """Whether the mark in "1.024 Hz" or "25.600 Hz" may not be what it is in the data."""
    rate, other_rate = float(f"{1 / step:.9g}"), 1 / other
    if not is_measuring_rate(other_rate):
        return False
    return not is_measuring_rate(rate) or (rate % 1 > 0 and is_usual_rate(other_rate))
