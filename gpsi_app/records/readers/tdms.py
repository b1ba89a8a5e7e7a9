"""LabVIEW TDMS files."""

import io
import logging
import re
from dataclasses import replace
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from ...progress import Monitor
from ..columns import build_channels
from ..contents import Contents
from ..limits import Budget, check_inflation, check_limit, check_size
from ..names import is_plain_time_name, time_unit_of
from ..options import SECONDS, ReadOptions
from ..record import Channel
from ..timing.clocks import Column
from .variables import Tree, column_of

_MOST_SCALES = 1000

# The library would print what is reported here as warnings.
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
    if described.file_status.incomplete_final_segment:
        contents.warnings.append(
            "The file is cut off in its last segment; the samples before that were read."
        )
    with TdmsFile.open(io.BytesIO(data)) as file:
        for index, group in enumerate(file.groups()):
            monitor.report(index / len(file.groups()), f"Reading {group.name}")
            _read_group(file, group, options, contents, monitor)
    if any(channel.dt == 1 for channel in contents.channels):
        contents.warnings.append(
            "The time step is 1 s, which is also LabVIEW's default; if that is wrong, give dt."
        )
    return contents


def _check_scales(settings: dict[str, Any]) -> None:
    """The library builds as many scales as a property claims."""
    claimed = [int(found[1]) for key in settings if (found := re.match(r"NI_Scale\[(\d{1,30})", key))]
    check_limit(
        max([int(settings.get("NI_Number_Of_Scales", 0)), *claimed]), _MOST_SCALES, "scales of a channel"
    )


def _read_group(file: Any, group: Any, options: ReadOptions, contents: Contents, monitor: Monitor) -> None:
    members = [each for each in group.channels() if len(each) and each.dtype.kind in "fiubM"]
    timed = {len(each) for each in members if each.dtype.kind == "M" or is_plain_time_name(each.name)}
    tree = Tree()
    tables: dict[int, list[Column]] = {}
    for member in members:
        monitor.check()
        settings = member.properties
        contents.preview.append(f"{group.name}/{member.name}: {len(member)} {member.dtype}")
        along = str(settings.get("wf_xunit_string", "s"))
        if along.lower() == "hz":
            contents.notes.append(f"Left out {member.name!r}, which is a spectrum.")
            continue
        unit = str(
            settings.get("unit_string") or settings.get("NI_UnitDescription") or settings.get("unit") or ""
        )
        column = column_of(member.name, member[:], unit.strip())
        step = float(settings.get("wf_increment", 0.0)) * SECONDS[time_unit_of(along) or "s"]
        if step > 0 and len(member) not in timed:
            channel = Channel(member.name, column.values, column.unit or None, step, group=group.name)
            contents.channels.append(replace(channel, origin=_origin(settings)))
            continue
        tables.setdefault(len(member), []).append(column)
        for owner in (file, group, member):
            for key, value in owner.properties.items():
                tree.set((), key, value)
    for columns in tables.values():
        contents.add(build_channels(columns, options, tree.step(()), group.name))


def _origin(settings: dict[str, Any]) -> float:
    start = settings.get("wf_start_time")
    since = (
        (start - np.datetime64(0, "s")) / np.timedelta64(1, "s") if isinstance(start, np.datetime64) else 0
    )
    # LabVIEW's own zero, in 1904, means that the clock was not set.
    return max(float(since), 0.0) + float(settings.get("wf_start_offset", 0.0))
