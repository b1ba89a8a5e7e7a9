"""The first page: which files, and how each is read."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import PurePath
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFontDatabase
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QSplitter,
    QWidget,
    QWizardPage,
)

from gpsi_app.batch.matching import natural_order
from gpsi_app.progress import Monitor
from gpsi_app.records.options import ReadOptions
from gpsi_app.records.record import Record

from ..jobs.pool import Job, start_job
from ..panels.steps import Stepper
from ..plots.time_plot import TimePlot
from ..state.preferences import Preferences
from ..widgets.advice import in_window
from ..widgets.common import column, row
from ..widgets.fields import Choice, plain_label, plain_tooltip
from ..widgets.theme import colours, set_role
from .layout_form import LayoutForm
from .roles import quantity_of
from .setup import DataFile, Setup
from .signals import plot_raw

_PATH = Qt.ItemDataRole.UserRole
_STOPPED = "Reading was stopped."
_WIDEST_CELL = 30


def _read(path: str, options: ReadOptions, monitor: Monitor) -> Record:
    from gpsi_app.records.reading import read_file

    return read_file(path, options, monitor)


def _first_lines(path: str) -> tuple[str, ...]:
    """The start of a text file that could not be read, for the user to spell out its layout from."""
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                start = stream.read(8192)
            if b"\0" not in start:
                return tuple(start.decode(errors="replace").splitlines()[:60])
    return ()


def _in_columns(lines: Sequence[str]) -> list[str]:
    """Cells parted by tabs, padded so that each stands under its heading."""
    rows = [line.split("\t") for line in lines]
    padded = zip_longest(*(cells[:-1] for cells in rows), fillvalue="")
    widths = [min(max(map(len, cells)), _WIDEST_CELL) for cells in padded]
    return ["  ".join([*map(str.ljust, cells[:-1], widths), cells[-1]]) for cells in rows]


def _summary(file: DataFile) -> tuple[str, str]:
    """A line about the file, and the name of its colour."""
    if file.pending:
        return "reading…", "muted"
    if file.error or file.record is None:
        return "not read" if file.error == _STOPPED else "✕ could not be read", "error"
    if file.open_questions():
        return "needs an answer, below" if _blocks(file) else "check what was assumed, below", "warning"
    channels = file.record.channels
    samples = max((len(channel.values) for channel in channels), default=0)
    dt = file.dt or next((channel.dt for channel in channels if channel.dt), None)
    length = f"{samples * dt:.4g} s at {1 / dt:.6g} Hz" if dt else f"{samples} samples"
    return f"{len(channels)} channel{'s' * (len(channels) != 1)}, {length}", "text"


class FilesPage(QWizardPage):
    """Files are read one after another in the background, and again whenever their layout is corrected."""

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.setTitle("Step 1 of 4: Files")
        self.setSubTitle("Add every file of one test, or drop them here, and check how each was read.")
        self._setup = setup
        self._job: Job | None = None
        self._reading: DataFile | None = None
        self._good_options = {path: file.options for path, file in setup.files.items()}
        self.list = QListWidget()
        self.list.setAccessibleName("Files")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.add_button = QPushButton("Add files…")
        self.remove_button = QPushButton("Remove")
        self.retry_button = QPushButton("Read again")
        self.progress = QProgressBar(maximum=1000, textVisible=False)
        self.stop_button = QPushButton("Stop")
        self.form = LayoutForm()
        self.to_all = QCheckBox("Correct all files of this type alike")
        self.to_all.setChecked(True)
        self.message = plain_label(wrap=True)
        self.preview = QPlainTextEdit(readOnly=True)
        self.preview.setAccessibleName("The start of the file")
        self.preview.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.preview.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.preview.setPlaceholderText(
            "Text, Excel, MATLAB, LabVIEW, catman, RPC III, HDF5, UFF, WAV or ground-motion files"
        )
        self.channel = Choice()
        self.channel.setMinimumContentsLength(24)
        self.plot = TimePlot()
        self._drawing = Stepper(self)
        self._lay_out()

        self.add_button.clicked.connect(self._browse)
        self.remove_button.clicked.connect(self._remove)
        self.retry_button.clicked.connect(self._retry)
        self.stop_button.clicked.connect(self.stop)
        self.list.currentRowChanged.connect(self._show_file)
        self.channel.activated.connect(self._show_channel)
        self.form.corrected.connect(self._correct)
        self._refresh()

    def add_files(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        for path in sorted(map(str, paths), key=natural_order):
            self._setup.add_file(path)
        self._read_next()

    def stop(self) -> None:
        if self._job is not None:
            self._job.cancel()
        self._job = self._reading = None
        for file in self._setup.files.values():
            if file.pending:
                self._fail(file, _STOPPED)
        self._refresh()

    def isComplete(self) -> bool:
        return bool(self._setup.files) and not any(map(_blocks, self._setup.files.values()))

    def _lay_out(self) -> None:
        side, lower = QWidget(), QWidget()
        side.setFixedWidth(max(350, 48 * self.fontMetrics().averageCharWidth()))
        left = column(
            row(self.add_button, self.remove_button, self.retry_button),
            self.list,
            row(self.progress, self.stop_button),
            plain_label("How the file is read", "heading"),
            self.form,
            self.to_all,
            on=side,
        )
        left.setStretchFactor(self.list, 1)
        left.setStretchFactor(self.form, 2)
        column(row(plain_label("Plot"), self.channel, None), self.plot, on=lower)
        views = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        views.addWidget(self.preview)
        views.addWidget(lower)
        views.setSizes([240, 300])
        right = column(self.message, views)
        right.setStretchFactor(views, 1)
        page = QHBoxLayout(self)
        page.setSpacing(12)
        page.addWidget(side)
        page.addLayout(right, 1)

    def _current(self) -> DataFile | None:
        item = self.list.currentItem()
        return self._setup.files.get(item.data(_PATH)) if item else None

    def _browse(self) -> None:
        from gpsi_app.records.reading import FILE_PATTERNS

        known = [*self._setup.files, *(self._setup.like.records if self._setup.like else ())]
        patterns = " ".join(dict.fromkeys(each for p in FILE_PATTERNS for each in (p, p.upper())))
        paths, _ = QFileDialog.getOpenFileNames(
            self,
            "Add data files",
            str(PurePath(known[0]).parent) if known else str(Preferences().folder()),
            f"Data files ({patterns});;All files (*)",
        )
        if paths:
            Preferences().setValue("folder", str(PurePath(paths[0]).parent))
        self.add_files(paths)

    def _remove(self) -> None:
        if file := self._current():
            self._setup.remove_file(file.path)
            self._read_next(interrupt=file is self._reading)

    def _retry(self) -> None:
        for file in self._setup.files.values():
            file.pending = file.pending or bool(file.error)
        self._read_next()

    def _correct(self, key: str, value: Any) -> None:
        current = self._current()
        if current is None:
            return
        for file in self._setup.files.values():
            if file is current or (self.to_all.isChecked() and _alike(file, current, key)):
                if key == "dt":
                    file.dt = value
                elif getattr(file.options, key) != value:
                    file.options, file.pending = replace(file.options, **{key: value}), True
        self.plot.show_all()
        self._read_next(interrupt=key != "dt")

    def _read_next(self, interrupt: bool = False) -> None:
        if interrupt and self._job is not None:
            self._job.cancel()
            self._job = self._reading = None
        if self._job is None:
            if not any(file.pending for file in self._setup.files.values()):
                for path in self._setup.offer_earlier_layout():
                    self._setup.files[path].pending = True
            self._reading = next((file for file in self._setup.files.values() if file.pending), None)
            if file := self._reading:
                self._on_progress(0.0, "")
                self._job = start_job(
                    self,
                    partial(_read, file.path, file.options),
                    self._on_read,
                    self._on_failed,
                    self._on_progress,
                )
        self._refresh()

    def _on_progress(self, fraction: float, _: str) -> None:
        done = sum(not file.pending for file in self._setup.files.values())
        self.progress.setValue(round(1000 * (done + fraction) / max(len(self._setup.files), 1)))

    def _on_read(self, record: Record) -> None:
        assert self._reading is not None
        self._setup.set_record(self._reading.path, record)
        self._good_options[self._reading.path] = self._reading.options
        self._job = None
        self._read_next()

    def _on_failed(self, why: str) -> None:
        assert self._reading is not None
        self._fail(self._reading, why)
        self._reading.first_lines = _first_lines(self._reading.path)
        self._job = None
        self._read_next()

    def _fail(self, file: DataFile, why: str) -> None:
        file.error, file.pending = why, False
        if file.record is not None:
            # The options must go on describing the record that is kept.
            file.options = self._good_options[file.path]

    def _refresh(self) -> None:
        files, current = list(self._setup.files.values()), self._current()
        if current is None or not _blocks(current):
            current = next((file for file in files if _blocks(file) and not file.pending), current)
        self.list.blockSignals(True)
        self.list.clear()
        for file in files:
            line, colour = _summary(file)
            item = QListWidgetItem(f"{file.name}\n    {line}", self.list)
            item.setData(_PATH, file.path)
            item.setToolTip(plain_tooltip(file.path))
            item.setForeground(QColor(getattr(colours(), colour)))
        self.list.setCurrentRow(next((i for i, file in enumerate(files) if file is current), 0))
        self.list.blockSignals(False)
        for widget in (self.progress, self.stop_button):
            widget.setVisible(self._job is not None)
        self.retry_button.setVisible(any(file.error for file in files))
        self.remove_button.setEnabled(bool(files))
        self.to_all.setVisible(len(files) > 1)
        set_role(self.add_button, "" if files else "primary")
        self._show_file()
        self.completeChanged.emit()

    def _show_file(self) -> None:
        file = self._current()
        record = file.record if file else None
        self.form.show_file(file)
        rates = record.rates[:3] if file and record and not file.dt else ()
        if file and file.error:
            text, role = file.error + (" The file stays as it was read before." if record else ""), "error"
        elif record and record.warnings:
            text, role = "\n".join((*map(in_window, record.warnings[:4]), *rates)), "warning"
        else:
            text = " ".join((f"Read as {record.format}.", *rates, *record.notes[:4])) if record else ""
            role = "muted"
        self.message.setText(text)
        self.message.setVisible(bool(text))
        set_role(self.message, role)
        lines = _in_columns(record.preview if record else file.first_lines if file else ())
        numbered = record is None or record.layout.data_row is not None
        self.preview.setPlainText(
            "\n".join(f"{number:>3} │ {line}" if numbered else line for number, line in enumerate(lines, 1))
        )
        channels, shown = record.channels if record else (), self.channel.currentText()
        self.channel.set_choices({str(position): each.name for position, each in enumerate(channels)})
        names = [each.name for each in channels]
        useful = next((i for i, each in enumerate(channels) if quantity_of(each) != "other"), 0)
        self.channel.setCurrentIndex(names.index(shown) if shown in names else useful)
        self._show_channel()

    def _show_channel(self) -> None:
        file, position = self._current(), self.channel.currentIndex()
        if file and file.record and position >= 0:
            self._drawing.start(
                plot_raw(self.plot, [(self.channel.currentText(), file.record.channels[position], file.dt)])
            )
        else:
            self.plot.clear()


def _blocks(file: DataFile) -> bool:
    # A file may hold stray numbers with no rate beside its signals; the next page sees to those in use.
    timed = file.record is not None and any(channel.dt for channel in file.record.channels)
    unsettled = any(q.required and not (timed and q.key == "dt") for q in file.open_questions())
    return file.pending or file.record is None or unsettled


def _alike(file: DataFile, other: DataFile, key: str) -> bool:
    if PurePath(file.path).suffix.lower() != PurePath(other.path).suffix.lower():
        return False
    if file.record is None or other.record is None:
        return file.record is other.record
    if key == "dt":
        # A rate typed for one file must not overrule another's own, different one.
        return {each.dt for each in file.record.channels} == {each.dt for each in other.record.channels}
    return key != "time_column" or file.record.layout.columns == other.record.layout.columns
