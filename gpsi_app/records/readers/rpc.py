"""MTS RPC III time histories: a header of keywords and values, then the channels in groups of frames."""

import numpy as np

from ...errors import InputError
from ...progress import Monitor
from ..contents import Contents
from ..limits import check_size
from ..options import ReadOptions
from ..record import Channel
from ..text.decoding import decode_label
from ..text.fortran import to_float

_BLOCK, _ENTRY, _KEY = 512, 128, 32
_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}
_FULL_SCALE = 32_768


def read(data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    """Every channel, times its scale."""
    start = _BLOCK * _count(_entries(data[:_BLOCK]), "NUM_HEADER_BLOCKS")
    if start > len(data):
        raise InputError("it is cut off inside its header")
    header, contents = _entries(data[:start]), Contents()
    if (kind := header.get("FILE_TYPE", "TIME_HISTORY")) != "TIME_HISTORY":
        raise InputError(f"its FILE_TYPE is {kind}, and only a TIME_HISTORY is read")
    form, stored = header["FORMAT"], header.get("DATA_TYPE", "SHORT_INTEGER")
    if form not in _ORDERS or stored not in _TYPES:
        raise InputError(f"its numbers are {form} {stored}, which is not read; save it as binary RPC III")
    channels, group, frame = (_count(header, key) for key in ("CHANNELS", "PTS_PER_GROUP", "PTS_PER_FRAME"))
    samples = frame * _count(header, "FRAMES") + frame // 2 * (header.get("HALF_FRAMES") == "1")
    # The last frame is padded, and some writers say where the record ends.
    if 0 < to_float(header.get("SAMPLES", "")) < samples:
        samples = _count(header, "SAMPLES")
    check_size(max(samples, group), channels)
    dt = to_float(header.get("DELTA_T", ""))
    dtype = np.dtype(_ORDERS[form] + _TYPES[stored])
    numbers = np.frombuffer(data, dtype, (len(data) - start) // dtype.itemsize, start)
    whole = len(numbers) // (group * channels) * group * channels
    groups, rest = numbers[:whole].reshape(-1, channels, group), numbers[whole:]
    for index in range(channels):
        monitor.report(index / channels, "Reading channels")
        name, unit, scale = (header.get(f"{key}.CHAN_{index + 1}", "") for key in ("DESC", "UNITS", "SCALE"))
        name, factor = name or f"channel {index + 1}", to_float(scale)
        values = np.concatenate([groups[:, index].ravel(), rest[index * group : (index + 1) * group]])
        values = values[:samples].astype(float)
        if stored == "FLOATING_POINT" and not _are_counts(values, factor):
            factor = 1.0
        elif not (np.isfinite(factor) and factor):
            contents.warnings.append(f"{name!r} has no scale, so its values are counts and have no unit.")
            factor, unit = 1.0, ""
        contents.channels.append(
            Channel(name, values * factor, unit or None, dt, dt_source="DELTA_T in the header")
        )
    if (least := min(len(channel.values) for channel in contents.channels)) < samples:
        contents.warnings.append(
            f"The file is cut off: {samples:,} samples are declared, but some channels have only {least:,}."
        )
    contents.preview = [f"{key}\t{value}" for key, value in header.items()]
    return contents


def _are_counts(values: np.ndarray, factor: float) -> bool:
    """Floating-point data are in their unit already, unless they are whole and beyond the scale's range."""
    return bool(
        factor and not np.any(values % 1) and np.abs(values).max(initial=0) > abs(factor) * _FULL_SCALE
    )


def _entries(header: bytes) -> dict[str, str]:
    entries = (header[start : start + _ENTRY] for start in range(0, len(header), _ENTRY))
    return {
        decode_label(entry[:_KEY]): decode_label(entry[_KEY:]) for entry in entries if entry.strip(b"\0 ")
    }


def _count(header: dict[str, str], key: str) -> int:
    value = to_float(header.get(key, ""))
    if not 1 <= value < 2**31:
        raise InputError(f"{key} in its header should be a positive number, not {header.get(key, '')!r}")
    return int(value)
