"""The second page: which channels, and the record with its gaps rebuilt."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QModelIndex, QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QProgressBar,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
    QWizardPage,
)

from gpsi_app.records.record import Channel, Record
from gpsi_app.report.export.filled import filled_figure, headline, span_of
from gpsi_app.report.phrases.gaps import gap_table, listed_gaps
from gpsi_app.study.fill import FilledRecord, fill_record

from ..jobs.pool import LatestJob
from ..panels.figure_view import fill
from ..panels.pages import prose
from ..panels.steps import Stepper
from ..panels.table_view import TableView
from ..plots.time_plot import TimePlot
from ..widgets.advice import window_notes
from ..widgets.common import Banner, button, column, empty, row
from ..widgets.fields import plain_label, plain_tooltip
from ..widgets.theme import set_role
from .file_page import OneFilePage

_GAPS_LISTED, _GAPS_IN_SIGHT = 1000, 5
_WARNINGS_SHOWN = 3


class GapsPage(QWizardPage):
    """``filled`` is the record on show. It is None while the ticked channels have yet to be rebuilt."""

    def __init__(self, source: OneFilePage) -> None:
        super().__init__()
        self.setTitle("Step 2 of 2: Gaps")
        self.setSubTitle("Each gap is rebuilt from the other ticked channels and from the motion around it.")
        self._source = source
        self._job, self._drawing = LatestJob(self), Stepper(self)
        self.filled: FilledRecord | None = None
        self.table: TableView | None = None

        self.channels = QTreeWidget()
        self.channels.setAccessibleName("Channels to repair")
        self.channels.setHeaderLabels(["Channel", "Empty cells"])
        self.channels.setRootIsDecorated(False)
        self.channels.header().setStretchLastSection(False)
        self.channels.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.channels.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.all_button = button("Tick all", partial(self._tick_all, True))
        self.none_button = button("Untick all", partial(self._tick_all, False))
        self.status, self.warnings = prose(""), Banner()
        self.progress = QProgressBar(maximum=1000, textVisible=False)
        self.progress.setFixedWidth(180)
        self.stop_button, self.start_button = button("Stop", self._stop), button("Rebuild", self._start)
        self.plot = TimePlot()
        self._gaps = column()
        self._lay_out()
        self.channels.itemChanged.connect(self._start)

    def initializePage(self) -> None:
        channels = self._record.channels
        usual = Counter(map(_rate, channels)).most_common(1)[0][0]
        with QSignalBlocker(self.channels):
            self.channels.clear()
            for channel in channels:
                lost = int(np.count_nonzero(~np.isfinite(channel.values)))
                line = QTreeWidgetItem(self.channels, [channel.name, f"{lost:,}" if lost else ""])
                line.setSizeHint(0, QSize(0, self.fontMetrics().height() + 8))
                line.setToolTip(0, plain_tooltip(channel.name))
                line.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                line.setCheckState(0, _state(_rate(channel) == usual and lost < len(channel.values)))
        self.plot.show_all()
        self._start()

    def cleanupPage(self) -> None:
        self._job.cancel()
        self._drawing.stop()

    def isComplete(self) -> bool:
        return self.filled is not None

    def say(self, text: str, role: str, running: bool = False) -> None:
        self.status.setText(text)
        set_role(self.status, role)
        self.progress.setVisible(running)
        self.stop_button.setVisible(running)
        self.start_button.hide()

    @property
    def _record(self) -> Record:
        assert self._source.file.record is not None
        return self._source.file.record

    def _lines(self) -> list[QTreeWidgetItem]:
        return list(filter(None, map(self.channels.topLevelItem, range(self.channels.topLevelItemCount()))))

    def _lay_out(self) -> None:
        side = QWidget()
        side.setFixedWidth(max(250, 34 * self.fontMetrics().averageCharWidth()))
        hint = "Channels with no gaps help to rebuild the others. Only ticked ones are saved."
        buttons = row(self.all_button, self.none_button)
        column(self.channels, buttons, plain_label(hint, "muted", wrap=True), on=side)
        top = row(self.status, self.progress, self.stop_button, self.start_button)
        top.setStretch(0, 1)
        right = column(top, self.warnings, self.plot, self._gaps)
        right.setStretchFactor(self.plot, 1)
        page = QHBoxLayout(self)
        page.setSpacing(12)
        page.addWidget(side)
        page.addLayout(right, 1)

    def _tick_all(self, ticked: bool) -> None:
        with QSignalBlocker(self.channels):
            for line in self._lines():
                line.setCheckState(0, _state(ticked))
        self._start()

    def _start(self) -> None:
        self.cleanupPage()
        self.filled = self.table = None
        self.plot.clear()
        # Drawing that was stopped half way leaves the canvas frozen.
        self.plot.canvas.setUpdatesEnabled(True)
        self.warnings.hide()
        empty(self._gaps)
        self.completeChanged.emit()
        pairs = zip(self._record.channels, self._lines(), strict=True)
        ticked = tuple(channel for channel, line in pairs if line.checkState(0) == Qt.CheckState.Checked)
        if not ticked:
            self.say("Tick the channels to repair, and those to rebuild them from.", "muted")
            return
        self.progress.setValue(0)
        self.say("Rebuilding the gaps…", "muted", running=True)
        self._job.start(
            partial(fill_record, replace(self._record, channels=ticked), (), self._source.file.dt),
            self._show,
            lambda cause: self.say(cause, "error"),
            lambda fraction, _: self.progress.setValue(round(1000 * fraction)),
        )

    def _stop(self) -> None:
        self._job.cancel()
        self.say("Stopped. Nothing was rebuilt.", "muted")
        self.start_button.show()

    def _show(self, filled: FilledRecord) -> None:
        self.filled = filled
        self.say(headline(filled), "heading")
        warnings = window_notes(filled.warnings)
        # Those of the repair come last, and the file's own were shown on the page before.
        self.warnings.say("\n".join(warnings[-_WARNINGS_SHOWN:]))
        self.plot.axis.set_text("Sample number" if filled.time is None else "Time (s)")
        self._drawing.start(fill(self.plot, filled_figure(filled)))
        if filled.gaps:
            gaps = gap_table(filled.gaps, span_of(filled), _GAPS_LISTED)
            table = self.table = TableView(gaps)
            table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
            rows = min(len(gaps.rows), _GAPS_IN_SIGHT) * table.verticalHeader().defaultSectionSize()
            table.setFixedHeight(rows + table.horizontalHeader().sizeHint().height() + 2 * table.frameWidth())
            table.clicked.connect(self._zoom)
            table.activated.connect(self._zoom)
            self._gaps.addWidget(table)
            self._gaps.addWidget(prose(f"Click a gap to see it. {gaps.caption}", "muted"))
        self.completeChanged.emit()

    def _zoom(self, cell: QModelIndex) -> None:
        assert self.filled is not None
        start, stop = listed_gaps(self.filled.gaps, _GAPS_LISTED)[cell.row()].window
        self.plot.set_range(start - (stop - start) / 2, stop + (stop - start) / 2)


def _rate(channel: Channel) -> str:
    return f"{channel.dt or 0:.4g}"


def _state(ticked: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
