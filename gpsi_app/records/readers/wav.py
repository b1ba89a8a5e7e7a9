"""WAV files, as recorders and sound cards write them. They give a rate, but no unit."""

import io
import struct

import numpy as np

from ...errors import InputError
from ...messages import cure, setting
from ...progress import Monitor
from ..contents import Contents
from ..limits import Budget, check_size
from ..options import ReadOptions
from ..record import Channel

_WHOLE, _FLOATING, _EXTENSIBLE = 1, 3, 0xFFFE
# What stands for the size of the data in RF64, and in a recording that was never closed.
_SIZE_UNKNOWN = (0, 0xFFFFFFFF)


def read(data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    """Every channel, in the counts or fractions of full scale that the file stores."""
    from scipy.io import wavfile

    order = ">" if data.startswith(b"RIFX") else "<"
    form, start, declared = _survey(data, order)
    coding, channels, _, _, frame = struct.unpack_from(order + "HHIIH", form)
    if coding not in (_WHOLE, _FLOATING, _EXTENSIBLE):
        raise InputError("its samples are compressed; save it as PCM or floating-point WAV")
    if not channels or not frame or frame % channels:
        raise InputError(f"its header gives {channels} channels in frames of {frame} bytes, which cannot be")
    samples = min(declared or len(data), len(data) - start) // frame
    check_size(samples, channels)
    # SciPy trusts the sizes that it finds, so it gets a file of only these two chunks, with true ones.
    chunks = b"WAVEfmt " + struct.pack(order + "I", len(form)) + form + b"\0" * (len(form) % 2)
    chunks += b"data" + struct.pack(order + "I", samples * frame)
    opening = (b"RIFX" if order == ">" else b"RIFF") + struct.pack(order + "I", len(chunks) + samples * frame)
    rate, table = wavfile.read(io.BytesIO(opening + chunks + data[start : start + samples * frame]))
    contents, width = Contents(), frame // channels
    if table.dtype.kind != "f":
        # SciPy widens 24 bits to 32 by adding zeros, and 8 bits are stored with zero in the middle.
        table = table.astype(float) - 128 if width == 1 else table / 256.0 ** (table.dtype.itemsize - width)
        contents.notes.append(f"The values are counts, of which {2 ** (8 * width - 1):,} are full scale.")
    contents.warnings.append(
        "A WAV file gives no unit or calibration"
        + cure("; set ", setting("scale"), " and ", setting("unit"), " for each channel")
        + "."
    )
    if samples < declared // frame:
        contents.warnings.append(
            f"The file is cut off: {declared // frame:,} samples are declared, but it holds {samples:,}."
        )
    for number, values in enumerate(table.reshape(samples, channels).T, 1):
        monitor.check()
        values, dt = np.ascontiguousarray(values, float), 1 / rate if rate else None
        contents.channels.append(
            Channel(f"channel {number}", values, None, dt, dt_source="the header's rate")
        )
    contents.preview = [f"{channels} channels of {samples} samples, {8 * width} bits, {rate} Hz"]
    return contents


def _survey(data: bytes, order: str) -> tuple[bytes, int, int]:
    """The format chunk, where the samples start, and how many bytes of them are declared; 0 if unknown."""
    position, form, long_size, budget = 12, b"", 0, Budget()
    while position + 8 <= len(data):
        budget.take(0)
        name, size = struct.unpack_from(order + "4sI", data, position)
        position += 8
        if name == b"data" and form:
            return form, position, long_size if size in _SIZE_UNKNOWN else size
        if name == b"fmt ":
            form = data[position : position + size]
        elif name == b"ds64":
            long_size = struct.unpack_from("<Q", data, position + 8)[0]
        position += size + size % 2
    raise InputError("this WAV file is cut off before its samples")
