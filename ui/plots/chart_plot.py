"""Charts other than time histories, singly or in a grid."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QGraphicsSimpleTextItem, QWidget

from gpsi_app.arrays import Floats
from gpsi_app.report.figure import Band, Bars, Chart, Label, Line, Mark, Points, Rule, Shading
from gpsi_app.report.phrases.numbers import number

from .axes import OVERHANG, Canvas, bare_plot
from .colours import resolve
from .framed import FramedPlot
from .legend import Legend, Swatch

_HINT = "Drag to pan, scroll to zoom, double-click to see everything."
_SYMBOLS = {"dot": ("o", 8), "diamond": ("d", 13), "square": ("s", 8), "speck": ("o", 4), "fine": ("o", 5)}
# Qt strokes a wide line many times slower than a hairline.
_WIDE_UP_TO = 150


class _Canvas(Canvas):
    scrolled = False

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier or not self.scrolled:
            super().wheelEvent(event)
        else:
            event.ignore()


class _Cell:
    """One chart and the items that draw it."""

    def __init__(self, chart: Chart) -> None:
        self.chart, self.plot = chart, bare_plot()
        self.items: list[tuple[str, Any]] = []
        self.title = QGraphicsSimpleTextItem(" ".join(chart.title.split()), self.plot)
        self.plot.setFlag(self.plot.GraphicsItemFlag.ItemClipsChildrenToShape)
        self.plot.layout.setContentsMargins(2, 20 if chart.title else 8, OVERHANG, 5)
        width = 76 if chart.axes == "both" else 12
        self.title.setPos(width + 4, 1)
        for side, label, log, letter in (
            ("bottom", chart.x_label, chart.log_x, "x"),
            ("left", chart.y_label, chart.log_y, "y"),
        ):
            axis = self.plot.getAxis(side)
            axis.set_text(label)
            axis.logMode, axis.whole = log, chart.whole == letter
        self.plot.getAxis("left").setWidth(width)
        self.plot.getAxis("bottom").names = chart.x_names
        self.plot.showAxis("left", chart.axes == "both")
        self.plot.showAxis("bottom", chart.axes != "none")

    def paint(self, legend: Legend) -> None:
        for _, item in self.items:
            self.plot.vb.removeItem(item)
        self.items = [(mark.name, item) for mark in self.chart.marks for item in self._items(mark)]
        for name, item in self.items:
            item.setVisible(legend.shows(name))
            self.plot.vb.addItem(item, ignoreBounds=isinstance(item, pg.LinearRegionItem | pg.TextItem))
        self.title.setBrush(resolve("text"))
        for side in ("left", "bottom"):
            self.plot.getAxis(side).apply_theme()

    def fit(self) -> None:
        view, chart = self.plot.vb, self.chart
        view.enableAutoRange()
        if chart.x_range:
            view.setXRange(*self._x(np.array(chart.x_range)), padding=0)
        if chart.y_range:
            view.setYRange(*self._y(np.array(chart.y_range)), padding=0)

    def reading(self, place: QPointF) -> str:
        chart, point = self.chart, self.plot.vb.mapSceneToView(place)
        x, y = (
            10 ** min(v, 300) if log else v for v, log in ((point.x(), chart.log_x), (point.y(), chart.log_y))
        )
        words = [f"{chart.x_label or 'x'}: {number(x, 5)}"]
        if chart.axes == "both":
            words.append(f"{chart.y_label or 'y'}: {number(y, 5)}")
        return "" if chart.axes == "none" else "   ".join(filter(None, (chart.title, *words)))

    def _x(self, values: Floats) -> Floats:
        return _scaled(values, self.chart.log_x)

    def _y(self, values: Floats) -> Floats:
        return _scaled(values, self.chart.log_y)

    def _items(self, mark: Mark) -> list[Any]:
        ink, tint = resolve(mark.colour), resolve(mark.colour)
        dashed = Qt.PenStyle.DashLine
        match mark:
            case Line():
                x, y = self._x(mark.x), self._y(mark.y)
                width = 2.4 if mark.bold else 1.6 if len(x) <= _WIDE_UP_TO else 1
                pen = pg.mkPen(ink, width=width, style=dashed if mark.dashed else Qt.PenStyle.SolidLine)
                line = pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=len(x) <= 3000)
                return [line, *([_dots(x, y, size=7, pen=None, brush=ink)] if mark.markers else [])]
            case Points():
                x, (symbol, size) = self._x(mark.x), _SYMBOLS[mark.symbol]
                tint.setAlphaF({"speck": 0.45, "diamond": 0.0}.get(mark.symbol, 1.0))
                pen = pg.mkPen(ink, width=1.5) if mark.symbol == "diamond" else None
                dots = _dots(x, self._y(mark.y), symbol=symbol, size=size, pen=pen, brush=tint)
                if mark.low is None or mark.high is None:
                    return [dots]
                ends = self._y(np.column_stack([mark.low, mark.high]))
                keep = np.isfinite(ends).all(axis=1)
                faint = resolve(mark.colour)
                faint.setAlphaF(0.4)
                pen = pg.mkPen(faint) if mark.symbol == "fine" else pg.mkPen(ink, width=2)
                return [
                    pg.PlotCurveItem(np.repeat(x[keep], 2), ends[keep].ravel(), connect="pairs", pen=pen),
                    dots,
                ]
            case Band():
                tint.setAlphaF(0.3)
                x, low, high = self._x(mark.x), self._y(mark.low), self._y(mark.high)
                keep = np.isfinite(x + low + high)
                return [_area(x[a:b], low[a:b], high[a:b], tint) for a, b in _stretches(keep)]
            case Bars():
                tint.setAlphaF(0.75)
                heights = np.repeat(mark.heights, 2)
                return [_area(np.repeat(self._x(mark.edges), 2)[1:-1], 0 * heights, heights, tint)]
            case Rule():
                at = (self._x if mark.vertical else self._y)(np.array([mark.value]))[0]
                return (
                    [pg.InfiniteLine(at, 90 * mark.vertical, pg.mkPen(ink, style=dashed))]
                    if np.isfinite(at)
                    else []
                )
            case Shading():
                tint.setAlphaF(0.14)
                spans = [self._x(np.array(window)) for window in mark.windows]
                look = {"brush": tint, "pen": pg.mkPen(None), "movable": False}
                return [pg.LinearRegionItem(tuple(span), **look) for span in spans if np.isfinite(span).all()]
            case Label():
                text = pg.TextItem(mark.text, ink, anchor=(float(mark.before), 0.5))
                text.setPos(self._x(np.array([mark.x]))[0], self._y(np.array([mark.y]))[0])
                return [text]


class ChartPlot(FramedPlot):
    """Draws the report's `Chart`s, with a legend above and a cursor read-out below."""

    def __init__(self, parent: QWidget | None = None) -> None:
        self._canvas = _Canvas()
        super().__init__(parent, self._canvas, _HINT)
        self.cells: list[_Cell] = []
        self.canvas.ci.setContentsMargins(2, 2, 2, 2)
        self.canvas.ci.setSpacing(2)
        self._frame(self.canvas)

    def leave_wheel_to_page(self) -> None:
        """For a chart on a page that scrolls."""
        self._canvas.scrolled = True
        self._hint = _HINT.replace("scroll", "Ctrl+scroll")
        self.readout.setText(self._hint)

    def set_chart(self, chart: Chart | None) -> None:
        self.clear()
        if chart is not None:
            self.add_chart(chart)

    def add_chart(self, chart: Chart, row: int = 0, column: int = 0) -> None:
        cell = _Cell(chart)
        for mark in chart.marks:
            self.legend.add(mark.name, mark.colour, _swatch(mark))
        cell.paint(self.legend)
        cell.fit()
        self.cells.append(cell)
        self.canvas.place(cell.plot, row, column)

    def share_x(self) -> None:
        """Pan and zoom the charts together, and name their axis under the last one alone."""
        for cell in self.cells[:-1]:
            cell.plot.setXLink(self.cells[-1].plot)
            cell.plot.getAxis("bottom").set_text("")

    def clear(self) -> None:
        for cell in self.cells:
            self.canvas.removeItem(cell.plot)
            cell.plot.deleteLater()
        self.cells = []
        self.legend.clear()

    def show_all(self) -> None:
        for cell in self.cells:
            cell.fit()

    def _show_named(self, name: str, shown: bool) -> None:
        for cell in self.cells:
            for its_name, item in cell.items:
                if its_name == name:
                    item.setVisible(shown)
            cell.plot.vb.updateAutoRange()

    def _point_at(self, place: QPointF) -> str:
        under = [cell for cell in self.cells if cell.plot.vb.sceneBoundingRect().contains(place)]
        return under[0].reading(place) if under else ""

    def _apply_theme(self) -> None:
        self.canvas.setBackground(resolve("background"))
        for cell in self.cells:
            cell.paint(self.legend)


def _scaled(values: Floats, log: bool) -> Floats:
    with np.errstate(all="ignore"):
        values = np.log10(values) if log else np.asarray(values, dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def _stretches(keep: Any) -> list[list[int]]:
    return np.flatnonzero(np.diff(np.r_[False, keep, False])).reshape(-1, 2).tolist()


def _dots(x: Floats, y: Floats, **look: Any) -> pg.ScatterPlotItem:
    keep = np.isfinite(x + y)
    return pg.ScatterPlotItem(x[keep], y[keep], antialias=True, **look)


def _area(x: Floats, low: Floats, high: Floats, tint: Any) -> pg.PlotCurveItem:
    return pg.PlotCurveItem(
        np.r_[x, x[::-1]], np.r_[low, high[::-1]], pen=None, brush=tint, fillLevel="enclosed"
    )


def _swatch(mark: Mark) -> Swatch:
    if isinstance(mark, Points):
        return "dot" if mark.symbol == "speck" or mark.symbol == "fine" else mark.symbol
    if isinstance(mark, Line | Rule):
        return "dashed" if isinstance(mark, Rule) or mark.dashed else "line"
    return "area"
