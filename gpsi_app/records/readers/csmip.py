"""Corrected accelerograms (Volume 2) of the California Strong Motion Instrumentation Program."""

import re

from ...errors import InputError
from ...progress import Monitor
from ..contents import Contents
from ..limits import MAX_CHANNELS, check_limit, check_size
from ..options import ReadOptions
from ..record import Channel
from ..text.fortran import NUMBER, as_declared, read_numbers, to_float

_BLOCK = re.compile(rf"(?im)^ *(\d+) +POINTS OF ACCEL\w* DATA EQUALLY SPACED AT +({NUMBER}) *SEC(.*)$")
_END = re.compile(r"(?im)^(/&| *\d+ +POINTS OF|.{0,20}CORRECTED ACCELEROGRAM)")
_TITLE = re.compile(r"(?im)^CHAN +(\d+) *: *(\S+(?: \S+)?)")


def read(text: str, options: ReadOptions, monitor: Monitor) -> Contents:
    """The acceleration of each channel. Its velocity and displacement are derived, and are left out."""
    contents, position = Contents(), 0
    while block := _BLOCK.search(text, position):
        monitor.report(position / len(text), "Reading channels")
        check_size(float(block[1]))
        check_limit(len(contents.channels) + 1, MAX_CHANNELS, "channels")
        title = _TITLE.search(text, position, block.start())
        name = f"Chan {title[1]}: {title[2]}" if title else f"Chan {len(contents.channels) + 1}"
        end = _END.search(text, block.end())
        position = end.start() if end else len(text)
        unit = re.search(r"(?i)(?:UNITS: *|\bin +)([\w/^*]+)", block[3])
        code = re.search(r"(?i)\(\d+[fe]([1-9]\d?)\.\d+\)", block[3])
        values = read_numbers(text[block.end() : position], int(code[1]) if code else 10)
        values = as_declared(values, int(float(block[1])), name, contents.warnings)
        contents.channels.append(Channel(name, values, unit[1] if unit else None, to_float(block[2])))
    if not contents.channels:
        raise InputError(
            "no line 'points of accel data equally spaced at' was found; "
            "of the CSMIP volumes, only the corrected one (V2) is read"
        )
    return contents
