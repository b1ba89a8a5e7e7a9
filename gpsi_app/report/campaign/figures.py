"""Change, stiffness, frequency and damping, test by test."""

from collections.abc import Callable, Mapping

import numpy as np

from ...study.results.comparison import Comparison, ModeSummary
from ..figure import Chart, Figure, Mark, Points, Rule
from ..phrases.units import Units
from .wording import meaning_of_change, pages, stiffness_scale, threshold_text

_STOREYS_A_FIGURE, _MODES_A_FIGURE = 8, 4
_NUMBERED = "Tests are numbered as in the tables."
# A value, and the ends of its bar.
Bar = tuple[float, float, float]


def change_figures(comparison: Comparison) -> list[Figure]:
    changes = [change for row in comparison.changes for change in row if change]
    if not changes:
        return []
    # One scale for all storeys, so that scatter in one does not look like damage in another.
    low = 100 * min(-comparison.threshold, -0.005, *(change.low for change in changes))
    high = 100 * min(max(0.0, *(change.high for change in changes)), 1.0)
    y_range = (low - 0.1 * (high - low), high + 0.15 * (high - low))

    def chart(storey: int) -> Chart:
        column = {test: change for test, row in enumerate(comparison.changes) if (change := row[storey])}
        bars = {test: (100 * one.value, 100 * one.low, 100 * one.high) for test, one in column.items()}
        lost = {test: bars.pop(test) for test, change in column.items() if change.alarm}
        marks = [
            Rule(0),
            Rule(-100 * comparison.threshold, f"Loss of {threshold_text(comparison)}", "warning"),
        ]
        points = _points(comparison, {comparison.reference: (0, 0, 0)} | bars, "Change, 95 % interval", lost)
        return _by_test(comparison, [*marks, *points], "Change (%)", f"Storey {storey + 1}", y_range)

    caption = f"{meaning_of_change(comparison)} {_NUMBERED}"
    return _by_storey(comparison, "Change against the reference", chart, caption)


def stiffness_figures(comparison: Comparison, units: Units) -> list[Figure]:
    scale = stiffness_scale(comparison, units)
    summaries = {test: each.summary for test, each in enumerate(comparison.outcomes) if each.summary}

    def chart(storey: int) -> Chart:
        found = {test: summary.storeys[storey] for test, summary in summaries.items()}
        bars = {
            test: (one.value * scale.factor, one.low * scale.factor, one.high * scale.factor)
            for test, one in found.items()
        }
        values, lows, highs = zip(*bars.values(), strict=True)
        # An interval that the data leave open must not flatten the others.
        low, high = min(lows), min(max(highs), 2 * max(values))
        margin = 0.1 * (high - low) or 0.01 * high
        points = _points(comparison, bars, "Stiffness, 95 % interval")
        title, y_range = f"Storey {storey + 1}", (low - margin, high + margin)
        return _by_test(comparison, points, scale.titled("Stiffness"), title, y_range)

    caption = (
        "Each test's own result, with its whole error budget. Judge a loss by the change, not by these bars."
    )
    return _by_storey(comparison, "Stiffness across the tests", chart, f"{caption} {_NUMBERED}")


def mode_figures(comparison: Comparison) -> list[Figure]:
    """Frequency beside damping, a row for each mode that any test measured."""
    modes: dict[int, dict[int, ModeSummary]] = {}
    for test, outcome in enumerate(comparison.outcomes):
        for mode in outcome.summary.modes if outcome.summary else ():
            modes.setdefault(mode.number, {})[test] = mode
    numbers = sorted(modes)

    def charts(number: int) -> list[Chart]:
        hertz = {test: (one.frequency_hz, one.frequency_sd) for test, one in modes[number].items()}
        ratios = {
            test: (100 * one.damping_ratio, 100 * one.damping_sd) for test, one in modes[number].items()
        }
        made = []
        for label, found in (("Frequency (Hz)", hertz), ("Damping (%)", ratios)):
            bars = {test: (value, value - sd, value + sd) for test, (value, sd) in found.items()}
            made.append(
                _by_test(comparison, _points(comparison, bars, "Measured, ± 1 SD"), label, f"Mode {number}")
            )
        return made

    caption = f"As measured, with no model. A test that did not show a mode has no point. {_NUMBERED}"
    groups = (
        [numbers[page.start : page.stop] for page in pages(len(numbers), _MODES_A_FIGURE)] if numbers else []
    )
    return [
        Figure(
            "Frequency and damping across the tests"
            + f", modes {group[0]} to {group[-1]}" * (len(groups) > 1),
            [chart for number in group for chart in charts(number)],
            caption,
            columns=2,
            row_height=1.7,
        )
        for group in groups
    ]


def _points(
    comparison: Comparison, bars: Mapping[int, Bar], name: str, lost: Mapping[int, Bar] | None = None
) -> list[Mark]:
    """``bars`` and ``lost`` are keyed by test. The reference has a marker of its own."""
    base = {test: bar for test, bar in bars.items() if test == comparison.reference}
    others = {test: bar for test, bar in bars.items() if test != comparison.reference}
    marks: list[Mark] = []
    for group, title, colour, symbol in (
        (base, "Reference test", "measured", "square"),
        (others, name, "mean", "dot"),
        (lost, "Loss found", "model", "diamond"),
    ):
        if group:
            value, low, high = np.array(list(group.values()), float).T
            marks.append(Points(np.array(list(group)) + 1.0, value, title, colour, low, high, symbol))  # type: ignore[arg-type]
    return marks


def _by_test(
    comparison: Comparison,
    marks: list[Mark],
    label: str,
    title: str,
    y_range: tuple[float, float] | None = None,
) -> Chart:
    x_range = (0.5, len(comparison.outcomes) + 0.5)
    return Chart(tuple(marks), "Test number", label, title, x_range, y_range, whole="x")


def _by_storey(
    comparison: Comparison, title: str, chart: Callable[[int], Chart], caption: str
) -> list[Figure]:
    groups = pages(comparison.storeys, _STOREYS_A_FIGURE)
    return [
        Figure(
            title + f", storeys {storeys[0] + 1} to {storeys[-1] + 1}" * (len(groups) > 1),
            [chart(storey) for storey in storeys],
            caption,
            columns=min(2, comparison.storeys),
        )
        for storeys in groups
    ]
