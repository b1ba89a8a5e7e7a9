"""The windows as numbers, for typing exact times."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QMenu, QPushButton, QSizePolicy, QWidget

from gpsi_app.study.settings.analysis import Analysis, Hide

from ..widgets.common import IconButton, button, column, row
from ..widgets.fields import NumberField, plain_caption, plain_label, plain_tooltip
from .signals_plot import NO_FORECAST, TOOLS
from .windows import Stretch, outside, with_hidden, with_window

CAPTION_WIDTH = 78


class WindowField(QWidget):
    """From and to, and a button that clears them. An end left empty is that of the record."""

    edited = Signal(object)
    refused = Signal(str)

    def __init__(self, tool: str, empty: tuple[str, str] = ("", "")) -> None:
        super().__init__()
        caption, _, hint = TOOLS[tool]
        self.extent: Stretch | None = None
        self._window: Stretch | None = None
        self.start, self.stop = (NumberField(minimum=0, optional=True, placeholder=text) for text in empty)
        self.clear = IconButton("close", f"Clear the {caption.lower()} window")
        label = plain_label(caption)
        label.setMinimumWidth(CAPTION_WIDTH)
        self.setToolTip(plain_tooltip(hint))
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.setSpacing(4)
        for position, widget in enumerate(
            (label, self.start, plain_label("to"), self.stop, plain_label("s"), self.clear)
        ):
            self.grid.addWidget(widget, 0, position)
        for field, end in ((self.start, "from"), (self.stop, "to")):
            field.setAccessibleName(f"{caption} {end}, in seconds")
            field.value_changed.connect(self._typed)
        self.clear.clicked.connect(self._cleared)

    def show_window(self, window: Stretch | None, extent: Stretch | None) -> None:
        self.extent = extent
        self.clear.setEnabled(window is not None)
        if window != self._window:
            self._window = window
            self.start.set_value(window[0] if window else None)
            self.stop.set_value(window[1] if window else None)

    def _cleared(self) -> None:
        self.edited.emit(None)

    def _typed(self) -> None:
        start, stop = self.start.value(), self.stop.value()
        first, last = self.extent or (0.0, None)
        if start is None and stop is None:
            self.edited.emit(None)
            return
        start, stop = first if start is None else start, last if stop is None else stop
        if stop is not None and start >= stop and self._window and start != self._window[0]:
            # Moving a window later, people type its start first: carry the end along.
            stop = round(start + self._window[1] - self._window[0], 9)
        if stop is not None and last is not None:
            start, stop = max(start, first), min(stop, last)
        self._window = (-1.0, -1.0)  # Whatever comes back must be shown, even if it is unchanged.
        if stop is None or start >= stop:
            inside = f" and lie within the record, {first:g} to {last:g} s" if last else ""
            self.refused.emit(f"A window must end after it starts{inside}.")
        else:
            self.edited.emit((start, stop))


class HiddenField(WindowField):
    sensors_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__("hide")
        self.sensors, self.menu = (QPushButton(), QMenu(self))
        self.sensors.setAccessibleName("Hidden sensors")
        self.sensors.setProperty("role", "tool")
        self.sensors.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.sensors.setMenu(self.menu)
        self.grid.addWidget(self.sensors, 1, 1, 1, 3)
        self._names: tuple[str, ...] = ()
        self._chosen: tuple[str, ...] | None = None
        self.menu.aboutToShow.connect(self._list_sensors)

    def show_sensors(self, chosen: tuple[str, ...] | None, names: tuple[str, ...]) -> None:
        self._chosen, self._names = chosen, names
        text = "All sensors" if chosen is None else ", ".join(chosen)
        self.sensors.setText(plain_caption(text if len(text) < 20 else f"{text[:18]}…"))
        self.sensors.setToolTip(plain_tooltip(text))

    def _list_sensors(self) -> None:
        self.menu.clear()
        for name in (None, *self._names):
            action = self.menu.addAction("All sensors" if name is None else plain_caption(name))
            action.setCheckable(True)
            action.setChecked(self._chosen is None if name is None else name in (self._chosen or ()))
            action.triggered.connect(partial(self._toggle, name))

    def _toggle(self, name: str | None, *_: object) -> None:
        chosen = set() if name is None else set(self._chosen or ()) ^ {name}
        self.sensors_chosen.emit(tuple(each for each in self._names if each in chosen) or None)


class WindowFields(QWidget):
    """``edited(label, settings)`` proposes new settings; ``refused(text)`` says why times will not do."""

    edited = Signal(str, object)
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._settings = Analysis()
        self._names: tuple[str, ...] = ()
        self._extent: Stretch | None = None
        self.train, self.predict = (
            WindowField("train", ("start", "end")),
            WindowField("predict", ("none", "")),
        )
        self.hidden: list[HiddenField] = []
        self.add_hidden = button("+ Hide a stretch, to test rebuilding", self._add_hidden, "link")
        self.no_forecast = plain_label(NO_FORECAST, "muted", wrap=True)
        self._rows = column(self.train, self.predict, self.no_forecast)
        column(self._rows, row(self.add_hidden, None), on=self).setSpacing(2)
        self._rows.setSpacing(5)
        for key, field in (("train", self.train), ("predict", self.predict)):
            field.edited.connect(partial(self.move_window, key, 0))
            field.refused.connect(self.refused)

    def show_settings(self, settings: Analysis, names: tuple[str, ...], extent: Stretch | None) -> None:
        self._settings, self._names, self._extent = settings, names, extent
        self.train.show_window(settings.train, extent)
        self.predict.show_window(settings.predict, extent)
        self.train.stop.setPlaceholderText("the rest" if settings.predict else "end")
        self.add_hidden.setEnabled(extent is not None)
        while len(self.hidden) > len(settings.hide):
            field = self.hidden.pop()
            field.hide()
            field.deleteLater()
        for position in range(len(self.hidden), len(settings.hide)):
            field = HiddenField()
            field.edited.connect(partial(self.move_window, "hide", position))
            field.sensors_chosen.connect(partial(self._choose_sensors, position))
            field.refused.connect(self.refused)
            self.hidden.append(field)
            self._rows.addWidget(field)
        for field, hide in zip(self.hidden, settings.hide, strict=True):
            field.show_window(hide.window, extent)
            field.show_sensors(hide.sensors, names)

    def allow_forecast(self, allowed: bool) -> None:
        """A window that a study file set all the same stays in sight, so that it can be cleared."""
        self.predict.setVisible(allowed or self._settings.predict is not None)
        self.no_forecast.setVisible(not allowed)

    def move_window(self, tool: str, position: int, window: Stretch | None) -> None:
        settings = self._settings
        if tool != "hide":
            settings = with_window(settings, "train" if tool == "train" else "predict", window)
        elif position < len(settings.hide):
            hide = window and Hide(window=window, sensors=settings.hide[position].sensors)
            settings = with_hidden(settings, position, hide)
        self.edited.emit(f"change to the {TOOLS[tool][0].lower()} window", settings)

    def hide_window(self, window: Stretch, sensors: tuple[str, ...] | None) -> None:
        hide = Hide(window=window, sensors=sensors)
        self.edited.emit("new hidden window", with_hidden(self._settings, len(self._settings.hide), hide))

    def _choose_sensors(self, position: int, sensors: tuple[str, ...] | None) -> None:
        hide = Hide(window=self._settings.hide[position].window, sensors=sensors)
        self.edited.emit("choice of hidden sensors", with_hidden(self._settings, position, hide))

    def _add_hidden(self) -> None:
        """A twentieth of the longest stretch of training that is not hidden yet, from its middle."""
        settings = self._settings
        assert self._extent is not None
        free = [settings.train] if settings.train else outside(self._extent, settings.predict)
        for hide in settings.hide:
            free = [piece for whole in free for piece in outside(whole, hide.window)]
        start, stop = max(free, key=lambda piece: piece[1] - piece[0], default=self._extent)
        middle, length = (start + stop) / 2, float(f"{(stop - start) / 20:.1g}")
        first = round(round(middle / length) * length, 9)
        self.hide_window((first, round(first + length, 9)), None)
