"""Fit every candidate pairing of frame model and error model on the same samples, and keep the best."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...inference import selection
from ...inference.baseline import Baseline
from ...inference.error_models.recipes import RECIPES, Fitter, Recipe
from ...inference.error_models.unforced import Unforced
from ...inference.laplace.approximation import Fit, Laplace, approximate
from ...inference.laplace.least_squares import refine
from ...inference.problem import Stretch
from ...inference.sampling.density import Density
from ...inference.sampling.posterior import sample_posterior, sampled_log_predictive
from ...inference.sampling.tmcmc import Run
from ...inference.sampling.workers import Workers
from ...modes.modes import MeasuredModes
from ...progress import Monitor
from ..settings.analysis import KERNEL_TITLES, MAX_ORDER, Analysis
from ..signals.samples import Samples
from .baseline import hysteretic_baseline, in_time, modal_baseline, structure_baseline, unforced_baseline
from .plan import Plan, orders, plan
from .structures import FittedModel

# An oscillator beyond the modes is tried only after a candidate that led by this much.
_CLEAR_LEAD = 10.0
# Of the short list, only candidates this close to the best are worth the exact Hessian.
_IN_CONTENTION = 25.0
# A yielding frame's errors ring mostly in its few strongest modes, and the rest may count as noise.
_RINGING_MODES = 3


@dataclass(frozen=True, eq=False)
class Entry:
    """One fitted candidate. Its scores are for the outputs as scaled by `Samples.gains`.

    An input-driven error model knows no structure, so the scores of such a candidate also hold the Bayes
    factor of its ``frame`` against free modes. ``run`` is TMCMC's, of a published one.
    """

    frame: FittedModel
    kernel: str
    order: int | None
    baseline: Baseline
    laplace: Laplace
    log_predictive: float | None
    own_bic: float
    run: Run | None = None

    @property
    def driven(self) -> bool:
        """Whether the structure was fitted apart from the error model, which then has its mean held."""
        return RECIPES[self.kernel].driven or self.frame.hysteresis is not None

    @property
    def _factor(self) -> float:
        return self.frame.found.log_evidence if self.driven and self.frame.found else 0.0

    @property
    def log_evidence(self) -> float:
        return (self.run or self.laplace).log_evidence + self._factor

    @property
    def bic(self) -> float:
        return self.own_bic + self._factor

    @property
    def runs(self) -> tuple[Run, ...]:
        """The TMCMC runs behind it, the structure's first."""
        if self.frame.hysteresis:
            return (self.frame.hysteresis.run,) if self.frame.hysteresis.run else ()
        if self.driven and self.frame.found:
            return self.frame.found.runs or ()
        return (self.run,) if self.run else ()

    def score(self, rank_by: str) -> float:
        if rank_by == "bic":
            return self.bic
        return self.log_evidence + ((self.log_predictive or 0.0) if rank_by == "prediction" else 0.0)


@dataclass(frozen=True, eq=False)
class Ranking:
    """``entries``, best first, were fitted as the ``plan`` says; ``best`` on all its training samples."""

    entries: list[Entry]
    best: Entry
    plan: Plan
    warnings: list[str]


def _recipe(kernel: str, frame: FittedModel) -> Recipe:
    return replace(RECIPES[kernel], driven=True) if frame.hysteresis else RECIPES[kernel]


def _entry(
    frame: FittedModel,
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
    bic = selection.bic(
        log_likelihood, len(laplace.centre) + fit.model.mean.held_count, fit.stretch.grid.count
    )
    return Entry(frame, kernel, order, baseline, laplace, predictive, bic)


def _exact(entry: Entry, monitor: Monitor) -> Entry:
    """The entry with the exact Hessian in place of the optimiser's."""
    try:
        return replace(entry, laplace=approximate(entry.laplace.fit, monitor))
    except np.linalg.LinAlgError:
        return replace(entry, laplace=replace(entry.laplace, definite=False))


def _fit_all(
    analysis: Analysis,
    kernels: Sequence[str],
    frame: FittedModel,
    baseline: Baseline,
    both: Stretch | None,
    monitor: Monitor,
) -> Iterator[Entry | str]:
    """Each of the ``kernels`` on one baseline, or a warning in its place."""
    fitter, lead, leading = Fitter(baseline, analysis.truncation, monitor), -np.inf, False
    sizes = len(baseline.modes), baseline.stretch.outputs.shape[1]
    tried = [(kernel, order) for kernel in kernels for order in orders(analysis, kernel, *sizes)]
    if frame.hysteresis and analysis.kernel == "auto":
        tried = [(kernels[0], min(len(baseline.modes), _RINGING_MODES))]
    if isinstance(baseline.mean, Unforced):
        tried = [(kernels[0], min(len(baseline.modes), MAX_ORDER))]
    effort = np.cumsum([0, *(0.2 + (order or 0) for _, order in tried)])
    for index, (kernel, order) in enumerate(tried):
        further = (
            RECIPES[kernel].base == "shared"
            and analysis.order == "auto"
            and index
            and tried[index - 1][0] == kernel
        )
        if further and not leading:
            continue
        title = KERNEL_TITLES[kernel] + (f", {order} term{'s' * (order > 1)}" if order else "")
        monitor.report(effort[index] / effort[-1], f"Fitting: {title}")
        try:
            entry = _entry(
                frame, kernel, order, baseline, fitter.fit(_recipe(kernel, frame), order or 0), both, monitor
            )
        except np.linalg.LinAlgError:
            leading = False
            yield f"The error model '{title}' could not be fitted to these data, and was left out."
            continue
        score = entry.score(analysis.rank_by)
        lead, leading = max(lead, score), score > lead + _CLEAR_LEAD
        yield entry


def _by_laplace(
    analysis: Analysis,
    frames: Sequence[FittedModel],
    modes: MeasuredModes,
    samples: Samples,
    planned: Plan,
    both: Stretch | None,
    monitor: Monitor,
) -> Iterator[Entry | str]:
    """Every candidate with the optimiser's curvature, and warnings of those that failed."""
    if frames[0].hysteresis:
        for index, frame in enumerate(frames):
            baseline, part = (
                hysteretic_baseline(frame, samples, planned.fitted, both is None),
                monitor.part(index / len(frames), (index + 1) / len(frames)),
            )
            yield from _fit_all(analysis, planned.kernels, frame, baseline, both, part)
        return
    driven = [kernel for kernel in planned.kernels if RECIPES[kernel].driven]
    published = [kernel for kernel in planned.kernels if kernel not in driven]
    count = bool(driven) + len(frames) * bool(published)
    parts = (monitor.part(index / count, (index + 1) / count) for index in range(count))
    if driven:
        part, fitting = next(parts), [frame for frame in frames if frame.found]
        first = next(frame.found for frame in frames if frame.found)
        moving = len(in_time(first, samples, analysis.initial_state).unknowns.initial_scales) > 0
        if samples.measurements.has_input:
            whole = modal_baseline(modes, samples, planned.training, moving, part.part(0, 0.1))
        else:
            whole = unforced_baseline(modes, samples, planned.training, frames[0].observed.whole_layout)
        baseline = replace(whole, stretch=samples.stretch(planned.fitted))
        for one in _fit_all(analysis, driven, fitting[0], baseline, both, part.part(0.1, 1)):
            yield from [one] if isinstance(one, str) else [replace(one, frame=frame) for frame in fitting]
    for frame in frames if published else ():
        part = next(parts)
        baseline = structure_baseline(
            frame, samples, planned.fitted, analysis.initial_state, part.part(0, 0.08)
        )
        yield from _fit_all(analysis, published, frame, baseline, both, part.part(0.08, 1))


def _sampled(
    entry: Entry, analysis: Analysis, both: Stretch | None, workers: Workers, monitor: Monitor
) -> Entry:
    settings = analysis.start == "prior", analysis.samples, analysis.seed
    if hysteresis := entry.frame.hysteresis:
        return replace(entry, frame=replace(entry.frame, hysteresis=hysteresis.sampled(*settings, monitor)))
    if entry.driven and entry.frame.found:
        return replace(entry, frame=replace(entry.frame, found=entry.frame.found.sampled(*settings, monitor)))
    run = sample_posterior(entry.laplace, *settings, workers, monitor)
    if both is not None:
        entry = replace(
            entry, log_predictive=sampled_log_predictive(entry.laplace, run, both, workers, monitor)
        )
    return replace(entry, run=run)


def _named_leaders(entries: list[Entry], analysis: Analysis) -> list[Entry]:
    """The best entry of each choice that the user named; what was left to "auto" is settled by Laplace."""
    leaders: dict[tuple[object, ...], Entry] = {}
    for entry in entries:
        named = (entry.kernel, analysis.order == "auto" or entry.order) if analysis.kernel != "auto" else ()
        leaders.setdefault((entry.frame.index, *named), entry)
    return list(leaders.values())


def _contenders(entries: list[Entry], analysis: Analysis, split: bool) -> list[Entry]:
    """The entries that are worth the exact Hessian: of the short list, only the close rivals."""
    if analysis.kernel != "auto":
        return entries
    bar = max(one.score(analysis.rank_by) for one in entries) - _IN_CONTENTION
    close = [one for one in entries if one.score(analysis.rank_by) > bar]
    # A clear winner of a split is about to be fitted again, and a hysteretic frame has its own curvature.
    return [] if len(close) == 1 and (split or close[0].frame.hysteresis) else close


def _on_all_training(entry: Entry, stretch: Stretch, analysis: Analysis, monitor: Monitor) -> Entry:
    monitor.report(0, "Fitting the chosen model to all the training data")
    baseline = replace(entry.baseline, stretch=stretch)
    baseline = baseline if entry.driven else refine(baseline, monitor)
    fit = Fitter(baseline, analysis.truncation, monitor).fit(
        _recipe(entry.kernel, entry.frame), entry.order or 0, entry.laplace.fit
    )
    entry = _entry(entry.frame, entry.kernel, entry.order, baseline, fit, None, monitor)
    # Nothing that is reported of the structure depends on the curvature of an input-driven error model.
    return entry if entry.driven else _exact(entry, monitor)


def rank(
    analysis: Analysis,
    frames: Sequence[FittedModel],
    modes: MeasuredModes,
    samples: Samples,
    workers: Workers,
    monitor: Monitor,
) -> Ranking:
    """``modes`` are all that were measured in these ``samples``, whether or not they are a frame's."""
    count = len(modes.poles) * any(frame.found for frame in frames)
    storeys, in_time_only = frames[0].model.storeys, frames[0].hysteresis is not None
    planned = plan(
        analysis, samples, storeys if in_time_only else count, storeys, len(frames) > 1, in_time_only
    )
    both = samples.stretch(planned.fitted | planned.scored) if planned.scored.any() else None
    split, sampling = planned.split, analysis.method == "tmcmc"
    slow = sampling and (in_time_only or not all(RECIPES[kernel].driven for kernel in planned.kernels))
    fitting = (0.1 if slow else 0.5 if sampling else 0.9) * (0.65 if split else 1.0)
    outcomes = list(_by_laplace(analysis, frames, modes, samples, planned, both, monitor.part(0, fitting)))
    if not (entries := [one for one in outcomes if isinstance(one, Entry)]):
        raise InputError(
            "No error model could be fitted to these data. Check the channels, their units and the masses."
        )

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
        best = _on_all_training(best, samples.stretch(planned.training), analysis, last)
    if sampling and not best.runs:
        best = _sampled(best, analysis, None, workers, last)
    return Ranking(entries, best, planned, [one for one in outcomes if isinstance(one, str)])
