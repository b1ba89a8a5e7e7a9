"""A spectrogram: power as colour, over time and frequency."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtWidgets import QWidget

from gpsi_app.arrays import Floats
from gpsi_app.report.phrases.numbers import fixed, number

from .axes import Axis, Canvas, bare_plot
from .colours import resolve
from .framed import FramedPlot

_HINT = "Drag to pan, scroll to zoom, double-click to see everything."
# The colours span so many decibels under the highest.
_RANGE_DB = 70.0
# Viridis, which keeps its order for colour-blind readers and in grey.
_COLOURS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")


class HeatPlot(FramedPlot):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, Canvas(), _HINT)
        self.plot, self._key = bare_plot(), pg.PlotItem(axisItems={"right": Axis("right")}, enableMenu=False)
        self.image, self._ramp = (
            pg.ImageItem(autoDownsample=False),
            pg.ImageItem(np.linspace(0, 1, 256)[None]),
        )
        self._area, self._top = QRectF(), 1.0
        table = pg.ColorMap(None, _COLOURS).getLookupTable(nPts=256)
        for place, (plot, image) in enumerate(((self.plot, self.image), (self._key, self._ramp))):
            image.setLookupTable(table)
            plot.addItem(image)
            plot.getAxis("bottom").setHeight(44)
            self.canvas.place(plot, 0, place)
        self.plot.getAxis("bottom").set_text("Time (s)")
        self.plot.getAxis("left").set_text("Frequency (Hz)")
        self._key.hideAxis("left")
        self._key.showAxis("right")
        self._key.getAxis("right").setWidth(62)
        self._key.getAxis("bottom").setStyle(showValues=False, tickLength=0)
        self._key.setMouseEnabled(False, False)
        self._key.hideButtons()
        self._key.setFixedWidth(80)
        self._frame(self.canvas)

    def show_power(
        self, decibels: Floats, span: tuple[float, float], step: float, top: float, unit: str
    ) -> None:
        """``decibels`` (times, f) over one ``unit``, NaN in gaps, at lines ``step`` Hz apart from 0 Hz."""
        highest = float(np.fmax.reduce(decibels, axis=None, initial=-300.0))
        self._area, self._top = QRectF(span[0], -step / 2, span[1] - span[0], step * decibels.shape[1]), top
        self.image.setImage(decibels, levels=(highest - _RANGE_DB, highest))
        self.image.setRect(self._area)
        self._ramp.setRect(QRectF(0, highest - _RANGE_DB, 1, _RANGE_DB))
        self._key.setRange(xRange=(0, 1), yRange=(highest - _RANGE_DB, highest), padding=0)
        self._key.getAxis("right").set_text(f"dB over 1 {unit}")
        self.plot.setLimits(xMin=span[0], xMax=span[1], yMin=0, yMax=self._area.bottom())
        self.show_all()

    def show_all(self) -> None:
        self.plot.setRange(xRange=(self._area.left(), self._area.right()), yRange=(0, self._top), padding=0)

    def _point_at(self, place: QPointF) -> str:
        point, pixel = self.plot.vb.mapSceneToView(place), self.image.mapFromScene(place)
        if not (
            self.plot.vb.sceneBoundingRect().contains(place) and self.image.boundingRect().contains(pixel)
        ):
            return ""
        level = self.image.image[
            min(int(pixel.x()), self.image.width() - 1), min(int(pixel.y()), self.image.height() - 1)
        ]
        return f"{number(point.x())} s   {number(point.y())} Hz   {fixed(float(level), 1)} dB"

    def _show_named(self, name: str, shown: bool) -> None:
        """Its legend is empty."""

    def _apply_theme(self) -> None:
        self.canvas.setBackground(resolve("background"))
        for axis in (self.plot.getAxis("left"), self.plot.getAxis("bottom"), self._key.getAxis("right")):
            axis.apply_theme()
