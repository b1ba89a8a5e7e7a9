"""What the lines above a table say about its sampling and its unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..names import stated_step, time_unit_of
from ..units import is_raw, quantity_of

_SETTING = re.compile(
    r"(?P<key>[^\W\d][^\d,;:=\t\n|\"]{0,40}?)[\s,;:=|\"]*"
    r"(?P<value>(?<![^\W\d])(\d+([.,]\d+)?|\.\d+)([eE][-+]?\d+)?)(?![:/]\d)[ \t,;\"]*(?P<unit>[^\W\d]+(/s)?)?"
)
_WORD_SETTING = r"(?im)^\W*(?:{})[\"\s]*?[,;:=\t][\" \t,;]*([^,;\t\n\"]+)"


@dataclass(frozen=True)
class Preamble:
    """``dt`` in seconds, the ``unit`` of all channels, that of time, and the ``name`` of a lone channel."""

    dt: float | None = None
    unit: str | None = None
    time_unit: str | None = None
    name: str | None = None


def read_preamble(lines: Sequence[str], separator: str, decimal: str) -> Preamble:
    """Look through "key, value" lines, with the value on the same line or the next."""
    text = "\n".join(line[:400] for line in lines[:400])

    def word(keys: str) -> str | None:
        found = re.search(_WORD_SETTING.format(keys), text)
        return found[1].strip() if found else None

    unit = word(r"(?:vertical |y[ _-]?|data |engineering )?units?")
    return Preamble(
        dt=_step(text, commas_split=separator == "," and decimal == "."),
        unit=unit if unit and (quantity_of(unit) or is_raw(unit)) else None,
        time_unit=time_unit_of(word(r"(?:horizontal |time[ _]?|x[ _-]?)units?")),
        name=word(r"source|channel name"),
    )


def _step(text: str, commas_split: bool) -> float | None:
    for setting in _SETTING.finditer(text):
        value = setting["value"]
        if commas_split and not re.fullmatch(r"0,\d+", value):
            grouped = re.fullmatch(r"\d{1,3},000", value)
            value = value.replace(",", "") if grouped else value.partition(",")[0]
        if dt := stated_step(setting["key"], float(value.replace(",", ".")), setting["unit"]):
            return dt
    return None
