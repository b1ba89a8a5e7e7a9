"""Time histories in rows that share one time axis.

    plot = TimePlot()
    row = plot.add_row("roof", "m/s²")
    row.add_band(time, mean - 2 * sd, mean + 2 * sd, "±2 SD", "mean")
    row.add_curve(time, measured, "Measured", "measured")
    row.add_shading([(10, 12)], "Missing", "hidden")

Names are plain text, and layers of one name share a legend entry. NaN and jumps in time break a curve.
"""

from collections.abc import Sequence
from typing import TypeVar

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QGraphicsSimpleTextItem, QScrollArea, QWidget

from gpsi_app.arrays import Floats
from gpsi_app.report.drawing.envelope import Envelope

from . import items
from .axes import Axis, Canvas, bare_plot
from .colours import Colour, resolve
from .framed import FramedPlot

_HINT = "Drag to pan, scroll to zoom, double-click to see everything."
_AXIS_WIDTH, _RIGHT_MARGIN, _TITLE_HEIGHT = 62, 14, 18

_L = TypeVar("_L", bound=items.Layer)


class Row:
    """One signal's strip. ``plot`` is its pyqtgraph PlotItem, for adding items such as draggable regions."""

    def __init__(self, owner: "TimePlot", name: str, unit: str) -> None:
        self._owner, self.name, self.unit = owner, name, unit
        self.layers: list[items.Layer] = []
        self.plot = bare_plot()
        self.plot.layout.setContentsMargins(0, _TITLE_HEIGHT, 0, 0)
        self.plot.getAxis("left").setWidth(_AXIS_WIDTH)
        self.plot.hideAxis("bottom")
        self.plot.setMouseEnabled(x=True, y=False)
        self.plot.disableAutoRange()
        self.title = QGraphicsSimpleTextItem(
            " ".join((f"{name} ({unit})" if unit else name).split()), self.plot
        )
        self.title.setPos(_AXIS_WIDTH + 4, 0)
        self.cursor = pg.InfiniteLine()
        self.cursor.hide()
        self.plot.addItem(self.cursor, ignoreBounds=True)
        self.apply_theme()

    def add_curve(self, time: Floats, values: Floats, name: str = "", colour: Colour = 0) -> items.Curve:
        """Later curves are drawn over earlier ones. ``time`` ascends; the arrays are kept, not copied."""
        return self._add(items.Curve(Envelope(time, values), name, colour))

    def add_band(
        self, time: Floats, low: Floats, high: Floats, name: str = "", colour: Colour = 0
    ) -> items.Band:
        return self._add(items.Band(Envelope(time, low, high), name, colour))

    def add_shading(
        self, windows: Sequence[tuple[float, float]], name: str = "", colour: Colour = "hidden"
    ) -> items.Shading:
        return self._add(items.Shading(windows, name if len(windows) else "", colour))

    def remove(self, layer: items.Layer) -> None:
        self.layers.remove(layer)
        self.plot.removeItem(layer)
        self._owner._layer_removed()

    def signals(self) -> list[items.Signal]:
        return [layer for layer in self.layers if isinstance(layer, items.Signal)]

    def fit_values(self, start: float, stop: float) -> None:
        """Scale the vertical axis to what is shown between those times."""
        extents = [layer.envelope.extent(start, stop) for layer in self.signals() if layer.isVisible()]
        if ends := [end for extent in extents if extent for end in extent]:
            low, high = min(ends), max(ends)
            margin = 0.06 * (high - low) or 0.1 * abs(high) or 1.0
            self.plot.setYRange(low - margin, high + margin, padding=0)

    def follow_view(self) -> None:
        (start, stop), (low, high) = self.plot.vb.viewRange()
        # Left until painting starts, this would ask for a second paint of every frame.
        self.plot.vb.updateMatrix()
        for layer in self.layers:
            layer.fill_view(QRectF(start, low, stop - start, high - low))

    def apply_theme(self) -> None:
        self.title.setBrush(resolve("text"))
        self.cursor.setPen(resolve("muted"))
        self.plot.getAxis("left").apply_theme()

    def _add(self, layer: _L) -> _L:
        self.layers.append(layer)
        self.plot.addItem(layer, ignoreBounds=True)
        layer.setZValue(layer.depth)
        self._owner._layer_added(layer)
        self.follow_view()
        return layer


class TimePlot(FramedPlot):
    """Rows of time histories with a legend above and a cursor read-out below.

    The view shows everything until the user or `set_range` narrows it, and then stays put across `clear`.
    When the rows need more height than there is, they scroll.
    """

    range_changed = Signal(float, float)

    def __init__(self, parent: QWidget | None = None, row_height: int = 56) -> None:
        super().__init__(parent, Canvas(), _HINT)
        self.rows: list[Row] = []
        self._row_height = row_height
        self._extent: tuple[float, float] | None = None
        self._chosen: tuple[float, float] | None = None
        self._moving = False
        self.canvas.ci.setContentsMargins(0, 2, _RIGHT_MARGIN, 4)
        self.canvas.ci.setSpacing(0)
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setWidget(self.canvas)
        # The time axis has a canvas of its own, so that it stays in sight when the rows scroll.
        self.axis, self._ruler = Axis("bottom"), pg.GraphicsView()
        self.axis.set_text("Time (s)")
        self.axis.hide()
        self._ruler.addItem(self.axis)
        self._ruler.setFixedHeight(2 * self.fontMetrics().height() + 14)
        # Rescaling waits for the hand to stop: axes that jump about during a drag cannot be read.
        self._settle = QTimer(self, singleShot=True, interval=150)
        self._settle.timeout.connect(self.fit_values)
        self._frame(self._scroll, self._ruler)

    def add_row(self, name: str, unit: str = "") -> Row:
        row = Row(self, name, unit)
        self.canvas.place(row.plot, len(self.rows), 0)
        self.rows.append(row)
        self.canvas.setMinimumHeight(len(self.rows) * self._row_height)
        self.axis.show()
        row.plot.vb.sigRangeChanged.connect(self._view_moved)
        row.plot.vb.sigResized.connect(self._align_axis)
        self._align_axis()
        return row

    def clear(self) -> None:
        for row in self.rows:
            row.plot.vb.sigRangeChanged.disconnect(self._view_moved)
            self.canvas.removeItem(row.plot)
            row.layers.clear()
            row.plot.deleteLater()
        self.rows, self._extent = [], None
        self.legend.clear()
        self.canvas.setMinimumHeight(0)
        self.axis.hide()

    def time_range(self) -> tuple[float, float]:
        start, stop = self.rows[0].plot.vb.viewRange()[0] if self.rows else (0.0, 1.0)
        return float(start), float(stop)

    @property
    def zoom(self) -> tuple[float, float] | None:
        """The times on show, unless that is all of them."""
        return self.time_range() if self._chosen and self.rows else None

    def set_range(self, start: float, stop: float) -> None:
        """Show the times from ``start`` to ``stop``, in seconds."""
        self._chosen = (start, stop)
        self._show_range()
        self.fit_values()

    def show_all(self) -> None:
        self._chosen = None
        self._show_range()
        self.fit_values()
        self.range_changed.emit(*self.time_range())

    def fit_values(self) -> None:
        for row in self.rows:
            row.fit_values(*self.time_range())

    def reading(self, row: Row, time: float) -> str:
        """What the read-out says of that row at that time."""
        words, at = [], time
        for layer in row.signals():
            index = layer.envelope.nearest(time)
            if layer.isVisible() and index is not None:
                at = layer.envelope.time[index]
                words.append(layer.reading(index))
        values = ",  ".join(filter(None, words))
        return f"{at:.8g} s   {row.name}:  {values}  {row.unit}".strip() if values else f"{at:.6g} s"

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and self.rows:
            return self._press(event.key())
        return super().eventFilter(watched, event)

    def _pictured(self) -> list[QWidget]:
        return [*super()._pictured(), self._ruler]

    def _press(self, key: int) -> bool:
        view, (start, stop) = self.rows[0].plot.vb, self.time_range()
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            view.translateBy(x=(stop - start) * (0.2 if key == Qt.Key.Key_Right else -0.2))
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            view.scaleBy(x=2 if key == Qt.Key.Key_Minus else 0.5)
        elif key == Qt.Key.Key_Home:
            self.show_all()
        else:
            return False
        return True

    def _align_axis(self) -> None:
        if self.rows:
            strip = self.rows[0].plot.vb.mapRectToScene(self.rows[0].plot.vb.rect())
            self.axis.setGeometry(strip.left(), 0, strip.width(), self._ruler.height())

    def _layer_added(self, layer: items.Layer) -> None:
        self.legend.add(layer.name, layer.colour, layer.swatch)
        layer.setVisible(self.legend.shows(layer.name))
        if isinstance(layer, items.Signal) and len(time := layer.envelope.time):
            start, stop = self._extent or (time[0], time[-1])
            self._extent = (min(start, time[0]), max(stop, time[-1] + layer.envelope.step))
            self._show_range()
            next(row for row in self.rows if layer in row.layers).fit_values(*self.time_range())

    def _layer_removed(self) -> None:
        self.legend.clear()
        for row in self.rows:
            for layer in row.layers:
                self.legend.add(layer.name, layer.colour, layer.swatch)

    def _show_range(self) -> None:
        if self._extent is None:
            return
        (first, last), chosen = self._extent, self._chosen
        start, stop = chosen if chosen and chosen[0] < last and first < chosen[1] else self._extent
        finest = min((layer.envelope.step for row in self.rows for layer in row.signals()), default=0.0)
        self._moving = True
        for row in self.rows:
            row.plot.vb.setLimits(xMin=first, xMax=last, minXRange=min(4 * finest, last - first))
            row.plot.vb.setXRange(start, stop, padding=0)
        self._moving = False

    def _view_moved(self, view: pg.ViewBox, ranges: list[list[float]], changed: list[bool]) -> None:
        next(row for row in self.rows if row.plot.vb is view).follow_view()
        if changed[0] and self.axis.range != ranges[0]:
            self.axis.setRange(*ranges[0])
        if self._moving or not changed[0]:
            return
        start, stop = ranges[0]
        whole = self._extent is not None and stop - start >= 0.9999 * (self._extent[1] - self._extent[0])
        self._chosen = None if whole else (start, stop)
        self._moving = True
        for row in self.rows:
            if row.plot.vb is not view:
                row.plot.vb.setXRange(start, stop, padding=0)
        self._moving = False
        self._settle.start()
        self.range_changed.emit(start, stop)

    def _show_named(self, name: str, shown: bool) -> None:
        for row in self.rows:
            for layer in row.layers:
                if layer.name == name:
                    layer.setVisible(shown)
        self.fit_values()

    def _point_at(self, place: QPointF) -> str:
        under = next((row for row in self.rows if row.plot.vb.sceneBoundingRect().contains(place)), None)
        time = under.plot.vb.mapSceneToView(place).x() if under else 0.0
        for row in self.rows:
            row.cursor.setVisible(under is not None)
            row.cursor.setValue(time)
        return self.reading(under, time) if under else ""

    def _apply_theme(self) -> None:
        self.canvas.setBackground(resolve("background"))
        self._ruler.setBackground(resolve("background"))
        self.axis.apply_theme()
        for row in self.rows:
            row.apply_theme()
