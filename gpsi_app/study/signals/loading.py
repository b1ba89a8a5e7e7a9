"""From a study's files to measurements on one clock."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...messages import Message, cure, setting, worded
from ...progress import SILENT, Monitor
from ...records.limits import check_size
from ...records.options import ReadOptions
from ...records.reading import read_file
from ...records.record import Record
from ...records.timing.alignment import clock_offset, share_a_clock
from ...records.timing.gaps import bridge
from ...records.timing.series import Series
from ...repair.rebuild import long_gaps
from ..settings.channels import ChannelSource, Input, Preparation, Sensor, channels_of
from ..settings.description import Study
from ..settings.section import Window
from ..settings.study_file import with_further_tests
from .channel_lookup import CHECK_RATE, Log, find_channel, load_series, title_of, unit_of
from .measurements import Measurements, Recorded, Source
from .preparing import index_at, prepare
from .spikes import spikes_of

# Rates this close are one nominal rate on clocks that run a little differently.
_SAME_RATE = 0.02
DROPPED_SPIKES = "Dropped the spikes"


def read_records(study: Study, monitor: Monitor = SILENT) -> dict[str, Record]:
    """Read each of the study's files once."""
    by_file: dict[str, list[ChannelSource]] = {}
    for source in with_further_tests(study).sources:
        by_file.setdefault(source.file, []).append(source)
    share = 1 / len(by_file)
    return {
        file: read_file(file, _options(file, sources), monitor.part(index * share, (index + 1) * share))
        for index, (file, sources) in enumerate(by_file.items())
    }


def _options(file: str, sources: Sequence[ChannelSource]) -> ReadOptions:
    """A layout key given for one channel holds for the whole file. Channels may lie on different sheets."""
    merged = {}
    for key in (field.name for field in fields(ReadOptions)):
        given = {getattr(source, key) for source in sources}
        if key == "sheet" and len(given) > 1:
            continue
        given.discard(None)
        if len(given) > 1:
            listed = " and ".join(sorted(map(repr, given)))
            raise InputError(f"{file}: {key} is given as both {listed}; a file is read in one way")
        if given:
            merged[key] = given.pop()
    return ReadOptions(**merged)


def load_measurements(
    input: Input | None,
    sensors: Sequence[Sensor],
    preparation: Preparation,
    records: Mapping[str, Record],
    monitor: Monitor = SILENT,
    withheld: Sequence[Sequence[Window]] | None = None,
) -> Measurements:
    """Convert, align and prepare the channels. Time zero is the first sample of the input record, or with no
    input of the first sensor.

    ``withheld`` gives each sensor's windows that a fit must not see. They, and spikes, are then dropped
    before anything else is done, so that no filter or offset carries them into other samples.
    """
    log = Log()
    sources = channels_of(input, sensors)
    series = []
    for index, source in enumerate(sources):
        monitor.report(0.5 * index / len(sources), "Preparing the signals")
        if source.file not in records:
            raise InputError(f"{source.file}: this file has not been read; import it again")
        series.append(load_series(_with_file_step(source, sources), records[source.file], log))
    if log.without_unit:
        log.warnings.append(
            Message(
                f"No unit is given, so SI is assumed for {', '.join(log.without_unit)}.",
                cure(" Set ", setting("unit"), " to confirm or change it."),
                topic="no unit",
            )
        )
    dt = _common_step(series, log)
    starts = _starts(sources, series, preparation, records, log)
    ends = [start + each.duration - each.dt for start, each in zip(starts, series, strict=True)]
    count = math.floor((ends[0] if input else max(ends)) / dt + 0.01) + 1
    check_size(count, len(sources))
    signals: Floats = np.zeros((count, 1 + len(sensors)), order="F")
    traces, shaking = [], (series[0].dt * np.arange(len(series[0].values)), series[0].values)
    for index, (source, each) in enumerate(zip(sources, series, strict=True)):
        monitor.report(0.5 + 0.3 * index / len(sources), "Aligning the signals")
        # The input keeps its own samples, so its delay moves every sensor the other way.
        lag, column = source.delay - (input.delay if input else 0.0), index + (input is None)
        if withheld and column and withheld[column - 1]:
            unseen = [
                (start + lag - starts[index], end + lag - starts[index])
                for start, end in withheld[column - 1]
            ]
            each = _without(each, unseen, _with_file_step(source, sources), records[source.file])
        _drop_windows(each, starts[index], source, log)
        if source.despike or withheld is not None:
            time = starts[index] - lag + each.dt * np.arange(len(each.values))
            spikes = spikes_of(source, each.values, time, input, shaking)
            each.values[spikes] = (
                bridge(np.where(spikes, np.nan, each.values))[spikes] if source is input else np.nan
            )
            if source.despike or spikes.any():
                log.steps.append(f"{DROPPED_SPIKES} of {title_of(source)} ({spikes.sum():,} samples).")
        unit = unit_of(source, find_channel(records[source.file], source))
        traces.append(Recorded(each.values, each.dt, starts[index], unit))
        signals[:, column] = each.at(lag - starts[index], dt, count)
        if source.delay:
            log.steps.append(f"Corrected {title_of(source)} for a delay of {1000 * source.delay:.4g} ms.")
    signals, start, dt = prepare(signals, dt, input, sensors, preparation, log, withheld is None)
    monitor.report(1.0, "Prepared the signals")
    lost = ~np.isfinite(signals[:, 0])
    files = dict.fromkeys(source.file for source in sources)
    return Measurements(
        dt,
        np.where(long_gaps(lost[:, None])[:, 0] & bool(sensors), 0.0, bridge(signals[:, 0])),
        np.ascontiguousarray(signals[:, 1:]),
        start,
        tuple(Source(records[file].file_name, records[file].sha256, records[file].format) for file in files),
        tuple(dict.fromkeys(log.steps)),
        tuple(dict.fromkeys(log.warnings)),
        tuple(traces),
        input is not None,
        np.where(lost, np.inf, 0.0) if lost.any() and sensors else None,
    )


def load_new_input(study: Study, records: Mapping[str, Record]) -> Measurements | None:
    if study.new_input is None or study.input is None:
        return None
    like = study.input.model_dump(include={"kind", "floor", "quantity"})
    source = Input(**study.new_input.model_dump(), **like)
    return load_measurements(source, (), study.preparation.model_copy(update={"trim": None}), records)


def _without(series: Series, windows: Sequence[Window], source: Input | Sensor, record: Record) -> Series:
    """The series without these windows, in seconds from its first sample."""
    values = series.values.copy()
    if series.resampled:
        # Its values already hold a little of their neighbours, so it is made again from what may be seen.
        again = load_series(source, record, Log(), windows).values[: len(values)]
        values[: len(again)] = again
    for window in windows:
        first, last = (max(index_at(time, series.dt), 0) for time in window)
        values[first:last] = np.nan
    return replace(series, values=values)


def _with_file_step(source: Input | Sensor, sources: Sequence[ChannelSource]) -> Input | Sensor:
    """The source with the ``dt`` that the other channels of its file agree on, if it gives none."""
    given = {
        other.dt for other in sources if other.dt and (other.file, other.sheet) == (source.file, source.sheet)
    }
    return source.model_copy(update={"dt": given.pop()}) if len(given) == 1 and not source.dt else source


def _common_step(series: Sequence[Series], log: Log) -> float:
    """The slowest channel's step: no faster one can be made from it without inventing data."""
    steps = [each.dt for each in series]
    if max(steps) > 200 * min(steps):
        raise InputError(
            f"one channel has a time step of {min(steps):.6g} s and another of {max(steps):.6g} s"
            + CHECK_RATE
        )
    dt = steps[0] if max(steps) < (1 + _SAME_RATE) * steps[0] else max(steps)
    if max(steps) > (1 + _SAME_RATE) * min(steps):
        rates = ", ".join(dict.fromkeys(f"{1 / step:.6g}" for step in sorted(steps)))
        log.warnings.append(
            f"The channels have different rates ({rates} Hz); all were resampled to {1 / dt:.6g} Hz, "
            f"which keeps motion up to {0.41 / dt:.3g} Hz."
        )
    elif (max(steps) - min(steps)) * len(series[0].values) > 0.01 * dt:
        log.steps.append(
            f"The clocks run at slightly different rates; all were resampled to {1 / dt:.7g} Hz."
        )
    return dt


def _starts(
    sources: Sequence[Input | Sensor],
    series: Sequence[Series],
    preparation: Preparation,
    records: Mapping[str, Record],
    log: Log,
) -> list[float]:
    """When each channel starts, in seconds after the first does."""
    starts, unrelated, first = [], [], title_of(sources[0])
    for source, each in zip(sources, series, strict=True):
        offset, name = clock_offset(each, series[0]), records[source.file].file_name
        if source.file == sources[0].file:
            starts.append(offset or 0.0)
        elif preparation.align == "clock" and offset is None:
            raise InputError(
                worded('align = "clock"', "Lining files up by their clocks")
                + f" needs time stamps both in {name} and in the file of {first}"
            )
        elif preparation.align == "clock" or (preparation.align == "auto" and share_a_clock(each, series[0])):
            starts.append(offset or 0.0)
            if abs(starts[-1]) > 0.01 * each.dt:
                log.steps.append(
                    f"{name} starts {offset:+.6g} s from {first} by their clocks, and was aligned so."
                )
            else:
                log.steps.append("Separate files were aligned by their clocks.")
        else:
            starts.append(0.0)
            log.steps.append("Separate files were aligned on their first samples.")
            alike = abs(each.duration - series[0].duration) < 2 * max(each.dt, series[0].dt)
            if preparation.align == "auto" and (each.start or series[0].start or offset or not alike):
                unrelated.append(name)
    if unrelated:
        log.warnings.append(
            f"The clocks of {', '.join(dict.fromkeys(unrelated))} cannot be related to that of {first}, "
            "so the files were aligned on their first samples."
            + cure(
                " Set ",
                setting("align", "start", "clock"),
                worded(" under [preparation]"),
                " to settle it, and ",
                setting("delay"),
                " for a channel that lags.",
            )
        )
    return starts


def _drop_windows(series: Series, start: float, source: Input | Sensor, log: Log) -> None:
    """Before resampling, which would spread a bad sample; and so the windows stay put when delay changes."""
    for window in source.missing:
        first, last = (max(index_at(time - start, series.dt), 0) for time in window)
        series.values[first:last] = np.nan
    if source.missing:
        log.steps.append(
            f"Dropped the stretches of {title_of(source)} "
            + worded("listed in missing", "marked as missing")
            + f" ({len(source.missing)})."
        )
