"""The data check: faults of the set-up that would become wrong stiffnesses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Flags, Indices
from ...inference.runtime import single_threaded
from ...modes.measured import measure_modes
from ...modes.modes import MeasuredModes
from ...modes.recording import Recording
from ...modes.spectra import input_power
from ...modes.torsion import Floor, twists
from ...progress import SILENT, Monitor
from ...records.timing.gaps import bridge
from ...records.units import SI_UNITS
from ...repair.rebuild import long_gaps
from ...structure.interface import Layout
from ..settings.channels import Input, Sensor, channels_of
from ..signals.channel_lookup import quantity_measured
from ..signals.lost_input import with_input_rebuilt
from ..signals.measurements import Measurements, Recorded
from ..signals.preparing import index_at
from . import wiring_findings as wording
from .findings import Finding, Fix, apply_fix
from .sensor_findings import bad_samples, dead_sensor, useless_channels
from .wiring import Wiring

__all__ = ["Finding", "Fix", "apply_fix", "check_data"]

# A sensor is dead if the input, or with none the other sensors, explain under the first share of it, and over
# the second of another.
_DEAF, _ATTENTIVE = 0.25, 0.7
# If the input was measured during less of the training samples than this share, the modes are found without
# it.
_DRIVEN_SHARE = 0.25


def check_data(
    input: Input | None,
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
    lost = measurements.input_lost | np.isnan(signals[:, 0])
    cleaned = replace(measurements, input=bridge(signals[:, 0]), outputs=signals[:, 1:])
    with single_threaded(), np.errstate(all="ignore"):
        if long_gaps(lost[:, None]).any():
            cleaned, none = replace(cleaned, input_sd=np.where(lost, np.inf, 0.0)), np.zeros(len(lost), bool)
            cleaned = with_input_rebuilt(cleaned, np.isfinite(cleaned.outputs), none, monitor.part(0.2, 0.2))[
                0
            ]
        modes = measure(sensors, cleaned, np.isfinite(cleaned.outputs), findings, monitor.part(0.2, 1))
        findings += wiring_findings(input, sensors, cleaned, modes, masses)
    monitor.report(1.0, "Checked the data")
    return tuple(findings)


def _traces(input: Input | None, sensors: Sequence[Sensor], measurements: Measurements) -> Sequence[Recorded]:
    sources = channels_of(input, sensors)
    columns = (measurements.input, *measurements.outputs.T)[-len(sources) :]
    return measurements.traces or [
        Recorded(
            values,
            measurements.dt,
            measurements.start + source.delay - (input.delay if input else 0.0),
            SI_UNITS[quantity_measured(source)],
        )
        for source, values in zip(sources, columns, strict=True)
    ]


def channel_findings(
    input: Input | None, sensors: Sequence[Sensor], measurements: Measurements, monitor: Monitor
) -> list[Finding]:
    """The faults that show in one channel alone."""
    traces = _traces(input, sensors, measurements)
    findings = useless_channels(input, sensors, traces)
    useless = {finding.channel for finding in findings}
    sources = channels_of(input, sensors)
    for index, source in enumerate(sources):
        monitor.report(index / len(sources), "Checking the data")
        if (source.name if isinstance(source, Sensor) else None) not in useless:
            findings += bad_samples(source, traces[index], input, measurements)
    return findings


def _orders(sensors: Sequence[Sensor]) -> Indices:
    return Layout(None, tuple((sensor.floor, sensor.quantity) for sensor in sensors)).derivatives[:, 0]


def floor_groups(sensors: Sequence[Sensor]) -> list[Floor]:
    """The floors that have several sensors of one quantity."""
    groups: dict[tuple[int, str], list[int]] = {}
    for index, sensor in enumerate(sensors):
        groups.setdefault((sensor.floor, sensor.quantity), []).append(index)
    return [
        Floor(tuple(group), tuple(sensors[index].position for index in group))
        for group in groups.values()
        if len(group) > 1
    ]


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
    # An input that was rebuilt from the sensors can tell nothing new of them.
    apart = np.where(long_gaps(measurements.input_lost[:, None]), np.nan, outputs)
    recording = Recording(measurements.dt, measurements.input, apart)
    if not measurements.has_input or np.isfinite(apart).sum() < _DRIVEN_SHARE * np.isfinite(outputs).sum():
        recording = Recording(measurements.dt, None, outputs)
    try:
        return measure_modes([recording], _orders(sensors), monitor)
    except np.linalg.LinAlgError:  # Signals with no dynamics in them, such as a pure ramp.
        return replace(
            MeasuredModes.none(len(sensors), np.pi / measurements.dt), scaled=measurements.has_input
        )


def wiring_findings(
    input: Input | None,
    sensors: Sequence[Sensor],
    measurements: Measurements,
    modes: MeasuredModes,
    masses: Sequence[float] | None,
) -> list[Finding]:
    """The faults that show when the channels are compared, through the ``modes`` measured from them."""
    if not modes.heard.any() or not (modes.scaled or len(modes.poles)):
        return []
    modes, input = modes.only(~twists(modes, floor_groups(sensors))[1]), input if modes.scaled else None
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
    storeys = max(len(masses or ()), (input and input.floor) or 0, *(sensor.floor for sensor in sensors))
    power = input_power(measurements.input, dt) if input else None
    wiring = Wiring.of(
        modes, live, _orders(used), input is not None and input.kind == "base", power, storeys, dt
    )
    units = [traces[0].unit, *(traces[index - len(sensors)].unit for index in live.tolist())]
    errors = wording.gain_errors(wiring, input, used, masses)
    return [
        *dead,
        *wording.unit_findings(errors, input, used, units),
        *wording.reversal_findings(errors, input, used),
        *wording.delay_findings(wiring, input, used, dt),
        *wording.swap_findings(wiring, errors, input, used),
        *(wording.excitation_findings(wiring, power, dt, storeys) if power else ()),
    ]
