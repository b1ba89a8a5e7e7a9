"""The ranking as a table, and the choice in a sentence."""

import numpy as np

from ...arrays import Flags
from ...inference.selection import probabilities
from ..fitting.ranking import Entry, Ranking
from ..result import Candidate
from ..settings.analysis import KERNEL_TITLES
from ..settings.description import Study
from ..signals.samples import Samples

_MEANINGS = {
    "gwn": "the frame's errors look like plain sensor noise",
    "se": "the frame's errors vary smoothly",
    "pe": "the frame's errors repeat",
    "mmte": "the frame's errors ring at a few frequencies",
    "oscillator": "the frame's errors ring and die away like damped modes",
    "driven": "the frame's errors follow the input, as a wrong damping or mass makes them do",
    "coupled": "the frame's errors follow the input, are shared between sensors and grow with the motion",
}
_COMPOSED = "the frame's errors partly follow the input and partly ring"
_CLOSE = 3.0


def unit_shift(samples: Samples, used: Flags) -> float:
    """What turns a log density of the ``used`` samples, as scaled by the gains, into one in SI units."""
    return float(used.sum(axis=0) @ np.log(samples.gains))


def candidates(study: Study, samples: Samples, ranking: Ranking) -> tuple[Candidate, ...]:
    ways = ("prediction", "evidence", "bic")
    shares = {way: probabilities([entry.score(way) for entry in ranking.entries]).tolist() for way in ways}
    fitted, scored = unit_shift(samples, ranking.fitted), unit_shift(samples, ranking.scored)
    return tuple(
        Candidate(
            entry.kernel, entry.order, entry.model.name, entry.log_evidence + fitted,
            None if entry.log_predictive is None else entry.log_predictive + scored, entry.bic + fitted,
            shares[study.analysis.rank_by][place], {way: shares[way][place] for way in ways},
        )
        for place, entry in enumerate(ranking.entries)
    )  # fmt: skip


def _title(study: Study, entry: Entry) -> str:
    order = f" with {entry.order} term{'s' * (entry.order > 1)}" if entry.order else ""
    return f"“{KERNEL_TITLES[entry.kernel]}”{order}" + (
        f" on the model “{entry.model.name}”" if study.variants else ""
    )


def choice(study: Study, samples: Samples, ranking: Ranking) -> str:
    best, rank_by = ranking.entries[0], study.analysis.rank_by
    if len(ranking.entries) == 1:
        return f"The error model is {_title(study, best)}, as the study asks."
    if rank_by == "prediction" and ranking.scored.any():
        times = samples.measurements.time[ranking.scored.any(axis=1)]
        end = times[-1] + samples.measurements.dt
        digits = 1 - int(np.floor(np.log10(end - times[0])))
        window = f"{round(times[0], digits):g}–{round(end, digits):g} s"
        merit = f"explains the data and predicts the held-out {window}"
        if study.analysis.predict is None or (ranking.scored & samples.training).any():
            merit += " (set aside for this comparison only)"
    else:
        merit = "explains the data for its complexity"
    runner_up = ranking.entries[1]
    lead = (
        "narrowly ahead of" if best.score(rank_by) - runner_up.score(rank_by) < _CLOSE else "clearly ahead of"
    )
    return (
        f"Of {len(ranking.entries)} error models, {_title(study, best)} best {merit}, {lead} "
        f"{_title(study, runner_up)}: {_MEANINGS.get(best.kernel, _COMPOSED)}."
    )
