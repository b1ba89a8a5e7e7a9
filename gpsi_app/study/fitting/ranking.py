"""Fit every candidate pairing of frame model and error model on the same samples, and keep the best."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Flags
from ...errors import InputError
from ...inference import selection
from ...inference.baseline import Baseline
from ...inference.error_models.recipes import MOST_OSCILLATORS, RECIPES, Fitter
from ...inference.laplace.approximation import Fit, Laplace, approximate
from ...inference.laplace.least_squares import refine
from ...inference.problem import Stretch
from ...inference.sampling.density import Density
from ...inference.sampling.posterior import sample_posterior, sampled_log_predictive
from ...inference.sampling.tmcmc import Run
from ...inference.sampling.workers import Workers
from ...progress import Monitor
from ..settings.analysis import KERNEL_TITLES, Analysis
from ..settings.description import Study
from ..settings.model import Model
from ..signals.samples import LEAST_SAMPLES, Samples
from .baseline import fit_baseline

SHORT_LIST = ("gwn", "mmte", "oscillator", "driven", "coupled")
# In the short list, the independent ringing kernels get one order: a term for each of the strongest modes.
_SHORT_LIST_TERMS = 3
_FURTHER_OSCILLATORS = 2
# An oscillator beyond the modes is tried only after a candidate that led by this much.
_CLEAR_LEAD = 10.0
# Nor is it tried once oscillators times sensors passes this, as each pair adds two hyper-parameters.
_MOST_SHAPES = 30
_IN_CONTENTION = 25.0
# Past this many modes times sensors, "coupled" takes many minutes and must be asked for by name.
_MOST_COUPLED = 80
# On a longer record the short list is ranked on this many samples, where the motion is strongest.
_MOST_FOR_SHORT_LIST = 12_000


@dataclass(frozen=True, eq=False)
class Entry:
    """One fitted candidate. Its scores are for the outputs as scaled by `Samples.gains`."""

    model: Model
    kernel: str
    order: int | None
    baseline: Baseline
    laplace: Laplace
    log_evidence: float
    log_predictive: float | None
    bic: float
    run: Run | None = None

    def score(self, rank_by: str) -> float:
        if rank_by == "bic":
            return self.bic
        return self.log_evidence + ((self.log_predictive or 0.0) if rank_by == "prediction" else 0.0)


@dataclass(frozen=True, eq=False)
class Ranking:
    """``entries``, best first, were fitted on ``fitted`` and scored on ``scored``; ``best`` on
    all training samples.
    """

    entries: list[Entry]
    best: Entry
    fitted: Flags
    scored: Flags
    warnings: list[str]


def _kernels(analysis: Analysis) -> tuple[str, ...]:
    if isinstance(analysis.kernel, str):
        return SHORT_LIST if analysis.kernel == "auto" else (analysis.kernel,)
    return tuple(dict.fromkeys(analysis.kernel))


def _orders(analysis: Analysis, kernel: str, modes: int) -> list[int | None]:
    modes = min(max(modes, 1), MOST_OSCILLATORS)
    if not RECIPES[kernel].has_order:
        return [None]
    if analysis.order != "auto":
        return [*sorted({analysis.order} if isinstance(analysis.order, int) else set(analysis.order))]
    if RECIPES[kernel].base == "shared":
        return [*range(modes, modes + _FURTHER_OSCILLATORS + 1)]
    return [min(modes, _SHORT_LIST_TERMS)] if analysis.kernel == "auto" else [*range(1, modes + 1)]


def _entry(
    model: Model,
    kernel: str,
    order: int | None,
    baseline: Baseline,
    fit: Fit,
    both: Stretch | None,
    monitor: Monitor,
) -> Entry:
    laplace = approximate(fit, monitor, exact=False)
    log_likelihood = Density(fit, fit.stretch).log_likelihood(laplace.centre)
    predictive = None if both is None else selection.log_predictive(fit, both, monitor)
    bic = selection.bic(log_likelihood, len(laplace.centre), fit.stretch.grid.count)
    return Entry(model, kernel, order, baseline, laplace, laplace.log_evidence, predictive, bic)


def _exact(entry: Entry, monitor: Monitor) -> Entry:
    """The entry with the exact Hessian in place of the optimiser's."""
    try:
        laplace = approximate(entry.laplace.fit, monitor)
    except np.linalg.LinAlgError:
        return replace(entry, laplace=replace(entry.laplace, definite=False))
    return replace(entry, laplace=laplace, log_evidence=laplace.log_evidence)


def _fit_all(
    analysis: Analysis, model: Model, baseline: Baseline, both: Stretch | None, monitor: Monitor
) -> Iterator[Entry | str]:
    """Each candidate of one frame model, or a warning in its place."""
    fitter, lead, leading = Fitter(baseline, analysis.truncation, monitor), -np.inf, False
    kernels = _kernels(analysis)
    if analysis.kernel == "auto" and len(baseline.modes) * baseline.stretch.outputs.shape[1] > _MOST_COUPLED:
        kernels = tuple(kernel for kernel in kernels if kernel != "coupled")
    plan = [(kernel, order) for kernel in kernels for order in _orders(analysis, kernel, len(baseline.modes))]
    effort = np.cumsum([0, *(0.2 + (order or 0) for _, order in plan)])
    for index, (kernel, order) in enumerate(plan):
        further = (
            RECIPES[kernel].base == "shared"
            and analysis.order == "auto"
            and index
            and plan[index - 1][0] == kernel
        )
        if further and not (leading and (order or 0) * baseline.stretch.outputs.shape[1] <= _MOST_SHAPES):
            continue
        title = KERNEL_TITLES[kernel] + (f", {order} term{'s' * (order > 1)}" if order else "")
        monitor.report(effort[index] / effort[-1], f"Fitting: {title}")
        try:
            entry = _entry(
                model, kernel, order, baseline, fitter.fit(RECIPES[kernel], order or 0), both, monitor
            )
        except np.linalg.LinAlgError:
            leading = False
            yield f"The error model '{title}' could not be fitted to these data, and was left out."
            continue
        score = entry.score(analysis.rank_by)
        lead, leading = max(lead, score), score > lead + _CLEAR_LEAD
        yield entry


def _sampled(
    entry: Entry, analysis: Analysis, both: Stretch | None, workers: Workers, monitor: Monitor
) -> Entry:
    run = sample_posterior(
        entry.laplace, analysis.start == "prior", analysis.samples, analysis.seed, workers, monitor
    )
    if both is not None:
        entry = replace(
            entry, log_predictive=sampled_log_predictive(entry.laplace, run, both, workers, monitor)
        )
    return replace(entry, log_evidence=run.log_evidence, run=run)


def _named_leaders(entries: list[Entry], analysis: Analysis) -> list[Entry]:
    """The best entry of each choice that the user named; what was left to "auto" is settled by Laplace."""
    leaders: dict[tuple[object, ...], Entry] = {}
    for entry in entries:
        named = (entry.kernel, analysis.order == "auto" or entry.order) if analysis.kernel != "auto" else ()
        leaders.setdefault((id(entry.model), *named), entry)
    return list(leaders.values())


def _parts(study: Study, samples: Samples) -> tuple[Flags, Flags]:
    """The samples to fit the candidates on, and those to score them on."""
    analysis, training, held_out = study.analysis, samples.training, samples.held_out
    kernels, whole = _kernels(analysis), samples.stretch(training)
    if analysis.kernel == "auto" and len(whole.outputs) > _MOST_FOR_SHORT_LIST:
        rows, span = np.arange(len(training))[:, None], whole.strongest_part(_MOST_FOR_SHORT_LIST).span
        training, held_out = training & (rows >= span.start) & (rows < span.stop), np.zeros_like(held_out)
    several = (
        len(kernels) > 1 or study.variants or len(_orders(analysis, kernels[0], study.model.storeys)) > 1
    )
    if held_out.any() or not several or analysis.rank_by != "prediction":
        return training, held_out
    earlier = selection.earlier_part(samples.outputs, training)
    return (
        (earlier, training & ~earlier) if earlier.any(axis=1).sum() >= LEAST_SAMPLES else (training, held_out)
    )


def _by_laplace(
    study: Study, samples: Samples, fitted: Flags, both: Stretch | None, monitor: Monitor
) -> tuple[list[Entry], list[str]]:
    """Every candidate with the optimiser's curvature, and warnings of those that failed."""
    models, outcomes = (study.model, *study.variants), list[Entry | str]()
    for index, model in enumerate(models):
        part = monitor.part(index / len(models), (index + 1) / len(models))
        baseline = fit_baseline(study, model, samples, fitted, part.part(0, 0.08))
        outcomes += _fit_all(study.analysis, model, baseline, both, part.part(0.08, 1))
    if not (entries := [one for one in outcomes if isinstance(one, Entry)]):
        raise InputError(
            "No error model could be fitted to these data. Check the channels, their units and the masses."
        )
    return entries, [one for one in outcomes if isinstance(one, str)]


def _contenders(entries: list[Entry], analysis: Analysis, split: bool) -> list[Entry]:
    """The entries that are worth the exact Hessian: of the short list, only the close rivals."""
    if analysis.kernel != "auto":
        return entries
    bar = max(one.score(analysis.rank_by) for one in entries) - _IN_CONTENTION
    close = [one for one in entries if one.score(analysis.rank_by) > bar]
    # A clear winner of a split is about to be fitted again.
    return [] if split and len(close) == 1 else close


def _on_all_training(entry: Entry, samples: Samples, analysis: Analysis, monitor: Monitor) -> Entry:
    monitor.report(0, "Fitting the chosen model to all the training data")
    before = entry.baseline
    baseline = replace(
        refine(before.unknowns, samples.stretch(samples.training), before.theta, monitor),
        rivals=before.rivals,
    )
    fitter = Fitter(baseline, analysis.truncation, monitor)
    fit = fitter.fit(RECIPES[entry.kernel], entry.order or 0, entry.laplace.fit)
    return _exact(_entry(entry.model, entry.kernel, entry.order, baseline, fit, None, monitor), monitor)


def rank(study: Study, samples: Samples, workers: Workers, monitor: Monitor) -> Ranking:
    analysis, (fitted, scored) = study.analysis, _parts(study, samples)
    both = samples.stretch(fitted | scored) if scored.any() else None
    split, sampling = bool(fitted.sum() < samples.training.sum()), analysis.method == "tmcmc"
    fitting = (0.1 if sampling else 0.9) * (0.65 if split else 1.0)
    entries, warnings = _by_laplace(study, samples, fitted, both, monitor.part(0, fitting))

    def order(one: Entry) -> float:
        return -one.score(analysis.rank_by)

    monitor.report(fitting, "Working out the uncertainty")
    contenders = _contenders(entries, analysis, split)
    entries = sorted((_exact(one, monitor) if one in contenders else one for one in entries), key=order)
    leaders = _named_leaders(entries, analysis) if sampling else []
    if split and len(leaders) == 1:
        leaders = []
    marks = [*np.linspace(fitting, 1, len(leaders) + split + 1).tolist(), 1.0]
    for index, leader in enumerate(leaders):
        part = monitor.part(marks[index], marks[index + 1])
        entries[entries.index(leader)] = _sampled(leader, analysis, both, workers, part)
    entries.sort(key=order)
    best, last = entries[0], monitor.part(marks[len(leaders)], 1)
    if split:
        best = _on_all_training(best, samples, analysis, last)
    if sampling and best.run is None:
        best = _sampled(best, analysis, None, workers, last)
    return Ranking(entries, best, fitted, scored, warnings)
