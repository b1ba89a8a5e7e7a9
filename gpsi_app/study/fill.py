"""Repair alone: the gaps of one file's channels, rebuilt with no masses, floors or model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Flags, Floats
from ..errors import InputError
from ..inference.runtime import single_threaded
from ..messages import message_of
from ..progress import SILENT, Monitor
from ..records.checks.faults import spikes
from ..records.limits import check_size
from ..records.offsets import has_placeholder
from ..records.record import Channel, Record
from ..records.timing.alignment import clock_offset
from ..records.timing.series import Series, even_series
from ..repair.rebuild import rebuild
from .gap_list import gap_warnings, named_gaps
from .result import Gap

# Leaps of two channels within so many samples are one event.
_SAME_BLOW = 2


@dataclass(frozen=True, eq=False)
class FilledRecord:
    """The channels in the file's own units; arrays are (n, channels).

    ``sd`` is zero where a sample was measured. What could not be rebuilt is NaN, and is not ``rebuilt``.
    ``time`` (n,) is on the file's clock, in seconds; with no known rate it is None, and the ``gaps`` are in
    samples.
    """

    names: tuple[str, ...]
    units: tuple[str | None, ...]
    time: Floats | None
    values: Floats
    sd: Floats
    rebuilt: Flags
    gaps: tuple[Gap, ...]
    warnings: tuple[str, ...]


def _chosen(record: Record, names: Sequence[str]) -> list[Channel]:
    known = [channel.name for channel in record.channels]
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"there is no channel {unknown[0]!r}; the channels are {', '.join(map(repr, known))}"
        )
    return [channel for channel in record.channels if not names or channel.name in names]


def _on_one_clock(channels: Sequence[Channel], dt: float | None) -> tuple[list[Series], Floats]:
    """Each channel evenly spaced, with a NaN for each row that its clock skips; and all as columns."""
    series = [even_series(channel, dt or channel.dt or 1.0) for channel in channels]
    for channel, one in zip(channels, series, strict=True):
        if abs(one.dt / series[0].dt - 1) * len(one.values) > 0.5:
            raise InputError(
                f"{channel.name!r} is sampled at {1 / one.dt:.6g} Hz and {channels[0].name!r} at "
                f"{1 / series[0].dt:.6g} Hz. Choose channels of one rate"
            )
    step, starts = series[0].dt, [clock_offset(one, series[0]) or 0.0 for one in series]
    count = max(round((start + one.duration) / step) for start, one in zip(starts, series, strict=True))
    check_size(count, len(series))
    return series, np.column_stack(
        [one.at(-start, step, count) for start, one in zip(starts, series, strict=True)]
    )


def _glitches(signals: Floats) -> Flags:
    """The samples not to learn from: a logger's placeholder, and spikes that no other channel shares, as it
    would a real blow.
    """
    found = np.column_stack(
        [spikes(values) if np.isfinite(values).any() else values > 0 for values in signals.T]
    )
    near = ndimage.maximum_filter1d(found, 2 * _SAME_BLOW + 1, axis=0)
    found &= near.sum(axis=1, keepdims=True) == 1
    found[0] |= [has_placeholder(values) for values in signals.T]
    return found


def fill_record(
    record: Record, channels: Sequence[str] = (), dt: float | None = None, monitor: Monitor = SILENT
) -> FilledRecord:
    """Rebuild the empty cells and skipped rows of the named ``channels``, or of all, from one another.

    ``dt`` overrides the file's time step. The rate does not affect the values, so a file may lack one.
    """
    try:
        chosen = _chosen(record, channels)
        # The rate does not change the values, so a doubt about it costs only the time column.
        of_rate = [one for one in record.questions if one.key in ("dt", "time_unit")]
        questions = [one for one in record.questions if one not in of_rate]
        if required := [one.text for one in questions if one.required]:
            raise InputError(required[0])
        series, signals = _on_one_clock(chosen, dt)
    except InputError as error:
        raise InputError(f"{record.file_name}: " + message_of(error)) from None
    missing, names = ~np.isfinite(signals), tuple(channel.name for channel in chosen)
    with single_threaded(), np.errstate(all="ignore"):
        found = rebuild(np.where(_glitches(signals), np.nan, signals), missing, monitor=monitor)
    values, sd = np.where(missing, found.mean, signals), np.where(missing, found.sd, 0.0)
    timed = dt or (chosen[0].dt and not any(one.required for one in of_rate))
    questions += [] if dt else of_rate
    warnings = [
        *record.warnings,
        *(one.text for one in questions),
        *(text for one in series for text in one.warnings),
    ]
    warnings += [
        f"{name!r} has too few samples to learn from, so its gaps stay empty."
        for name, own in zip(names, values.T, strict=True)
        if not np.isfinite(own).all()
    ]
    if not timed:
        warnings.append("The rate is not known, so the rows are counted in samples.")
    if not missing.any():
        warnings.append(
            "No sample is missing, so nothing was rebuilt. A gap is an empty cell, NaN or a skipped time."
        )
    start, step = (series[0].start or 0.0, series[0].dt) if timed else (0.0, 1.0)
    gaps = named_gaps(found.gaps, names, start, step)
    warnings += gap_warnings(gaps)
    return FilledRecord(
        names, tuple(channel.unit for channel in chosen),
        start + step * np.arange(len(signals)) if timed else None,
        values, sd, missing & np.isfinite(values), gaps, tuple(dict.fromkeys(warnings)),
    )  # fmt: skip
