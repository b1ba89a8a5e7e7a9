"""The frame's parameters and its modes."""

from functools import partial

import numpy as np

from ...study.result import Estimate, Mode, Result
from ..document import Section, Table
from ..envelope import time_step
from ..figure import Chart, Figure, Line, Mark, Points, Rule
from ..numbers import NONE, number, percent, to_sd
from .wording import Scale, family, in_groups, scales

_FAMILIES = {
    "k": ("Storey", "Stiffness"),
    "zeta": ("Mode", "Damping ratio"),
    "c": ("Storey", "Dashpot"),
    "m": ("Floor", "Mass"),
}


def parameters(result: Result) -> Section:
    units, charts = scales(result), []
    for stem, (place, quantity) in _FAMILIES.items():
        members = {name: each for name, each in result.parameters.items() if family(name) == stem}
        if all(each.fixed for each in members.values()):
            continue
        numbered = {int(name[len(stem) :]): each for name, each in members.items()}
        charts.append(_value_chart(numbered, place, quantity, units[next(iter(members))]))
        if stem == "k" and (given := {i: each for i, each in numbered.items() if each.nominal}):
            charts.append(_change_chart(given))
    caption = "Bars are 95 % intervals; one that cannot be seen is narrower than its marker."
    columns = len(charts) if len(charts) <= 3 and len(result.modes) <= 10 else min(len(charts), 2)
    figures = (Figure("Parameters against the values given", charts, caption, columns),) if charts else ()
    if figures and not any(each.nominal is not None for each in result.parameters.values()):
        figures = (Figure("Parameters with their intervals", charts, caption, columns),)
    table = _parameter_table(result)
    # A long table would push the overview out of sight.
    return Section("Parameters", (table, *figures) if len(table.rows) <= 10 else (*figures, table))


def modes(result: Result) -> Section:
    ratios = [result.parameters.get(f"zeta{index + 1}") for index in range(len(result.modes))]
    rows = tuple(
        (
            str(index),
            to_sd(mode.frequency_hz, mode.frequency_sd),
            to_sd(mode.frequency_sd, mode.frequency_sd) if mode.frequency_sd else NONE,
            number(1 / mode.frequency_hz if mode.frequency_hz else None),
            to_sd(
                100 * mode.damping_ratio, 100 * (ratio.sd if ratio and ratio.sd else mode.damping_ratio / 10)
            ),
            number(mode.measured_peak_hz),
            percent(mode.frequency_hz / mode.measured_peak_hz - 1 if mode.measured_peak_hz else None, True),
        )
        for index, (mode, ratio) in enumerate(zip(result.modes, ratios, strict=True), 1)
    )
    table = Table(
        "Modes of the fitted frame",
        (
            "Mode",
            "Frequency (Hz)",
            "SD (Hz)",
            "Period (s)",
            "Damping (%)",
            "Measured peak (Hz)",
            "Difference",
        ),
        rows,
        "lrrrrrr",
        "Measured peaks are read from the records, without the model. A training window of this length "
        f"places them to about {number(peak_spacing(result), 1)} Hz.",
        tuple(ratio.caution if ratio else None for ratio in ratios),
    )
    charts = [partial(_shape_chart, index, mode) for index, mode in enumerate(result.modes, 1)]
    figures = [
        Figure(title, group, "Each is scaled to a largest value of 1.", len(group), printed=index == 0)
        for index, (title, group) in enumerate(in_groups("Mode shapes", charts[:20], 5))
    ]
    return Section("Modes", (table, *figures))


def peak_spacing(result: Result) -> float:
    """The spacing of the training record's spectral lines, in Hz."""
    return 1 / (max(int(result.response.training.sum()), 1) * time_step(result.response.time))


def _parameter_table(result: Result) -> Table:
    units, rows = scales(result), []
    given = any(each.nominal is not None for each in result.parameters.values())
    for name, each in result.parameters.items():
        scale = units[name]
        value, low, high, sd = (scale.factor * x for x in (each.value, each.low, each.high, each.sd))
        spread = (NONE, "fixed") if each.fixed else (to_sd(sd, sd), f"{to_sd(low, sd)} to {to_sd(high, sd)}")
        nominal = number(None if each.nominal is None else each.nominal * scale.factor, 6)
        change = percent(each.value / each.nominal - 1 if each.nominal and not each.fixed else None, True)
        row = (each.label, scale.unit, to_sd(value, sd), *spread, nominal, change)
        rows.append(row if given else row[:5])
    header = ("Parameter", "Unit", "Value", "SD", "95 % interval", "Given", "Change")[: 7 if given else 5]
    caption = (
        "The intervals take the sensors' calibration and the fixed masses as exact. Under base shaking, "
        "masses that are all 5 % too high make every stiffness 5 % too high."
    )
    if result.study.input.kind == "force":
        caption = "The intervals take the calibration of every channel, and all fixed values, as exact."
    cautions = tuple(each.caution for each in result.parameters.values())
    return Table("Identified parameters", header, tuple(rows), "llrrrrr"[: len(header)], caption, cautions)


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


def _shape_chart(index: int, mode: Mode) -> Chart:
    floors = np.arange(len(mode.shape) + 1.0)
    line = Line(np.array([0, *mode.shape]), floors, colour="mean", markers=len(floors) <= 30)
    title = f"Mode {index}: {number(mode.frequency_hz, 3)} Hz"
    return Chart((Rule(0, vertical=True), line), "Displacement", "Floor", title, (-1.15, 1.15), whole="y")
