"""The `Result` of a ranking."""

from dataclasses import replace

import numpy as np

from ...progress import Monitor
from ...version import VERSION
from ..checks.examined import Examined
from ..fitting.ranking import Ranking
from ..result import Result
from ..settings.description import Study
from ..signals.measurements import Measurements
from . import agreement, cautions, estimates, standings, verdict
from .diagnostics import diagnose
from .responses import Predictor, scores


def assemble(
    study: Study, test: Examined, ranking: Ranking, new_input: Measurements | None, monitor: Monitor
) -> Result:
    """``study`` is as the user gave it; ``test.study`` has any repairs."""
    best, samples, sensors, analysis = ranking.best, test.samples, test.study.sensors, study.analysis
    frame, data = best.frame, samples.measurements
    found = frame.found if best.driven else None
    estimate = estimates.structure_estimate(best, samples, analysis)
    agreed = agreement.Agreement.of(frame.observed, estimate.structure, found.best.pairing if found else None)
    predictor = Predictor(test.study, samples, ranking, estimate, agreed.poles, monitor)
    response = predictor.of_test(monitor.part(0, 0.6))
    new_response = predictor.of_new_input(new_input, monitor.part(0.6, 0.9)) if new_input else None

    monitor.report(0.9, "Checking the fit")
    quantities = estimates.Quantities(best, estimate, analysis.seed)
    parameters, rivals = quantities.parameters(), verdict.rivals(frame.found)
    storeys = {name: one for name, one in parameters.items() if one.role == "storey"}
    scored, diagnostics = (
        scores(test.study, response, samples),
        diagnose(test.study, best.laplace.fit, samples.gains),
    )
    misfit = float(frame.found.best.posterior.allowances[0]) if frame.found else None
    on_roof = study.input.kind == "base" and all(sensor.floor == frame.model.storeys for sensor in sensors)
    shear_only = test.study.forms(frame.model) == ("shear",) and frame.model.storeys > 1
    faults = list(verdict.of_findings(test.findings, allows_for_delays=best.driven))
    doubts = [
        *faults,
        *verdict.of_suspects(frame.found.suspects if frame.found else (), frame.model, sensors),
        *verdict.of_measured_modes(agreed),
        *cautions.of_fit(best, estimate),
        *verdict.of_agreement(agreed, misfit if frame.model.misfit == "auto" else None, shear_only),
        *cautions.of_published(best, storeys),
        *verdict.of_stiffness(storeys, rivals, on_roof),
    ]
    # With a channel miswired, everything else that is wrong is a symptom.
    miswired = any(doubt.level == "unusable" for doubt in faults)
    judged = verdict.verdict(faults if miswired else doubts)
    doubts = faults if miswired else [*doubts, *cautions.barely_learnt(best, estimate)]
    warnings = [
        *data.warnings,
        *(new_input.warnings if new_input else ()),
        *samples.warnings,
        *ranking.warnings,
        *(doubt.reason for doubt in doubts),
        *test.warnings(allows_for_delays=best.driven),
        *cautions.sampling_warnings(best, estimate),
        *cautions.error_model_warnings(best, scored, diagnostics),
    ]
    if not response.unmeasured:
        warnings.append(
            "Drifts and floors without sensors were left out: the record is too long to hold them."
        )
    steps = list(data.steps)
    if len(estimate.unknowns.initial_scales):
        steps.append("The frame was moving when the record began, so its initial state was estimated.")
    if (step := best.laplace.fit.stretch.span.step or 1) > 1:
        steps.append(f"The record is oversampled, so the error model was fitted on one sample in {step}.")
    model = np.zeros(samples.outputs.shape)
    model[samples.train | samples.predict] = np.column_stack([trace.model for trace in response.sensors])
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
        sources=tuple(dict.fromkeys(data.sources + (new_input.sources if new_input else ()))),
        steps=tuple(steps),
        version=VERSION,
        sampling=estimates.sampling(best, estimate, shift),
        new_response=new_response,
        verdict=judged,
        model_index=frame.index,
        form=estimate.structure.form,
        form_choice=standings.form_choice(study, best),
        misfit=misfit if found else None,
        rivals=rivals,
        measured_modes=agreed.measured_modes(),
        delays=agreement.delays(test.modes),
        stabilisation=agreement.stabilisation(test.modes),
        transfer=agreement.transfer(samples, model, test.modes.top),
        repairs=test.repairs,
    )
