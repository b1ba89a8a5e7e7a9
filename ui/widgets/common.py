"""Small widgets that the pages share."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from .fields import plain_caption, plain_label, plain_tooltip
from .icons import icon
from .theme import notifier, set_role


def button(caption: str, action: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    made = QPushButton(caption)
    made.setProperty("role", role)
    made.setToolTip(plain_tooltip(tip))
    made.clicked.connect(lambda: action())
    return made


def row(*parts: QWidget | None) -> QHBoxLayout:
    """Widgets side by side; None is a spring."""
    layout = QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if part is None:
            layout.addStretch()
        else:
            layout.addWidget(part)
    return layout


def column(*parts: QWidget | QLayout | None, on: QWidget | None = None, margin: int = 0) -> QVBoxLayout:
    """Widgets and layouts one above another; None is a spring."""
    layout = QVBoxLayout(on) if on else QVBoxLayout()
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def card(*parts: QWidget | QLayout | None, margin: int = 10) -> QFrame:
    frame = QFrame()
    frame.setProperty("role", "card")
    column(*parts, on=frame, margin=margin)
    return frame


def scrolling(body: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(body)
    return area


def empty(layout: QLayout) -> None:
    """Delete a layout's widgets, safely even from a signal of one of them."""
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()


class ElidedLabel(QLabel):
    """One line of plain text that never widens its parent. What is cut off is in the tooltip."""

    def __init__(self, role: str = "", text: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.set_text(text)

    def set_text(self, text: str) -> None:
        self.full_text, line = text, " ".join(text.split())
        shown = self.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, self.contentsRect().width())
        self.setText(shown)
        self.setToolTip(plain_tooltip(text) if shown != line else "")

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.set_text(self.full_text)


class IconButton(QToolButton):
    def __init__(self, name: str, tip: str) -> None:
        super().__init__(autoRaise=True)
        self.setToolTip(tip)
        self.setAccessibleName(tip)
        self.setIconSize(QSize(14, 14))
        self._name = name
        self._tint()
        notifier().changed.connect(self._tint)

    def _tint(self) -> None:
        self.setIcon(icon(self._name, "muted"))


class ShrinkingButton(QPushButton):
    """A button whose caption, which holds sensors' names, is cut short rather than widen the list."""

    _PADDING = 30

    def __init__(self, caption: str) -> None:
        super().__init__(plain_caption(caption), autoDefault=False)
        self._caption = caption
        self.setToolTip(plain_tooltip(caption))
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        width = self.fontMetrics().horizontalAdvance(self._caption) + self._PADDING + 2
        return QSize(width, super().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint().boundedTo(QSize(90, 1000))

    def resizeEvent(self, event: QResizeEvent) -> None:
        room = self.width() - self._PADDING
        self.setText(
            plain_caption(self.fontMetrics().elidedText(self._caption, Qt.TextElideMode.ElideMiddle, room))
        )


class Banner(QWidget):
    """A notice with buttons beside it, hidden while it has nothing to say."""

    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self.label = plain_label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        # A path with no spaces in it must not widen the window.
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.label.setSizePolicy(policy)
        layout = row(self.label, *buttons)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def say(self, text: str, role: str = "warning") -> None:
        self.label.setText(text)
        set_role(self.label, role)
        self.setVisible(bool(text))


class Fold(QWidget):
    """A heading that shows or hides what is under it."""

    def __init__(self, title: str, *parts: QWidget | QLayout) -> None:
        super().__init__()
        self.toggle = QToolButton(autoRaise=True)
        self.toggle.setText(title)
        self.toggle.setCheckable(True)
        self.toggle.setProperty("role", "fold")
        self.toggle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toggle.setIconSize(QSize(10, 10))
        self.body = QWidget()
        column(*parts, on=self.body)
        column(self.toggle, self.body, on=self)
        self.toggle.toggled.connect(self._show)
        self._show(False)

    def _show(self, shown: bool) -> None:
        self.toggle.setArrowType(Qt.ArrowType.DownArrow if shown else Qt.ArrowType.RightArrow)
        self.body.setVisible(shown)
