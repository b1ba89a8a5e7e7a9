"""The model builder: tables on the left, and what they add up to on the right."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QProgressBar,
    QPushButton,
    QSplitter,
    QStackedWidget,
    QWidget,
)

from gpsi_app.batch.plan import floors_reached
from gpsi_app.errors import InputError
from gpsi_app.project.items import Test
from gpsi_app.report.phrases.units import Units
from gpsi_app.study.settings.model import Model

from ..jobs.pool import LatestJob
from ..plots.chart_plot import ChartPlot
from ..widgets.advice import refusal
from ..widgets.common import column, row
from ..widgets.fields import Choice, plain_label
from ..widgets.theme import set_role
from . import preview
from .draft import FILLED_GROUPS, Draft
from .editor import DraftEditor
from .modes_view import ModesView

_ESTIMATE = "Estimate from data"


class ModelBuilder(QWidget):
    """Emits ``model_changed(Model)`` once for each finished edit that leaves a complete model.

    ``estimated(values)`` comes just before it, with the values that an estimate from the data has filled in.
    """

    model_changed = Signal(object)
    estimated = Signal(object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._model: Model | None = None
        self._test: Test | None = None
        self._measured: preview.Measured | None = None
        self._preview = preview.Preview()
        self._incomplete = self._note = self._refusal = ""
        self._measuring, self._previewing, self._estimating = (LatestJob(self) for _ in range(3))
        self._busy = False
        self._units = Units()

        self.editor = DraftEditor()
        self.modes = ModesView()
        self.chart_title, self.sensor = plain_label(role="heading"), Choice()
        self.sensor.setAccessibleName("Sensor whose response is shown")
        self.sensor.setMinimumContentsLength(12)
        self.estimate_button = QPushButton(_ESTIMATE)
        self.estimate_button.setToolTip("Fill in the stiffness and damping that fit the measured response")
        self.progress = QProgressBar(maximum=100, textVisible=False)
        self.progress.setMaximumWidth(90)
        self.chart = ChartPlot()
        self._no_chart = plain_label(role="muted", wrap=True)
        self._no_chart.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._charts = QStackedWidget()
        self.status = plain_label(wrap=True)
        self._lay_out()

        self.editor.edited.connect(self._on_edited)
        self.editor.refused.connect(self._on_refused)
        self.editor.storeys.currentCellChanged.connect(self.modes.drawing.select)
        self.modes.drawing.storey_clicked.connect(self._select_storey)
        self.sensor.activated.connect(self._draw_chart)
        self.estimate_button.clicked.connect(self._estimate)
        self.editor.set_draft(Draft().resized(3))
        self._set_test(None)
        self._follow_draft()

    def set_model(self, model: Model | None, test: Test | None) -> None:
        """Show a model, against a test if there is one. What is already shown is left as it stands.

        With no model, the masses of as many floors as the test reaches are left empty, to be typed.
        """
        new_test, new_model = test != self._test, model != self._model
        if new_test:
            self._set_test(test)
        if new_model or (model is None and new_test):
            floors = floors_reached(test.input, test.sensors) if test else 3
            self._model = model
            self.editor.set_draft(Draft.from_model(model) if model else Draft().resized(floors))
        if new_test or new_model:
            self._note = self._refusal = ""
            self._follow_draft()

    def set_units(self, units: Units) -> None:
        if units != self._units:
            self._units = units
            self.editor.set_units(units)
            self._draw_chart()

    def _lay_out(self) -> None:
        self._charts.addWidget(self._no_chart)
        self._charts.addWidget(self.chart)
        lower = QWidget()
        column(
            row(self.chart_title, self.sensor, None, self.progress, self.estimate_button),
            self._charts,
            on=lower,
        )
        right = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        right.addWidget(self.modes)
        right.addWidget(lower)
        right.setSizes([260, 300])
        halves = QSplitter(childrenCollapsible=False, handleWidth=10)
        halves.addWidget(self.editor)
        halves.addWidget(right)
        halves.setSizes([520, 530])
        halves.setStretchFactor(1, 1)
        column(halves, self.status, on=self).setStretch(0, 1)
        self.status.setMinimumHeight(self.fontMetrics().height() + 14)
        self.status.setIndent(4)

    def _select_storey(self, storey: int) -> None:
        self.editor.storeys.setCurrentCell(storey, max(self.editor.storeys.currentColumn(), 0))

    def _set_test(self, test: Test | None) -> None:
        self._test, self._measured = test, None
        self._preview = preview.Preview(self._preview.modes)
        sensors = test.sensors if test else ()
        self.modes.drawing.set_instruments(test.input if test else None, sensors)
        self.sensor.set_choices({sensor.name: sensor.name for sensor in sensors})
        self.sensor.setEnabled(bool(sensors))
        self._charts.setCurrentWidget(self._no_chart)
        curve = "power spectrum" if test and test.input is None else "transfer function"
        self.chart_title.setText(f"{curve.capitalize()} at")
        if test is None:
            self._measuring.cancel()
            self._no_chart.setText("Import a test to compare the model with what was measured.")
        else:
            self.sensor.set_value(max(sensors, key=lambda sensor: sensor.floor).name)
            self._no_chart.setText(f"Working out the measured {curve}…")
            self._measuring.start(partial(preview.measure, test), self._on_measured, self._no_chart.setText)

    def _on_measured(self, measured: preview.Measured) -> None:
        self._measured = measured
        self._draw_chart()
        self._follow_draft()

    def _on_edited(self, note: str) -> None:
        self._note, self._refusal = note, ""
        model = self._follow_draft()
        if model is not None and model != self._model:
            self._model = model
            self.model_changed.emit(model)

    def _on_refused(self, why: str) -> None:
        self._refusal = why
        self._show_status()

    def _follow_draft(self) -> Model | None:
        """Bring the right-hand side up to date. Returns the model, if the draft is complete."""
        draft = self.editor.draft
        # An estimate for the frame as it was must not overwrite the frame as it is.
        self._stop_estimate()
        self.modes.drawing.set_frame([e.value for e in draft.masses], [e.value for e in draft.stiffness])
        self.modes.drawing.set_build(draft.form == "flexible", [e.value for e in draft.heights])
        self.modes.drawing.set_yielding(draft.yielding or ())
        try:
            model, self._incomplete = draft.to_model(), ""
        except InputError as error:
            self._incomplete = "Not applied yet. " * bool(self._model) + refusal(error)
            self._previewing.cancel()
            self._on_preview(preview.Preview())
            return None
        work = partial(preview.preview, model, self._test, self._measured)
        self._previewing.start(
            work, self._on_preview, lambda why: self._on_preview(preview.Preview(problem=why))
        )
        self._show_status()
        return model

    def _on_preview(self, shown: preview.Preview) -> None:
        self._preview = shown
        self.modes.set_modes(shown.modes)
        self._draw_chart()
        self._show_status()

    def _draw_chart(self) -> None:
        if self._test is not None and self._measured is not None:
            sensor = self.sensor.currentIndex()
            self.chart.set_chart(
                preview.sensor_chart(self._test, sensor, self._measured, self._preview, self._units)
            )
            self._charts.setCurrentWidget(self.chart)

    def _show_status(self) -> None:
        draft = self.editor.draft
        unknowns, started = len(draft.unknowns()), draft.stiffness[0].value is not None
        ready = f"✓ Ready, with {unknowns} unknown{'s' * (unknowns != 1)}."
        if not started:
            ready += " The masses are enough: stiffness and damping will be found from the data."
        if self._refusal:
            text, role = self._refusal, "error"
        elif problem := self._incomplete or self._preview.problem:
            text, role = f"{problem} {self._note}", "warning"
        else:
            text, role = f"{ready} {self._note}", "good"
        self.status.setText(text.strip())
        set_role(self.status, role)
        self.estimate_button.setEnabled(self._measured is not None)
        set_role(self.estimate_button, "" if started else "primary")

    def _estimate(self) -> None:
        if self._busy or self._test is None or self._measured is None:
            self._stop_estimate()
            return
        try:
            model = self.editor.draft.without_unknown_values().to_model()
        except InputError as error:
            self._on_refused(refusal(error))
            return
        self._show_busy(True)
        self._estimating.start(
            partial(preview.estimate, model, self._test, self._measured),
            self._on_estimated,
            self._on_estimate_failed,
            lambda fraction, _: self.progress.setValue(round(100 * fraction)),
        )

    def _stop_estimate(self) -> None:
        self._estimating.cancel()
        self._show_busy(False)

    def _show_busy(self, busy: bool) -> None:
        self._busy = busy
        self.progress.setValue(0)
        self.progress.setVisible(busy)
        self.estimate_button.setText("Stop estimating" if busy else _ESTIMATE)

    def _on_estimated(self, model: Model) -> None:
        before, after = self.editor.draft, self.editor.draft.filled_from(model)
        self.editor.set_draft(after)
        self.estimated.emit(
            tuple(
                new.value
                for group in FILLED_GROUPS
                for old, new in zip(before.entries(group), after.entries(group), strict=True)
                if new is not old
            )
        )
        self._on_edited("These are first estimates; an analysis refines them and gives their uncertainty.")

    def _on_estimate_failed(self, why: str) -> None:
        self._show_busy(False)
        self._on_refused(f"No estimate was made. {why}")
