"""Trimming, bridging, offset removal, filtering and decimation of aligned signals."""

import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...records.offsets import best_level, quiet_lead_in, without_trend
from ...records.timing.gaps import bridge, runs
from ...records.timing.resampling import band_pass
from ...records.timing.series import Series
from ...records.units import SI_UNITS
from ..settings.channels import Input, Preparation, Sensor
from .channel_lookup import Log, quantity_measured, title_of

MIN_SAMPLES = 16
# The longest gap in the input that is bridged: so many seconds, or so many samples if that is more.
SHORT_GAP_SECONDS = 0.2
SHORT_GAP_SAMPLES = 5


def index_at(time: float, dt: float) -> int:
    """The first sample at or after ``time``, allowing for round-off."""
    return math.ceil(min(time / dt, 1e15) - 1e-6)


def longest_bridge(dt: float) -> int:
    """The most samples in a row that the input may lack."""
    return max(SHORT_GAP_SAMPLES, round(SHORT_GAP_SECONDS / dt))


def prepare(
    signals: Floats,
    dt: float,
    input: Input,
    sensors: Sequence[Sensor],
    preparation: Preparation,
    log: Log,
    whole: bool = True,
) -> tuple[Floats, float, float]:
    """Prepare ``signals`` (n, 1 + sensors), input first. Returns them, their start time and their step.

    Unless they are ``whole``, samples were withheld on purpose and a sensor may have none left.
    """
    first, last = _span(signals[:, 0], dt, preparation, log)
    kept = signals[first:last]
    kept[:, 0] = _bridged_input(kept[:, 0], first, dt, input, log)
    for sensor, values in zip(sensors, kept.T[1:], strict=True) if whole else ():
        _report_missing(sensor, values, first, dt, log)
    if preparation.offset == "auto":
        # The whole record, since its quiet start is often what trimming takes away.
        _remove_offsets(signals, input, sensors, log)
    elif preparation.offset != "none":
        for values in kept.T:
            values[:] = (
                without_trend(values)
                if preparation.offset == "trend"
                else values - np.nansum(values) / max(np.isfinite(values).sum(), 1)
            )
        log.steps.append(
            f"Removed each channel's {'straight-line trend' if preparation.offset == 'trend' else 'mean'}."
        )
    _filter(kept, dt, preparation, log)
    start = first * dt
    if (factor := preparation.decimate) > 1:
        count = (len(kept) - 1) // factor + 1
        if count < MIN_SAMPLES:
            raise InputError(f"preparation.decimate = {factor} leaves only {count} samples")
        kept = np.column_stack([Series(values, dt).at(0.0, factor * dt, count) for values in kept.T])
        dt *= factor
        log.steps.append(f"Decimated by {factor} to {1 / dt:.6g} Hz, after an anti-alias filter.")
    return kept, start, dt


def _span(input: Floats, dt: float, preparation: Preparation, log: Log) -> tuple[int, int]:
    """The samples kept: those asked for, less any at either end that the input lacks."""
    first, last = 0, len(input)
    if trim := preparation.trim:
        first, last = index_at(trim[0], dt), min(index_at(trim[1], dt), last)
        if first >= len(input):
            raise InputError(
                f"preparation.trim starts at {trim[0]:g} s, but the input ends at {len(input) * dt:.6g} s"
            )
        log.steps.append(f"Kept {first * dt:.6g} to {last * dt:.6g} s.")
    known = first + np.flatnonzero(np.isfinite(input[first:last]))
    if len(known) < MIN_SAMPLES:
        where = " inside preparation.trim" if trim else ""
        raise InputError(f"the input has only {len(known)} samples{where}; at least {MIN_SAMPLES} are needed")
    if (known[0], known[-1] + 1) != (first, last):
        first, last = int(known[0]), int(known[-1]) + 1
        log.warnings.append(
            f"The input has values only from {first * dt:.6g} to {last * dt:.6g} s; the rest was cut out."
        )
    return first, last


def _bridged_input(values: Floats, first: int, dt: float, input: Input, log: Log) -> Floats:
    missing = ~np.isfinite(values)
    gaps = runs(missing)
    if not gaps:
        return values
    if long := [(start, end) for start, end in gaps if end - start > longest_bridge(dt)]:
        edges = [0, *(edge for gap in long for edge in gap), len(values)]
        start, end = max(zip(edges[::2], edges[1::2], strict=True), key=lambda part: part[1] - part[0])
        raise InputError(
            f"{input.file}: the input has a gap from {(first + long[0][0]) * dt:.6g} to "
            f"{(first + long[0][1]) * dt:.6g} s. Gaps over {longest_bridge(dt) * dt:.3g} s are not bridged, "
            "because the response depends on the shaking that was lost. "
            f"To use the longest unbroken stretch, set trim = [{(first + start) * dt:.9g}, "
            f"{(first + end) * dt:.9g}] under [preparation]"
        )
    if missing.mean() > 0.3:
        raise InputError(
            f"{input.file}: {100 * missing.mean():.0f} % of the input is missing, too much to bridge"
        )
    where = f"a gap at {(first + gaps[0][0]) * dt:.6g} s"
    if len(gaps) > 1:
        where = f"{len(gaps):,} gaps, the first at {(first + gaps[0][0]) * dt:.6g} s"
    log.warnings.append(
        f"The input has {where} ({missing.sum():,} missing samples), bridged by interpolation. "
        "The model's response just after a gap is less certain."
    )
    return bridge(values)


def _report_missing(sensor: Sensor, values: Floats, first: int, dt: float, log: Log) -> None:
    missing = ~np.isfinite(values)
    if missing.all():
        raise InputError(
            f"{sensor.file}: {title_of(sensor)} has no samples in the time that the input covers; "
            "check its delay and missing, and trim and align under [preparation]"
        )
    if not missing.any():
        return
    start, end = max(runs(missing), key=lambda gap: gap[1] - gap[0])
    text = (
        f"Sensor {sensor.name!r} lacks {missing.sum():,} samples (the longest gap is from "
        f"{(first + start) * dt:.6g} to {(first + end) * dt:.6g} s); they are treated as missing."
    )
    unasked = missing.sum() * dt - sum(to - since + dt for since, to in sensor.missing)
    (log.warnings if unasked > 0.02 * len(values) * dt else log.steps).append(text)


def _remove_offsets(signals: Floats, input: Input, sensors: Sequence[Sensor], log: Log) -> None:
    lead_in = quiet_lead_in(signals[:, 0])
    sources: tuple[Input | Sensor, ...] = (input, *sensors)
    for source, values in zip(sources, signals.T, strict=True):
        quantity = quantity_measured(source)
        follows_base = source is not input and input.kind == "base" and quantity == "acceleration"
        level = best_level(values, lead_in, signals[:, 0] if follows_base else None)
        if level.is_clear:
            values -= level.value
            log.steps.append(
                f"Removed an offset of {level.value:.3g} {SI_UNITS[quantity]} "
                f"from {title_of(source)} ({level.basis})."
            )
        else:
            log.steps.append(f"Found no offset in {title_of(source)} beyond what its own motion explains.")


def _filter(signals: Floats, dt: float, preparation: Preparation, log: Log) -> None:
    highpass, lowpass = preparation.highpass, preparation.lowpass
    for key, cutoff in (("highpass", highpass), ("lowpass", lowpass)):
        if cutoff is not None:
            if cutoff >= 0.5 / dt:
                raise InputError(
                    f"preparation.{key} = {cutoff:g} Hz must be "
                    f"below half the sampling rate, {0.5 / dt:.6g} Hz"
                )
            if cutoff < 1e-3 / (len(signals) * dt):
                raise InputError(
                    f"preparation.{key} = {cutoff:g} Hz is far too low for a record of this length"
                )
            log.steps.append(f"Filtered every channel alike: zero-phase {key[:-4]}-pass at {cutoff:g} Hz.")
    if highpass or lowpass:
        for values in signals.T:
            values[:] = np.where(
                np.isfinite(values), band_pass(bridge(values), dt, highpass, lowpass), np.nan
            )
