"""The USGS's SMC format: 11 lines of text, 48 whole numbers, 50 real numbers, comments, and one signal."""

import re

from ....errors import InputError
from ....progress import Monitor
from ...contents import Contents
from ...options import ReadOptions
from ...record import Channel
from ...text.fortran import read_numbers
from .blocks import from_pairs, header_numbers, read_signal

_TEXT_LINES, _WHOLE_LINES, _REAL_LINES = 11, 6, 10
# By the digit that opens the file. The format fixes the units.
_KINDS = {
    "1": ("acceleration", "cm/s^2"),
    "2": ("acceleration", "cm/s^2"),
    "3": ("velocity", "cm/s"),
    "4": ("displacement", "cm"),
}
# Places in the two headers, from 0. The first of each holds the value that stands for "not given".
_COUNT, _PROBLEM, _RATE = 16, 17, 1


def read(text: str, options: ReadOptions, monitor: Monitor) -> Contents:
    """The one signal, evenly spaced or as pairs of time and value."""
    text = text.lstrip()
    *lines, rest = text.split("\n", _TEXT_LINES + _WHOLE_LINES + _REAL_LINES)
    wholes = header_numbers(lines[_TEXT_LINES : _TEXT_LINES + _WHOLE_LINES], 10)
    reals = header_numbers(lines[_TEXT_LINES + _WHOLE_LINES :], 15)
    if (len(wholes), len(reals)) != (48, 50):
        raise InputError("an SMC header should hold 48 whole and 50 real numbers, from line 12")
    if text[0] not in (*_KINDS, "0", "*"):
        raise InputError(f"it holds {lines[0][1:].strip().lower()}, not a time history")
    quantity, unit = _KINDS.get(text[0], ("signal", None))
    component = re.search(r"(?i)component *= *(\S+)", lines[5])
    name = f"{quantity} {component[1]}" if component else quantity
    contents = Contents()
    if wholes[_PROBLEM] == 1:
        contents.warnings.append("The header flags a problem with this record; see the file's comments.")
    numbers = re.sub(r"(?m)^\|.*\n?", "", rest)
    # Eight numbers of 10 characters a line, or five of 14 in files of higher precision.
    width = 14 if len(numbers.partition("\n")[0].rstrip()) == 70 else 10
    if 0 < reals[_RATE] < 1e30:
        values = read_signal(numbers, width, wholes[_COUNT], name, contents)
        channel = Channel(name, values, unit, float(1 / reals[_RATE]), dt_source="real header value 2")
    else:
        # Writers differ on whether they count pairs or numbers.
        in_pairs = len(read_numbers(numbers, width)) > 1.5 * wholes[_COUNT]
        channel = from_pairs(
            name, read_signal(numbers, width, wholes[_COUNT] * (1 + in_pairs), name, contents), unit
        )
    contents.channels.append(channel)
    return contents
