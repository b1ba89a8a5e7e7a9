"""Numbers, names and groupings that a campaign's words, tables and figures share."""

import math

from ...messages import content_of
from ...study.results.comparison import Change, Comparison, Summary
from ..phrases.notes import readable
from ..phrases.numbers import fixed, listed, number
from ..phrases.units import SI, Scale, Units


def chance(probability: float) -> str:
    """No probability is shown as certain."""
    if 0.01 <= probability <= 0.99:
        return f"{100 * probability:.0f}\u00a0%"
    return "<\u00a01\u00a0%" if probability < 0.5 else ">\u00a099\u00a0%"


def threshold_text(comparison: Comparison) -> str:
    return f"{number(100 * comparison.threshold)}\u00a0%"


def change_texts(change: Change) -> tuple[str, str]:
    """The change and its interval in percent, to decimals that tell the interval's ends apart."""
    width = 100 * (change.high - change.low)
    decimals = 0 if width > 30 else 1 if width > 0.5 else 2
    value, low, high = (
        "+" * (round(100 * share, decimals) > 0) + fixed(100 * share, decimals)
        for share in (change.value, change.low, change.high)
    )
    return f"{value}\u00a0%", f"{low} to {high}\u00a0%"


def quoted(comparison: Comparison, tests: list[int]) -> str:
    return listed([f"“{comparison.outcomes[test].name}”" for test in tests])


def own_warnings(summary: Summary, units: Units = SI) -> tuple[str, ...]:
    """Less the verdict's reasons, which the summary gives, and the lack of an input, which a table does."""
    return readable(
        (
            each
            for each in summary.warnings
            if each not in summary.reasons and content_of(each).topic != "no input"
        ),
        units,
    )


def stiffness_scale(comparison: Comparison, units: Units) -> Scale:
    values = [storey.value for each in comparison.outcomes if each.summary for storey in each.summary.storeys]
    return units.scale("N/m", min(values, default=0.0))


def pages(storeys: int, most: int) -> list[range]:
    """The 0-based storeys, in groups of about equal size that each fit a page."""
    size = math.ceil(storeys / math.ceil(storeys / most))
    return [range(first, min(first + size, storeys)) for first in range(0, storeys, size)]


def by_method(comparison: Comparison) -> tuple[list[int], list[int]]:
    """The tests whose changes are direct, and those whose changes are ratios of stiffnesses."""
    direct, ratios = (
        [test for test, row in enumerate(comparison.changes) if any(c and c.direct == wanted for c in row)]
        for wanted in (True, False)
    )
    return direct, ratios


def meaning_of_change(comparison: Comparison) -> str:
    direct, ratios = by_method(comparison)
    ratio = "the ratio of the storey's stiffness to the reference's"
    if not direct:
        return f"A change is {ratio}, less one."
    columns = "A change is that of the storey's columns, fitted to the change in the measured modes."
    return f"{columns} In {quoted(comparison, ratios)} it is {ratio} instead." if ratios else columns
