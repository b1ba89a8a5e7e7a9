"""Findings about one channel at a time: dead, duplicated, clipped, stuck or spiky."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Flags
from ...messages import Message, amount, cure, setting, worded
from ...records.checks import faults
from ...records.timing.gaps import runs
from ...records.units import SI_UNITS
from ..settings.channels import Input, Sensor, channels_of
from ..settings.section import Window
from ..signals.channel_lookup import quantity_measured, title_of
from ..signals.measurements import Measurements, Recorded
from ..signals.spikes import spikes_of
from .findings import Edit, Finding, FindingKind, Fix

# Fewer spikes than this, none of which leaps out of a plot, are dropped from a fit without a finding.
_STRAY_SHARE = 1e-3
_MOST_LISTED = 12
# With more of the input at fault than this share, a rebuilt one would stand for most of the strong motion.
_MOST_OF_INPUT = 0.2
_OR_LEAVE_OUT = cure(", or ", worded("remove its [[sensors]] entry", "leave it out")) + "."


def name_of(source: Input | Sensor) -> str | None:
    return source.name if isinstance(source, Sensor) else None


def subject(source: Input | Sensor) -> str:
    """What to call a channel at the start of a sentence."""
    title = title_of(source)
    return title[0].upper() + title[1:]


def dead_sensor(sensor: Sensor, symptom: str, others: int) -> Finding:
    """A sensor that says nothing of the frame. It can be left out only if ``others`` remain."""
    return Finding(
        "dead",
        f"{subject(sensor)} seems dead: {symptom}. Check its channel" + _OR_LEAVE_OUT,
        sensor.name,
        fix=Fix(f"Leave out {sensor.name}", (Edit(sensor.name, remove=True),)) if others else None,
    )


def useless_channels(
    input: Input | None, sensors: Sequence[Sensor], traces: Sequence[Recorded]
) -> list[Finding]:
    """Channels that never change, or that repeat another."""
    findings = []
    flat = [not np.nanmax(trace.values) > np.nanmin(trace.values) for trace in traces]
    if input and flat[0]:
        findings.append(
            Finding(
                "dead",
                "The input seems dead: it never changes."
                + cure(
                    " Check ",
                    worded("channel under [input]", "which channel has its " + setting("kind")),
                    ".",
                ),
            )
        )
    seen: dict[bytes, Input | Sensor] = {}
    for source, trace, is_flat in zip(channels_of(input, sensors), traces, flat, strict=True):
        twin = seen.setdefault(trace.values[:: max(len(trace.values) // 2000, 1)].tobytes(), source)
        if isinstance(source, Sensor) and is_flat:
            findings.append(dead_sensor(source, "it never changes", flat[-len(sensors) :].count(False)))
        elif isinstance(source, Sensor) and twin is not source:
            message = (
                f"{subject(source)} holds the same samples as {title_of(twin)}. "
                "Check its file and channel" + _OR_LEAVE_OUT
            )
            fix = Fix(f"Leave out {source.name}", (Edit(source.name, remove=True),))
            findings.append(Finding("duplicate", message, source.name, fix=fix if len(sensors) > 1 else None))
    return findings


def bad_samples(
    source: Input | Sensor, trace: Recorded, input: Input | None, measurements: Measurements
) -> list[Finding]:
    """Clipping, sticking and spikes, inside the time that is analysed."""
    lag = source.delay - (input.delay if input else 0.0)
    time = trace.start - lag + trace.dt * np.arange(len(trace.values))
    span = measurements.start, measurements.start + measurements.dt * len(measurements.input)
    analysed = (time > span[0] - trace.dt / 2) & (time < span[1])
    values = np.where(faults.spikes(trace.values), np.nan, trace.values)
    spikes = spikes_of(source, trace.values, time, input, (measurements.time, measurements.input))
    if spikes.mean() < _STRAY_SHARE and not np.any(spikes & faults.leaps(trace.values)):
        spikes[:] = False
    if not np.isfinite(values).any():
        return []
    clipped = faults.clipped(values)
    stuck = faults.stuck(values) & ~clipped
    if source is input:
        # The shaking may stop or pause at rest.
        stuck &= np.abs(values - np.nanmedian(values)) > 0.05 * np.nanstd(values)
    unit = SI_UNITS[quantity_measured(source)]
    findings = []
    kinds: tuple[tuple[FindingKind, Flags], ...] = (
        ("clipping", clipped),
        ("stuck", stuck),
        ("spikes", spikes & (not source.despike)),
    )
    for kind, everywhere in kinds:
        flags = everywhere & analysed
        if not flags.any():
            continue
        first, count = time[np.argmax(flags)], int(flags.sum())
        symptom = {
            "clipping": f"is clipped: {count:,} samples sit at its limit of "
            + amount(unit, np.abs(trace.values[flags]).max(), digits=3)
            + f", the first at {first:.6g} s",
            "stuck": f"is stuck at one value for {count * trace.dt:.3g} s in all, first at {first:.6g} s",
            "spikes": f"has {len(runs(flags)):,} spikes, the first at {first:.6g} s"
            if len(runs(flags)) > 1
            else f"has a spike at {first:.6g} s",
        }[kind]
        findings.append(_droppable(kind, f"{subject(source)} " + symptom + ".", source, trace, flags, lag))
    return findings


def _droppable(
    kind: FindingKind, symptom: str, source: Input | Sensor, trace: Recorded, flags: Flags, lag: float
) -> Finding:
    stretches = runs(flags)
    digits = 1 - int(np.floor(np.log10(trace.dt)))
    # Edges half-way between samples, so that rounding cannot move them past one.
    windows: tuple[Window, ...] = tuple(
        (
            max(round(trace.start + (start - 0.5) * trace.dt, digits), 0.0),
            round(trace.start + (end - 0.5) * trace.dt, digits),
        )
        for start, end in stretches
    )
    windows = tuple(window for window in windows if window[1] > 0)
    shaded = tuple((start - lag, end - lag) for start, end in windows)
    name = name_of(source)
    if kind == "spikes":
        fix = Fix(f"Drop and rebuild the spikes of {name or 'the input'}", (Edit(name, despike=True),))
        advice = cure(" To drop and rebuild them, set ", setting("despike", True), " for it.")
        return Finding(kind, symptom + advice, name, shaded, fix)
    if name is None and flags.mean() > _MOST_OF_INPUT:
        advice = Message(
            " Too much is lost to rebuild: cut it out",
            cure(" with ", setting("trim"), worded(" under [preparation]")),
            ", or repeat the test.",
        )
        return Finding(kind, symptom + advice, name, shaded)
    listed = ", ".join(f"[{start:.10g}, {end:.10g}]" for start, end in windows[:_MOST_LISTED])
    more = f" and {len(windows) - _MOST_LISTED:,} more" if len(windows) > _MOST_LISTED else ""
    advice = cure(
        " To drop and rebuild those samples, ",
        worded(f"set missing = [{listed}]{more} for it", "mark them as missing"),
        ".",
    )
    what = "clipped samples" if kind == "clipping" else "stuck samples"
    fix = Fix(f"Drop and rebuild the {what} of {name or 'the input'}", (Edit(name, missing=windows),))
    return Finding(kind, symptom + advice, name, shaded, fix)
