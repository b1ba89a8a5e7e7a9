"""A test's prepared signals, with gaps and clipped stretches shaded, and windows drawn by dragging."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPen, QPixmap
from PySide6.QtWidgets import QPushButton, QWidget

from gpsi_app.arrays import Flags, Floats
from gpsi_app.project.items import Test
from gpsi_app.report.drawing.envelope import windows
from gpsi_app.report.phrases.units import Units
from gpsi_app.report.survey.channels import Heading, headings
from gpsi_app.study.checks.findings import Finding
from gpsi_app.study.signals.measurements import Measurements

from ..data.prepared_test import PreparedTest
from ..panels.steps import Stepper, Steps
from ..plots.colours import Colour, on_theme_change, resolve
from ..plots.items import Layer
from ..plots.time_plot import Row, TimePlot
from ..widgets.common import Banner, column, row
from ..widgets.fields import plain_label, plain_tooltip
from .windows import Stretch, snapped

# Each tool's caption, colour and hint.
TOOLS: dict[str, tuple[str, Colour, str]] = {
    "train": ("Training", "training", "The stretch that the model is fitted to."),
    "predict": ("Prediction", "prediction", "A stretch left out of the fit, then predicted and compared."),
    "hide": (
        "Hidden",
        "hidden",
        "Measured samples to hide, rebuild and score. Drag on one sensor, or on an input row for all.",
    ),
    "missing": ("Missing", "muted", "Bad samples, left out of every analysis of this test and rebuilt."),
}
NO_FORECAST = "A forecast is made from the input, and this test has none. Hide a stretch to test the fit."
SHADED_FINDINGS = {"clipping": "Clipped", "stuck": "Stuck", "spikes": "Spikes"}


class SignalsPlot(QWidget):
    """A row for each of the test's ``channels``.

    ``drawn(tool, window, row)`` fires when a drag with one of ``tools`` ends.
    """

    drawn = Signal(str, object, int)
    rows_changed = Signal()

    def __init__(self, tools: Sequence[str]) -> None:
        super().__init__()
        self.plot, self.status = TimePlot(), Banner()
        self.extent: Stretch | None = None
        self.tools = {tool: self._tool_button(tool) for tool in tools}
        self.toolbar = row(plain_label("Drag to mark:", "muted"), *self.tools.values(), None)
        column(self.toolbar, self.status, self.plot, on=self).setStretch(2, 1)
        self._test: Test | None = None
        self._measurements: Measurements | None = None
        self._units = Units()
        self._findings: tuple[Finding, ...] = ()
        self._curves: dict[int, list[Layer]] = {}
        self._marks: list[tuple[Row, Layer]] = []
        self._drag: tuple[int, float] | None = None
        self._band = self.plot.canvas.scene().addRect(0, 0, 0, 0, QPen(Qt.PenStyle.NoPen))
        self._band.setOpacity(0.3)
        self._band.setZValue(100)
        self._drawing = Stepper(self)
        self._viewport = self.plot.canvas.viewport()
        self._viewport.installEventFilter(self)
        on_theme_change(self._paint_swatches)
        self._paint_swatches()

    @property
    def tool(self) -> str | None:
        return next((tool for tool, button in self.tools.items() if button.isChecked()), None)

    @property
    def first_sensor(self) -> int:
        """Its row: 1, under the input, or 0 if none was measured."""
        return int(self._test is None or self._test.input is not None)

    @property
    def complete(self) -> bool:
        return self._measurements is not None and not self._drawing.busy

    def show_prepared(self, prepared: PreparedTest, units: Units) -> None:
        test, measurements = prepared.test, prepared.measurements
        if measurements is None:
            self.status.say(
                prepared.error or "Preparing the signals…", "error" if prepared.error else "muted"
            )
        else:
            self.status.hide()
        for tool, button in self.tools.items():
            barred = tool == "predict" and test is not None and test.input is None
            button.setEnabled(measurements is not None and not barred)
            button.setToolTip(plain_tooltip(NO_FORECAST if barred else TOOLS[tool][2]))
            if barred and button.isChecked():
                self._choose(None)
        findings, self._findings = self._findings, prepared.findings or ()
        if measurements is not self._measurements or units != self._units:
            self._start_drawing(test, measurements, units)
        elif findings != self._findings and self.complete:
            self._shade_findings()

    def snap(self, ends: Stretch) -> Stretch | None:
        start, stop = self.plot.time_range()
        return self.extent and snapped(ends, self.extent, (stop - start) / 200)

    def zoom_to(self, window: Stretch) -> None:
        margin = max(2 * (window[1] - window[0]), 0.5)
        self.plot.set_range(window[0] - margin, window[1] + margin)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent) or (tool := self.tool) is None or not self.complete:
            return False
        place = self.plot.canvas.mapToScene(event.position().toPoint())
        left = event.button() == Qt.MouseButton.LeftButton
        if event.type() == QEvent.Type.MouseButtonPress and left:
            under = [
                i for i, each in enumerate(self.plot.rows) if each.plot.sceneBoundingRect().contains(place)
            ]
            self._drag = (under[0], self._time_at(place)) if under else None
            return bool(under)
        if self._drag is None:
            return False
        index, start = self._drag
        window, strip = self.snap((start, self._time_at(place))), self.plot.rows[index]
        self._show_band(strip, window, tool)
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._drag = None
            self._show_band(strip, None, tool)
            if window:
                self._choose(None)
                self.drawn.emit(tool, window, index)
        elif window:
            self.plot.readout.setText(f"{TOOLS[tool][0]}: {window[0]:g} to {window[1]:g} s")
        return True

    def _show_band(self, strip: Row, window: Stretch | None, tool: str) -> None:
        view = strip.plot.vb
        left, right = (view.mapViewToScene(QPointF(end, 0)).x() for end in window or (0, 0))
        area = view.sceneBoundingRect()
        self._band.setRect(left, area.top(), right - left, area.height())
        self._band.setBrush(resolve(TOOLS[tool][1]))

    def _paint_swatches(self) -> None:
        """The tools double as the legend of the windows."""
        for tool, button in self.tools.items():
            swatch = QPixmap(10, 10)
            swatch.fill(resolve(TOOLS[tool][1]))
            button.setIcon(swatch)

    def _time_at(self, place: QPointF) -> float:
        return self.plot.rows[0].plot.vb.mapSceneToView(place).x()

    def _tool_button(self, tool: str) -> QPushButton:
        made = QPushButton(TOOLS[tool][0])
        made.setCheckable(True)
        made.setProperty("role", "tool")
        made.clicked.connect(lambda checked: self._choose(tool if checked else None))
        return made

    def _choose(self, tool: str | None) -> None:
        for each, button in self.tools.items():
            button.setChecked(each == tool)
        cursor = Qt.CursorShape.CrossCursor if tool else Qt.CursorShape.ArrowCursor
        self._viewport.setCursor(cursor)
        if tool:
            self.plot.readout.setText(f"Now drag across the plot. {TOOLS[tool][2]}")

    def _start_drawing(self, test: Test | None, measurements: Measurements | None, units: Units) -> None:
        previous, extent, self._units = self._strips(), self.extent, units
        self._test, self._measurements, self._drag, self.extent = test, measurements, None, None
        self._band.setRect(0, 0, 0, 0)
        self._drawing.stop()
        if measurements is not None:
            end = measurements.start + measurements.dt * len(measurements.input)
            self.extent = (round(measurements.start, 9), round(end, 9))
        if not (test and previous and extent == self.extent and self._strips() == previous):
            self._curves, self._marks = {}, []
            self.plot.clear()
            self.plot.show_all()
            self.rows_changed.emit()
        if test is not None and measurements is not None:
            self._drawing.start(self._draw(measurements))

    def _draw(self, measurements: Measurements) -> Steps:
        time = measurements.time
        for index, heading in enumerate(self._strips()):
            name, unit, factor = heading.name, heading.scale.unit, heading.scale.factor
            yield None
            strip = self.plot.rows[index] if index < len(self.plot.rows) else self.plot.add_row(name, unit)
            if (sensor := index - self.first_sensor) >= 0:
                values, gaps = yield partial(_with_gaps, measurements.outputs[:, sensor], factor, time)
            else:
                values, gaps = yield partial(
                    _with_gaps, measurements.input, factor, time, measurements.input_lost
                )
            for layer in self._curves.get(index, ()):
                strip.remove(layer)
            label, colour = ("Response", "mean") if sensor >= 0 else ("Input", "measured")
            self._curves[index] = [
                strip.add_curve(time, values, label, colour),
                strip.add_shading(gaps, "Missing", "muted"),
            ]
        yield None
        self._shade_findings()
        self.rows_changed.emit()

    def _strips(self) -> tuple[Heading, ...]:
        return headings(self._test.input, self._test.sensors, self._units) if self._test else ()

    def _shade_findings(self) -> None:
        for strip, layer in self._marks:
            strip.remove(layer)
        self._marks = []
        names = [getattr(channel, "name", None) for channel in self._test.channels] if self._test else []
        for finding in self._findings:
            if finding.windows and finding.channel in names:
                strip = self.plot.rows[names.index(finding.channel)]
                label = SHADED_FINDINGS.get(finding.kind, "Suspect")
                self._marks.append((strip, strip.add_shading(finding.windows, label, "error")))


def _with_gaps(
    column: Floats, factor: float, time: Floats, lost: Flags | bool = False
) -> tuple[Floats, tuple[Stretch, ...]]:
    values = np.where(lost, np.nan, factor * column)
    return values, windows(np.isnan(values), time)
