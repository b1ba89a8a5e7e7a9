"""The data check: faults of the set-up that would become wrong stiffnesses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Flags, Indices
from ...inference.runtime import single_threaded
from ...modes.measured import MeasuredModes, measure_modes
from ...modes.recording import Recording
from ...modes.spectra import input_power
from ...progress import SILENT, Monitor
from ...records.timing.gaps import bridge
from ...records.units import SI_UNITS
from ...structure.interface import Layout
from ..settings.channels import Input, Sensor
from ..signals.channel_lookup import quantity_measured
from ..signals.measurements import Measurements, Recorded
from ..signals.preparing import index_at
from . import wiring_findings as wording
from .findings import Finding, Fix, apply_fix
from .sensor_findings import bad_samples, dead_sensor, useless_channels
from .wiring import Wiring

__all__ = ["Finding", "Fix", "apply_fix", "channel_findings", "check_data", "measure", "wiring_findings"]

# A sensor is dead if the input explains under the first share of it, and over the second of another.
_DEAF, _ATTENTIVE = 0.25, 0.7


def check_data(
    input: Input,
    sensors: Sequence[Sensor],
    measurements: Measurements,
    masses: Sequence[float] | None = None,
    monitor: Monitor = SILENT,
) -> tuple[Finding, ...]:
    """Look for set-up mistakes in a whole test. Nothing is changed; each finding offers its fix."""
    findings = channel_findings(input, sensors, measurements, monitor.part(0, 0.2))
    signals, names = (
        np.column_stack([measurements.input, measurements.outputs]),
        [None, *(one.name for one in sensors)],
    )
    # Clipped samples are nearer the truth than a gap would be.
    for finding in (finding for finding in findings if finding.kind != "clipping"):
        for window in finding.windows:
            first, last = (max(index_at(time - measurements.start, measurements.dt), 0) for time in window)
            signals[first:last, names.index(finding.channel)] = np.nan
    cleaned = replace(measurements, input=bridge(signals[:, 0]), outputs=signals[:, 1:])
    with single_threaded(), np.errstate(all="ignore"):
        modes = measure(sensors, cleaned, np.isfinite(cleaned.outputs), findings, monitor.part(0.2, 1))
        findings += wiring_findings(input, sensors, cleaned, modes, masses)
    monitor.report(1.0, "Checked the data")
    return tuple(findings)


def _traces(input: Input, sensors: Sequence[Sensor], measurements: Measurements) -> Sequence[Recorded]:
    sources: tuple[Input | Sensor, ...] = (input, *sensors)
    columns = (measurements.input, *measurements.outputs.T)
    return measurements.traces or [
        Recorded(
            values,
            measurements.dt,
            measurements.start + source.delay - input.delay,
            SI_UNITS[quantity_measured(source)],
        )
        for source, values in zip(sources, columns, strict=True)
    ]


def channel_findings(
    input: Input, sensors: Sequence[Sensor], measurements: Measurements, monitor: Monitor
) -> list[Finding]:
    """The faults that show in one channel alone."""
    traces = _traces(input, sensors, measurements)
    findings = useless_channels(input, sensors, traces)
    useless = {finding.channel for finding in findings}
    sources: tuple[Input | Sensor, ...] = (input, *sensors)
    for index, source in enumerate(sources):
        monitor.report(index / len(sources), "Checking the data")
        if (source.name if isinstance(source, Sensor) else None) not in useless:
            findings += bad_samples(source, traces[index], input, measurements)
    return findings


def _orders(sensors: Sequence[Sensor]) -> Indices:
    return Layout(None, tuple((sensor.floor, sensor.quantity) for sensor in sensors)).derivatives[:, 0]


def measure(
    sensors: Sequence[Sensor],
    measurements: Measurements,
    used: Flags,
    findings: Sequence[Finding],
    monitor: Monitor,
) -> MeasuredModes:
    """The modes in the ``used`` samples of the sensors that the ``findings`` do not call useless."""
    monitor.report(0, "Measuring the modes")
    useless = {finding.channel for finding in findings if finding.kind in ("dead", "duplicate")}
    outputs = np.where(
        used & [sensor.name not in useless for sensor in sensors], measurements.outputs, np.nan
    )
    try:
        return measure_modes(
            [Recording(measurements.dt, measurements.input, outputs)], _orders(sensors), monitor
        )
    except np.linalg.LinAlgError:  # Signals with no dynamics in them, such as a pure ramp.
        return MeasuredModes.none(len(sensors), np.pi / measurements.dt)


def wiring_findings(
    input: Input,
    sensors: Sequence[Sensor],
    measurements: Measurements,
    modes: MeasuredModes,
    masses: Sequence[float] | None,
) -> list[Finding]:
    """The faults that show when the channels are compared, through the ``modes`` measured from them."""
    if not modes.heard.any():
        return []
    deaf = modes.heard & (modes.explained < _DEAF)
    if not len(modes.poles) and np.array_equal(deaf, modes.heard):
        return [
            Finding(
                "dead",
                "No sensor follows the input. Check each channel, and that the files are of the same test.",
            )
        ]
    deaf &= modes.explained.max() > _ATTENTIVE
    live = np.flatnonzero(modes.heard & ~deaf)
    symptom = "it does not follow the shaking as the others do"
    dead = [dead_sensor(sensors[index], symptom, len(live)) for index in np.flatnonzero(deaf).tolist()]
    used, traces, dt = (
        [sensors[index] for index in live.tolist()],
        _traces(input, sensors, measurements),
        measurements.dt,
    )
    storeys = max(len(masses or ()), input.floor or 0, *(sensor.floor for sensor in sensors))
    power = input_power(measurements.input, dt)
    wiring = Wiring.of(modes, live, _orders(used), input.kind == "base", power, storeys, dt)
    errors = wording.gain_errors(wiring, input, used, masses)
    return [
        *dead,
        *wording.unit_findings(errors, input, used, [traces[index].unit for index in (0, *(live + 1))]),
        *wording.reversal_findings(errors, input, used),
        *wording.delay_findings(wiring, input, used, dt),
        *wording.swap_findings(wiring, errors, input, used),
        *wording.excitation_findings(wiring, power, dt, storeys),
    ]
