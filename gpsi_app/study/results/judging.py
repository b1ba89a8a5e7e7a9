"""Which checks a fit is put through, in the order of cause before symptom."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...inference.estimate import StructureEstimate
from ..checks.examined import Examined
from ..fitting.ranking import Entry
from ..nonlinear import Tracking
from ..result import Estimate, MeasuredMode, Rival, Verdict
from . import cautions, verdict
from .agreement import Agreement
from .verdict import Doubt
from .yielding import statement


def judge(
    tests: Sequence[Examined],
    best: Entry,
    estimate: StructureEstimate,
    agreed: Agreement,
    measured: Sequence[MeasuredMode],
    storeys: dict[str, Estimate],
    rivals: Sequence[Rival],
    over_time: Tracking | None,
) -> tuple[Verdict, list[Doubt]]:
    """The verdict, and every doubt: those behind it, and those that touch no stiffness."""
    (test, *further), frame = tests, best.frame
    faults = list(verdict.of_findings(test.findings, allows_for_delays=best.driven))
    for one in further:
        faults += verdict.of_findings(one.findings, True, f"In “{one.study.name}”: ")
    # With a channel miswired, everything else that is wrong is a symptom.
    if any(doubt.level == "unusable" for doubt in faults):
        return verdict.verdict(faults), faults
    if frame.hysteresis:
        # The measured modes are averages over the test, and no check on the elastic ones.
        of_frame = [
            *statement.of_hysteresis(frame.hysteresis),
            *verdict.of_twist(measured),
            *cautions.of_fit(best, estimate),
        ]
    else:
        of_frame = list(_of_linear(test, best, estimate, agreed, measured, over_time))
        of_frame += cautions.of_published(best, storeys)
    by_force = frame.observed.modes.scaled and frame.observed.layout.force_floor is not None
    on_roof = not by_force and all(sensor.floor == frame.model.storeys for sensor in frame.sensors)
    doubts = [*faults, *of_frame, *verdict.of_stiffness(storeys, rivals, on_roof, bool(frame.hysteresis))]
    return verdict.verdict(doubts), [*doubts, *cautions.barely_learnt(best, estimate)]


def _of_linear(
    test: Examined,
    best: Entry,
    estimate: StructureEstimate,
    agreed: Agreement,
    measured: Sequence[MeasuredMode],
    over_time: Tracking | None,
) -> Iterator[Doubt]:
    frame, model = best.frame, best.frame.model
    free_to_yield = test.study.yielding(model) is None
    has_input = test.samples.measurements.has_input
    changed = list(statement.of_change(over_time, tuple(frame.overlooked), free_to_yield, has_input))
    yield from changed
    if frame.found and not changed:
        yield from verdict.of_suspects(frame.found.suspects, model, frame.sensors)
    yield from verdict.of_twist(measured)
    yield from verdict.of_measured_modes(agreed, bool(changed))
    yield from cautions.of_fit(best, estimate)
    shear_only = test.study.forms(model) == ("shear",) and model.storeys > 1
    for doubt in verdict.of_agreement(agreed, frame.misfit if model.misfit == "auto" else None, shear_only):
        # A change splits a peak in two, and the set-up is not to blame for that.
        yield replace(doubt, reason=changed[0].reason) if changed else doubt
