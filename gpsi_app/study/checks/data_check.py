"""The data check: faults of the set-up that would become wrong stiffnesses."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...progress import SILENT, Monitor
from ...records.checks.wiring import examine
from ...records.timing.gaps import bridge
from ...records.units import SI_UNITS
from ..settings.channels import Input, Sensor
from ..signals.channel_lookup import quantity_measured
from ..signals.measurements import Measurements, Recorded
from ..signals.preparing import index_at
from . import wiring_findings
from .findings import Finding, Fix, apply_fix
from .sensor_findings import bad_samples, dead_sensor, useless_channels

__all__ = ["Finding", "Fix", "apply_fix", "check_data"]

_ORDERS = {"displacement": 0, "velocity": 1, "acceleration": 2}


def check_data(
    input: Input,
    sensors: Sequence[Sensor],
    measurements: Measurements,
    masses: Sequence[float] | None = None,
    monitor: Monitor = SILENT,
) -> tuple[Finding, ...]:
    """Look for set-up mistakes. Nothing is changed; each finding offers its fix."""
    sources: tuple[Input | Sensor, ...] = (input, *sensors)
    signals = np.column_stack([measurements.input, measurements.outputs])
    traces = measurements.traces or tuple(
        Recorded(
            values,
            measurements.dt,
            measurements.start + source.delay - input.delay,
            SI_UNITS[quantity_measured(source)],
        )
        for source, values in zip(sources, signals.T.copy(), strict=True)
    )
    findings = useless_channels(input, sensors, traces)
    useless = {finding.channel for finding in findings}
    live = [index for index, sensor in enumerate(sensors, 1) if sensor.name not in useless]
    for index in live if None in useless else [0, *live]:
        monitor.report(0.4 * index / len(sources), "Checking the data")
        for finding in bad_samples(sources[index], traces[index], input, measurements):
            findings.append(finding)
            # Clipped samples are nearer the truth than a gap would be.
            for window in finding.windows if finding.kind != "clipping" else ():
                first, last = (
                    max(index_at(time - measurements.start, measurements.dt), 0) for time in window
                )
                signals[first:last, index] = np.nan
    live = [index for index in live if np.isfinite(signals[:, index]).mean() > 0.3]
    if live and None not in useless:
        monitor.report(0.4, "Checking the data")
        signals[:, 0] = bridge(signals[:, 0])
        masses = None if masses is None else list(masses)
        findings += _compare(input, sensors, live, signals, traces, measurements.dt, masses)
    monitor.report(1.0, "Checked the data")
    return tuple(findings)


def _compare(
    input: Input,
    sensors: Sequence[Sensor],
    live: list[int],
    signals: Floats,
    traces: Sequence[Recorded],
    dt: float,
    masses: list[float] | None,
) -> list[Finding]:
    """Compare the input, in column 0 of ``signals``, with the sensors in columns ``live``."""
    used = [sensors[index - 1] for index in live]
    storeys = max(len(masses or ()), input.floor or 0, *(sensor.floor for sensor in sensors))
    orders = np.array([_ORDERS[sensor.quantity] for sensor in used])
    try:
        with np.errstate(all="ignore"):
            wiring = examine(signals[:, 0], signals[:, live], dt, orders, input.kind == "base", storeys)
    except np.linalg.LinAlgError:  # Signals with no dynamics in them, such as a pure ramp.
        wiring = None
    if wiring is None:
        return []
    deaf = wiring.explained < 0.25
    if deaf.any() and wiring.explained.max() > 0.8:
        rest = [index for index, is_deaf in zip(live, deaf, strict=True) if not is_deaf]
        symptom = "it does not follow the shaking as the others do"
        dead = [dead_sensor(used[index], symptom, len(rest)) for index in np.flatnonzero(deaf)]
        return dead + _compare(input, sensors, rest, signals, traces, dt, masses)
    if deaf.all() and not len(wiring.frequencies):
        message = "No sensor follows the input. Check each channel, and that the files are of the same test."
        return [Finding("dead", message)]
    errors = wiring_findings.gain_errors(wiring, input, used, masses)
    return [
        *wiring_findings.unit_findings(errors, input, used, [traces[index].unit for index in (0, *live)]),
        *wiring_findings.reversal_findings(errors, input, used),
        *wiring_findings.delay_findings(wiring, input, used, dt),
        *wiring_findings.swap_findings(wiring, errors, input, used),
        *wiring_findings.excitation_findings(wiring, signals[:, 0], dt, storeys),
    ]
