"""The error budget: what each cause adds to each parameter's SD, and the tolerances behind it."""

import numpy as np

from ...study.result import CAUSES, Estimate, Result
from ..document import Block, Section, Table
from ..figure import Chart, Figure, Line
from ..phrases.estimates import unknowns
from ..phrases.numbers import NONE, fixed, listed, number, percent

_HEADINGS = CAUSES | {"amplitude": "Amplitude", "gains": "Gains", "misfit": "Misfit", "rivals": "Rivals"}
_HEADINGS |= {"prior": "Left open"}
_MEANINGS = {
    "noise": "scatter in the measured modes",
    "amplitude": "how the modes change with the size of the motion",
    "gains": "the channels' calibration",
    "joints": "how far the joints differ from floor to floor",
    "misfit": "what the frame cannot match in the measured modes",
    "rivals": "other solutions that also fit",
    "prior": "what the data do not settle",
}
_OF_A_LAW = {
    "noise": "scatter in the time histories",
    "misfit": "what the law cannot match in them",
    "rivals": "other laws that also fit",
}


def budgeted(result: Result) -> dict[str, Estimate]:
    found = unknowns(result).items()
    return {name: each for name, each in found if each.budget and each.value and each.role != "law"}


def budget(result: Result) -> Section:
    found = list(budgeted(result).values())
    causes = [cause for cause in CAUSES if any(_share(each, cause) >= 0.0005 for each in found)]
    rows = tuple(
        (each.label, *(_cell(_share(each, cause)) for cause in causes), _cell(each.sd / each.value))
        for each in found
    )
    meant = _MEANINGS | (_OF_A_LAW if result.law_trials else {})
    meanings = "".join(f" {_HEADINGS[cause]}: {meant[cause]}." for cause in causes if cause in meant)
    table = Table(
        "What each cause adds to the SD, in % of the value",
        ("Parameter", *(_HEADINGS[cause] for cause in causes), "Total"),
        rows,
        "l" + "r" * (len(causes) + 1),
        f"The parts add as squares, so only the largest are worth reducing.{meanings}",
    )
    blocks: list[Block] = [table, _tolerances(result)]
    if len(storeys := [each for each in found if each.role == "storey"]) > 1:
        blocks.insert(0, Figure("Where the SD of each storey's stiffness comes from", [_chart(storeys)]))
    return Section("Error budget", tuple(blocks))


def _share(estimate: Estimate, cause: str) -> float:
    return estimate.budget.get(cause, 0.0) / estimate.value


def _cell(share: float) -> str:
    return NONE if share < 0.0005 else fixed(100 * share, 1 if share < 0.0995 else 0)


def _chart(storeys: list[Estimate]) -> Chart:
    places = np.array([each.number for each in storeys], dtype=float)
    total = np.array([100 * each.sd / each.value for each in storeys])
    marks = [Line(places, total, "Total", "measured", dashed=True, markers=True)]
    for colour, (cause, title) in enumerate(CAUSES.items()):
        parts = np.array([100 * _share(each, cause) for each in storeys])
        if parts.max() >= 0.05:
            marks.append(Line(places, parts, title, colour, markers=True))
    x_range, top = (places[0] - 0.5, places[-1] + 0.5), float(np.nan_to_num(total, posinf=100).max())
    return Chart(tuple(marks), "Storey", "SD (% of stiffness)", "", x_range, (0, 1.1 * top), whole="x")


def _tolerances(result: Result) -> Table:
    def share(value: float) -> str:
        return f"{number(100 * value)}\u00a0%"

    study, model = result.study, result.fitted_model
    used = {trace.name for trace in result.response.sensors}
    by_gain = {study.input.gain_tolerance: ["the input"]} if study.input else {}
    for sensor in study.sensors:
        if sensor.name in used:
            by_gain.setdefault(sensor.gain_tolerance, []).append(sensor.name)
    rows = [
        (f"Gain of {'each channel' if len(by_gain) == 1 else listed(names, 4)}", share(tolerance))
        for tolerance, names in by_gain.items()
    ]
    rows.append(("Each floor's mass", share(model.mass_tolerance)))
    if result.form == "flexible":
        rows.append(("Each floor's joints", share(model.joint_tolerance)))
    source = "found from the data" if model.misfit == "auto" else "as given"
    if not result.law_trials:
        rows.append((f"Misfit of the mode shapes, {source}", percent(result.misfit)))
    caption = (
        "To narrow an interval, weigh the floors or calibrate the sensors, and lower the tolerance to match."
    )
    return Table("Tolerances in force", ("Source of error", "One SD"), tuple(rows), "lr", caption)
