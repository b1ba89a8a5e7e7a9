"""What ground-motion files share: one signal after a header that says how long it is and when it began."""

import re
from collections.abc import Sequence

import numpy as np

from ....arrays import Floats
from ....errors import InputError
from ...contents import Contents
from ...limits import MAX_CHANNELS, check_limit, check_size
from ...record import Channel
from ...text.fortran import as_declared, read_numbers, to_float
from ...timing.clocks import runs_like_a_clock
from ...timing.grid import typical_step


def field_width(line: str) -> int | None:
    """The width of a number by the Fortran format on ``line``, such as 10 for ``(8F10.5)``."""
    found = re.search(r"(?i)\(\s*(?:\dP,?)?\d*\(?(?:\dP)?[iefdg]s?([1-9]\d?)(?:\.\d+)?\)", line)
    return int(found[1]) if found else None


def header_numbers(lines: Sequence[str], width: int | None) -> Floats:
    """The numbers of a header block, whose whole numbers may touch with nothing to show it."""
    rows = [line.rstrip() for line in lines]
    if not width or any(len(row) % width for row in rows):
        return read_numbers("\n".join(rows), width)
    return np.array([to_float(row[at : at + width]) for row in rows for at in range(0, len(row), width)])


def read_signal(text: str, width: int | None, declared: float, name: str, contents: Contents) -> Floats:
    """The ``declared`` values of a further channel, with a warning if ``text`` holds another number."""
    if not declared >= 0:
        raise InputError(f"the header of {name!r} does not give its number of samples")
    check_size(declared)
    check_limit(len(contents.channels) + 1, MAX_CHANNELS, "channels")
    return as_declared(read_numbers(text, width), int(declared), name, contents.warnings)


def from_pairs(name: str, numbers: Floats, unit: str | None) -> Channel:
    """A record digitised from film at uneven times, and written as pairs of time and value."""
    time, values = numbers[: len(numbers) // 2 * 2].reshape(-1, 2).T
    known = np.isfinite(time)
    if not runs_like_a_clock(time[known]):
        raise InputError(f"{name!r} has no sampling rate in its header, and no times beside its values")
    source = "the times beside its values"
    return Channel(name, values[known], unit, typical_step(time[known]), time[known], dt_source=source)


def channel_name(number: str, direction: str) -> str:
    return f"Chan {int(number)}: {direction}".removesuffix(": ")


def start_time(header: str) -> str:
    """The date and time of the first sample, as CSMIP and COSMOS headers give them; empty if they do not."""
    found = re.search(
        r"(?i)(?:start|trigger) time: *([\d/ -]{6,12}?),? +(\d\d?): ?(\d\d?): ?(\d\d?(?:\.\d+)?)", header
    )
    return f"{found[1].replace(' ', '')} {':'.join(found.groups()[1:])}" if found else ""
