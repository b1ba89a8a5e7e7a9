"""Labels and units written into every cell, as in ``ax=0.12`` or ``0.12 g``."""

import re
from collections import Counter
from collections.abc import Sequence

from ..units import looks_like_unit
from .cells import Dialect

_LABEL = re.compile(r"(?<![\w.:-])([^\W\d]\w{0,20}) ?[:=] ?(?=[-+]?\.?\d)")
_UNIT = re.compile(r"(?m)(?<=\d) ?((?![eE][-+]?\d)(?:[^\W\d]|[°%])[\w/^]{0,9})(?=\"?(?:[\t,;|]|$))")


def strip_affixes(text: str, sample: Sequence[str]) -> str | None:
    """``text`` without the labels and units that the ``sample`` rows all carry; None if there are none."""
    stripped = text
    # Arduino's serial monitor puts "time -> " before each line.
    if sample and all(" -> " in line for line in sample):
        stripped = text.replace(" -> ", max(" \t;,", key=lambda mark: (mark in sample[0], mark != " ")))
    for pattern in (_LABEL, _UNIT):
        seen = Counter(word for line in sample for word in set(pattern.findall(line)))
        usual = {word for word, count in seen.items() if count > max(2, 0.7 * len(sample))}
        if pattern is _UNIT:
            usual = set(filter(looks_like_unit, usual))
        if usual:
            stripped = pattern.sub(lambda found, usual=usual: "" if found[1] in usual else found[0], stripped)  # type: ignore[misc]
    return None if stripped is text else stripped


def affixes_in(line: str, dialect: Dialect) -> list[tuple[str, str]]:
    """The label and the unit in each cell of a line as it was written; each is empty if absent."""
    found = []
    line = line.replace(" -> ", dialect.separator)
    for cell in dialect.split(re.sub(r"(?<=[:=]) ", "", line)):
        label, unit = _LABEL.search(cell), _UNIT.search(cell)
        found.append((label[1] if label else "", unit[1] if unit and looks_like_unit(unit[1]) else ""))
    return found
