"""Plot colours by what they stand for, in the current theme."""

from collections.abc import Callable

from PySide6.QtGui import QColor

from ..widgets import theme

# A position in the theme's series, or the name of one of its colours: "measured", "model", "mean",
# "training", "hidden", "prediction", "warning", "muted" and so on.
Colour = int | str


def resolve(colour: Colour) -> QColor:
    colours = theme.colours()
    return QColor(colours.nth(colour) if isinstance(colour, int) else getattr(colours, colour))


def on_theme_change(slot: Callable[[], None]) -> None:
    theme.notifier().changed.connect(slot)
