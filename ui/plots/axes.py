"""Axes as every plot here wants them: true values on the ticks, themed, and labelled in plain text."""

import html
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QSizePolicy

from .colours import resolve


class Axis(pg.AxisItem):
    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=4)
        # "km/s²" and "(×0.001)" are both easy to misread.
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=1, maxTextLevel=0, tickAlpha=255)
        if side == "left":
            self.setCacheMode(self.CacheMode.DeviceCoordinateCache)

    def set_text(self, text: str) -> None:
        self.setLabel(html.escape(text))

    def updateAutoSIPrefix(self) -> None:
        """pyqtgraph would lay the label out again at every step of a pan."""

    def apply_theme(self) -> None:
        self.setPen(resolve("muted"))
        self.setTextPen(resolve("text"))

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, float]]:
        """Round steps that leave room for each number, and give even a short row two or three."""
        if self._tickSpacing is not None:
            return self._tickSpacing
        count = max(size / (90 if self.orientation == "bottom" else 36), 3)
        rough = f"{abs(maxVal - minVal) / count:e}"
        lead, power = float(rough.split("e")[0]), int(rough.split("e")[1])
        step = (1 if lead < 1.3 else 2 if lead < 2.8 else 5 if lead < 7 else 10) * 10.0**power
        return [(max(step, 1.0) if self.logMode else step, 0.0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[Any]:
        if self.logMode:
            return self.logTickStrings(values, scale, spacing)
        return [f"{0 if abs(value) < 1e-6 * spacing else value:.10g}".replace("-", "−") for value in values]


def bare_plot() -> pg.PlotItem:
    """A plot with our axes and without pyqtgraph's own menu, whose exports are unreliable."""
    plot = pg.PlotItem(axisItems={"left": Axis("left"), "bottom": Axis("bottom")}, enableMenu=False)
    plot.hideButtons()
    return plot


def readout_label(hint: str) -> QLabel:
    """The line under a plot that says what is at the cursor."""
    label = QLabel(hint)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    label.setIndent(4)
    return label
