"""The `Result` of a ranking."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...progress import Monitor
from ...version import VERSION
from ..checks.data_check import floor_groups
from ..checks.examined import Examined
from ..fitting.linearity import Tracked, follow
from ..fitting.preview import measured_spectra
from ..fitting.ranking import Ranking
from ..gap_list import gap_warnings
from ..result import Result
from ..settings.description import Study
from ..signals.measurements import Measurements
from . import agreement, cautions, estimates, gaps, standings, verdict
from .change import signature_of
from .diagnostics import diagnose
from .judging import judge
from .responses import Predictor, scores
from .yielding import statement
from .yielding.loops import storey_loops
from .yielding.predictor import HystereticPredictor
from .yielding.tracking import tracking


def assemble(
    study: Study,
    tests: Sequence[Examined],
    tracked: Tracked | None,
    ranking: Ranking,
    new_input: Measurements | None,
    monitor: Monitor,
) -> Result:
    """``study`` is as the user gave it. The first of the ``tests`` is its own, with any repairs, and was
    ``tracked`` with the linear frame.
    """
    test, further = tests[0], [(f"In “{one.study.name}”: ", one) for one in tests[1:]]
    best, samples, sensors, analysis = ranking.best, test.samples, test.study.sensors, study.analysis
    frame, data = best.frame, samples.measurements
    found, hysteresis = frame.found if best.driven else None, frame.hysteresis
    estimate = estimates.structure_estimate(best, samples, analysis)
    agreed = agreement.Agreement.of(frame.observed, estimate.structure, found.best.pairing if found else None)
    kind = HystereticPredictor if hysteresis else Predictor
    predictor = kind(test.study, samples, ranking, estimate, agreed.poles, test.modes.likely_delays, monitor)
    filled = None
    if not (analysis.named_kernels and study.input):
        driven = best.laplace.fit if best.driven and study.input else None
        filled = gaps.rebuilt_sensors(samples, driven, monitor.part(0, 0.3))
    response = predictor.of_test(filled, monitor.part(0.3, 0.6))
    new_response = predictor.of_new_input(new_input, monitor.part(0.6, 0.9)) if new_input else None

    monitor.report(0.9, "Checking the fit")
    quantities = estimates.Quantities(best, estimate, analysis.seed)
    parameters, rivals = quantities.parameters(), verdict.rivals(frame.found)
    storeys = {name: one for name, one in parameters.items() if one.role == "storey"}
    scored = scores(test.study, response, samples)
    diagnostics = diagnose(test.study, best.laplace.fit, samples.gains)
    if hysteresis:
        tracked = follow(test, frame, hysteresis.trusted_gains)
    over_time = tracking(tracked, test, frame, parameters) if tracked else None
    structure = hysteresis.structure if hysteresis else estimate.structure
    loops = storey_loops(test.study, frame.model, structure, response, test.modes.likely_delays)
    linearity = statement.statement(over_time, frame, loops)
    changed = bool(frame.overlooked or (over_time and over_time.changes))
    listed = (frame.observed.modes, []) if further else (test.modes, floor_groups(sensors))
    measured = agreed.measured_modes(*listed, len(sensors))
    judged, doubts = judge(tests, best, estimate, agreed, measured, storeys, rivals, over_time)
    rebuilt = gaps.listed_gaps(test.study, samples, filled, bool(hysteresis))
    warnings = [
        *data.warnings,
        *(new_input.warnings if new_input else ()),
        *samples.warnings,
        *ranking.warnings,
        *[linearity] * bool(changed or (hysteresis and hysteresis.structure.laws)),
        *predictor.warnings,
        *(doubt.reason for doubt in doubts),
        *test.warnings(allows_for_delays=best.driven),
        *cautions.sampling_warnings(best, estimate),
        *cautions.error_model_warnings(best, scored, diagnostics),
        *(place + text for place, one in further for text in _warnings_of_further(one, bool(hysteresis))),
        *gap_warnings(rebuilt),
        *cautions.of_missing_input(samples, test.modes),
    ]
    if study.input and not response.unmeasured:
        warnings.append(
            "Drifts and floors without sensors were left out: the record is too long to hold them."
        )
    steps = list(data.steps)
    steps += [
        f"Fitted together with “{one.study.name}”: {_contribution(one, bool(hysteresis))}."
        for one in tests[1:]
    ]
    if hysteresis.fit.response.records[0].in_motion if hysteresis else len(estimate.unknowns.initial_scales):
        steps.append("The frame was moving when the record began, so its initial state was estimated.")
    if (step := best.laplace.fit.stretch.span.step or 1) > 1:
        steps.append(f"The record is oversampled, so the error model was fitted on one sample in {step}.")
    model = np.zeros(samples.outputs.shape)
    model[samples.train | samples.predict] = np.column_stack([trace.model for trace in response.sensors])
    read = [*(one.samples.measurements for one in tests), new_input]
    shift = standings.unit_shift(samples, ranking.plan.training)
    monitor.report(1, "Done")
    return Result(
        study=study,
        model_name=frame.name,
        parameters=verdict.with_cautions(parameters, doubts, judged.level == "unusable"),
        modes=agreed.modes(quantities.modes()),
        kernel=replace(
            estimates.error_model(best, estimate, samples), widening=tuple(predictor.widening.tolist())
        ),
        log_likelihood=estimates.log_likelihood(best, estimate) + shift,
        log_evidence=best.log_evidence + shift,
        log_evidence_error=estimates.evidence_error(best),
        candidates=standings.candidates(study, samples, ranking),
        choice=standings.choice(study, samples, ranking),
        response=response,
        scores=scored,
        posterior=quantities.posterior(),
        diagnostics=diagnostics,
        warnings=tuple(dict.fromkeys(warnings)),
        sources=tuple(dict.fromkeys(source for one in read if one for source in one.sources)),
        steps=tuple(steps),
        version=VERSION,
        sampling=estimates.sampling(best, estimate, shift),
        new_response=new_response,
        verdict=judged,
        model_index=frame.index,
        form=estimate.structure.form,
        form_choice=statement.form_choice(hysteresis) if hysteresis else standings.form_choice(study, best),
        misfit=frame.misfit if found else None,
        rivals=rivals,
        measured_modes=measured,
        delays=agreement.delays(test.modes),
        stabilisation=agreement.stabilisation(test.modes),
        transfer=agreement.transfer(samples, model, test.modes.top) if study.input else None,
        repairs=(*test.repairs, *(place + text for place, one in further for text in one.repairs)),
        gaps=rebuilt,
        rebuilt_input=gaps.rebuilt_input(data),
        spectra=None if study.input else measured_spectra(data, samples.training),
        tones_hz=tuple((test.modes.tones / (2 * np.pi)).tolist()),
        signature=signature_of(frame, samples, estimate) if found else None,
        linearity=linearity,
        tracking=over_time,
        loops=loops,
        law_trials=statement.law_trials(hysteresis) if hysteresis else (),
    )


def _contribution(test: Examined, hysteretic: bool) -> str:
    if hysteretic:
        return (
            "in time, from the same undamaged state"
            if test.study.input
            else "left out, as it has no measured input"
        )
    return f"{len(test.modes.poles)} measured modes"


def _warnings_of_further(test: Examined, hysteretic: bool) -> list[str]:
    nothing = ["No mode could be measured, so this test adds nothing."] * (
        not (hysteretic or len(test.modes.poles))
    )
    return [*test.samples.measurements.warnings, *test.samples.warnings, *test.warnings(True), *nothing]
