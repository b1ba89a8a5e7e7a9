"""A test made ready to fit: loaded, its modes measured, checked, and repaired if the study says so."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...arrays import Floats
from ...errors import InputError
from ...messages import joined, message_of, worded
from ...modes.modes import MeasuredModes
from ...progress import Monitor
from ...records.record import Record
from ..settings.description import Study
from ..signals.samples import Samples, load_samples
from .data_check import channel_findings, measure, wiring_findings
from .findings import Finding, apply_fix

# One fix can uncover another fault, as a delay may hide a swap.
_MOST_ROUNDS = 3
# The findings that leave nothing else to be trusted.
MISWIRED = ("reversed", "swapped", "unit", "dead", "duplicate")


@dataclass(frozen=True, eq=False)
class Examined:
    """``study`` has the ``repairs`` applied; ``findings`` are those that are left."""

    study: Study
    samples: Samples
    modes: MeasuredModes
    findings: tuple[Finding, ...]
    repairs: tuple[str, ...]

    @property
    def miswired(self) -> bool:
        return any(finding.kind in MISWIRED for finding in self.findings)

    @property
    def delays(self) -> Floats:
        """The sensors' measured delays in seconds, where they are over half a sample."""
        delays = self.modes.likely_delays
        return delays * (abs(delays) > self.samples.excitation.dt / 2)

    def require_input(self) -> None:
        """When no mode is the frame's, only a fit in time is left, and that needs a measured input."""
        if self.study.input:
            return
        advice = (
            "None of the measured modes fits the frame. Check the number of storeys and each sensor's floor."
            if len(self.modes.poles)
            else "No mode could be measured from the sensors alone. Use a longer window, of 50 cycles of "
            "the first mode or more, or shake the structure harder, or measure the input."
        )
        raise InputError(joined(" ", [advice, *(finding.message for finding in self.findings)]))

    def warnings(self, allows_for_delays: bool) -> Iterator[str]:
        for finding in self.findings:
            if finding.kind == "spikes":
                yield finding.warning + " This analysis left them out."
            elif finding.kind == "delay" and allows_for_delays:
                yield finding.warning + " This analysis allowed for it in the modes, stiffnesses and bands."
            else:
                yield finding.warning


def examine_further(study: Study, records: Mapping[str, Record], monitor: Monitor) -> list[Examined]:
    """The tests that are fitted together with the study's own."""
    found, count = [], len(study.further)
    for index, test in enumerate(study.further):
        try:
            found.append(
                examine(study.of_further(test), records, monitor.part(index / count, (index + 1) / count))
            )
        except InputError as error:
            raise InputError(worded("together, in", "In") + f" {test.name!r}: " + message_of(error)) from None
    return found


def examine(study: Study, records: Mapping[str, Record], monitor: Monitor) -> Examined:
    """The modes are measured on the training samples alone."""
    repairs, rounds = list[str](), _MOST_ROUNDS if study.preparation.repair else 0
    for done in range(rounds + 1):
        part = monitor.part(done / (rounds + 1), (done + 1) / (rounds + 1))
        samples = load_samples(study, records, part.part(0, 0.1))
        data = samples.measurements
        findings = channel_findings(study.input, study.sensors, data, part.part(0.1, 0.2))
        modes = measure(study.sensors, data, samples.training, findings, part.part(0.2, 1))
        findings += wiring_findings(study.input, study.sensors, data, modes, study.model.masses)
        fixes = [finding.fix for finding in findings if finding.fix]
        if done == rounds or not fixes:
            break
        shaking, sensors = study.input, study.sensors
        for fix in fixes:
            shaking, sensors = apply_fix(fix, shaking, sensors)
        study = study.model_copy(update={"input": shaking, "sensors": sensors})
        repairs += [f"{fix.label}." for fix in fixes]
    return Examined(study, samples, modes, tuple(findings), tuple(repairs))
