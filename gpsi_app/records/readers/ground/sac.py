"""Binary files of the Seismic Analysis Code: 70 real and 40 whole numbers, some text, and one signal."""

import numpy as np

from ....errors import InputError
from ....messages import cure, setting
from ....progress import Monitor
from ...contents import Contents
from ...formats import sac_order
from ...limits import check_size
from ...options import ReadOptions
from ...record import Channel
from ...text.decoding import decode_label
from ...text.fortran import as_declared
from ...text.stamps import DAY, moment

_HEADER_BYTES, _NOT_GIVEN = 632, -12_345
# Places among the real numbers and among the whole ones, from 0.
_DELTA, _SCALE, _BEGIN = 0, 3, 5
_NPTS, _IFTYPE, _IDEP, _LEVEN = 9, 15, 16, 35
_STATION, _COMPONENT = slice(440, 448), slice(600, 608)
_TIME_SERIES = 1
_QUANTITIES = {6: "displacement in nm", 7: "velocity in nm/s", 8: "acceleration in nm/s^2", 50: "volts"}


def read(data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    """The one signal, with no unit: few writers keep to the nanometres that the format prescribes."""
    order = sac_order(data)
    reals, wholes = np.frombuffer(data, f"{order}f4", 70), np.frombuffer(data, f"{order}i4", 40, 280).tolist()
    if wholes[_IFTYPE] != _TIME_SERIES or wholes[_LEVEN] == 0 or wholes[_NPTS] < 0:
        raise InputError("this SAC file is not an evenly spaced time series; in SAC, interpolate it to one")
    check_size(wholes[_NPTS])
    labels = (decode_label(data[place]) for place in (_STATION, _COMPONENT))
    name = " ".join(label for label in labels if label not in ("", str(_NOT_GIVEN))) or "signal"
    contents = Contents()
    count = min(wholes[_NPTS], (len(data) - _HEADER_BYTES) // 4)
    values = np.frombuffer(data, f"{order}f4", count, _HEADER_BYTES).astype(float)
    values = as_declared(values, wholes[_NPTS], name, contents.warnings)
    claims = [_QUANTITIES[wholes[_IDEP]]] if wholes[_IDEP] in _QUANTITIES else []
    claims += [f"a scale of {reals[_SCALE]:g}"] if reals[_SCALE] not in (_NOT_GIVEN, 0, 1) else []
    if claims:
        contents.warnings.append(
            f"The header gives {' and '.join(claims)}, which writers of SAC files use loosely; "
            "the values are as stored" + cure(", so set ", setting("unit"), " and ", setting("scale")) + "."
        )
    year, day, hour, minute, second, millisecond = wholes[:6]
    origin = moment(f"{year}-1-1 0:0:0") if min(wholes[:6]) >= 0 and np.isfinite(reals[_BEGIN]) else None
    if origin is not None:
        origin += (
            (day - 1) * DAY + 3600 * hour + 60 * minute + second + millisecond / 1000 + float(reals[_BEGIN])
        )
    # The shortest decimal that single precision stores so: 0.01, and not 0.00999999978.
    dt = float(str(reals[_DELTA]))
    contents.channels.append(Channel(name, values, None, dt, origin=origin, dt_source="DELTA in the header"))
    return contents
