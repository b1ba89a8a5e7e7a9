"""A drawing of the shear frame with its sensors and input, swaying in one of its modes."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from PySide6.QtCore import QElapsedTimer, QPointF, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QHideEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QShowEvent,
)
from PySide6.QtWidgets import QWidget

from gpsi_app.study.settings.channels import Input, Sensor

from ..widgets.copying import offer_copying
from ..widgets.theme import colours, notifier

_SECONDS_A_CYCLE = 1.6
_GROUND_HEIGHT = 36
_TALLEST_STOREY = 80
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class FrameDrawing(QWidget):
    """Slabs are thicker for heavier floors, and columns for stiffer storeys. Flexible joints are rings, and
    a storey that yields has a loop between its columns.
    """

    storey_clicked = Signal(int)  # 0 is the lowest

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.masses: Sequence[float | None] = (None,)
        self.stiffness: Sequence[float | None] = (None,)
        self.flexible = False
        self.heights: Sequence[float] = ()
        self.yielding: Sequence[int] = ()
        self.shape: Sequence[float] = ()
        self.sensors: Sequence[Sensor] = ()
        self.input: Input | None = None
        self._selected = -1
        self._animated = True
        self._clock = QElapsedTimer()
        self._clock.start()
        self._timer = QTimer(self, interval=40)
        self._timer.timeout.connect(self.update)
        self.setAccessibleName("Drawing of the frame")
        self.setMinimumSize(240, 170)
        self.copy = offer_copying(self, lambda: [self])
        notifier().changed.connect(self.update)

    def sizeHint(self) -> QSize:
        return QSize(330, 260)

    def set_frame(self, masses: Sequence[float | None], stiffness: Sequence[float | None]) -> None:
        self.masses, self.stiffness = masses, stiffness
        self.set_shape(self.shape)

    def set_build(self, flexible: bool, heights: Sequence[float | None]) -> None:
        """Storeys are drawn equally high unless each has a height."""
        self.flexible = flexible
        self.heights = [height for height in heights if height] if all(heights) else ()
        self.update()

    def set_yielding(self, storeys: Sequence[int]) -> None:
        self.yielding = storeys
        self.update()

    def set_instruments(self, input_: Input | None, sensors: Sequence[Sensor]) -> None:
        self.input, self.sensors = input_, sensors
        self.update()

    def set_shape(self, shape: Sequence[float]) -> None:
        """Sway in this shape, one value a floor and the largest 1; stand still if it is empty."""
        self.shape = shape if len(shape) == len(self.masses) else ()
        self._run_clock(self.isVisible())

    def set_animated(self, animated: bool) -> None:
        self._animated = animated
        self._run_clock(self.isVisible())

    def select(self, storey: int) -> None:
        self._selected = storey
        self.update()

    @property
    def moving(self) -> bool:
        return self._timer.isActive()

    def showEvent(self, event: QShowEvent) -> None:
        self._run_clock(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self._run_clock(False)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        ground, height = self._levels()
        storey = bisect_right(self._floors(), (ground - event.position().y()) / height) - 1
        if 0 <= storey < len(self.masses):
            self.storey_clicked.emit(storey)

    def paintEvent(self, event: QPaintEvent) -> None:
        look = colours()
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(look.border))
        painter.setBrush(QColor(look.background))
        painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))

        ground, height = self._levels()
        reach, bay = min(22.0, 0.06 * self.width()), min(130.0, 0.27 * self.width())
        left = max(58 + reach, (self.width() - bay) / 2 - 45)
        phase = math.cos(2 * math.pi * self._clock.elapsed() / 1000 / _SECONDS_A_CYCLE) if self.moving else 1
        sway = [0.0, *(reach * phase * value for value in self.shape or [0.0] * len(self.masses))]
        corners = [
            QPointF(left + offset, ground - floor * height)
            for floor, offset in zip(self._floors(), sway, strict=True)
        ]

        if self.shape:
            painter.setPen(QPen(QColor(look.border), 1, Qt.PenStyle.DashLine))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(QRectF(left, corners[-1].y(), bay, ground - corners[-1].y()))
        self._draw_structure(painter, corners, bay, height)
        self._draw_ground(painter, corners[0], bay)
        self._draw_numbers(painter, corners, height)
        self._draw_instruments(painter, corners, bay, left + bay + reach + 14, height)

    def _run_clock(self, visible: bool) -> None:
        if visible and self._animated and self.shape:
            self._timer.start()
        else:
            self._timer.stop()
        self.update()

    def _levels(self) -> tuple[float, float]:
        """The y of the ground and the height of a storey, in pixels."""
        room = self.height() - _GROUND_HEIGHT - 16
        height = min(_TALLEST_STOREY, room / len(self.masses))
        return 16 + (room + height * len(self.masses)) / 2, height

    def _floors(self) -> list[float]:
        """The level of the ground and of each floor, in mean storey heights."""
        heights = self.heights if len(self.heights) == len(self.masses) else [1.0] * len(self.masses)
        return [level * len(heights) / sum(heights) for level in accumulate(heights, initial=0.0)]

    def _lean(self, corners: list[QPointF], floor: int) -> float:
        """The columns' slope at a floor. Rigid joints hold them upright; flexible ones turn partly."""
        if not (self.flexible and floor):
            return 0.0
        chord = corners[min(floor + 1, len(corners) - 1)] - corners[floor - 1]
        return 0.7 * chord.x() / chord.y()

    def _draw_structure(self, painter: QPainter, corners: list[QPointF], bay: float, height: float) -> None:
        look = colours()
        for storey, share in enumerate(_shares(self.stiffness)):
            foot, head = corners[storey : storey + 2]
            third = (head.y() - foot.y()) / 3
            below, above = (QPointF(self._lean(corners, storey + end), 1) * third for end in (0, 1))
            column = QPainterPath(foot)
            column.cubicTo(foot + below, head - above, head)
            ink = QColor(look.accent if storey == self._selected else look.muted)
            pen = QPen(ink, 1.2 + 2.3 * share, c=Qt.PenCapStyle.FlatCap)
            painter.strokePath(column, pen)
            painter.strokePath(column.translated(bay, 0), pen)
            if storey + 1 in self.yielding:
                _draw_loop(painter, (foot + head) / 2 + QPointF(bay / 2, 0), bay, foot.y() - head.y())
        for storey, share in enumerate(_shares(self.masses)):
            depth = max(1.0, min(11.0, height / 3) * (0.45 + 0.55 * share))
            slab = QRectF(corners[storey + 1] - QPointF(5, depth / 2), QSize(round(bay + 10), 1))
            slab.setHeight(depth)
            painter.fillRect(slab, QColor(look.accent if storey == self._selected else look.measured))
            if self.flexible and height > 14:
                painter.setPen(QPen(QColor(look.measured), 1.5))
                painter.setBrush(QColor(look.background))
                for offset in (0, bay):
                    painter.drawEllipse(corners[storey + 1] + QPointF(offset, 0), 5.5, 5.5)

    def _draw_ground(self, painter: QPainter, corner: QPointF, bay: float) -> None:
        painter.setPen(QPen(QColor(colours().muted), 1.5))
        painter.drawLine(corner - QPointF(20, 0), corner + QPointF(bay + 20, 0))
        painter.setPen(QPen(QColor(colours().muted), 1))
        for x in range(-14, int(bay) + 21, 8):
            painter.drawLine(corner + QPointF(x, 0), corner + QPointF(x - 6, 7))

    def _draw_numbers(self, painter: QPainter, corners: list[QPointF], height: float) -> None:
        line = self.fontMetrics().height()
        every = next(step for step in (1, 2, 5, 10, 20, 50, 200) if step * height >= line - 3 or step == 200)
        painter.setPen(QColor(colours().muted))
        for floor in range(every, len(corners), every):
            painter.drawText(QRectF(0, corners[floor].y() - line / 2, 28, line), _RIGHT, str(floor))

    def _draw_instruments(
        self, painter: QPainter, corners: list[QPointF], bay: float, text_left: float, height: float
    ) -> None:
        look, metrics = colours(), self.fontMetrics()
        line, room = metrics.height(), self.width() - text_left - 4
        levels: dict[float, list[Sensor]] = {}
        for sensor in self.sensors:
            if sensor.floor < len(corners):
                levels.setdefault(sensor.floor - 0.5 * (sensor.quantity == "drift"), []).append(sensor)
        free_below, radius = math.inf, min(4.5, max(2.0, height / 2))
        for level, here in sorted(levels.items()):
            foot, head = (corners[end(level)] + QPointF(bay, 0) for end in (math.floor, math.ceil))
            y = (foot.y() + head.y()) / 2
            if here[0].quantity == "drift":
                _draw_drift_sensor(painter, foot - QPointF(0.4 * bay, 0), head, radius)
            else:
                _draw_floor_sensors(painter, here, head, bay, text_left - 2, radius)
            if y <= free_below:
                names = " ".join(", ".join(sensor.name for sensor in here).split())
                painter.setPen(QColor(look.text))
                text = metrics.elidedText(names, Qt.TextElideMode.ElideRight, int(room - 6))
                painter.drawText(QRectF(text_left + 6, y - line / 2, room, line), _LEFT, text)
                free_below = y - line + 3
        if self.input is None and self.sensors:
            painter.setPen(QColor(look.muted))
            painter.drawText(
                QRectF(corners[0] + QPointF(0, 21 - line / 2), QSize(self.width(), line)),
                _LEFT,
                "no measured input",
            )
        if self.input is None or (self.input.floor or 0) >= len(corners):
            return
        painter.setPen(QPen(QColor(look.model), 2, c=Qt.PenCapStyle.RoundCap))
        if self.input.kind == "force":
            tip = corners[self.input.floor or 0] - QPointF(7, 0)
            _arrow(painter, tip - QPointF(22, 0), tip)
            caption = f"force on floor {self.input.floor}"
        else:
            middle = corners[0] + QPointF(bay / 2, 21)
            for side in (-1, 1):
                _arrow(painter, middle, middle + QPointF(26 * side, 0))
            caption = f"base {self.input.quantity}"
        start = corners[0] + QPointF(bay / 2 + 36 if self.input.kind == "base" else 0, 21 - line / 2)
        if self.fontMetrics().horizontalAdvance(caption) > self.width() - start.x() - 2:
            caption = self.input.kind
        painter.drawText(QRectF(start, QSize(self.width(), line)), _LEFT, caption)


def _draw_floor_sensors(
    painter: QPainter, sensors: Sequence[Sensor], corner: QPointF, bay: float, fixed_x: float, radius: float
) -> None:
    """They are spread from one end of the slab to the other. A fixed reference is a wire to a still post."""
    ink, beside = QColor(colours().training), corner + QPointF(11, 0)
    if any(sensor.reference == "fixed" for sensor in sensors):
        painter.setPen(QPen(ink, 1))
        painter.drawLine(beside, post := QPointF(fixed_x, corner.y()))
        painter.setPen(QPen(ink, 2.5))
        painter.drawLine(post - QPointF(0, 7), post + QPointF(0, 7))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ink)
    painter.drawEllipse(beside, radius, radius)
    for other in range(1, len(sensors)):
        painter.drawEllipse(beside - QPointF((bay + 22) * other / (len(sensors) - 1), 0), radius, radius)


def _draw_loop(painter: QPainter, centre: QPointF, bay: float, height: float) -> None:
    """With its meaning beside it, where there is room."""
    ink, metrics, half = QColor(colours().model), painter.fontMetrics(), min(8.0, max(0.3 * height, 1.5))
    words = metrics.horizontalAdvance("yields") + 5
    painter.setPen(QPen(ink, 1.5))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if height > metrics.height() + 4 and bay > words + 32:
        centre -= QPointF(words / 2, 0)
        painter.drawText(QRectF(centre.x() + 16, centre.y() - height / 2, words, height), _LEFT, "yields")
    corners = ((-11, 1), (-5, -0.6), (11, -1), (5, 0.6))
    painter.drawPolygon([centre + QPointF(x, y * half) for x, y in corners])


def _draw_drift_sensor(painter: QPainter, foot: QPointF, head: QPointF, radius: float) -> None:
    ink = QColor(colours().training)
    painter.setPen(QPen(ink, 1.5))
    painter.drawLine(foot, head)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ink)
    painter.drawEllipse((foot + head) / 2, radius, radius)


def _shares(values: Sequence[float | None]) -> list[float]:
    largest = max((value for value in values if value), default=1.0)
    return [value / largest if value else 0.3 for value in values]


def _arrow(painter: QPainter, tail: QPointF, tip: QPointF) -> None:
    back = math.copysign(6, tail.x() - tip.x())
    for start in (tail, tip + QPointF(back, -4), tip + QPointF(back, 4)):
        painter.drawLine(start, tip)
