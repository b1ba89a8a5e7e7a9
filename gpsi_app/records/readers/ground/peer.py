"""PEER ground-motion records: AT2, and the VT2 and DT2 files laid out like it."""

import re

from ....errors import InputError
from ....progress import Monitor
from ...contents import Contents
from ...options import ReadOptions
from ...record import Channel
from ...text.fortran import NUMBER, to_float
from ...timing.rates import flag_rounded, rounding_of
from .blocks import read_signal

_COUNT_LINES = (
    rf"(?im)^[ \t]*NPTS *= *(\d+)[ \t,]*DT *= *({NUMBER})(?![\d.]|,\d).*$",
    rf"(?im)^[ \t]*(\d+) +({NUMBER}) +NPTS *, *DT.*$",
)


def read(text: str, options: ReadOptions, monitor: Monitor) -> Contents:
    """One channel, written several values to a line after the line that gives NPTS and DT."""
    found = next(filter(None, (re.search(pattern, text[:4000]) for pattern in _COUNT_LINES)), None)
    if found is None:
        raise InputError("the PEER header line should read like 'NPTS= 4000, DT= .01 SEC'")
    dt = to_float(found[2])
    if not dt > 0:
        raise InputError(f"DT = {found[2]} in the header is not a positive time step")
    header = text[: found.start()]
    quantity = re.search(r"(?i)\b(acceleration|velocity|displacement)\b", header)
    unit = re.search(r"(?i)UNITS OF +([\w/^*]+)", header)
    name = quantity[1].lower() if quantity else "acceleration"
    contents = Contents()
    values, source = (
        read_signal(text[found.end() :], None, float(found[1]), name, contents),
        "DT in the header",
    )
    flag_rounded(dt, rounding_of(found[2]), source, contents)
    contents.channels.append(Channel(name, values, unit[1].lower() if unit else None, dt, dt_source=source))
    return contents
