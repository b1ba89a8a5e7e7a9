"""Axes as every plot here wants them: true values on the ticks, themed, and labelled in plain text."""

import html
import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtGui import QResizeEvent

from gpsi_app.report.phrases.numbers import number

from .colours import resolve

# How far a number at the end of an axis may reach past it, in pixels, before it is left out.
OVERHANG = 12
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Axis(pg.AxisItem):
    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=4)
        self.whole = self.degrees = False
        self.names: tuple[str, ...] = ()
        # "km/s²" and "(×0.001)" are both easy to misread.
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=1, maxTextLevel=0, tickAlpha=255)
        if side == "left":
            self.setCacheMode(self.CacheMode.DeviceCoordinateCache)
        else:
            self.setStyle(hideOverlappingLabels=OVERHANG)

    def set_text(self, text: str) -> None:
        self.setLabel(html.escape(text))
        self.showLabel(bool(text))
        self.degrees = text.endswith("(°)")

    def updateAutoSIPrefix(self) -> None:
        """pyqtgraph would lay the label out again at every step of a pan."""

    def apply_theme(self) -> None:
        self.setPen(resolve("muted"))
        self.setTextPen(resolve("text"))

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, float]]:
        """Round steps that leave room for each number, and give even a short row two or three."""
        count = size / (36 if self.orientation != "bottom" or (self.whole and maxVal < 100) else 90)
        rough = abs(maxVal - minVal) / max(count, 2.2)
        lead, power = (float(part) for part in f"{rough:e}".split("e"))
        if self.degrees and 30 < rough < 270:
            step = 45.0 if rough < 60 else 90.0 if rough < 120 else 180.0
        elif count < 3 and minVal != 0 and not (self.whole or self.logMode):
            step = max(each for each in (1, 1.5, 2, 3, 4, 5, 6, 8) if each <= lead) * 10**power
        else:
            step = (1 if lead < 1.3 else 2 if lead < 2.8 else 5 if lead < 7 else 10) * 10**power
        return [(max(step, 1.0) if self.logMode or self.whole or self.names else step, 0.0)]

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list[float]]]:
        """Decades on a log axis, with 2 and 5 between them when it is short."""
        low, high = sorted((minVal, maxVal))
        if not (math.isfinite(high - low) and high > low):
            return []
        step = self.tickSpacing(low, high, size)[0][0]
        ticks = [step * n for n in range(math.floor(low / step), math.ceil(high / step) + 1)]
        if self.logMode and high - low < max(2.5, size / 200):
            leads = (1, 2, 5) if high - low > 0.8 else (1, 1.5, 2, 3, 4, 5, 6, 8)
            ticks = [tick + math.log10(lead) for tick in ticks for lead in leads]
        return [(step, [tick for tick in ticks if low <= tick <= high])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[Any]:
        if self.logMode and all(value % 1 == 0 for value in values) and min(values, default=0) < -3:
            return ["10" + str(round(value)).translate(_RAISED) for value in values]
        if self.logMode:
            return [number(10 ** min(value, 300), 3) for value in values]
        if self.names:
            return [self.names[round(v) - 1] if 1 <= round(v) <= len(self.names) else "" for v in values]
        return [number(0 if abs(value) < 1e-6 * spacing else value, 10) for value in values]


class Canvas(pg.GraphicsLayoutWidget):
    """A grid of plots that always fills the widget."""

    def place(self, plot: pg.PlotItem, row: int, column: int) -> None:
        self.ci.addItem(plot, row=row, col=column)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        # Whenever its content changes, Qt gives the grid its preferred size.
        if self.centralWidget is not None:
            self.centralWidget.setPreferredSize(self.range.size())


def bare_plot() -> pg.PlotItem:
    """A plot with our axes and without pyqtgraph's own menu, whose exports are unreliable."""
    plot = pg.PlotItem(axisItems={"left": Axis("left"), "bottom": Axis("bottom")}, enableMenu=False)
    plot.hideButtons()
    return plot
