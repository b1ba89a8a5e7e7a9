"""The frame's parameters."""

import numpy as np

from ...study.result import Estimate, Result
from ..document import Block, Bullets, Section, Table
from ..figure import Chart, Figure, Mark, Points, Rule
from ..phrases.estimates import estimates, fitted_to_modes, main_estimates, scales, shared_caution
from ..phrases.numbers import NONE, number, percent, to_sd
from ..phrases.units import Scale
from .wording import meaning_of_stiffness, rival_texts
from .yielding.wording import meaning_of_state

_CHARTED = {
    "storey": ("Storey", "Stiffness"),
    "ratio": ("Mode", "Damping ratio"),
    "damping": ("Storey", "Dashpot"),
    "mass": ("Floor", "Mass"),
}


def parameters(result: Result) -> Section:
    blocks = main_blocks(result)
    if shaping := estimates(result, "law"):
        caption = (
            "These only shape the loops. They trade off against one another, so read the backbone instead."
        )
        sudden = "sudden" in result.laws.values()
        blocks.append(_table(result, "Values of the fitted law", shaping, caption * (not sudden)))
    return Section("Parameters", tuple(blocks))


def main_blocks(result: Result) -> list[Block]:
    units, charts = scales(result), []
    for role, (place, quantity) in _CHARTED.items():
        members = estimates(result, role)
        numbered = {each.number: each for each in members.values() if each.number}
        if all(each.fixed for each in numbered.values()):
            continue
        charts.append(_value_chart(numbered, place, quantity, units[next(iter(members))]))
        if role == "storey" and (given := {i: each for i, each in numbered.items() if each.nominal}):
            charts.append(_change_chart(given))
    caption = "Bars are 95 % intervals; one that cannot be seen is narrower than its marker."
    columns = len(charts) if len(charts) <= 3 and len(result.modes) <= 10 else min(len(charts), 2)
    figures = (
        (Figure("Parameters against the values given", charts, caption, columns, 1.8),) if charts else ()
    )
    if figures and not any(each.nominal is not None for each in result.parameters.values()):
        figures = (Figure("Parameters with their intervals", charts, caption, columns, 1.8),)
    table = parameter_table(result)
    # A long table would push the overview out of sight.
    blocks: list[Block] = [table, *figures] if len(table.rows) <= 10 else [*figures, table]
    if result.rivals:
        blocks.append(Bullets("Other solutions", tuple(rival_texts(result)), "warning"))
    return blocks


def _scope(result: Result) -> str:
    """What the intervals allow for."""
    if fitted_to_modes(result) or result.law_trials:
        return "The intervals allow for noise, misfit, and the tolerances on masses and calibration."
    if result.study.input and result.study.input.kind == "force":
        return "The intervals take the calibration of every channel, and all fixed values, as exact."
    return (
        "The intervals take the sensors' calibration and the fixed masses as exact. Under base shaking, "
        "masses that are all 5 % too high make every stiffness 5 % too high."
    )


def parameter_table(result: Result) -> Table:
    joints = "The joint stiffness ratio is the beams' Σ EI/L over the columns'." * (result.form == "flexible")
    said = (meaning_of_state(result), meaning_of_stiffness(result), joints, _scope(result))
    return _table(result, "Identified parameters", main_estimates(result), " ".join(filter(None, said)))


def _table(result: Result, title: str, shown: dict[str, Estimate], caption: str) -> Table:
    units, rows = scales(result), []
    given = any(each.nominal is not None for each in shown.values())
    for name, each in shown.items():
        scale = units[name]
        value, low, high, sd = (scale.factor * x for x in (each.value, each.low, each.high, each.sd))
        spread = (NONE, "fixed") if each.fixed else (to_sd(sd, sd), f"{to_sd(low, sd)} to {to_sd(high, sd)}")
        nominal = number(None if each.nominal is None else each.nominal * scale.factor, 6)
        change = percent(each.value / each.nominal - 1 if each.nominal and not each.fixed else None, True)
        row = (each.label, scale.unit, to_sd(value, sd), *spread, nominal, change)
        rows.append(row if given else row[:5])
    header = ("Parameter", "Unit", "Value", "SD", "95 % interval", "Given", "Change")[: 7 if given else 5]
    return Table(
        title,
        header,
        tuple(rows),
        "llrrrrr"[: len(header)],
        caption,
        tuple(each.caution for each in shown.values()),
        shared_caution=shared_caution(shown.values()),
    )


def _estimates(points: list[tuple[int, Estimate, float, float]]) -> list[Mark]:
    """Markers for (position, estimate, factor, offset), set apart by how far each can be trusted."""
    groups: dict[tuple[str, str], list[tuple[float, ...]]] = {}
    for position, each, factor, offset in points:
        look = (
            ("Fixed", "muted")
            if each.fixed
            else ("With a caution", "warning")
            if each.caution
            else ("Found", "mean")
        )
        values = (factor * x + offset for x in (each.value, each.low, each.high))
        groups.setdefault(look, []).append((position, *values))
    marks: list[Mark] = []
    for (name, colour), rows in groups.items():
        x, y, low, high = np.array(rows).T
        marks.append(Points(x, y, name, colour, low, high, "dot" if colour == "mean" else "square"))
    return marks


def _value_chart(members: dict[int, Estimate], place: str, quantity: str, scale: Scale) -> Chart:
    marks = _estimates([(i, each, scale.factor, 0.0) for i, each in members.items()])
    if given := [(i, each.nominal * scale.factor) for i, each in members.items() if each.nominal is not None]:
        x, y = np.array(given).T
        marks.insert(0, Points(x, y, "Given", "measured", symbol="diamond"))
    return Chart(tuple(marks), place, scale.titled(quantity), x_range=(0.5, max(members) + 0.5), whole="x")


def _change_chart(members: dict[int, Estimate]) -> Chart:
    marks = _estimates([(i, each, 100 / each.nominal, -100.0) for i, each in members.items() if each.nominal])
    x_range = (0.5, max(members) + 0.5)
    return Chart((Rule(0), *marks), "Storey", "Stiffness change (%)", x_range=x_range, whole="x")
