"""Opening and saving the document, in the background and without ever losing work."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, Signal
from PySide6.QtWidgets import QWidget

from gpsi_app.progress import Monitor
from gpsi_app.project.model import Project

from ..jobs.pool import start_job
from ..widgets.dialogs import ask, choose_file, commit_typing
from ..widgets.fields import show_error
from .autosave import Autosave, Recovery
from .locks import InUse, Stamp, lock_file, stamp
from .workspace import Workspace

SUFFIX = ".gpsi"

Then = Callable[[], object]


@dataclass(frozen=True)
class Home:
    """The file that Save writes, this window's hold on it, and how it looked when last read or written."""

    path: Path
    lock: QLockFile | None
    stamp: Stamp


class ProjectFiles(QObject):
    """``changed`` fires when the file, or whether it is up to date, changes; ``opened`` for a new project."""

    changed = Signal()
    opened = Signal()

    def __init__(self, workspace: Workspace, window: QWidget) -> None:
        super().__init__(window)
        self.home: Home | None = None
        self._workspace, self._document, self._window = workspace, workspace.document, window
        self._saving = False
        self._after_save: list[Then] = []
        self.autosave = Autosave(self._document, self)
        self.autosave.failed.connect(self._autosave_failed)
        workspace.queue.succeeded.connect(self.autosave.write)

    @property
    def name(self) -> str:
        return self.home.path.stem if self.home else "Untitled"

    @property
    def safe_to_leave(self) -> bool:
        return not (self._document.modified or self._workspace.queue.active() or self._saving)

    def confirm_leaving(self, then: Then) -> None:
        """Call ``then`` once the work is saved or the user has given it up; never if they cancel."""
        commit_typing()
        running = (
            "An analysis is still running and will be stopped." if self._workspace.queue.active() else ""
        )
        if self._saving:
            self._after_save.append(lambda: self.confirm_leaving(then))
        elif self._document.modified:
            text = f"Save the changes to “{self.name}”?\n\n{running}".strip()
            ask(self._window, "Unsaved changes", text, {"Save": lambda: self.save(then), "Don’t save": then})
        elif running:
            ask(self._window, "Analysis running", running, {"Stop it": then})
        else:
            then()

    def new(self, then: Then | None = None) -> None:
        def start() -> None:
            self._install(Project(), None)
            if then:
                then()

        self.confirm_leaving(start)

    def release(self) -> None:
        """Let go of the file and the autosave, as the window closes."""
        self.autosave.discard()
        self._move(None)

    def open(self, path: Path) -> None:
        path = path.resolve()
        if self.home and self.home.path == path and self.home.stamp == stamp(path):
            self._workspace.message.emit(f"{path.name} is already open.")
        else:
            self._load(path, path)

    def recover(self, recovery: Recovery) -> None:
        self._load(recovery.file, recovery.original, recovery)

    def save(self, then: Then | None = None) -> None:
        commit_typing()
        home = self.home
        if self._saving:
            self._after_save.append(lambda: self.save(then))
        elif home is None:
            self.save_as(then)
        elif stamp(home.path) not in (home.stamp, None):
            ask(
                self._window,
                "The file has changed",
                f"Another program has changed {home.path.name} since this window read it.",
                {"Save as…": lambda: self.save_as(then), "Overwrite": lambda: self.save_to(home.path, then)},
            )
        else:
            self.save_to(home.path, then)

    def save_as(self, then: Then | None = None) -> None:
        commit_typing()
        items = self._document.project.items
        stem = re.sub(r"[^\w ,()-]+", " ", items[0].name).strip()[:80] if items else ""
        fresh = self._workspace.preferences.folder() / f"{stem or self.name}{SUFFIX}"
        start, filters = self.home.path if self.home else fresh, f"GPSI projects (*{SUFFIX})"
        choose_file(self._window, "Save project", start, filters, lambda to: self.save_to(to, then), "gpsi")

    def save_to(self, path: Path, then: Then | None = None) -> None:
        if self._saving:
            self._after_save.append(lambda: self.save_to(path, then))
            return
        path, project = path.resolve(), self._document.project
        held = self._lock_on(path)

        def work(monitor: Monitor) -> Home:
            from gpsi_app.project.file import save_project

            lock = held or lock_file(path)
            try:
                save_project(project, path, monitor)
            except BaseException:
                if lock and not held:
                    lock.unlock()
                raise
            return Home(path, lock, stamp(path))

        def done(home: Home) -> None:
            self._document.mark_saved(project)
            self._move(home)
            self.autosave.refresh()
            self._workspace.message.emit(f"Saved {path}")
            if then:
                self._after_save.append(then)

        def failed(cause: str) -> None:
            self._after_save.clear()
            self._workspace.message.emit("Not saved")
            advice = "Your work is still here. Use File > Save as to put it elsewhere."
            show_error(self._window, "The project was not saved", f"{cause}\n\n{advice}")

        self._saving = True
        self._workspace.message.emit(f"Saving {path.name}…")
        start_job(self, work, done, failed, on_ended=self._save_ended)

    def _save_ended(self) -> None:
        self._saving = False
        waiting, self._after_save = self._after_save, []
        for action in waiting:
            action()

    def _lock_on(self, path: Path | None) -> QLockFile | None:
        return self.home.lock if self.home and self.home.path == path else None

    def _load(
        self, file: Path, path: Path | None, recovery: Recovery | None = None, asked: bool = False
    ) -> None:
        """Read first and ask afterwards, so that a file that is refused costs the user nothing."""
        held = self._lock_on(path)

        def work(monitor: Monitor) -> tuple[Project, Home | None, Stamp]:
            from gpsi_app.project.file import load_project

            seen = stamp(file)
            project = load_project(file, monitor)
            try:
                return project, Home(path, held or lock_file(path), stamp(path)) if path else None, seen
            except InUse:
                return project, None, seen

        def arrive(project: Project, home: Home | None, seen: Stamp) -> None:
            if recovery is None and stamp(file) != seen:
                # Rewritten while the question was open, perhaps by the answer "Save".
                if home and home.lock and home.lock is not held:
                    home.lock.unlock()
                self._load(file, path, asked=True)
                return
            if recovery and home and home.stamp and seen and home.stamp[0] > seen[0]:
                # The file was saved after the crash: Save must ask before overwriting it.
                home = replace(home, stamp=(0, 0))
            self._install(project, home, saved=recovery is None)
            if recovery:
                self.autosave.adopt(recovery)
                self.changed.emit()
            if path and home is None:
                text = f"{path.name} is open in another GPSI window. This is a copy of it."
                show_error(self._window, "Opened as a copy", text)

        self._workspace.load(
            f"Opening {(path or file).name}",
            work,
            lambda found: arrive(*found) if asked else self.confirm_leaving(lambda: arrive(*found)),
        )

    def _install(self, project: Project, home: Home | None, saved: bool = True) -> None:
        self.autosave.discard()
        self._workspace.reset(project, saved)
        self._move(home)
        self.opened.emit()

    def _move(self, home: Home | None) -> None:
        if self.home and self.home.lock and not (home and home.lock is self.home.lock):
            self.home.lock.unlock()
        self.home = home
        self.autosave.original = home.path if home else None
        if home:
            self._workspace.preferences.remember(home.path)
        self.changed.emit()

    def _autosave_failed(self, cause: str) -> None:
        self._workspace.message.emit(f"Autosave failed, so save your work soon. {cause}")
