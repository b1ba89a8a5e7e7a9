"""The training, prediction and hidden windows on the plot, with edges that can be dragged."""

from dataclasses import dataclass

import pyqtgraph as pg
from PySide6.QtCore import QObject, Qt, Signal

from gpsi_app.study.settings.analysis import Analysis

from ..plots.colours import on_theme_change, resolve
from .signals_plot import TOOLS, SignalsPlot
from .windows import Stretch, outside


@dataclass(frozen=True)
class Handle:
    """The ``position``-th window of a tool, on one row."""

    tool: str
    position: int
    row: int


class Regions(QObject):
    """``moved(tool, position, window)`` fires when a drag ends."""

    moved = Signal(str, int, object)

    def __init__(self, signals: SignalsPlot) -> None:
        super().__init__(signals)
        self.items: dict[Handle, pg.LinearRegionItem] = {}
        self._signals = signals
        self._settings: Analysis | None = None
        self._sensors: tuple[str, ...] = ()
        self._placing = False
        signals.rows_changed.connect(self._place)
        signals.plot.range_changed.connect(self._free_panning)
        on_theme_change(self._colour)

    def show(self, settings: Analysis, sensors: tuple[str, ...]) -> None:
        if (settings, sensors) != (self._settings, self._sensors):
            self._settings, self._sensors = settings, sensors
            self._place()

    def _wanted(self) -> dict[Handle, Stretch]:
        settings, extent, rows = self._settings, self._signals.extent, range(len(self._signals.plot.rows))
        if settings is None or extent is None:
            return {}
        forecast = settings.predict if self._signals.first_sensor else None
        everywhere = {
            "train": [settings.train] if settings.train else outside(extent, forecast),
            "predict": [forecast] if forecast else [],
        }
        wanted = {
            Handle(tool, position, row): window
            for tool, windows in everywhere.items()
            for position, window in enumerate(windows)
            for row in rows
        }
        for position, hide in enumerate(settings.hide):
            for row, name in zip(rows[self._signals.first_sensor :], self._sensors, strict=False):
                if hide.sensors is None or name in hide.sensors:
                    wanted[Handle("hide", position, row)] = hide.window
        return wanted

    def _place(self) -> None:
        wanted, plot = self._wanted(), self._signals.plot
        for handle in self.items.keys() - wanted.keys():
            item = self.items.pop(handle)
            if handle.row < len(plot.rows):
                plot.rows[handle.row].plot.removeItem(item)
        self._placing = True
        for handle, window in wanted.items():
            if handle not in self.items:
                self.items[handle] = self._new_item(handle)
            self.items[handle].setRegion(window)
        self._placing = False
        self._free_panning()

    def _new_item(self, handle: Handle) -> pg.LinearRegionItem:
        item = pg.LinearRegionItem()
        # Over the curves' layers for the mouse; faint enough not to hide them.
        item.setZValue(51 if handle.tool == "hide" else 50)
        for line in item.lines:
            line.setCursor(Qt.CursorShape.SplitHCursor)
        _paint(item, handle.tool)
        self._signals.plot.rows[handle.row].plot.addItem(item, ignoreBounds=True)
        item.sigRegionChanged.connect(self._dragging)
        item.sigRegionChangeFinished.connect(self._dropped)
        return item

    def _free_panning(self) -> None:
        """A window that fills most of the view passes drags on, or the plot could not be panned."""
        start, stop = self._signals.plot.time_range()
        for item in self.items.values():
            low, high = item.getRegion()
            item.movable = min(high, stop) - max(low, start) < 0.8 * (stop - start)

    def _handle_of(self, item: pg.LinearRegionItem) -> Handle | None:
        return (
            None if self._placing else next((key for key, each in self.items.items() if each is item), None)
        )

    def _dragging(self, item: pg.LinearRegionItem) -> None:
        if handle := self._handle_of(item):
            self._placing = True
            for key, twin in self.items.items():
                if twin is not item and (key.tool, key.position) == (handle.tool, handle.position):
                    twin.setRegion(item.getRegion())
            self._placing = False

    def _dropped(self, item: pg.LinearRegionItem) -> None:
        if handle := self._handle_of(item):
            before = self._wanted()[handle]
            window = self._signals.snap(item.getRegion())
            if window:
                # The edge that was not touched keeps its exact time.
                ends = zip(before, item.getRegion(), window, strict=True)
                start, stop = (old if old == now else round_ for old, now, round_ in ends)
                if start < stop and (start, stop) != before:
                    self.moved.emit(handle.tool, handle.position, (start, stop))
            self._place()

    def _colour(self) -> None:
        for handle, item in self.items.items():
            _paint(item, handle.tool)


def _paint(item: pg.LinearRegionItem, tool: str) -> None:
    colour = resolve(TOOLS[tool][1])
    for line in item.lines:
        line.setPen(pg.mkPen(colour, width=1))
        line.setHoverPen(pg.mkPen(colour, width=4))
    opacity = 0.3 if tool == "hide" else 0.1
    colour.setAlphaF(opacity)
    item.setBrush(colour)
    colour.setAlphaF(opacity + 0.06)
    item.setHoverBrush(colour)
    item.update()
