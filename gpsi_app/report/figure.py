"""What a figure shows, free of any drawing library, so that window and report draw the same thing.

A ``colour`` is a position in the colour-blind-safe series, or one of "measured", "model", "mean",
"training", "hidden", "prediction", "warning" and "muted". Marks of one ``name`` share a legend entry.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from ..arrays import Floats

Colour = int | str


@dataclass(frozen=True, eq=False)
class Line:
    x: Floats
    y: Floats
    name: str = ""
    colour: Colour = 0
    dashed: bool = False
    markers: bool = False
    bold: bool = False


@dataclass(frozen=True, eq=False)
class Band:
    x: Floats
    low: Floats
    high: Floats
    name: str = ""
    colour: Colour = 0


@dataclass(frozen=True, eq=False)
class Points:
    """Markers, with vertical error bars from ``low`` to ``high`` if those are given.

    A "fine" one is small and its bar faint, for where there are many.
    """

    x: Floats
    y: Floats
    name: str = ""
    colour: Colour = 0
    low: Floats | None = None
    high: Floats | None = None
    symbol: Literal["dot", "diamond", "square", "speck", "fine"] = "dot"


@dataclass(frozen=True, eq=False)
class Bars:
    """A histogram: ``edges`` has one value more than ``heights``."""

    edges: Floats
    heights: Floats
    name: str = ""
    colour: Colour = 0


@dataclass(frozen=True)
class Rule:
    """A dashed line right across the chart."""

    value: float
    name: str = ""
    colour: Colour = "muted"
    vertical: bool = False


@dataclass(frozen=True)
class Shading:
    """Stretches of the horizontal axis, tinted from top to bottom."""

    windows: tuple[tuple[float, float], ...]
    name: str = ""
    colour: Colour = "hidden"


@dataclass(frozen=True)
class Label:
    """Text at a point, running to the right of it, or to the left if ``before``."""

    x: float
    y: float
    text: str
    colour: Colour = "measured"
    before: bool = False
    name: str = ""


Mark = Line | Band | Points | Bars | Rule | Shading | Label


@dataclass(frozen=True, eq=False)
class Chart:
    """One pair of axes. Later marks are drawn over earlier ones.

    ``whole`` names an axis that counts things, such as storeys. ``x_names`` labels the positions 1, 2, …
    In a figure of time histories, ``y_label`` is the unit alone.
    """

    marks: tuple[Mark, ...]
    x_label: str = ""
    y_label: str = ""
    title: str = ""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    log_x: bool = False
    log_y: bool = False
    whole: Literal["x", "y", ""] = ""
    x_names: tuple[str, ...] = ()
    axes: Literal["both", "x", "none"] = "both"


@dataclass(frozen=True, eq=False)
class Figure:
    """Charts in a grid, row by row; None leaves a place empty.

    A chart may be given as a function that makes it, so that long signals cost nothing until drawn.
    ``histories`` stacks the charts on one time axis; they may hold only lines, bands and shading.
    ``row_height`` is in inches on paper. A figure that is not ``printed`` is left out of reports.
    """

    title: str
    charts: Sequence[Chart | Callable[[], Chart] | None]
    caption: str = ""
    columns: int = 1
    row_height: float = 2.1
    histories: bool = False
    printed: bool = True

    @property
    def rows(self) -> int:
        return -(-len(self.charts) // self.columns)

    def placed(self) -> Iterator[tuple[int, int, Chart]]:
        """Row, column and chart."""
        for index, chart in enumerate(self.charts):
            if chart is not None:
                yield (*divmod(index, self.columns), chart() if callable(chart) else chart)

    def between(self, start: float, stop: float) -> "Figure":
        """These time histories, from ``start`` to ``stop`` only."""
        return self._changed(
            lambda chart: replace(chart, x_range=(start, stop), marks=_cut(chart, start, stop))
        )

    def without(self, names: Collection[str]) -> "Figure":
        return self._changed(
            lambda chart: replace(chart, marks=tuple(m for m in chart.marks if m.name not in names))
        )

    def _changed(self, change: Callable[[Chart], Chart]) -> "Figure":
        def make(chart: Chart | Callable[[], Chart]) -> Chart:
            return change(chart() if callable(chart) else chart)

        return replace(
            self, charts=[None if chart is None else partial(make, chart) for chart in self.charts]
        )


def _cut(chart: Chart, start: float, stop: float) -> tuple[Mark, ...]:
    marks: list[Mark] = []
    for mark in chart.marks:
        if isinstance(mark, Line | Band):
            first, end = np.searchsorted(mark.x, (start, stop))
            part = slice(max(first - 1, 0), end + 1)
            if isinstance(mark, Line):
                marks.append(replace(mark, x=mark.x[part], y=mark.y[part]))
            else:
                marks.append(replace(mark, x=mark.x[part], low=mark.low[part], high=mark.high[part]))
        elif isinstance(mark, Shading):
            inside = tuple(window for window in mark.windows if window[0] < stop and start < window[1])
            marks += [replace(mark, windows=inside)] if inside else []
    return tuple(marks)
