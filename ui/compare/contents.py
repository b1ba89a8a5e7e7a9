"""What a comparison of two results says. The first is called A, and the second B."""

import math
from dataclasses import dataclass

import numpy as np

from gpsi_app.normal import Z95
from gpsi_app.report.document import Block, Document, Section, Table, Text
from gpsi_app.report.figure import Chart, Figure, Line, Points, Rule
from gpsi_app.report.phrases.estimates import estimates
from gpsi_app.report.phrases.notes import for_client
from gpsi_app.report.phrases.numbers import fixed, listed, percent, with_sd
from gpsi_app.report.phrases.units import Scale, Units
from gpsi_app.report.sections.yielding.wording import law_title, state, storeys_named
from gpsi_app.study.result import Estimate, Result
from gpsi_app.study.settings.analysis import KERNEL_TITLES
from gpsi_app.study.settings.model import FORM_TITLES

from ..widgets.verdicts import standing
from .differences import differences

_SHAPES_SHOWN = 4
_YARDSTICK = (
    "Values are ± one SD. A change is beyond the uncertainty if it exceeds the 95 % interval of the "
    "difference, with the two results' errors taken as independent. Errors that both share, as in the "
    "masses, cancel; a campaign allows for that, and finds smaller losses."
)


@dataclass(frozen=True)
class Side:
    title: str
    result: Result
    stale: bool = False


def comparison(a: Side, b: Side, units: Units) -> Document:
    rows = differences(a.result, b.result, units)
    settings = (
        Table("What differs in the settings", ("Setting", "A", "B"), tuple(rows), "lll")
        if rows
        else Text("The data and the settings are the same.", "muted")
    )
    blocks: list[Block] = [_headline(a.result, b.result), *_unlike(a.result, b.result)]
    blocks += [_overview(a, b), *_reasons(a, b, units), settings]
    if a.result.usable and b.result.usable:
        blocks += [_parameters(a.result, b.result, units), *_stiffness(a.result, b.result, units)]
        blocks += [_modes(a.result, b.result), *_shapes(a.result, b.result)]
    return Document(
        "Two results compared", f"A: {a.title} · B: {b.title}", (Section("Comparison", tuple(blocks)),)
    )


def beyond_uncertainty(one: float, one_sd: float, other: float, other_sd: float) -> bool:
    return abs(other - one) > Z95 * math.hypot(one_sd, other_sd)


def _pairs(a: Result, b: Result, *roles: str) -> list[tuple[Estimate, Estimate]]:
    """The parameters that both have, and that at least one found from the data. A law's shape is left out."""
    ours, theirs = estimates(a, *roles), estimates(b, *roles)
    return [
        (each, theirs[name])
        for name, each in ours.items()
        if name in theirs and each.role != "law" and not (each.fixed and theirs[name].fixed)
    ]


def _change(one: float, other: float) -> str:
    return percent(other / one - 1 if one else None, True)


def _headline(a: Result, b: Result) -> Text:
    if not (a.usable and b.usable):
        return Text("An unusable result gives no stiffnesses, so there are none to compare.", "error")
    pairs = _pairs(a, b, "storey")
    changed = [
        f"storey {one.number} ({_change(one.value, other.value)})"
        for one, other in pairs
        if beyond_uncertainty(one.value, one.sd, other.value, other.sd)
    ]
    if len(a.modes) != len(b.modes):
        return Text(
            "The two frames differ in their number of storeys, so like numbers may not mean like things.",
            "warning",
        )
    if changed:
        return Text(
            f"From A to B, the stiffness changes beyond the uncertainty in {listed(changed)}.", "warning"
        )
    return Text(
        "No storey's stiffness differs beyond the uncertainty."
        if pairs
        else "Neither result identifies a storey's stiffness."
    )


def _unlike(a: Result, b: Result) -> list[Text]:
    """A linear frame fitted to a test that yields is softer than the elastic one, with no damage at all."""
    if bool(a.laws) == bool(b.laws) or not (a.usable and b.usable):
        return []
    (yields, linear), kind = "AB" if a.laws else "BA", state(a) or state(b)
    text = (
        f"{yields} gives {kind}values, and {linear} those of a linear frame, which are averages over its "
        f"test. If a storey softened in the test of {linear}, its stiffness there is lower and the damping "
        "higher for that reason alone."
    )
    return [Text(text, "warning")]


def _overview(a: Side, b: Side) -> Table:
    def column(side: Side) -> tuple[str, ...]:
        result = side.result
        return (
            side.title + " (stale)" * side.stale,
            standing(result)[0],
            FORM_TITLES.get(result.form, result.form),
            _yielding(result),
            KERNEL_TITLES.get(result.kernel.name, result.kernel.name),
        )

    rows = zip(("Result", "Verdict", "Frame", "Yielding", "Error model"), column(a), column(b), strict=True)
    return Table("The two results", ("", "A", "B"), tuple(rows), "lll")


def _yielding(result: Result) -> str:
    if not result.laws:
        return "none fitted"
    law = law_title(result.law_trials[0].law)
    return f"{law} in {storeys_named(result.laws)}; {state(result)}values"


def _reasons(a: Side, b: Side, units: Units) -> list[Text]:
    return [
        Text(f"{letter} is {level}. {' '.join(reasons)}", "warning")
        for letter, (level, reasons) in zip(
            "AB", (standing(side.result, units, for_client) for side in (a, b)), strict=True
        )
        if level in ("doubtful", "unusable")
    ]


def _scale(pairs: list[tuple[Estimate, Estimate]], like: Estimate, units: Units) -> Scale:
    if like.role == "ratio":
        return Scale("%", 100)
    return units.scale(
        like.unit, min(abs(each.value) for pair in pairs for each in pair if each.unit == like.unit)
    )


def _parameters(a: Result, b: Result, units: Units) -> Table:
    pairs, rows, cautions = _pairs(a, b), [], []
    for one, other in pairs:
        scale = _scale(pairs, one, units)
        values = (
            with_sd(scale.factor * each.value, scale.factor * each.sd) + ", fixed" * each.fixed
            for each in (one, other)
        )
        beyond = beyond_uncertainty(one.value, one.sd, other.value, other.sd)
        rows.append(
            (one.label, scale.unit, *values, _change(one.value, other.value), "yes" if beyond else "no")
        )
        own = [f"in {letter}, {each.caution}" for letter, each in (("A", one), ("B", other)) if each.caution]
        cautions.append("; ".join(own) or None)
    header = ("Parameter", "Unit", "A", "B", "Change", "Beyond the uncertainty")
    shared = cautions[0] if len(cautions) > 1 and len(set(cautions)) == 1 else None
    return Table(
        "Parameters", header, tuple(rows), "llrrrr", _YARDSTICK, tuple(cautions), shared_caution=shared
    )


def _stiffness(a: Result, b: Result, units: Units) -> list[Figure]:
    if not (pairs := _pairs(a, b, "storey")):
        return []
    scale, storeys = _scale(pairs, pairs[0][0], units), np.array([one.number for one, _ in pairs], float)
    marks = []
    for side, letter in enumerate("AB"):
        value, low, high = (
            scale.factor * np.array([(pair[side].value, pair[side].low, pair[side].high) for pair in pairs]).T
        )
        marks.append(
            Points(storeys + 0.16 * side - 0.08, value, letter, side, low, high, "square" if side else "dot")
        )
    chart = Chart(
        tuple(marks), "Storey", scale.titled("Stiffness"), x_range=(0.5, storeys.max() + 0.5), whole="x"
    )
    return [Figure("Storey stiffness", [chart], "Bars are 95 % intervals.")]


def _modes(a: Result, b: Result) -> Table:
    rows = []
    for count, (one, other) in enumerate(zip(a.modes, b.modes, strict=False), 1):
        ours, theirs = np.array(one.shape), np.array(other.shape)
        mac = (ours @ theirs) ** 2 / (ours @ ours) / (theirs @ theirs) if len(ours) == len(theirs) else None
        beyond = beyond_uncertainty(
            one.frequency_hz, one.frequency_sd, other.frequency_hz, other.frequency_sd
        )
        rows.append(
            (
                str(count),
                *(with_sd(each.frequency_hz, each.frequency_sd) for each in (one, other)),
                _change(one.frequency_hz, other.frequency_hz),
                "yes" if beyond else "no",
                *(fixed(100 * each.damping_ratio, 2) for each in (one, other)),
                fixed(mac, 3),
            )
        )
    header = (
        "Mode",
        "A (Hz)",
        "B (Hz)",
        "Change",
        "Beyond the uncertainty",
        "Damping A (%)",
        "Damping B (%)",
        "MAC",
    )
    caption = "Of the fitted frames, ± one SD. MAC is the agreement of the two shapes: 1 is perfect."
    return Table("Modes", header, tuple(rows), "lrrrrrrr", caption)


def _shapes(a: Result, b: Result) -> list[Figure]:
    charts = []
    for count, (one, other) in enumerate(list(zip(a.modes, b.modes, strict=False))[:_SHAPES_SHOWN], 1):
        # A shape has no sign of its own.
        sign = math.copysign(1, sum(x * y for x, y in zip(one.shape, other.shape, strict=False)))
        lines = (
            Line(np.append(0, shape), np.arange(len(shape) + 1.0), "AB"[side], side, dashed=bool(side))
            for side, shape in enumerate((np.array(one.shape), sign * np.array(other.shape)))
        )
        charts.append(
            Chart(
                (Rule(0, vertical=True), *lines),
                "Displacement",
                "Floor",
                f"Mode {count}",
                (-1.15, 1.15),
                whole="y",
            )
        )
    return (
        [Figure("Mode shapes", charts, "Each is scaled to a largest value of 1.", len(charts))]
        if charts
        else []
    )
