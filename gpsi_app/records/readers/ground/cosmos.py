"""The COSMOS strong-motion format, version 1.20: raw (V0), uncorrected (V1) and corrected (V2) records."""

import re
from dataclasses import replace

import numpy as np

from ....arrays import Floats
from ....errors import InputError
from ....progress import Monitor
from ...contents import Contents
from ...options import ReadOptions
from ...record import Channel
from ...text.fortran import NUMBER, to_float
from ...text.stamps import moment
from ...timing.rates import settle_step
from ...timing.statements import Statement, step_statement
from ...units import is_raw, quantity_of
from .blocks import channel_name, field_width, header_numbers, read_signal, start_time

_REALS = re.compile(r"(?im)^ *\d+ +Real.header values follow on +(\d{1,3}) +lines(.*)\n")
_DATA = re.compile(r"(?im)^ *(?P<count>\d+) +(?P<what>[a-z][a-z. ]*?) *(?:pts|points)\b(?P<rest>.*)$")
_END = re.compile(r"(?im)^(/&|\W*End.of.data|.{0,40}\(Format v\d)")
_TITLE = re.compile(r"(?im)^Sta Chan?:? *(\d{1,4}) *:? *([^\s(:]*(?![^\s(])(?: deg)?)")
# Places in the real header, counted from 1 as the standard does.
_MICROVOLTS_A_COUNT, _RECORDED_STEP, _VOLTS_A_G, _GAIN, _STEP_MS = 22, 34, 42, 47, 62


def read(text: str, options: ReadOptions, monitor: Monitor) -> Contents:
    """Each channel's acceleration; velocity and displacement only if there is nothing else."""
    if re.match(r"(?i)\s*Response spectra", text):
        raise InputError("it holds response spectra (COSMOS V3), not a time history; open the V1 or V2 file")
    contents, position = Contents(), 0
    while (reals := _REALS.search(text, position)) and (data := _DATA.search(text, reals.end())):
        monitor.report(position / len(text), "Reading channels")
        header, end = text[position : reals.start()], _END.search(text, data.end())
        position = end.start() if end else len(text)
        lines = text[reals.end() : data.start()].split("\n")[: int(reals[1])]
        unknown = re.search(rf"(?i)unknown/unspecified: *{NUMBER}[, ]+({NUMBER})", header)
        numbers = header_numbers(lines, field_width(reals[2]))
        numbers = np.where(numbers == to_float(unknown[1] if unknown else "-999"), np.nan, numbers)
        title = _TITLE.search(header)
        name = channel_name(title[1], title[2]) if title else data["what"]
        width = field_width(data["rest"])
        values = read_signal(text[data.end() : position], width, float(data["count"]), name, contents)
        channel = _channel(name, values, data, dict(enumerate(numbers.tolist(), 1)), contents)
        contents.channels.append(replace(channel, origin=moment(start_time(header))))
    if not contents.channels:
        raise InputError("this COSMOS file is cut off or damaged before the line that announces its values")
    derived = [each for each in contents.channels if quantity_of(each.unit) in ("velocity", "displacement")]
    if 0 < len(derived) < len(contents.channels):
        contents.channels = [each for each in contents.channels if each not in derived]
        contents.notes.append("Left out the velocity and displacement, which are derived.")
    return contents


def _channel(
    name: str, values: Floats, data: re.Match[str], reals: dict[int, float], contents: Contents
) -> Channel:
    known = {place: value for place, value in reals.items() if 0 < value < 1e12}
    found = re.search(r"(?i)units *= *([^\s(,]+)", data["rest"])
    unit = found[1] if found else None
    if (
        unit
        and is_raw(unit)
        and unit.lower().startswith("c")
        and known.keys() >= {_MICROVOLTS_A_COUNT, _VOLTS_A_G}
    ):
        factor = known[_MICROVOLTS_A_COUNT] * 1e-6 / (known[_VOLTS_A_G] * known.get(_GAIN, 1.0))
        if re.search(r"(?i)acc", data["what"]):
            values, unit = values * factor, "g"
            contents.notes.append(
                f"The counts of {name!r} were scaled by the header's {factor:.6g} g a count."
            )
    # Processing may have changed the recorder's own step, so that one is the second choice.
    stated = [
        step_statement(known[place] * seconds, f"real header value {place}")
        for place, seconds in ((_STEP_MS, 1e-3), (_RECORDED_STEP, 1.0))
        if place in known
    ][:1]
    if (about := re.search(r"(?i)approx\.? +([1-9]\d{1,8}) +sec", data["rest"])) and stated:
        stated.append(Statement("duration", (float(about[1]),), f"{about[0]!r}", 0.5 / float(about[1])))
    dt, source = settle_step(stated, int(float(data["count"])), contents)
    return Channel(name, values, unit, dt, dt_source=source)
