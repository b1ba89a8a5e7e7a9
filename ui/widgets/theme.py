"""Light and dark colours. Read `colours()` when drawing, and draw again on `notifier().changed`.

The style sheet knows these dynamic properties (set them with `set_role`):
labels "title", "heading", "muted", "warning", "error", "good"; buttons "primary", "link"; frames "card".
"""

from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Literal

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget

Mode = Literal["system", "light", "dark"]


@dataclass(frozen=True)
class Colours:
    """Colours as ``#rrggbb``. ``background`` is that of plots and tables, ``window`` that around them.

    ``series`` is the Okabe–Ito set, which colour-blind readers can tell apart.
    """

    dark: bool
    window: str
    background: str
    alternate: str
    text: str
    muted: str
    border: str
    grid: str
    accent: str
    on_accent: str
    selection: str
    good: str
    warning: str
    warning_background: str
    error: str
    error_background: str
    measured: str
    series: tuple[str, ...]

    def nth(self, index: int) -> str:
        """The colour of the ``index``-th curve."""
        return self.series[index % len(self.series)]

    @property
    def mean(self) -> str:
        return self.series[0]

    @property
    def model(self) -> str:
        return self.series[1]

    @property
    def training(self) -> str:
        return self.series[2]

    @property
    def hidden(self) -> str:
        return self.series[3]

    @property
    def prediction(self) -> str:
        return self.series[4]


LIGHT = Colours(
    dark=False,
    window="#f3f5f8",
    background="#ffffff",
    alternate="#f7f9fb",
    text="#1c2430",
    muted="#5b6675",
    border="#cfd6df",
    grid="#e4e8ee",
    accent="#0067a5",
    on_accent="#ffffff",
    selection="#d7e9f7",
    good="#00714f",
    warning="#8a5300",
    warning_background="#fff4dc",
    error="#b3261e",
    error_background="#fdeceb",
    measured="#30363f",
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a6f00", "#5b6675"),
)
DARK = Colours(
    dark=True,
    window="#22262d",
    background="#181b20",
    alternate="#1e2228",
    text="#e4e8ee",
    muted="#9ca7b6",
    border="#414956",
    grid="#2e343d",
    accent="#56b4e9",
    on_accent="#0c1a24",
    selection="#25435a",
    good="#4fd1a5",
    warning="#f2bd5a",
    warning_background="#3b3018",
    error="#ff9088",
    error_background="#43211f",
    measured="#d5dae2",
    series=("#56b4e9", "#f07f2e", "#2bc497", "#dd8fbb", "#e6b422", "#3d8fd1", "#f0e442", "#9ca7b6"),
)


class Notifier(QObject):
    """Connect ``changed`` to a method of a widget, not a lambda, so that the link dies with the widget."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colours = LIGHT


@cache
def notifier() -> Notifier:
    return Notifier()


def colours() -> Colours:
    return notifier().colours


def apply_theme(mode: Mode) -> None:
    """Restyle the whole application."""
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    hints = app.styleHints()
    hints.setColorScheme(
        {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}.get(mode, Qt.ColorScheme.Unknown)
    )
    dark = mode == "dark" or (mode == "system" and hints.colorScheme() == Qt.ColorScheme.Dark)
    chosen = notifier().colours = DARK if dark else LIGHT
    if not app.styleSheet():
        app.setStyle("Fusion")
    # Replacing one sheet by another restyles each widget once for every ancestor that it has.
    app.setStyleSheet("")
    app.setPalette(_palette(chosen))
    folder = Path(str(files("gpsi_resources")), "styles")
    sheet = Template((folder / "window.qss").read_text(encoding="utf-8"))
    app.setStyleSheet(sheet.substitute(asdict(chosen), folder=folder.as_posix()))
    notifier().changed.emit()


def set_role(widget: QWidget, role: str) -> None:
    """Give a widget one of the style sheet's looks."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        # A label takes up its new padding only on this event.
        QApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))


def _palette(chosen: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(chosen.window), QColor(chosen.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)
    for roles, colour in (
        (texts, chosen.text),
        ((role.Base, role.ToolTipBase), chosen.background),
        ((role.AlternateBase,), chosen.alternate),
        ((role.PlaceholderText,), chosen.muted),
        ((role.Mid,), chosen.border),
        ((role.Link, role.Accent, role.Highlight), chosen.accent),
        ((role.HighlightedText,), chosen.on_accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    faded = QColor(chosen.muted)
    faded.setAlphaF(0.7)
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette
