"""The export actions: ask where, then write in the background."""

import os
import re
from collections.abc import Callable
from itertools import groupby
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFileDialog, QMenu, QMessageBox, QProgressDialog, QWidget
from shiboken6 import isValid

from gpsi_app.progress import Monitor
from gpsi_app.report.export.catalogue import EXPORTS
from gpsi_app.report.figure import Figure
from gpsi_app.report.presentation import presented
from gpsi_app.study.result import Result

from ..jobs.pool import Job, start_job
from ..widgets.fields import message_box, plain_label, show_error

_FILE_KINDS = {
    ".pdf": "PDF document",
    ".html": "Web page",
    ".csv": "Comma-separated values",
    ".xlsx": "Excel workbook",
    ".mat": "MATLAB file",
    ".h5": "HDF5 file",
    ".json": "JSON file",
    ".toml": "Study file",
    ".png": "PNG image",
    ".svg": "SVG drawing",
}
_SHOW_PROGRESS_AFTER_MS = 400


class ExportActions(QObject):
    """``actions`` is keyed as `EXPORTS` is, and ``menu`` holds them all.

    ``message(str)`` is for the status bar, and ``saved(Path)`` fires once a file is whole. While the result
    is ``stale``, its exports say so.
    """

    message = Signal(str)
    saved = Signal(object)

    # Shared, so that every export starts where the last one went.
    folder: Path | None = None

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._result: Result | None = None
        self.stale = False
        self.menu = QMenu("&Export", parent)
        self.actions: dict[str, QAction] = {}
        for group, keys in groupby(EXPORTS, lambda key: EXPORTS[key].group):
            menu = self.menu
            if group == "table":
                menu = QMenu("Table as CSV", self.menu)
                self.menu.addMenu(menu)
            else:
                menu.addSeparator()
            for key in keys:
                action = self.actions[key] = QAction(f"{EXPORTS[key].title}…", self)
                action.setData(key)
                action.triggered.connect(self._triggered)
                menu.addAction(action)
        self.set_result(None)

    def set_result(self, result: Result | None) -> None:
        self._result = result
        for key, action in self.actions.items():
            action.setEnabled(result is not None and bool(EXPORTS[key].applies(result)))

    def export(self, key: str, path: Path | None = None) -> Job | None:
        """Save the result as one of `EXPORTS`. With no ``path``, ask for one."""
        result, export = self._result, EXPORTS[key]
        if result is None:
            return None
        result = presented(result, stale=self.stale)
        suffix = export.ending[export.ending.rindex(".") :]
        name = result.study.name + export.ending.removesuffix(suffix)
        target = path or self._ask(export.title, name, (suffix,))
        return self.write(target, lambda monitor: export.write(result, target, monitor)) if target else None

    def save_figure(self, figure: Figure, path: Path | None = None) -> Job | None:
        target = path or self._ask("Save figure", figure.title, (".png", ".svg"))
        if target is None:
            return None

        def work(monitor: Monitor) -> None:
            from gpsi_app.report.drawing.figures import write_figure

            write_figure(figure, target, monitor)

        return self.write(target, work)

    def write(self, path: Path, work: Callable[[Monitor], object]) -> Job:
        """Run ``work``, which writes ``path``. It belongs to the window, and outlives the page that asked."""
        window = self._window()
        while (owner := window.parentWidget()) is not None:  # A dialog may be closed meanwhile.
            window = owner.window()
        progress = QProgressDialog("", "Cancel", 0, 100, window)
        progress.setLabel(plain_label(f"Writing {path.name}…"))
        progress.setWindowTitle("Export")
        progress.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        progress.setMinimumDuration(_SHOW_PROGRESS_AFTER_MS)
        progress.setAutoReset(False)
        progress.setValue(0)

        def done(_: object) -> None:
            if isValid(self):
                self.message.emit(f"Saved {path}")
                self.saved.emit(path)

        def ended() -> None:
            progress.reset()
            progress.deleteLater()

        job = start_job(
            window,
            work,
            done,
            lambda error: show_error(window, "The export failed", error),
            lambda fraction, _: progress.setValue(round(100 * fraction)),
            ended,
        )
        progress.canceled.connect(job.cancel)
        return job

    def _window(self) -> QWidget:
        parent = self.parent()
        assert isinstance(parent, QWidget)
        return parent.window()

    def _triggered(self) -> None:
        action = self.sender()
        assert isinstance(action, QAction)
        self.export(action.data())

    def _ask(self, title: str, name: str, suffixes: tuple[str, ...]) -> Path | None:
        kinds = {f"{_FILE_KINDS[suffix]} (*{suffix})": suffix for suffix in suffixes}
        data_files = self._data_files()
        folder = ExportActions.folder or next(
            (file.parent for file in data_files if os.path.exists(file)), Path.home()
        )
        offered = folder / (file_stem(name) + suffixes[0])
        chosen, kind = QFileDialog.getSaveFileName(self._window(), title, str(offered), ";;".join(kinds))
        if not chosen:
            return None
        path, wanted = Path(chosen), kinds.get(kind, suffixes[0])
        if path.suffix == suffixes[0] != wanted:  # Some dialogs keep the old ending when the kind changes.
            path = path.with_suffix(wanted)
        elif path.suffix.lower() not in (*suffixes, ".htm", ".hdf5", ".txt"):
            path = path.with_name(path.name + wanted)
        if any(os.path.realpath(path) == os.path.realpath(file) for file in data_files):
            show_error(
                self._window(), title, f"{path.name} holds this test's measured data. Choose another name."
            )
            return None
        if path != Path(chosen) and os.path.exists(path) and not self._may_replace(title, path):
            return None
        ExportActions.folder = path.parent
        return path

    def _data_files(self) -> list[Path]:
        if self._result is None:
            return []
        return [Path(each.file) for each in self._result.study.sources if os.path.isabs(each.file)]

    def _may_replace(self, title: str, path: Path) -> bool:
        box = message_box(self._window(), title, f"{path.name} already exists. Replace it?")
        box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
        box.setDefaultButton(QMessageBox.StandardButton.No)
        return box.exec() == QMessageBox.StandardButton.Yes


def file_stem(name: str) -> str:
    """``name`` without what any common file system forbids."""
    return " ".join(re.sub(r'[\x00-\x1f<>:"/\\|?*]', " ", name).split())[:80].strip(". ") or "result"
