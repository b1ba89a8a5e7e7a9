"""Fit every candidate pairing of frame model and error model on the same samples, and keep the best."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags
from ..errors import InputError
from ..inference import selection
from ..inference.baseline import Baseline
from ..inference.density import Density
from ..inference.laplace import Fit, Laplace, approximate
from ..inference.least_squares import refine
from ..inference.problem import Stretch
from ..inference.recipes import MOST_OSCILLATORS, RECIPES, Fitter
from ..inference.sampling import sample_posterior, sampled_log_predictive
from ..inference.tmcmc import Run
from ..inference.workers import Workers
from ..progress import Monitor
from .analysis_settings import KERNEL_TITLES, Analysis
from .baseline import fit_baseline
from .description import Study
from .model_settings import Model
from .samples import LEAST_SAMPLES, Samples

SHORT_LIST = ("gwn", "mmte", "oscillator", "driven", "coupled")
# In the short list, the independent ringing kernels get one order: a term for each of the strongest modes.
_SHORT_LIST_TERMS = 3
_FURTHER_OSCILLATORS = 2
# An oscillator beyond the modes is tried only after a candidate that led by this much.
_CLEAR_LEAD = 10.0
# Nor is it tried once oscillators times sensors passes this, as each pair adds two hyper-parameters.
_MOST_SHAPES = 30
_IN_CONTENTION = 25.0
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
    plan = [
        (kernel, order)
        for kernel in _kernels(analysis)
        for order in _orders(analysis, kernel, len(baseline.modes))
    ]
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
        title = KERNEL_TITLES[kernel] + (f", order {order}" if order else "")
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


def rank(study: Study, samples: Samples, workers: Workers, monitor: Monitor) -> Ranking:
    analysis, models, (fitted, scored) = (
        study.analysis,
        (study.model, *study.variants),
        _parts(study, samples),
    )
    both = samples.stretch(fitted | scored) if scored.any() else None
    split, sampling = fitted.sum() < samples.training.sum(), analysis.method == "tmcmc"
    fitting = (0.1 if sampling else 1.0) * (0.65 if split else 1.0)
    outcomes: list[Entry | str] = []
    for index, model in enumerate(models):
        part = monitor.part(fitting * index / len(models), fitting * (index + 1) / len(models))
        baseline = fit_baseline(study, model, samples, fitted, part.part(0, 0.08))
        outcomes += _fit_all(analysis, model, baseline, both, part.part(0.08, 1))
    entries = sorted(
        (one for one in outcomes if isinstance(one, Entry)), key=lambda one: -one.score(analysis.rank_by)
    )
    if not entries:
        raise InputError(
            "No error model could be fitted to these data. Check the channels, their units and the masses."
        )
    # Of the short list, only close rivals are worth the exact Hessian.
    bar = entries[0].score(analysis.rank_by) - _IN_CONTENTION if analysis.kernel == "auto" else -np.inf
    if not (
        split
        and analysis.kernel == "auto"
        and entries[min(1, len(entries) - 1)].score(analysis.rank_by) < bar
    ):
        monitor.report(fitting, "Working out the uncertainty")
        entries = [_exact(one, monitor) if one.score(analysis.rank_by) > bar else one for one in entries]
        entries.sort(key=lambda one: -one.score(analysis.rank_by))
    leaders = _named_leaders(entries, analysis) if sampling else []
    if split and len(leaders) == 1:
        leaders = []
    marks = np.linspace(fitting, 1, len(leaders) + split + 1).tolist()
    marks.append(1.0)
    for index, leader in enumerate(leaders):
        entries[entries.index(leader)] = _sampled(
            leader, analysis, both, workers, monitor.part(*marks[index : index + 2])
        )
    entries.sort(key=lambda one: -one.score(analysis.rank_by))
    best, last = entries[0], monitor.part(marks[len(leaders)], 1)
    if split:
        last.report(0, "Fitting the chosen model to all the training data")
        baseline = refine(
            best.baseline.unknowns, samples.stretch(samples.training), best.baseline.theta, last
        )
        fit = Fitter(baseline, analysis.truncation, last).fit(
            RECIPES[best.kernel], best.order or 0, best.laplace.fit
        )
        best = _entry(
            best.model,
            best.kernel,
            best.order,
            replace(baseline, rivals=best.baseline.rivals),
            fit,
            None,
            last,
        )
        best = _exact(best, last)
    if sampling and best.run is None:
        best = _sampled(best, analysis, None, workers, last)
    return Ranking(entries, best, fitted, scored, [one for one in outcomes if isinstance(one, str)])
