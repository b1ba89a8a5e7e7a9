"""Trimming, bridging, offset removal, filtering and decimation of aligned signals."""

import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...messages import amount, cure, per_cent, setting, worded
from ...records.offsets import best_level, quiet_lead_in, without_trend
from ...records.timing.gaps import bridge, runs
from ...records.timing.resampling import band_pass
from ...records.timing.series import Series
from ...records.units import SI_UNITS
from ...repair.rebuild import long_gaps
from ..settings.channels import Input, Preparation, Sensor, channels_of
from .channel_lookup import Log, title_of
from .quantities import analysed_as, to_model_quantities

MIN_SAMPLES = 16
# The longest gap that is bridged in an input with no sensors to rebuild it from: so many seconds, or so many
# samples if that is more.
_BRIDGED_SECONDS, _BRIDGED_SAMPLES = 0.2, 5
# Short gaps are fitted as if measured, so they may take no more than this share of the input.
_MOST_SCATTERED = 0.3


def index_at(time: float, dt: float) -> int:
    """The first sample at or after ``time``, allowing for round-off."""
    return math.ceil(min(time / dt, 1e15) - 1e-6)


def prepare(
    signals: Floats,
    dt: float,
    input: Input | None,
    sensors: Sequence[Sensor],
    preparation: Preparation,
    log: Log,
    whole: bool = True,
) -> tuple[Floats, float, float]:
    """Prepare ``signals`` (n, 1 + sensors), input first. Returns them, their start time and their step.

    Gaps stay gaps. Unless they are ``whole``, samples were withheld on purpose and a sensor may have none
    left.
    """
    first, last = _span(signals[:, 0], dt, preparation, log)
    kept = signals[first:last]
    if input:
        _report_lost_input(kept[:, 0], first, dt, input, bool(sensors), log)
        to_model_quantities(signals, dt, input, sensors, preparation, log)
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
            raise InputError(
                worded("preparation.decimate =", "Decimating by") + f" {factor} leaves only {count} samples"
            )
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
                worded("preparation.trim", "The stretch to keep")
                + f" starts at {trim[0]:g} s, but the record ends at {len(input) * dt:.6g} s"
            )
        log.steps.append(f"Kept {first * dt:.6g} to {last * dt:.6g} s.")
    known = first + np.flatnonzero(np.isfinite(input[first:last]))
    if len(known) < MIN_SAMPLES:
        where = " inside " + worded("preparation.trim", "the stretch to keep") if trim else ""
        raise InputError(
            f"the record has only {len(known)} samples" + where + f"; at least {MIN_SAMPLES} are needed"
        )
    if (known[0], known[-1] + 1) != (first, last):
        first, last = int(known[0]), int(known[-1]) + 1
        log.warnings.append(
            f"The input has values only from {first * dt:.6g} to {last * dt:.6g} s; the rest was cut out."
        )
    return first, last


def _report_lost_input(values: Floats, first: int, dt: float, input: Input, rebuilt: bool, log: Log) -> None:
    """It can be ``rebuilt`` if there are sensors."""
    missing = ~np.isfinite(values)
    if not (gaps := runs(missing)):
        return
    start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
    longest = f"from {(first + start) * dt:.6g} to {(first + end) * dt:.6g} s"
    if not rebuilt and end - start > max(_BRIDGED_SAMPLES, round(_BRIDGED_SECONDS / dt)):
        raise InputError(
            f"{input.file}: the input has a gap {longest}, and no sensors to rebuild it from. The response "
            "depends on the shaking that was lost, so give a complete record"
        )
    if (share := np.mean(missing & ~long_gaps(missing[:, None])[:, 0])) > _MOST_SCATTERED:
        raise InputError(
            f"{input.file}: {per_cent(float(share))} of the input is missing in short gaps, too much to "
            "rebuild"
        )
    where = f"a gap {longest}" if len(gaps) == 1 else f"{len(gaps):,} gaps, the longest {longest}"
    done = "An analysis rebuilds it from the sensors." if rebuilt else "It was bridged by interpolation."
    log.warnings.append(f"The input has {where} ({missing.sum():,} missing samples). {done}")


def _report_missing(sensor: Sensor, values: Floats, first: int, dt: float, log: Log) -> None:
    missing = ~np.isfinite(values)
    if missing.all():
        raise InputError(
            f"{sensor.file}: {title_of(sensor)} has no samples in the time that is analysed"
            + cure(
                "; check its ",
                setting("delay"),
                " and ",
                setting("missing"),
                ", and ",
                setting("trim"),
                " and ",
                setting("align"),
                worded(" under [preparation]"),
            )
        )
    if not missing.any():
        return
    start, end = max(runs(missing), key=lambda gap: gap[1] - gap[0])
    text = (
        f"Sensor {sensor.name!r} lacks {missing.sum():,} sample{'s' * int(missing.sum() > 1)} (the "
        "longest gap is from "
        f"{(first + start) * dt:.6g} to {(first + end) * dt:.6g} s); they are treated as missing."
    )
    unasked = missing.sum() * dt - sum(to - since + dt for since, to in sensor.missing)
    (log.warnings if unasked > 0.02 * len(values) * dt else log.steps).append(text)


def _remove_offsets(signals: Floats, input: Input | None, sensors: Sequence[Sensor], log: Log) -> None:
    columns = signals.T[int(input is None) :]
    lead_in, on_table = quiet_lead_in(columns[0]), input is not None and input.kind == "base"
    for source, values in zip(channels_of(input, sensors), columns, strict=True):
        quantity = analysed_as(source)
        follows_base = on_table and source is not input and quantity == "acceleration"
        level = best_level(values, lead_in, signals[:, 0] if follows_base else None)
        if level.is_clear:
            values -= level.value
            log.steps.append(
                "Removed an offset of "
                + amount(SI_UNITS[quantity], level.value, digits=3)
                + f" from {title_of(source)} ({level.basis})."
            )
        else:
            log.steps.append(f"Found no offset in {title_of(source)} beyond what its own motion explains.")


def _filter(signals: Floats, dt: float, preparation: Preparation, log: Log) -> None:
    highpass, lowpass = preparation.highpass, preparation.lowpass
    for key, cutoff in (("highpass", highpass), ("lowpass", lowpass)):
        if cutoff is not None:
            named = worded(f"preparation.{key} =", f"A {key[:-4]}-pass filter at") + f" {cutoff:g} Hz"
            if cutoff >= 0.5 / dt:
                raise InputError(named + f" must be below half the sampling rate, {0.5 / dt:.6g} Hz")
            if cutoff < 1e-3 / (len(signals) * dt):
                raise InputError(named + " is far too low for a record of this length")
            log.steps.append(f"Filtered every channel alike: zero-phase {key[:-4]}-pass at {cutoff:g} Hz.")
    if highpass or lowpass:
        for values in signals.T:
            values[:] = np.where(
                np.isfinite(values), band_pass(bridge(values), dt, highpass, lowpass), np.nan
            )
