"""The stretches that were missing or hidden, in the sensors and in the input."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import Flags, Floats
from ...study.result import RebuiltInput, Result
from ...study.settings.channels import Input
from ..document import Block, Section, Table
from ..drawing.envelope import runs, time_step
from ..figure import Chart
from ..phrases.channels import prepared_input_title
from ..phrases.gaps import MOST_LISTED, expectation, gap_marks, gap_table
from ..phrases.numbers import span
from ..phrases.units import Scale, units_of
from .histories import BANDS, ROWS, USUAL_BAND, miss_chart, stack, trace_chart
from .wording import in_groups, input_scale

_STRETCHES_PRINTED = 3


@dataclass(frozen=True)
class _Lost:
    """The ``rows`` that were lost, at the times ``window``, and the ``context`` that is drawn around them."""

    rows: slice
    window: tuple[float, float]
    context: slice


@dataclass(frozen=True)
class _Shown:
    """A stretch with its figure's parts, and its lines of the table."""

    stretch: _Lost
    title: str
    charts: Sequence[partial[Chart]]
    caption: str
    lines: Sequence[tuple[str, ...]]


def has_gaps(result: Result) -> bool:
    return result.rebuilt_input is not None or any(trace.rebuilt.any() for trace in result.response.sensors)


def rebuilt(result: Result, band: str = USUAL_BAND) -> Section:
    data = result.response
    stretches, count = _longest(np.logical_or.reduce([trace.rebuilt for trace in data.sensors]), data.time)
    shown = [_of_sensors(result, stretch, band) for stretch in stretches]
    if (whole := result.rebuilt_input) and (shaking := result.study.input):
        stretches, more = _longest(np.isnan(whole.measured), whole.time)
        shown = [*(_of_input(result, whole, shaking, stretch, band) for stretch in stretches), *shown]
        count += more
    shown = sorted(shown, key=lambda each: each.stretch.rows.start - each.stretch.rows.stop)[:MOST_LISTED]
    blocks: list[Block] = [
        replace(stack(title, group, each.caption), printed=rank < _STRETCHES_PRINTED)
        for rank, each in enumerate(shown)
        for title, group in in_groups(f"{each.title}, {span(each.stretch.window)}", each.charts, ROWS)
    ]
    if result.gaps:
        blocks.append(gap_table(result.gaps))
    note = f"The {len(shown)} longest of {count} stretches." if count > len(shown) else ""
    header = ("Stretch", "Channel", "Samples were", "Samples", "Mean SD")
    rows = tuple(line for each in shown for line in each.lines)
    return Section(
        "Rebuilt stretches", (*blocks, Table("All rebuilt stretches", header, rows, "lllrr", note))
    )


def _longest(lost: Flags, time: Floats) -> tuple[list[_Lost], int]:
    """The longest stretches of ``lost`` samples, and how many there are in all."""
    step = time_step(time)
    gaps, found = runs(lost, time, step), []
    for first, end in gaps[np.argsort(gaps[:, 0] - gaps[:, 1], kind="stable")[:MOST_LISTED]].tolist():
        window, margin = (float(time[first]), float(time[end - 1] + step)), max((end - first) // 3, 20)
        # The context stops where time jumps.
        ends = np.searchsorted(time, (window[0] - margin * step, window[1] + margin * step))
        found.append(_Lost(slice(first, end), window, slice(int(ends[0]), int(ends[1]))))
    return found, len(gaps)


def _of_sensors(result: Result, stretch: _Lost, band: str) -> _Shown:
    data, rows, units = result.response, stretch.rows, units_of(result)
    traces = [trace for trace in data.sensors if trace.rebuilt[rows].any()]
    charts, lines = [], []
    for trace in traces:
        gap = trace.rebuilt[rows]
        hidden = bool(np.isfinite(trace.measured[rows][gap]).any())
        charts.append(partial(trace_chart, units, data, trace, band, stretch.context))
        if hidden and len(traces) <= ROWS // 2:
            charts.append(partial(miss_chart, units, data, trace, band, stretch.context))
        lines.append(_line(stretch, trace.name, hidden, trace.sd[rows][gap], units.scale(trace.unit)))
    caption = _expected(result, stretch, of_input=False) + "The fit did not see the shaded samples."
    if any(line[2] == "hidden" for line in lines):
        caption += " Those that were only hidden are drawn too."
    return _Shown(stretch, "Rebuilt stretch", charts, caption, lines)


def _of_input(result: Result, whole: RebuiltInput, shaking: Input, stretch: _Lost, band: str) -> _Shown:
    scale = input_scale(result)

    def chart(part: slice) -> Chart:
        measured, mean, sd = (scale.factor * each[part] for each in (whole.measured, whole.mean, whole.sd))
        marks = gap_marks(whole.time[part], measured, mean, BANDS[band] * sd, band)
        return Chart(marks, y_label=scale.unit, title=prepared_input_title(shaking))

    caption = _expected(result, stretch, of_input=True) + "The band is where the input should have been."
    line = _line(stretch, "the input", False, whole.sd[stretch.rows], scale)
    return _Shown(stretch, "Rebuilt input", [partial(chart, stretch.context)], caption, [line])


def _line(stretch: _Lost, name: str, hidden: bool, sd: Floats, scale: Scale) -> tuple[str, ...]:
    typical = scale.text(float(np.mean(sd)), 2)
    return span(stretch.window), name, "hidden" if hidden else "missing", str(len(sd)), typical


def _expected(result: Result, stretch: _Lost, of_input: bool) -> str:
    """The opening of a caption. Short gaps, and those that a named error model filled, have none."""
    start, stop = stretch.window
    gaps = [
        gap for gap in result.gaps if (gap.sensor is None) == of_input and start <= sum(gap.window) / 2 < stop
    ]
    return f"{expectation(gaps)} " if gaps else ""
