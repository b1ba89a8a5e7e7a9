"""Curves, bands and shading whose cost of drawing does not grow with the record."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, QTransform

from gpsi_app.arrays import Floats
from gpsi_app.report.drawing.envelope import Envelope, runs

from .colours import Colour, resolve
from .legend import Swatch

# Past this many pixels of line a curve is a solid block, and columns look the same for far less work.
_INK_BUDGET = 15_000
# Qt draws nothing, or draws slowly, far outside its surface.
_FAR = 1e5


class Layer(pg.GraphicsObject):
    """Something drawn across a row, in device pixels."""

    opacity_share, depth = 1.0, -1
    swatch: Swatch = "area"

    def __init__(self, name: str, colour: Colour) -> None:
        super().__init__()
        self.name, self.colour = name, colour
        self._bounds = QRectF()

    def ink(self) -> QColor:
        colour = resolve(self.colour)
        colour.setAlphaF(self.opacity_share)
        return colour

    def fill_view(self, bounds: QRectF) -> None:
        self.prepareGeometryChange()
        self._bounds = bounds

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: Any) -> None:
        ratio = painter.device().devicePixelRatioF()
        to_pixels = painter.transform() * QTransform.fromScale(ratio, ratio)
        count = round(self._bounds.width() * to_pixels.m11())
        if count > 0:
            painter.setTransform(QTransform.fromScale(1 / ratio, 1 / ratio))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(self.ink())
            self.draw(painter, to_pixels, self._bounds.left(), self._bounds.right(), count)

    def draw(self, painter: QPainter, to_pixels: QTransform, start: float, stop: float, count: int) -> None:
        raise NotImplementedError


class Signal(Layer):
    """A layer that holds samples."""

    def __init__(self, envelope: Envelope, name: str, colour: Colour) -> None:
        super().__init__(name, colour)
        self.envelope = envelope

    def reading(self, index: int) -> str:
        """The sample as the cursor read-out words it."""
        raise NotImplementedError

    def _draw_columns(
        self, painter: QPainter, to_pixels: QTransform, edges: Floats, low: Floats, high: Floats
    ) -> None:
        """Fill each pixel column from ``low`` to ``high``: as one image, which beats a thousand shapes."""
        view = to_pixels.mapRect(self._bounds).toAlignedRect()
        top, bottom = (
            np.fmin(np.maximum(_y(to_pixels, ends) - view.top(), -1), view.height()).astype(np.int16)
            for ends in (high, low)
        )
        # Empty columns have landed just under the last line.
        lines = np.arange(view.height(), dtype=np.int16)[:, None]
        pixels = ((top <= lines) & (lines <= bottom)).astype(np.uint32)
        ink, alpha = self.ink(), self.opacity_share
        premultiplied = QColor.fromRgbF(ink.redF() * alpha, ink.greenF() * alpha, ink.blueF() * alpha, alpha)
        pixels *= np.uint32(premultiplied.rgba())
        image = QImage(pixels.data, len(edges), len(lines), QImage.Format.Format_ARGB32_Premultiplied)
        painter.drawImage(QPoint(round(edges[0] * to_pixels.m11() + to_pixels.dx()), view.top()), image)


class Curve(Signal):
    """A line, broken at missing samples and at jumps in time."""

    swatch: Swatch = "line"

    def reading(self, index: int) -> str:
        value = self.envelope.low[index]
        return f"{self.name} {'missing' if np.isnan(value) else format(value, '.4g')}".strip()

    def draw(self, painter: QPainter, to_pixels: QTransform, start: float, stop: float, count: int) -> None:
        envelope = self.envelope
        part = envelope.visible(start, stop)
        samples = part.stop - part.start
        if samples <= 4 * count:
            time, y = envelope.time[part], _y(to_pixels, envelope.low[part])
            sparse = (stop - start) / envelope.step < 1.5 * count
            if sparse or np.nansum(np.abs(np.diff(y))) < _INK_BUDGET:
                x = _x(to_pixels, time)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                pen = QPen(self.ink(), 1)
                pen.setCosmetic(True)
                painter.setPen(pen)
                for first, end in runs(np.isfinite(y), time, envelope.step):
                    if end - first > 1:
                        painter.drawPolyline(_polygon(x[first:end], y[first:end]))
                    else:
                        painter.drawEllipse(QRectF(x[first] - 1, y[first] - 1, 2, 2))
                return
        edges, low, high = envelope.columns(start, stop, count)
        # Reach each column to the one before it, or a steep line would fall into dots.
        before = low[:-1].copy()
        low[1:] = np.where(high[:-1] < low[1:], high[:-1], low[1:])
        high[1:] = np.where(before > high[1:], before, high[1:])
        self._draw_columns(painter, to_pixels, edges, low, high)


class Band(Signal):
    """The area between two signals, drawn one finite run at a time."""

    opacity_share, depth = 0.3, -2

    def reading(self, index: int) -> str:
        half = (self.envelope.high[index] - self.envelope.low[index]) / 2
        return f"{self.name} ±{half:.3g}".strip() if np.isfinite(half) else ""

    def draw(self, painter: QPainter, to_pixels: QTransform, start: float, stop: float, count: int) -> None:
        envelope = self.envelope
        if (stop - start) / envelope.step > count:
            self._draw_columns(painter, to_pixels, *envelope.columns(start, stop, count))
            return
        part = envelope.visible(start, stop)
        time = envelope.time[part]
        x = _x(to_pixels, time)
        low, high = _y(to_pixels, envelope.low[part]), _y(to_pixels, envelope.high[part])
        for first, end in runs(np.isfinite(low + high), time, envelope.step):
            run = slice(first, end)
            painter.drawPolygon(_polygon(np.r_[x[run], x[run][::-1]], np.r_[low[run], high[run][::-1]]))


class Shading(Layer):
    """Stretches of time, tinted from top to bottom."""

    opacity_share, depth = 0.13, -3

    def __init__(self, windows: Sequence[tuple[float, float]], name: str, colour: Colour) -> None:
        super().__init__(name, colour)
        self.windows = np.array(windows, dtype=float).reshape(-1, 2)

    def draw(self, painter: QPainter, to_pixels: QTransform, start: float, stop: float, count: int) -> None:
        view = to_pixels.mapRect(self._bounds)
        shown = self.windows[(self.windows[:, 1] > start) & (self.windows[:, 0] < stop)]
        pixels = np.clip((shown - start) / (stop - start) * count, 0, count).astype(int)
        # Merged by pixel, so that a thousand one-sample gaps are neither slow nor opaque.
        cover = np.zeros(count + 3, dtype=int)
        np.add.at(cover, pixels[:, 0], 1)
        np.add.at(cover, np.maximum(pixels[:, 1], pixels[:, 0] + 2), -1)
        for left, right in np.flatnonzero(np.diff(np.r_[False, np.cumsum(cover) > 0])).reshape(-1, 2):
            painter.drawRect(QRectF(view.left() + left, view.top(), right - left, view.height()))


def _x(to_pixels: QTransform, time: Floats) -> Floats:
    return (time * to_pixels.m11() + to_pixels.dx()).clip(-_FAR, _FAR)


def _y(to_pixels: QTransform, values: Floats) -> Floats:
    return (values * to_pixels.m22() + to_pixels.dy()).clip(-_FAR, _FAR)


def _polygon(x: Floats, y: Floats) -> QPolygonF:
    polygon = pg.functions.create_qpolygonf(len(x))
    points = pg.functions.ndarray_from_qpolygonf(polygon)
    points[:, 0], points[:, 1] = x, y
    return polygon
