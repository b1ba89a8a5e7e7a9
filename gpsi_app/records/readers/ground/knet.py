"""The text format of Japan's K-NET and KiK-net: a header of labelled lines, then counts."""

import re

from ....errors import InputError
from ....progress import Monitor
from ...contents import Contents
from ...options import ReadOptions
from ...record import Channel
from ...text.fortran import NUMBER, read_numbers, to_float
from ...text.stamps import moment
from .blocks import read_signal

_WIDTH = 9
# KiK-net numbers its directions: the first three are down the borehole.
_DIRECTIONS = dict(zip("123456", ("NS1", "EW1", "UD1", "NS2", "EW2", "UD2"), strict=True))
# "Record Time" is Japan's, nine hours ahead of UTC, and comes 15 s after the first sample.
_RECORD_TIME_AHEAD = 9 * 3600 + 15


def read(text: str, options: ReadOptions, monitor: Monitor) -> Contents:
    """The one component, times the header's scale factor. Its offset stays."""
    last = re.search(r"(?im)^Memo\..*", text) or re.search(r"(?im)^Last Correction.*", text)
    if last is None:
        raise InputError("this K-NET file is cut off inside its header, which should end with 'Memo.'")

    def field(label: str) -> str:
        found = re.search(rf"(?im)^{label}(?: ?\(\w+\))?[ \t]*(.*)", text[: last.start()])
        return found[1].strip() if found else ""

    rate = to_float(field("Sampling Freq").lower().removesuffix("hz"))
    scale = re.fullmatch(rf"({NUMBER}) *\((.+)\) */ *({NUMBER})", field("Scale Factor"))
    if not 0 < rate < 1e9:
        raise InputError(f"Sampling Freq should read like '100Hz', not {field('Sampling Freq')!r}")
    if scale is None or not to_float(scale[3]):
        raise InputError(f"Scale Factor should read like '2000(gal)/8388608', not {field('Scale Factor')!r}")
    direction = field(r"Dir\.")
    name = f"{field('Station Code')} {_DIRECTIONS.get(direction, direction)}".strip() or "acceleration"
    contents, numbers = Contents(), text[last.end() :]
    count, declared = len(read_numbers(numbers, _WIDTH)), to_float(field("Duration Time")) * rate
    # The duration is given in whole seconds, so a file that ends at a line end may fall a little short of it.
    cut_off = count <= declared - (rate if numbers.endswith("\n") else 1)
    values = read_signal(numbers, _WIDTH, declared if cut_off else count, name, contents)
    began = moment(field("Record Time"))
    contents.channels.append(
        Channel(
            name,
            values * (to_float(scale[1]) / to_float(scale[3])),
            scale[2],
            1 / rate,
            origin=began and began - _RECORD_TIME_AHEAD,
            dt_source="Sampling Freq in the header",
        )
    )
    contents.notes.append(f"The counts were scaled by the header's {scale[0]}.")
    return contents
