"""How gaps are drawn, and what is said of long ones: their source, and the error to expect."""

from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Floats
from ...study.result import Gap
from ..document import Table
from ..drawing.envelope import windows
from ..figure import Band, Line, Mark, Shading
from .numbers import counted, listed, percent, percent_range, span

Span = Callable[[tuple[float, float]], str]

# A record that drops out all the time would otherwise fill pages with its table.
MOST_LISTED = 50


def channel_of(gap: Gap) -> str:
    return "the input" if gap.sensor is None else gap.sensor


def listed_gaps(gaps: Sequence[Gap], most: int = MOST_LISTED) -> list[Gap]:
    """The longest, in order of time."""
    longest = sorted(gaps, key=lambda gap: gap.window[0] - gap.window[1])[:most]
    return sorted(longest, key=lambda gap: gap.window)


def gap_table(gaps: Sequence[Gap], when: Span = span, most: int = MOST_LISTED) -> Table:
    """A row for each of `listed_gaps`."""
    shown = listed_gaps(gaps, most)
    rows = tuple(
        (
            when(gap.window),
            channel_of(gap),
            gap.source,
            percent(gap.expected_error),
            str(gap.trials or "none"),
        )
        for gap in shown
    )
    caption = (
        "The error is RMS error over RMS signal. Each trial cut a similar stretch from the measured samples, "
        "rebuilt it, and compared."
    )
    if any(not gap.trials for gap in shown):
        caption += " With no trials it is only an estimate, and may be too low."
    if len(shown) < len(gaps):
        caption += f" These are the {len(shown)} longest of {len(gaps)} gaps."
    header = ("Gap", "Channel", "Rebuilt mainly from", "Error to expect", "Trials")
    return Table("Long gaps and the error to expect", header, rows, "lllrr", caption)


def expectations(gaps: Sequence[Gap]) -> list[str]:
    """The `expectation` of the input's gaps, and then that of the sensors'."""
    groups = ([gap for gap in gaps if (gap.sensor is None) == of_input] for of_input in (True, False))
    return [expectation(group) for group in groups if group]


def expectation(gaps: Sequence[Gap], when: Span = span) -> str:
    """Two sentences on one or more gaps."""
    channels = listed(list(dict.fromkeys(map(channel_of, gaps))), 4)
    sources = " or ".join(dict.fromkeys(gap.source for gap in gaps))
    windows = {gap.window for gap in gaps}
    opening = f"The gap in {channels}" if len(windows) == 1 else f"{len(windows)} gaps in {channels}"
    opening += f" ({when(gaps[0].window)}) was" if len(windows) == 1 else " were"
    errors = percent_range(gap.expected_error for gap in gaps)
    return f"{opening} rebuilt mainly from {sources}. Expect an error of {errors}{_basis(gaps)}."


def _basis(gaps: Sequence[Gap]) -> str:
    tried = sorted(gap.trials for gap in gaps if gap.trials)
    if not tried:
        return " or more: no similar measured stretch could be tried"
    trials = f"{tried[0]} to " * (tried[0] < tried[-1]) + counted(tried[-1], "trial")
    untried = f" ({len(gaps) - len(tried)} had none, and may be worse)" * (len(tried) < len(gaps))
    return f", going by {trials} on similar measured stretches{untried}"


def gap_marks(time: Floats, measured: Floats, mean: Floats, half: Floats, band: str) -> tuple[Mark, ...]:
    """A signal that is NaN where it was lost, with the ``mean`` there in a band ``half`` to each side."""
    lost, line = np.isnan(measured) & np.isfinite(mean), Line(time, measured, "Measured", "measured")
    if not lost.any():
        return (line,)
    # One sample more on each side joins the rebuilt curve to the measured one.
    mean = np.where(np.convolve(lost, np.ones(3), "same") > 0, mean, np.nan)
    return (
        Shading(windows(lost, time), "Gap", "hidden"),
        Band(time, mean - half, mean + half, f"{band} band", "mean"),
        line,
        Line(time, mean, "Rebuilt", "mean"),
    )
