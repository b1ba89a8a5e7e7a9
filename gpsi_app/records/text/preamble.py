"""What the lines above a table say about its sampling, its unit and its scale."""

import re
from dataclasses import dataclass

from ..names import is_scale_name, time_unit_of
from ..timing.statements import Statement
from ..units import is_raw, quantity_of
from .fortran import NUMBER, to_float
from .settings import read_statements

# Settings are looked for in this many lines at each end of a long preamble.
_MOST_LINES = 400
_WORD_SETTING = r"(?im)^\W*(?:{})[\"\s]*?[,;:=\t][\" \t,;]*([^,;\t\n\"]+)"
_NUMBER_SETTING = re.compile(rf"\W*(?P<key>[^\d,;:=\t\"]{{3,40}}?)[\s,;:=\"]+(?P<value>\d+,\d+|{NUMBER})")


@dataclass(frozen=True)
class Preamble:
    """``stated`` is all that it says of sampling; ``unit`` is that of all channels, and ``name`` that of a
    lone one. ``scale`` says where it gives a calibration factor other than 1."""

    stated: tuple[Statement, ...] = ()
    unit: str | None = None
    time_unit: str | None = None
    name: str | None = None
    scale: str | None = None


def read_preamble(lines: dict[int, str], decimal: str) -> Preamble:
    """Look through "key, value" lines, given by their number, with the value on the same line or the next."""
    places = [(f"line {number}", line[:400]) for number, line in lines.items()]
    del places[_MOST_LINES:-_MOST_LINES]
    text = "\n".join(line for _, line in places)

    def word(keys: str) -> str | None:
        found = re.search(_WORD_SETTING.format(keys), text)
        return found[1].strip() if found else None

    unit = word(r"(?:vertical |y[ _-]?|data |engineering |amplitude ?)?units?")
    unit = unit and re.sub(r"(?<=\w) ?\(.*\)$", "", unit)
    time_unit = time_unit_of(word(r"(?:horizontal |time[ _]?|x[ _-]?)units?"))
    return Preamble(
        stated=tuple(read_statements(places, decimal, time_unit)),
        unit=unit if unit and (quantity_of(unit) or is_raw(unit)) else None,
        time_unit=time_unit,
        name=word(r"source|channel name"),
        scale=next((f"{place} ({line.strip()[:60]!r})" for place, line in places if _scales(line)), None),
    )


def _scales(line: str) -> bool:
    found = _NUMBER_SETTING.match(line)
    return bool(found and is_scale_name(found["key"]) and to_float(found["value"]) not in (0, 1))
