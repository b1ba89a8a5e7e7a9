"""How the candidates compared, and how a TMCMC run went."""

import math

import numpy as np

from ...study.result import Candidate, Result
from ..document import Block, Section, Table, Text
from ..figure import Chart, Figure, Line
from ..phrases.estimates import fitted_to_modes
from ..phrases.numbers import NONE, fixed, number, percent, with_sd
from .wording import RANKED_BY, kernel_title

_SCORES = {"prediction": "Evidence + prediction", "evidence": "Log evidence", "bic": "BIC"}


def has_ranking(result: Result) -> bool:
    """With no input there is one error model, so only rival frames can be ranked."""
    return len(result.candidates) > (0 if result.study.input else 1)


def ranking(result: Result) -> Section:
    candidates, rank_by = result.candidates, result.study.analysis.rank_by
    rivals = len({each.model for each in candidates}) > 1
    held_out = any(each.log_predictive is not None for each in candidates)
    rows = tuple(
        (
            str(place),
            _name(each, rivals, each.order),
            fixed(each.log_evidence, 1),
            fixed(each.log_predictive, 1),
            fixed(each.bic, 1),
            _probability(each.probability) if len(candidates) > 1 else NONE,
        )
        for place, each in enumerate(candidates, 1)
    )
    caption = (
        f"Ranked by {RANKED_BY[rank_by]}. Larger is better in every column, and a lead of 5 is decisive. "
        "Probabilities compare these candidates only: they do not say that the best is right."
    )
    if result.study.input is None:
        caption += (
            " With no measured input, the candidates differ only in how well the frame explains the modes."
        )
    elif fitted_to_modes(result):
        caption += (
            " An input-driven error model describes what the measured modes' response leaves over. It sets "
            "the predictions and their bands; the stiffnesses come from the modes, whichever one is kept. "
            "Its scores include how well the frame explains those modes."
        )
    header = ("Rank", "Candidate", "Log evidence", "Log predictive", "BIC", "Probability")
    blocks: list[Block] = [Text(text) for text in (result.form_choice, result.choice) if text]
    blocks.append(Table("Candidates", header, rows, "llrrrr", caption))
    series: dict[str, list[Candidate]] = {}
    for each in sorted(candidates, key=lambda each: each.order or 0):
        series.setdefault(_name(each, rivals, None), []).append(each)
    criteria = [by for by in _SCORES if held_out or by != "prediction"]
    if any(len(group) > 1 for group in series.values()):
        charts = [_order_chart(series, by) for by in criteria]
        caption = "Scores less the best one. More terms are worth having while the score still climbs."
        blocks.append(Figure("Score against order", charts, caption, len(charts)))
    if len(candidates) > 1:
        shares = tuple(
            (row[0], row[1], *(_probability(each.probabilities.get(by, math.nan)) for by in criteria))
            for row, each in zip(rows, candidates, strict=True)
        )
        header_by = ("Rank", "Candidate", *(_SCORES[by] for by in criteria))
        blocks.append(
            Table(
                "Probability by each criterion", header_by, shares, "ll" + "r" * len(criteria), printed=False
            )
        )
    return Section("Ranking", tuple(blocks))


def sampling(result: Result) -> Section:
    run = result.sampling
    assert run is not None
    rows = (
        ("Samples", str(run.samples)),
        ("Effective samples", fixed(run.effective_samples, 0)),
        ("Stages", str(len(run.exponents))),
        ("Likelihood evaluations", str(run.evaluations)),
        (
            "Log evidence, with its standard error",
            with_sd(result.log_evidence, result.log_evidence_error or 0),
        ),
        ("Log evidence by Laplace", fixed(run.laplace_log_evidence, 2)),
    )
    caption = "Effective samples is how many independent ones the run is worth."
    exponents, accepted = np.array(run.exponents), 100 * np.array(run.acceptance)
    charts = [
        Chart(
            (Line(np.arange(1.0, len(values) + 1), values, colour="mean", markers=True),),
            "Stage",
            label,
            x_range=(0.5, len(values) + 0.5),
            y_range=None if log else (0, 100),
            log_y=log,
            whole="x",
        )
        for values, label, log in ((exponents, "Exponent", True), (accepted, "Moves accepted (%)", False))
    ]
    explained = (
        "Each stage raises the exponent, which brings the samples closer to the data; the run ends at 1. "
        "If few moves are accepted, the samples repeat one another."
    )
    table = Table("The run", ("Quantity", "Value"), rows, "ll", caption)
    return Section("TMCMC stages", (table, Figure("Progress by stage", charts, explained, 2)))


def _name(candidate: Candidate, rivals: bool, order: int | None) -> str:
    title = kernel_title(candidate.kernel, order)
    return f"{candidate.model}: {title}" if rivals else title


def _probability(share: float) -> str:
    if not math.isfinite(share):
        return NONE
    if 0.001 <= share <= 0.999:
        return percent(share) if share < 0.99 else f"{number(100 * share, 3)}\u00a0%"
    return "< 0.1\u00a0%" if share < 0.5 else "> 99.9\u00a0%"


def _score(candidate: Candidate, by: str) -> float:
    if by == "prediction":
        return (
            math.nan
            if candidate.log_predictive is None
            else candidate.log_evidence + candidate.log_predictive
        )
    return candidate.bic if by == "bic" else candidate.log_evidence


def _order_chart(series: dict[str, list[Candidate]], by: str) -> Chart:
    every = [_score(each, by) for group in series.values() for each in group]
    best = max(filter(math.isfinite, every), default=0.0)
    # A kernel tried at one order only can trail so far as to flatten the curves; the table has it.
    curves = {name: group for name, group in series.items() if len(group) > 1}
    marks = []
    for colour, (name, group) in enumerate(curves.items()):
        orders, scores = np.array([(each.order, _score(each, by) - best) for each in group], dtype=float).T
        marks.append(Line(orders, scores, name, colour, markers=True))
    return Chart(tuple(marks), "Order (number of terms)", _SCORES[by], whole="x")
