"""The text format of the Engineering Strong Motion database and ITACA: settings, then one signal."""

import re

from ....errors import InputError
from ....progress import Monitor
from ...contents import Contents
from ...options import ReadOptions
from ...record import Channel
from ...text.fortran import to_float
from ...text.stamps import moment
from ...timing.rates import flag_rounded, rounding_of
from .blocks import read_signal

_SETTING = re.compile(r"(?m)^([A-Za-z][^:\n]{0,80}):(.*)")


def read(text: str, options: ReadOptions, monitor: Monitor) -> Contents:
    """The one component, named by its station and stream."""
    settings = list(_SETTING.finditer(text[:20_000]))
    header = {found[1].strip().upper(): found[2].strip() for found in settings}
    kind, step = header.get("DATA_TYPE", "").lower(), header.get("SAMPLING_INTERVAL_S", "")
    if "spectr" in kind:
        raise InputError(f"it holds a spectrum ({kind}), not a time history; open the record's ACC file")
    if not to_float(step) > 0:
        raise InputError(f"SAMPLING_INTERVAL_S should be a positive time step, not {step!r}")
    name = " ".join(filter(None, map(header.get, ("STATION_CODE", "STREAM")))) or kind or "signal"
    contents, source = Contents(), "SAMPLING_INTERVAL_S"
    values = read_signal(text[settings[-1].end() :], None, to_float(header.get("NDATA", "")), name, contents)
    flag_rounded(to_float(step), rounding_of(step), source, contents)
    began = header.get("DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS", "")
    origin = moment(re.sub(r"^(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)", r"\1-\2-\3 \4:\5:", began))
    unit = header.get("UNITS") or None
    contents.channels.append(Channel(name, values, unit, to_float(step), origin=origin, dt_source=source))
    return contents
