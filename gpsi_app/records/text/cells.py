"""Splitting a line into cells, and telling what each cell holds."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from enum import Enum

from .stamps import is_stamp

_MISSING = re.compile(
    r"(?i)|[-+]?(nan|inf(inity)?|∞)(\(\w*\))?|n/?a|n\.a\.?|<na>|null|none|nil|nat|missing|no ?data|n\.?d\.?"
    r"|[-–—−?*.]+|#[\w¡][\w/ .]{0,15}[!?]?|-?1[.,]#\w+|ovf|over(flow|load|range)?|err(or)?|\\n|undefined"
)
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SPACED_GROUPS = re.compile(r"[-+]?[0-9]{1,3}([ '’\u00a0\u202f\u2009][0-9]{3})+([.,][0-9]*)?")
_GROUPS = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}((\.[0-9]{3})+,[0-9]+|(\.[0-9]{3}){2,})"),
}
_LOOK_ALIKES = str.maketrans({"−": "-", "–": "-", "D": "e", "d": "e"})
_TOKEN = re.compile(r'"[^"]*"|\S+')
COMMENT_MARKS = ("#", "%", ";", "//", "!", "*", "'")


class Kind(Enum):
    NUMBER = "number"
    STAMP = "stamp"
    EMPTY = "empty"
    TEXT = "text"


@dataclass(frozen=True)
class Dialect:
    """A separator (a space stands for any run of white space) and a decimal mark."""

    separator: str
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        """The cells of a line, without their quotes and padding."""
        if self.separator == " ":
            return [cell.strip('"') for cell in _TOKEN.findall(line)]
        cells = line.split(self.separator)
        if '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
            except csv.Error:
                cells = [cell.strip('"') for cell in cells]
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """The value of a cell: NaN for any usual spelling of "missing", None for text."""
        plain = cell.replace(",", ".") if self.decimal == "," and not cell.endswith(",") else cell
        if _NUMBER.fullmatch(plain):
            return float(plain)
        if _MISSING.fullmatch(cell):
            return math.nan
        # Spreadsheets mark numbers kept as text with a leading apostrophe, or as a formula.
        cell = unicodedata.normalize("NFKC", cell).translate(_LOOK_ALIKES).strip("'\"=")
        if negative := re.fullmatch(r"\((\d[\d.,]*[.,]\d+)\)|(\d[\d.,]*)-", cell):
            cell = "-" + (negative[1] or negative[2])
        if _SPACED_GROUPS.fullmatch(cell):
            cell = re.sub(r"[^-+0-9.,]", "", cell)
        elif _GROUPS[self.decimal].fullmatch(cell):
            cell = cell.replace("." if self.decimal == "," else ",", "")
        plain = cell.replace(",", ".") if self.decimal == "," and not cell.endswith(",") else cell
        return float(plain) if _NUMBER.fullmatch(plain) else None

    def kind(self, cell: str) -> Kind:
        value = self.number(cell)
        if value is None:
            return Kind.STAMP if is_stamp(cell) else Kind.TEXT
        return Kind.EMPTY if math.isnan(value) else Kind.NUMBER

    def is_grouped(self, cell: str) -> bool:
        """Whether the cell is a number only if its marks are read as separating thousands."""
        return _GROUPS[self.decimal].fullmatch(cell) is not None
