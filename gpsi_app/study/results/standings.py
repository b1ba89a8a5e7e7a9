"""The ranking as a table, and the choice in a sentence."""

import math

import numpy as np

from ...arrays import Flags
from ...inference.selection import probabilities
from ..fitting.ranking import Entry, Ranking
from ..result import Candidate
from ..settings.analysis import KERNEL_TITLES
from ..settings.description import Study
from ..settings.model import FORM_TITLES
from ..signals.samples import Samples

_MEANINGS = {
    "gwn": "the frame's errors look like plain sensor noise",
    "se": "the frame's errors vary smoothly",
    "pe": "the frame's errors repeat",
    "mmte": "the frame's errors ring at a few frequencies",
    "oscillator": "the frame's errors ring and die away like damped modes",
    "driven": "what the measured modes leave over looks like plain sensor noise",
    "coupled": "what the measured modes leave over is shared between sensors and grows with the motion",
}
_COMPOSED = "what the measured modes leave over rings"
_CLOSE = 3.0


def unit_shift(samples: Samples, used: Flags) -> float:
    """What turns a log density of the ``used`` samples, as scaled by the gains, into one in SI units."""
    return float(used.sum(axis=0) @ np.log(samples.gains))


def candidates(study: Study, samples: Samples, ranking: Ranking) -> tuple[Candidate, ...]:
    ways = ("prediction", "evidence", "bic")
    shares = {way: probabilities([entry.score(way) for entry in ranking.entries]).tolist() for way in ways}
    fitted, scored = unit_shift(samples, ranking.plan.fitted), unit_shift(samples, ranking.plan.scored)
    return tuple(
        Candidate(
            entry.kernel, entry.order, entry.frame.name, entry.log_evidence + fitted,
            None if entry.log_predictive is None else entry.log_predictive + scored, entry.bic + fitted,
            shares[study.analysis.rank_by][place], {way: shares[way][place] for way in ways},
        )
        for place, entry in enumerate(ranking.entries)
    )  # fmt: skip


def _title(study: Study, entry: Entry) -> str:
    order = f" with {entry.order} term{'s' * (entry.order > 1)}" if entry.order else ""
    return f"“{KERNEL_TITLES[entry.kernel]}”{order}" + (
        f" on the model “{entry.frame.name}”" if study.variants else ""
    )


def choice(study: Study, samples: Samples, ranking: Ranking) -> str:
    best, rank_by = ranking.entries[0], study.analysis.rank_by
    if study.input is None:
        return (
            "With no measured input, the motion is described as the measured modes, shaken by unknown forces."
        )
    if len(ranking.entries) == 1 and best.frame.hysteresis and not study.analysis.named_kernels:
        return "What the yielding frame leaves over is taken as shared ringing that grows with the motion."
    if len(ranking.entries) == 1:
        asked = ", as the study asks" if best.kernel in study.analysis.named_kernels else ""
        return f"The error model is {_title(study, best)}{asked}."
    if rank_by == "prediction" and ranking.plan.scored.any():
        times = samples.measurements.time[ranking.plan.scored.any(axis=1)]
        end = times[-1] + samples.measurements.dt
        digits = 1 - int(np.floor(np.log10(end - times[0])))
        window = f"{round(times[0], digits):g}–{round(end, digits):g} s"
        basis = f"They were judged on the fit, and on forecasting the held-out {window}, "
        if study.analysis.predict is None or (ranking.plan.scored & samples.training).any():
            basis += "which the final fit then used too."
        else:
            basis += "so the forecast's own scores flatter it a little."
    else:
        basis = "They were judged on how well they fit for their complexity."
    runner_up = ranking.entries[1]
    lead = "narrowly" if best.score(rank_by) - runner_up.score(rank_by) < _CLOSE else "clearly"
    return (
        f"The error model is {_title(study, best)}: {_MEANINGS.get(best.kernel, _COMPOSED)}. It came first "
        f"of {len(ranking.entries)}, {lead} ahead of {_title(study, runner_up)}. {basis}"
    )


def form_choice(study: Study, best: Entry) -> str:
    """Which form of frame was kept, and why."""
    frame, form = best.frame, best.frame.hypothesis.structure.form
    title = FORM_TITLES[form].lower()
    if frame.model.form != "auto":
        return f"The model is a {title}, as the study asks."
    if frame.found is None or frame.model.storeys == 1:
        return f"The model is a {title}."
    if len(frame.found.forms) == 1:
        cause = (
            "names an error model"
            if study.analysis.named_kernels
            else "gives a storey its own value, range or dashpot"
        )
        return f"The model is a {title}, because the study {cause}."
    ((other, evidence),) = ((name, value) for name, value in frame.found.forms.items() if name != form)
    lead, rival = frame.found.forms[form] - evidence, FORM_TITLES[other].lower()
    if lead < _CLOSE:
        return (
            f"The measured modes do not settle the choice between a {title} and a {rival} (odds of "
            f"{math.exp(lead):.2g} to 1). The first was kept, and the intervals allow for both."
        )
    odds = f"{float(f'{math.exp(lead):.1g}'):.0f} to 1" if lead < math.log(1000) else "over 1,000 to 1"
    why = "the floors let the columns rotate" if form == "flexible" else "they show no rotation of the joints"
    return f"The measured modes call for a {title} rather than a {rival}, at odds of {odds}: {why}."
