"""A repaired record: its file, its figure, and what is said of it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...normal import Z95
from ...progress import SILENT, Monitor
from ...study.fill import FilledRecord
from ..figure import Chart, Figure
from ..phrases.gaps import Span, expectation, gap_marks, listed_gaps
from ..phrases.numbers import counted, listed, span
from .csv_text import as_text, text_rows, write_columns
from .saving import Destination, saving

# More gaps than this are summed up, so that the lines fit a terminal's screen.
_GAPS_TOLD = 10


def write_filled_csv(filled: FilledRecord, path: Destination, monitor: Monitor = SILENT) -> None:
    """``time``, or ``sample`` from 0 if the rate is unknown; then ``NAME``, ``NAME sd`` and ``NAME rebuilt``
    by channel, in the file's own units.
    """
    header = ["sample" if filled.time is None else "time"]
    columns: list[NDArray[Any]] = [np.arange(len(filled.values)) if filled.time is None else filled.time]
    for index, (name, unit) in enumerate(zip(filled.names, filled.units, strict=True)):
        # The reader takes no unit from brackets that hold others of their kind.
        suffix = "" if not unit else f" [{unit}]" if "(" in unit else f" ({unit})"
        header += map(as_text, (name + suffix, f"{name} sd{suffix}", f"{name} rebuilt"))
        columns += [filled.values[:, index], filled.sd[:, index], filled.rebuilt[:, index]]
    with saving(path) as stream:
        stream.write(text_rows([header]))
        write_columns(stream, columns, monitor)


def filled_lines(filled: FilledRecord) -> Iterator[str]:
    """What was rebuilt, and the errors to expect. The record's warnings are not among them."""
    yield headline(filled)
    when = span_of(filled)
    if len(filled.gaps) > _GAPS_TOLD:
        yield f"{expectation(filled.gaps, when)} The longest:"
    yield from (f"  {expectation([gap], when)}" for gap in listed_gaps(filled.gaps, _GAPS_TOLD))


def headline(filled: FilledRecord) -> str:
    names = [name for name, flags in zip(filled.names, filled.rebuilt.T, strict=True) if flags.any()]
    if not names:
        return "Nothing was rebuilt."
    short = "" if filled.gaps else " Every gap is short, and was filled from the samples around it."
    return f"Rebuilt {counted(int(filled.rebuilt.sum()), 'sample')} of {listed(names, 4)}.{short}"


def span_of(filled: FilledRecord) -> Span:
    """How to word the window of one of its gaps."""
    if filled.time is None:
        return lambda window: f"samples {window[0]:.0f}–{window[1] - 1:.0f}"
    return span


def filled_figure(filled: FilledRecord) -> Figure:
    """A row for each channel, those with rebuilt samples first."""
    time = np.arange(len(filled.values), dtype=float) if filled.time is None else filled.time
    order = np.argsort(~filled.rebuilt.any(axis=0), kind="stable").tolist()
    charts = [partial(_chart, filled, time, index) for index in order]
    return Figure("The repaired record", charts, row_height=0.9, histories=True)


def _chart(filled: FilledRecord, time: Floats, index: int) -> Chart:
    values, rebuilt = filled.values[:, index], filled.rebuilt[:, index]
    marks = gap_marks(time, np.where(rebuilt, np.nan, values), values, Z95 * filled.sd[:, index], "95 %")
    return Chart(marks, y_label=(filled.units[index] or "").replace("^2", "²"), title=filled.names[index])
