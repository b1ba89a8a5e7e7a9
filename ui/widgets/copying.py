"""Copying a picture to the clipboard."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QColor, QGuiApplication, QImage, QKeySequence, QPainter
from PySide6.QtWidgets import QWidget

from .theme import colours

# Twice the screen's pixels stay sharp in a document.
_SHARPNESS = 2


def offer_copying(widget: QWidget, parts: Callable[[], Sequence[QWidget]]) -> QAction:
    """Give ``widget`` a context menu and Ctrl+C that copy those ``parts`` of it, one above another."""
    action = QAction("Copy picture", widget)
    action.setShortcut(QKeySequence.StandardKey.Copy)
    action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
    action.triggered.connect(lambda: QGuiApplication.clipboard().setImage(_picture(parts())))
    widget.addAction(action)
    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    return action


def _picture(parts: Sequence[QWidget]) -> QImage:
    width, height = max(part.width() for part in parts), sum(part.height() for part in parts)
    image = QImage(_SHARPNESS * width, _SHARPNESS * height, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_SHARPNESS)
    image.fill(QColor(colours().background))
    top = 0
    with QPainter(image) as painter:
        for part in parts:
            # A graphics view has a `render` of its own, which leaves out its background.
            QWidget.render(part, painter, QPoint(0, top), renderFlags=QWidget.RenderFlag.DrawChildren)
            top += part.height()
    image.setDevicePixelRatio(1)
    return image
