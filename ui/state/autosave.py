"""Copies of unsaved work, and finding those that a crash left behind."""

import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from gpsi_app.progress import Monitor
from gpsi_app.project.model import Project

from ..jobs.pool import start_job
from .document import Document
from .locks import InUse, lock_file
from .preferences import user_folder

DELAY_MS = 10_000


@dataclass(frozen=True)
class Recovery:
    """An autosave whose window is gone. ``original`` is the project's own file, if it had one."""

    file: Path
    original: Path | None
    time: datetime

    def discard(self) -> None:
        _remove(self.file)


def find_recoveries() -> list[Recovery]:
    """Newest first. A living window holds the lock of its own autosave."""
    found = []
    for file in (user_folder() / "recovery").glob("*.gpsi"):
        with suppress(InUse, OSError):
            lock_file(file)
            original = ""
            with suppress(OSError):
                original = file.with_suffix(".origin").read_text("utf-8", "surrogateescape")
            time = datetime.fromtimestamp(file.stat().st_mtime)
            found.append(Recovery(file, Path(original) if original else None, time))
    return sorted(found, key=lambda recovery: recovery.time, reverse=True)


class Autosave(QObject):
    """Writes the document aside a few seconds after it changes. The project's own file is never touched."""

    failed = Signal(str)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.original: Path | None = None
        self._document = document
        self._file: Path | None = None
        self._lock: QLockFile | None = None
        self._written: Project | None = None
        self._writing = False
        self._timer = QTimer(self, singleShot=True, interval=DELAY_MS)
        self._timer.timeout.connect(self.write)
        document.changed.connect(self.refresh)

    def refresh(self) -> None:
        if not self._document.modified:
            self.discard()
        elif not self._timer.isActive():
            self._timer.start()

    def adopt(self, recovery: Recovery) -> None:
        """Carry on with a recovered file, so that the work is never without a copy on disk."""
        self.discard()
        with suppress(InUse):
            self._lock, self._file = lock_file(recovery.file), recovery.file

    def discard(self) -> None:
        self._timer.stop()
        if self._file is not None:
            _remove(self._file)
        self._file = self._lock = self._written = None

    def write(self) -> None:
        project, original = self._document.project, self.original
        if not self._document.modified or project is self._written:
            return
        if self._writing:
            self._timer.start()
            return
        file = self._file = self._file or user_folder() / "recovery" / f"{uuid.uuid4().hex}.gpsi"
        held = self._lock

        def work(monitor: Monitor) -> QLockFile | None:
            from gpsi_app.project.file import save_project

            file.parent.mkdir(parents=True, exist_ok=True)
            lock = held or lock_file(file)
            file.with_suffix(".origin").write_text(str(original or ""), "utf-8", "surrogateescape")
            save_project(project, file, monitor)
            return lock

        def done(lock: QLockFile | None) -> None:
            if file == self._file:
                self._lock, self._written = lock, project

        def ended() -> None:
            self._writing = False
            if file != self._file:
                _remove(file)

        self._writing = True
        start_job(self, work, done, self.failed.emit, on_ended=ended)


def _remove(file: Path) -> None:
    for each in (file, file.with_suffix(".origin")):
        with suppress(OSError):
            each.unlink()
