"""The application's icon, and line icons in the theme's colours."""

from functools import cache
from importlib.resources import files

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QImage, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from .theme import colours


def icon(name: str, colour: str = "text") -> QIcon:
    """resources/icons/NAME.svg, drawn in the theme's colour of that name."""
    return _icon(name, getattr(colours(), colour), (16, 20, 32, 40, 64))


def app_icon() -> QIcon:
    return _icon("gpsi", "", (16, 32, 64, 128, 256))


def draw(name: str, size: int, colour: str = "") -> QImage:
    source = files("gpsi_resources").joinpath(f"icons/{name}.svg").read_text(encoding="utf-8")
    image = QImage(size, size, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(source.replace("currentColor", colour).encode()).render(painter)
    return image


@cache
def _icon(name: str, colour: str, sizes: tuple[int, ...]) -> QIcon:
    drawn = QIcon()
    for size in sizes:
        pixmap = QPixmap.fromImage(draw(name, size, colour))
        drawn.addPixmap(pixmap)
        drawn.addPixmap(pixmap, QIcon.Mode.Selected)
    return drawn
