"""LabVIEW TDMS files."""

import io
import logging
import re
import struct
from dataclasses import replace
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager
from nptdms.scaling import get_scaling

from ...messages import cure, setting
from ...progress import Monitor
from ..columns import build_channels
from ..contents import Contents
from ..limits import Budget, check_inflation, check_limit, check_size
from ..names import is_plain_time_name, time_unit_of
from ..options import SECONDS, ReadOptions
from ..record import Channel
from ..timing.clocks import Column, runs_like_a_clock
from ..timing.rates import check_clocks
from ..units import is_raw, looks_like_unit
from .arrays.tree import Tree
from .arrays.variables import column_of

_MOST_SCALES = 1000
_LEAD_IN_BYTES, _BIG_ENDIAN = 28, 1 << 6

# The library would print what is found here too, and reported as warnings: cut-offs and unknown scales.
log_manager.set_level(logging.CRITICAL)


def read(data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    """Every numeric channel, scaled as the file says."""
    contents, budget = Contents(), Budget()
    described = TdmsFile.read_metadata(io.BytesIO(data))
    lengths = [len(channel) for group in described.groups() for channel in group.channels()]
    for length in lengths:
        check_size(length)
        budget.take(length)
    for owner in (
        described,
        *described.groups(),
        *(c for group in described.groups() for c in group.channels()),
    ):
        _check_scales(owner.properties)
    check_inflation(8 * sum(lengths), len(data))
    statuses = (described.file_status.channel_statuses or {}).values()
    if _is_cut_off(data) or any(each.read_length < each.expected_length for each in statuses):
        contents.warnings.append(
            "The file is cut off in its last segment; the samples before that were read."
        )
    with TdmsFile.open(io.BytesIO(data)) as file:
        for index, group in enumerate(file.groups()):
            monitor.report(index / len(file.groups()), f"Reading {group.name}")
            _read_group(file, group, options, contents, monitor)
    if any(channel.dt == 1 for channel in contents.channels):
        contents.warnings.append(
            "The time step is 1 s, which is also LabVIEW's default"
            + cure("; if that is wrong, give ", setting("dt"))
            + "."
        )
    return contents


def _is_cut_off(data: bytes) -> bool:
    """Whether the last segment ends elsewhere than the file. The library misses a cut in its header."""
    position = 0
    while position + _LEAD_IN_BYTES <= len(data):
        order = ">" if data[position + 4] & _BIG_ENDIAN else "<"
        position += _LEAD_IN_BYTES + struct.unpack_from(order + "Q", data, position + 12)[0]
    return position != len(data)


def _unknown_scale(owners: tuple[Any, ...]) -> str | None:
    """The types of a channel's scales, if one of them makes the library skip them all."""
    for settings in (owner.properties for owner in owners):
        types = [
            str(value) for key, value in settings.items() if re.fullmatch(r"NI_Scale\[\d+\]_Scale_Type", key)
        ]
        if (
            types
            and settings.get("NI_Number_Of_Scales") != 0
            and settings.get("NI_Scaling_Status") != "scaled"
        ):
            return ", ".join(types) if get_scaling(settings, {}, {}) is None else None
    return None


def _check_scales(settings: dict[str, Any]) -> None:
    """The library builds as many scales as a property claims."""
    claimed = [int(found[1]) for key in settings if (found := re.match(r"NI_Scale\[(\d{1,30})", key))]
    check_limit(
        max([int(settings.get("NI_Number_Of_Scales", 0)), *claimed]), _MOST_SCALES, "scales of a channel"
    )


def _read_group(file: Any, group: Any, options: ReadOptions, contents: Contents, monitor: Monitor) -> None:
    tree = Tree()
    members = []
    for member in group.channels():
        monitor.check()
        try:
            if len(member) and member.dtype.kind in "fiubM":
                members.append((member, _column(member, (member, group, file), contents)))
        except MemoryError:
            raise
        except Exception as error:  # The library raises a bare Exception for a scale it cannot work out.
            tree.lose(repr(member.name), error)
    contents.warnings += tree.warnings
    timed = {len(each) for each, column in members if column.is_clock or _is_time_channel(column)}
    tables: dict[int, list[Column]] = {}
    for member, column in members:
        settings = member.properties
        contents.preview.append(f"{group.name}/{member.name}: {len(member)} {member.dtype}")
        along = str(settings.get("wf_xunit_string", "s"))
        if looks_like_unit(along) and not time_unit_of(along) and along not in ("-", "1"):
            contents.notes.append(f"Left out {member.name!r}, which runs along {along} rather than time.")
            continue
        step = float(settings.get("wf_increment", 0.0)) * SECONDS[time_unit_of(along) or "s"]
        if step > 0 and len(member) not in timed:
            channel = Channel(member.name, column.values, column.unit or None, step, group=group.name)
            contents.channels.append(replace(channel, origin=_origin(settings), dt_source="wf_increment"))
            own = Tree()
            for key, value in settings.items():
                own.set((), key, value)
            check_clocks(own.stated(()), {"wf_increment": step}, len(member), contents)
            continue
        tables.setdefault(len(member), []).append(column)
        for owner in (file, group, member):
            for key, value in owner.properties.items():
                tree.set((), key, value)
    for columns in tables.values():
        contents.add(build_channels(columns, options, tree.stated(()), group.name))


def _is_time_channel(column: Column) -> bool:
    return is_plain_time_name(column.name) and runs_like_a_clock(column.values[np.isfinite(column.values)])


def _column(member: Any, owners: tuple[Any, ...], contents: Contents) -> Column:
    settings = member.properties
    unit = str(
        settings.get("unit_string") or settings.get("NI_UnitDescription") or settings.get("unit") or ""
    )
    types = _unknown_scale(owners)
    # Scaled values are floating-point numbers.
    raw = settings.get("NI_Scaling_Status") == "unscaled" and member.dtype.kind in "iu"
    if not types and raw and unit and not is_raw(unit):
        types = "not in the file"
    if types:
        contents.warnings.append(
            f"The scales of {member.name!r} ({types}) cannot be applied, so its values are raw and have no "
            "unit."
            + cure(" Set ", setting("scale"), " and ", setting("unit"), ", or have LabVIEW save scaled data.")
        )
        unit = ""
    return column_of(member.name, member[:], unit.strip())


def _origin(settings: dict[str, Any]) -> float:
    start = settings.get("wf_start_time")
    since = (
        (start - np.datetime64(0, "s")) / np.timedelta64(1, "s") if isinstance(start, np.datetime64) else 0
    )
    # LabVIEW's own zero, in 1904, means that the clock was not set.
    return max(float(since), 0.0) + float(settings.get("wf_start_offset", 0.0))
