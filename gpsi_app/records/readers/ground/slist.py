"""The text that mseed2ascii and ObsPy write: a TIMESERIES line, then values, with or without times."""

import re

from ....errors import InputError
from ....progress import Monitor
from ...contents import Contents
from ...options import ReadOptions
from ...record import Channel
from ...text.fortran import NUMBER, to_float
from ...text.stamps import moment
from .blocks import read_signal

_HEADING = re.compile(
    rf"(?i) *(?P<name>[^,]*), *(?P<count>\d+) samples, *(?P<rate>{NUMBER}) sps,(?P<began>[^,]*),"
    r" *(?P<layout>SLIST|TSPAIR) *(,[^,]*(,(?P<unit>[^,]*))?)?"
)


def read(text: str, options: ReadOptions, monitor: Monitor) -> Contents:
    """Each series as a channel of its own."""
    contents, blocks = Contents(), re.split(r"(?im)^ *TIMESERIES", text)[1:]
    for index, block in enumerate(blocks):
        monitor.report(index / len(blocks), "Reading channels")
        line, _, numbers = block.partition("\n")
        heading = _HEADING.match(line)
        if heading is None or not to_float(heading["rate"]) > 0:
            raise InputError(
                f"TIMESERIES line {index + 1} should give a name, samples, sps, a time and a layout"
            )
        if heading["layout"].upper() == "TSPAIR":
            numbers = re.sub(r"(?m)^ *\S+", "", numbers)
        name, unit = heading["name"].strip(" _") or "signal", (heading["unit"] or "").strip() or None
        if any(channel.name == name for channel in contents.channels):
            contents.warnings.append(f"{name!r} has gaps; each unbroken stretch is a channel of its own.")
        values = read_signal(numbers, None, float(heading["count"]), name, contents)
        dt, origin = 1 / to_float(heading["rate"]), moment(heading["began"].strip())
        contents.channels.append(
            Channel(name, values, unit, dt, origin=origin, dt_source="its TIMESERIES line")
        )
    return contents
