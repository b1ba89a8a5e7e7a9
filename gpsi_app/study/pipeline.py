"""The one pipeline that the window, the commands and the Python API run."""

from collections.abc import Mapping

import numpy as np

from ..inference.runtime import single_threaded
from ..inference.sampling.workers import Workers
from ..progress import SILENT, Monitor
from ..records.record import Record
from ..version import VERSION
from .checks.data_check import check_data
from .checks.findings import Finding
from .fitting.frames import check_identifiable
from .fitting.ranking import Entry, rank
from .result import Result, Sampling
from .results import estimates, standings
from .results.cautions import Cautions, check_findings, check_fit, check_posterior, check_sampling
from .results.diagnostics import diagnose
from .results.peaks import compare_peaks
from .results.responses import Predictor, scores
from .settings.channels import Input
from .settings.description import Study
from .signals.loading import load_measurements, read_records
from .signals.measurements import Measurements
from .signals.samples import Samples


def run_study(
    study: Study,
    records: Mapping[str, Record] | None = None,
    monitor: Monitor = SILENT,
    workers: int | None = None,
) -> Result:
    """Check the data, fit and rank the candidates, and predict with the best.

    ``records`` holds the data files by the names that the study gives them; without it they are read from
    disk. ``workers`` limits the processes that TMCMC uses, and never changes the result. Raises `InputError`
    for bad input and `Cancelled` if the monitor asks to stop.
    """
    for model in (study.model, *study.variants):
        check_identifiable(model, study.input.kind)
    with Workers(workers if study.analysis.method == "tmcmc" else 1) as pool, single_threaded():
        records = read_records(study, monitor.part(0, 0.02)) if records is None else records
        data = load_measurements(
            study.input, study.sensors, study.preparation, records, monitor.part(0.02, 0.03)
        )
        findings = check_data(study.input, study.sensors, data, study.model.masses, monitor.part(0.03, 0.04))
        return _analyse(study, data, findings, _new_input(study, records), pool, monitor.part(0.04, 1))


def _new_input(study: Study, records: Mapping[str, Record]) -> Measurements | None:
    if study.new_input is None:
        return None
    source = Input(**study.new_input.model_dump(), kind=study.input.kind, floor=study.input.floor)
    return load_measurements(source, (), study.preparation.model_copy(update={"trim": None}), records)


def _sampling(entry: Entry, shift: float) -> Sampling | None:
    if (run := entry.run) is None:
        return None
    effective = float(run.effective[: len(entry.baseline.unknowns.positions) or None].min())
    evidence = entry.laplace.log_evidence + shift
    return Sampling(len(run.samples), effective, run.exponents, run.acceptance, run.evaluations, evidence)


def _analyse(
    study: Study,
    data: Measurements,
    findings: tuple[Finding, ...],
    new_input: Measurements | None,
    pool: Workers,
    monitor: Monitor,
) -> Result:
    """`run_study` from the prepared signals on."""
    samples = Samples.of(study, data)
    # Trial points may overflow; they then count as impossible.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        ranking = rank(study, samples, pool, monitor.part(0, 0.9))
    best, shift = ranking.best, standings.unit_shift(samples, samples.training)
    predictor = Predictor(study, samples, best, monitor)
    response = predictor.of_test(monitor.part(0.9, 0.96))
    new_response = predictor.of_new_input(new_input, monitor.part(0.96, 0.99)) if new_input else None
    monitor.report(0.99, "Checking the fit")
    parameters, modes = estimates.frame_estimates(best)
    modes, astray, unexplained = compare_peaks(modes, response, samples)
    scored, diagnostics = scores(study, response, data.dt), diagnose(study, best.laplace.fit, samples.gains)

    cautions = Cautions(
        [*data.warnings, *(new_input.warnings if new_input else ()), *samples.warnings, *ranking.warnings]
    )
    check_findings(cautions, findings)
    for warning in astray:
        cautions.doubt_all(
            "a fitted mode has no measured peak", f"{warning} Check the masses and the sensors' floors."
        )
    cautions.warnings += unexplained
    check_posterior(cautions, best)
    check_sampling(cautions, best)
    check_fit(cautions, best, scored, diagnostics)
    if not response.unmeasured:
        cautions.warnings.append(
            "Drifts and floors without sensors were left out: the record is too long to hold them."
        )
    moving = ["The frame was moving when the record began, so its initial state was estimated."]
    monitor.report(1, "Done")
    return Result(
        study=study,
        model_name=best.model.name,
        parameters=cautions.applied(parameters),
        modes=modes,
        kernel=estimates.error_model(best, samples),
        log_likelihood=estimates.log_likelihood(best) + shift,
        log_evidence=best.log_evidence + shift,
        log_evidence_error=best.run.log_evidence_error if best.run else None,
        candidates=standings.candidates(study, samples, ranking),
        choice=standings.choice(study, samples, ranking),
        response=response,
        scores=scored,
        posterior=estimates.posterior(best, study.analysis.seed),
        diagnostics=diagnostics,
        warnings=tuple(dict.fromkeys(cautions.warnings)),
        sources=tuple(dict.fromkeys(data.sources + (new_input.sources if new_input else ()))),
        steps=(*data.steps, *(moving if len(best.baseline.unknowns.initial_scales) else ())),
        version=VERSION,
        sampling=_sampling(best, shift),
        new_response=new_response,
    )


def warm_up() -> None:
    """Compile the inner loops, or load them from the cache, so that the first analysis does not wait."""
    from ..inference.compilation import compile_all

    compile_all()
