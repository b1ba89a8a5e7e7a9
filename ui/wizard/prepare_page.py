"""The third page: trimming, offset removal, filtering and decimation."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QSplitter,
    QWizardPage,
)

from gpsi_app.errors import InputError
from gpsi_app.messages import message_of
from gpsi_app.progress import Monitor
from gpsi_app.records.record import Record
from gpsi_app.study.settings.channels import Input, Preparation, Sensor
from gpsi_app.study.settings.study_file import validate
from gpsi_app.study.signals.measurements import Measurements

from ..jobs.pool import LatestJob
from ..panels.steps import Stepper, Steps
from ..plots.time_plot import TimePlot
from ..widgets.advice import ALIGNMENTS, in_window, refusal, window_notes
from ..widgets.common import column
from ..widgets.fields import Choice, NumberField, WholeNumberField, plain_label
from ..widgets.theme import colours, set_role
from .filter_plot import FilterPlot
from .setup import Setup
from .signals import beside_plot, plot_measurements, plot_raw

_OFFSETS = {"auto": "Automatic", "mean": "Remove the mean", "trend": "Remove a straight line", "none": "Keep"}


@dataclass(frozen=True)
class _Preview:
    raw: Measurements | None
    prepared: Measurements | None
    error: str


def _preview(
    input_: Input | None,
    sensors: Sequence[Sensor],
    preparation: Preparation,
    records: Mapping[str, Record],
    raw: Measurements | None,
    monitor: Monitor,
) -> _Preview:
    from gpsi_app.study.signals.loading import load_measurements

    # The whole record may be refused, for an input full of dropouts, where a trimmed part is not.
    with suppress(InputError):
        untouched = Preparation(offset="none", align=preparation.align)
        raw = raw or load_measurements(input_, sensors, untouched, records, monitor)
    try:
        return _Preview(raw, load_measurements(input_, sensors, preparation, records, monitor), "")
    except InputError as error:
        return _Preview(raw, None, in_window(message_of(error)))


class PreparePage(QWizardPage):
    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.setTitle("Step 3 of 4: Preparation")
        self.setSubTitle("Optional. Every channel is treated alike, and the raw data stay in the project.")
        self._setup = setup
        self._job = LatestJob(self)
        self._drawing = Stepper(self)
        self._raw: Measurements | None = None
        self._ready = False
        self._extent = (0.0, 1.0)
        self.regions: list[pg.LinearRegionItem] = []
        self.start = NumberField(minimum=0, optional=True, placeholder="start")
        self.end = NumberField(minimum=0, optional=True, placeholder="end")
        self.offset = Choice(_OFFSETS)
        self.highpass = NumberField(minimum=1e-9, optional=True, placeholder="off")
        self.lowpass = NumberField(minimum=1e-9, optional=True, placeholder="off")
        self.decimate = WholeNumberField(1, 1000)
        self.align = Choice(ALIGNMENTS)
        self.repair = QCheckBox("Repair what the data check finds")
        self.repair.setToolTip(
            "Each analysis then makes every fix on offer, such as reversing or moving a sensor,\n"
            "and lists them in its result. The test itself is not changed."
        )
        self.reset_button = QPushButton("Reset")
        self.message = plain_label(wrap=True)
        self.steps = QListWidget()
        self.steps.setAccessibleName("What is done")
        self.steps.setWordWrap(True)
        self.steps.setSpacing(3)
        self.steps.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.steps.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.steps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.plot, self.spectrum = TimePlot(), FilterPlot(setup)
        plots = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        plots.addWidget(self.plot)
        plots.addWidget(self.spectrum)
        plots.setSizes([560, 440])

        self._form = QFormLayout()
        for title, field, tip in (
            ("Keep from (s)", self.start, "Or drag the edges of the shaded stretch on the plot."),
            ("Keep to (s)", self.end, "Or drag the edges of the shaded stretch on the plot."),
            ("Offset", self.offset, "Sensors seldom read exactly zero at rest."),
            ("High-pass (Hz)", self.highpass, "Removes drift. Keep it well below the first mode."),
            ("Low-pass (Hz)", self.lowpass, "Removes noise. Keep it well above the highest mode."),
            ("Decimate by", self.decimate, "Keeps every n-th sample, after an anti-alias filter."),
            (
                "Line up files",
                self.align,
                "Loggers whose clocks were not set alike are lined up by first samples.",
            ),
        ):
            field.setToolTip(tip)
            self._form.addRow(title, field)
        self._form.addRow(self.repair)
        self._form.addRow("", self.reset_button)
        beside_plot(self, column(self._form, self.message, self.steps), 44, plots)

        for number in (self.start, self.end, self.highpass, self.lowpass):
            number.value_changed.connect(self._on_edit)
        self.offset.activated.connect(self._on_edit)
        self.align.activated.connect(self._on_edit)
        self.decimate.valueChanged.connect(self._on_edit)
        self.repair.clicked.connect(self._on_edit)
        self.reset_button.clicked.connect(self._reset)

    def initializePage(self) -> None:
        self._raw = None
        self._form.setRowVisible(self.align, len({key[0] for key in self._setup.used()}) > 1)
        self._show_settings()
        self._load()

    def cleanupPage(self) -> None:
        self._job.cancel()
        self.spectrum.job.cancel()
        self._drawing.stop()

    def isComplete(self) -> bool:
        return self._ready

    def _reset(self) -> None:
        self._setup.preparation = Preparation()
        self.initializePage()

    def _show_settings(self) -> None:
        preparation = self._setup.preparation
        start, end = preparation.trim or (None, None)
        for field, value in (
            (self.start, start),
            (self.end, end),
            (self.highpass, preparation.highpass),
            (self.lowpass, preparation.lowpass),
        ):
            field.set_value(value)
        self.offset.set_value(preparation.offset)
        self.align.set_value(preparation.align)
        self.repair.setChecked(preparation.repair)
        self.decimate.blockSignals(True)
        self.decimate.setValue(preparation.decimate)
        self.decimate.blockSignals(False)

    def _on_edit(self) -> None:
        start, end = self.start.value(), self.end.value()
        keys: dict[str, Any] = {
            "trim": None
            if not start and end is None
            else (start or 0.0, self._extent[1] if end is None else end),
            "offset": self.offset.currentData(),
            "highpass": self.highpass.value(),
            "lowpass": self.lowpass.value(),
            "decimate": self.decimate.value(),
            "align": self.align.currentData(),
            "repair": self.repair.isChecked(),
        }
        try:
            preparation = validate(Preparation, keys)
        except InputError as error:
            self._job.cancel()
            self._refuse(refusal(error))
            return
        if preparation.align != self._setup.preparation.align:
            self._raw = None
        self._setup.preparation = preparation
        self._load()

    def _load(self) -> None:
        self._say("Preparing…", "muted", ready=False)
        work = partial(
            _preview, *self._setup.sources(), self._setup.preparation, self._setup.records, self._raw
        )
        self._job.start(work, self._show, self._refuse)

    def _refuse(self, why: str) -> None:
        self._say(why, "error", ready=False)

    def _say(self, text: str, role: str, ready: bool) -> None:
        self.message.setText(text)
        set_role(self.message, role)
        self._ready = ready
        self.completeChanged.emit()

    def _show(self, preview: _Preview) -> None:
        setup, prepared = self._setup, preview.prepared
        self._raw = preview.raw
        if whole := preview.raw:
            self._extent = (whole.start, round(whole.start + whole.dt * len(whole.input), 9))
        else:
            driver = setup.used()[0]
            dt = setup.files[driver[0]].dt or setup.channel(driver).dt or 1.0
            self._extent = (0.0, dt * len(setup.channel(driver).values))
        self._drawing.start(self._draw(preview))
        self.spectrum.show_versions(preview.raw, prepared)
        self.steps.clear()
        if prepared is None:
            self._refuse(preview.error)
            return
        for texts, colour in (
            (window_notes(prepared.warnings, setup.units), colours().warning),
            (window_notes(prepared.steps, setup.units), colours().muted),
        ):
            for text in texts:
                QListWidgetItem(text, self.steps).setForeground(QColor(colour))
        count, rate = len(prepared.input), 1 / prepared.dt
        self._say(f"{count} samples: {count / rate:.4g} s at {rate:.6g} Hz", "heading", ready=True)

    def _draw(self, preview: _Preview) -> Steps:
        setup, self.regions = self._setup, []
        versions = [("Raw", "border", preview.raw), ("Prepared", "mean", preview.prepared)]
        if shown := [(name, colour, each) for name, colour, each in versions if each is not None]:
            yield from plot_measurements(self.plot, *setup.sources(), shown, setup.units)
        else:
            names = setup.names()
            yield from plot_raw(
                self.plot, [(names[key], setup.channel(key), setup.files[key[0]].dt) for key in names]
            )
        self._add_regions()

    def _add_regions(self) -> None:
        edge, tint = QColor(colours().training), QColor(colours().training)
        tint.setAlphaF(0.07)
        for row in self.plot.rows:
            region = pg.LinearRegionItem(
                self._setup.preparation.trim or self._extent,
                brush=tint,
                hoverBrush=tint,
                pen=pg.mkPen(edge, width=4),
                hoverPen=pg.mkPen(edge, width=6),
                bounds=self._extent,
            )
            # Only the edges are handles: dragging between them pans the plot.
            region.movable = False
            region.sigRegionChanged.connect(self._on_dragging)
            region.sigRegionChangeFinished.connect(self._on_dragged)
            row.plot.addItem(region, ignoreBounds=True)
            self.regions.append(region)

    def _on_dragging(self, moved: pg.LinearRegionItem) -> None:
        for region in self.regions:
            if region is not moved:
                region.blockSignals(True)
                region.setRegion(moved.getRegion())
                region.blockSignals(False)

    def _on_dragged(self, moved: pg.LinearRegionItem) -> None:
        low, high = self.plot.time_range()
        digits = 3 - math.floor(math.log10(high - low))
        for field, time, end in zip((self.start, self.end), moved.getRegion(), self._extent, strict=True):
            field.set_value(None if abs(time - end) < 10.0**-digits else round(time, digits))
        self._on_edit()
