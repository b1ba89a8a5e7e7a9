"""A legend that sits above a plot, so that it hides no data, and switches entries on and off."""

from typing import Literal

from PySide6.QtCore import QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QToolButton, QWidget

from .colours import Colour, on_theme_change, resolve

Swatch = Literal["line", "dashed", "area", "dot", "square", "diamond"]
_SWATCH = QSize(20, 12)


class Legend(QWidget):
    """One button for each name, wrapped over as many lines as they need."""

    toggled = Signal(str, bool)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.buttons: dict[str, QToolButton] = {}
        self._looks: dict[str, tuple[Colour, Swatch]] = {}
        self._hidden: set[str] = set()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(0)
        on_theme_change(self._paint_swatches)

    def add(self, name: str, colour: Colour, swatch: Swatch = "line") -> None:
        if not name or name in self.buttons:
            return
        button = QToolButton(self)
        shown = button.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 260)
        button.setText(shown.replace("&", "&&"))
        button.setToolTip("Click to hide or show")
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setIconSize(_SWATCH)
        button.setAutoRaise(True)
        button.clicked.connect(self._flip)
        self.buttons[name], self._looks[name] = button, (colour, swatch)
        self._paint_swatch(name)
        button.show()
        self._arrange()

    def shows(self, name: str) -> bool:
        return name not in self._hidden

    def hidden(self) -> frozenset[str]:
        return frozenset(self._hidden)

    def clear(self) -> None:
        """Drop the entries, but remember which names the user has hidden."""
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self.buttons, self._looks = {}, {}
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _flip(self) -> None:
        name = next(name for name, button in self.buttons.items() if button is self.sender())
        self._hidden ^= {name}
        self._paint_swatch(name)
        self.toggled.emit(name, self.shows(name))

    def _arrange(self) -> None:
        x = y = height = 0
        for button in self.buttons.values():
            size = button.sizeHint()
            if x and x + size.width() > self.width():
                x, y = 0, y + height
            button.setGeometry(QRect(QPoint(x, y), size))
            x, height = x + size.width(), size.height()
        self.setFixedHeight(y + height)

    def _paint_swatches(self) -> None:
        for name in self.buttons:
            self._paint_swatch(name)

    def _paint_swatch(self, name: str) -> None:
        colour, swatch = self._looks[name]
        button = self.buttons[name]
        font = button.font()
        font.setStrikeOut(not self.shows(name))
        button.setFont(font)
        button.setIcon(_icon(resolve(colour), swatch, self.devicePixelRatioF()))


def _icon(colour: QColor, swatch: Swatch, ratio: float) -> QIcon:
    pixmap = QPixmap(_SWATCH * ratio)
    pixmap.setDevicePixelRatio(ratio)
    pixmap.fill(Qt.GlobalColor.transparent)
    painter = QPainter(pixmap)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    if swatch == "area":
        colour.setAlphaF(0.35)
        painter.fillRect(QRect(QPoint(), _SWATCH), colour)
    elif swatch == "square":
        painter.fillRect(6, 2, 8, 8, colour)
    elif swatch == "diamond":
        painter.setPen(QPen(colour, 1.5))
        painter.drawPolygon([QPoint(10, 1), QPoint(14, 6), QPoint(10, 11), QPoint(6, 6)])
    elif swatch == "dot":
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawEllipse(QPoint(10, 6), 4, 4)
    else:
        painter.setPen(QPen(colour, 2, Qt.PenStyle.DashLine if swatch == "dashed" else Qt.PenStyle.SolidLine))
        painter.drawLine(0, 6, _SWATCH.width(), 6)
    painter.end()
    return QIcon(pixmap)
