"""Storey shear against drift, the peaks that are read from it, and the laws that were compared."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ....arrays import Floats, Indices
from ....study.nonlinear import LawTrial, StoreyLoop
from ....study.result import Result
from ....study.settings.model import FORM_TITLES
from ...document import Block, Section, Table
from ...drawing.envelope import JUMP, time_step
from ...figure import Chart, Figure, Line, Mark, Rule
from ...phrases.numbers import NONE, fixed, percent, to_sd, with_sd
from ...phrases.units import Scale, units_of
from ..wording import in_groups
from .wording import among, changed_storeys, law_title, storeys_named

MOST_CHARTS = 6
# A loop is drawn on a grid of so many cells from its centre to its peak, which is finer than its line.
_CELLS = 200
# Beyond so many points a loop is a blot, and slow to draw. Its strongest pieces of this length are kept.
_MOST_POINTS, _PIECE = 6000, 200
_MOST_TRIALS = 8
# Leads in log evidence: under the first is no lead worth the name, and over the second is decisive.
_SLIGHT, _DECISIVE = 2.0, 5.0


def loops(result: Result) -> Section:
    changed = changed_storeys(result)
    others = [loop for loop in result.loops if loop.storey not in changed]
    blocks: list[Block] = [*changed_figures(result), storey_table(result)]
    blocks += _figures(result, f"Loops of the {'other ' * bool(changed)}storeys", others, printed=1)
    return Section("Loops", (*blocks, *law_tables(result)))


def changed_loops(result: Result) -> list[StoreyLoop]:
    changed = changed_storeys(result)
    return [loop for loop in result.loops if loop.storey in changed]


def changed_figures(result: Result) -> list[Figure]:
    own = changed_loops(result)
    return _figures(result, "Loops of the storeys that changed", own, printed=len(own))


def glimpse(result: Result) -> list[Figure]:
    """The loops of the yielding storey that dissipated most."""
    own = sorted((loop for loop in result.loops if loop.storey in result.laws), key=lambda loop: -loop.energy)
    return [
        Figure("The loops, at a glance", [partial(_chart, result, loop)], row_height=2.1, printed=False)
        for loop in own[:1]
    ]


def loop_scales(result: Result) -> dict[str, Scale]:
    """By SI unit. The storeys share them, so that they can be compared."""
    sizes = {
        "m": min(loop.peak_drift for loop in result.loops),
        "N": min(loop.peak_shear for loop in result.loops),
        "J": max(loop.energy for loop in result.loops),
    }
    return {unit: units_of(result).scale(unit, size) for unit, size in sizes.items()}


def storey_table(result: Result) -> Table:
    drift, shear, energy = loop_scales(result).values()
    rows = tuple(
        (
            "1 (base)" if loop.storey == 1 else str(loop.storey),
            with_sd(drift.factor * loop.peak_drift, drift.factor * loop.peak_drift_sd),
            percent(loop.drift_ratio),
            _three_digits(shear.factor * loop.peak_shear),
            _three_digits(energy.factor * loop.energy) if loop.energy >= 0 else NONE,
            fixed(loop.ductility, 1),
            {(True, True): "both", (True, False): "shear", (False, True): "drift"}.get(
                (loop.shear_measured, loop.drift_measured), "neither"
            ),
        )
        for loop in result.loops
    )
    header = (
        "Storey",
        drift.titled("Peak drift ± SD"),
        "Drift ratio",
        shear.titled("Peak shear"),
        energy.titled("Energy"),
        "Ductility",
        "Measured",
    )
    said = [
        f"The peak base shear is {shear.text(result.loops[0].peak_shear, 3)}.",
        "Energy is all that the storey dissipated, by damping too. It is rough where a storey stays linear, "
        "since a slight lag between sensors can open or close so thin a loop.",
    ]
    if not result.response.training.all():
        said.insert(0, "In the training window.")
    unused = []
    if any(loop.ductility for loop in result.loops):
        said.append("Ductility is peak drift over the fitted law's yield drift.")
    else:
        unused.append("Ductility")
    if result.loops[0].drift_ratio is None:
        unused.append("Drift ratio")
        said.append("For drift ratios, give the model its storey heights.")
    caption = " ".join([*said, *_sources(result)])
    return Table("Peaks and energy by storey", header, rows, "lrrrrrr", caption).without(*unused)


def _three_digits(value: float) -> str:
    return to_sd(value, abs(value) / 10)


def _sources(result: Result) -> list[str]:
    """What was measured, and what rests on the model."""
    said = []
    if any(loop.shear_measured for loop in result.loops):
        said.append("A measured shear is the mass times the acceleration of the floors above.")
    if not all(loop.shear_measured for loop in result.loops):
        said.append("Below a floor with no accelerometer, the shear rests on the model.")
    if not all(loop.drift_measured for loop in result.loops):
        said.append(
            "A drift that was not measured rests on the model: integrated accelerations lose its slow part, "
            "and with it any residual drift."
        )
        if changed_storeys(result) and not result.laws:
            said.append("That model is linear, and may understate the drift of a storey that softened.")
    return said


def _figures(result: Result, title: str, shown: Sequence[StoreyLoop], printed: int) -> list[Figure]:
    figures = []
    for index, (_, group) in enumerate(in_groups(title, shown, MOST_CHARTS)):
        name = among(title, [loop.storey for loop in group], [loop.storey for loop in shown])
        caption = "Storey shear against drift. A linear storey gives a thin, straight loop."
        if any(loop.backbone is not None for loop in group):
            caption += " The backbone is the fitted law under one steady push each way."
        if any(trace.rebuilt[result.response.training].any() for trace in result.response.sensors):
            caption += " Lost or hidden samples are drawn as rebuilt."
        if any(len(_distinct(loop)) > _MOST_POINTS for loop in group):
            caption += " Of so long a record, only the strongest cycles are drawn."
        charts = [partial(_chart, result, loop) for loop in group]
        columns = 2 if len(group) == 4 else min(len(group), 3)
        height = {1: 3.0, 2: 2.6}.get(len(group), 2.1)
        figures.append(Figure(name, charts, caption, columns, height, printed=index < printed))
    return figures


def _distinct(loop: StoreyLoop) -> Indices:
    """The samples that leave the cell of the one before them, and the peaks."""
    keep = np.zeros(len(loop.drift), bool)
    for values in (loop.drift, loop.shear):
        keep[1:] |= np.diff(np.rint(_CELLS * _shares(values))) != 0
        keep[[0, int(values.argmin()), int(values.argmax())]] = True
    return np.flatnonzero(keep)


def _shares(values: Floats) -> Floats:
    return values / (np.abs(values).max() or 1.0)


def drawn(loop: StoreyLoop, time: Floats) -> tuple[Floats, Floats]:
    """Drift and shear at the samples worth drawing. NaN breaks the line where time jumps, or cycles were left
    out: thinning every cycle alike would cut the corners off the loops.
    """
    rows = _distinct(loop)
    strength = np.maximum(np.abs(_shares(loop.drift)), np.abs(_shares(loop.shear)))[rows]
    pieces = np.maximum.reduceat(strength, np.arange(0, len(rows), _PIECE))
    strongest = np.argsort(-pieces, kind="stable")[: _MOST_POINTS // _PIECE]
    places = np.flatnonzero(np.isin(np.arange(len(rows)) // _PIECE, strongest))
    rows, parts = rows[places], np.cumsum(np.diff(time, prepend=time[0]) >= JUMP * time_step(time))
    breaks = np.flatnonzero((np.diff(places) > 1) | (np.diff(parts[rows]) > 0)) + 1
    return np.insert(loop.drift[rows], breaks, np.nan), np.insert(loop.shear[rows], breaks, np.nan)


def _chart(result: Result, loop: StoreyLoop) -> Chart:
    across, up, _ = loop_scales(result).values()
    drift, shear = drawn(loop, result.response.time[result.response.training])
    name, colour = ("Shear measured", "mean") if loop.shear_measured else ("Shear from the model", "muted")
    marks: list[Mark] = [Rule(0), Rule(0, vertical=True)]
    marks.append(Line(across.factor * drift, up.factor * shear, name, colour))
    if (curve := loop.backbone) is not None:
        marks.append(
            Line(across.factor * curve[:, 0], up.factor * curve[:, 1], "Fitted backbone", "model", bold=True)
        )
    reach = 1.08 * across.factor * loop.peak_drift or 1.0
    x_label = across.titled("Drift" + ", from the model" * (not loop.drift_measured))
    return Chart(tuple(marks), x_label, up.titled("Shear"), f"Storey {loop.storey}", (-reach, reach))


def law_tables(result: Result) -> list[Table]:
    """The best trial of each law and, after the one that was kept, its nearest rival in other storeys."""
    if len(trials := result.law_trials) < 2:
        return []
    best = {trial.law: trial for trial in reversed(trials)}.values()
    rival = next(
        (one for one in trials if one.law == trials[0].law and one.storeys != trials[0].storeys), None
    )
    shown = [trial for trial in trials if trial in (*best, rival)][:_MOST_TRIALS]
    rows = tuple(
        (
            law_title(trial.law),
            storeys_named(trial.storeys).partition(" ")[2] or NONE,
            FORM_TITLES[trial.form],
            percent(trial.error),
            "kept" if trial is trials[0] else _standing(trial),
        )
        for trial in shown
    )
    caption = (
        "Each was fitted to the time histories. Error is RMS error over RMS response. A law with more values "
        "must fit enough better to pay for them, so the least error need not win."
    )
    table = Table(
        "Laws that were compared", ("Law", "Storeys", "Frame", "Error", "Outcome"), rows, "lllrr", caption
    )
    return [table if len({trial.form for trial in shown}) > 1 else table.without("Frame")]


def _standing(trial: LawTrial) -> str:
    if trial.log_evidence > -_SLIGHT:
        return "about as good" if trial.log_evidence < _DECISIVE else "not better by enough"
    return "somewhat worse" if trial.log_evidence > -_DECISIVE else "clearly worse"
