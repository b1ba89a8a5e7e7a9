"""What a figure shows, free of any drawing library, so that window and report draw the same thing.

A ``colour`` is a position in the colour-blind-safe series, or one of "measured", "model", "mean",
"training", "hidden", "prediction", "warning" and "muted". Marks of one ``name`` share a legend entry.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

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


@dataclass(frozen=True, eq=False)
class Band:
    x: Floats
    low: Floats
    high: Floats
    name: str = ""
    colour: Colour = 0


@dataclass(frozen=True, eq=False)
class Points:
    """Markers, with vertical error bars from ``low`` to ``high`` if those are given."""

    x: Floats
    y: Floats
    name: str = ""
    colour: Colour = 0
    low: Floats | None = None
    high: Floats | None = None
    symbol: Literal["dot", "diamond", "square", "speck"] = "dot"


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
