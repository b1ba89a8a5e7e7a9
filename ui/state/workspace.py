"""What the tree, the pages and the menus share: the document, the queue, and which item is shown."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from gpsi_app.atomic import replacing
from gpsi_app.project.history import KeptResult
from gpsi_app.project.items import AnalysisItem, CampaignItem, Item
from gpsi_app.project.model import Project
from gpsi_app.report.phrases.units import Units
from gpsi_app.study.settings.report import Report

from ..data.prepared_test import PreparedTest
from ..jobs.pool import Job, Work, start_job
from ..jobs.run_queue import RunQueue
from ..widgets.dialogs import commit_typing
from ..widgets.fields import show_error
from .document import Document
from .preferences import Preferences, user_folder


def earlier_part(kept: KeptResult) -> str:
    """The ``part`` of an analysis that stands for one of its earlier results."""
    return f"earlier {kept.number}"


class Workspace(QObject):
    """``current_id`` is the item on show (None for the welcome page) and ``part`` a child of it, or "".

    ``message`` is a line for the status bar. ``loading`` carries the title and progress of files being
    read, and an empty title when they are done.
    """

    selected = Signal()
    message = Signal(str)
    loading = Signal(str, float)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.window = window
        self.preferences = Preferences()
        self.document = Document(self)
        self.current_id: str | None = None
        self.part = ""
        self.last_test_id: str | None = None
        self._loads: list[Job] = []
        # Connected before any view, so that none is asked to show a deleted item.
        self.document.changed.connect(self._keep_selection_valid)
        self.document.revisited.connect(self._revisit)
        self.queue = RunQueue(self.document, self)
        self.queue.succeeded.connect(self._show_result)
        self.prepared = PreparedTest(self)

    @property
    def project(self) -> Project:
        return self.document.project

    @property
    def current(self) -> Item | None:
        return self.project.find(self.current_id)

    @property
    def current_result(self) -> KeptResult | None:
        """The result on show, if one is."""
        if not isinstance(analysis := self.current, AnalysisItem):
            return None
        if self.part == "result" and analysis.result is not None:
            return analysis.results[0]
        return next((each for each in analysis.earlier if earlier_part(each) == self.part), None)

    @property
    def units(self) -> Units:
        return Units(self.project.report.units)

    def report(self) -> Report:
        """The project's report details. Reports read a logo from a file, so its own is put in one."""
        logo, file = self.project.logo, ""
        if logo:
            path = user_folder() / "logos" / f"{hashlib.sha256(logo).hexdigest()[:16]}.png"
            file = str(path)
            # If this fails, an export says that the logo's file is missing.
            with suppress(OSError):
                if not path.exists():
                    path.parent.mkdir(parents=True, exist_ok=True)
                    with replacing(path) as stream:
                        stream.write(logo)
        return self.project.report.model_copy(update={"logo": file})

    def select(self, id_: str | None, part: str = "") -> None:
        if (id_, part) != (self.current_id, self.part):
            commit_typing()
            self.current_id, self.part = id_, part
            self.selected.emit()

    def put(self, label: str, *items: Item) -> None:
        """Add or replace items, as one step of the undo history."""
        self.document.edit(label, self.project.put(*items))

    def reset(self, project: Project, saved: bool = True) -> None:
        self.queue.cancel_all()
        self.select(None)
        self.document.reset(project, saved)
        if campaigns := project.all(CampaignItem):
            self.select(campaigns[-1].id)
        elif done := [analysis for analysis in project.analyses if analysis.result]:
            self.select(done[-1].id, "result")
        elif project.items:
            self.select((project.analyses or project.items)[-1].id)

    def load(self, title: str, work: Work, then: Callable[[Any], object]) -> None:
        """Read files in the background, with progress in the status bar and any refusal in a dialog."""

        def ended() -> None:
            self._loads.remove(job)
            if not self._loads:
                self.loading.emit("", 0.0)

        job = start_job(
            self,
            work,
            then,
            lambda cause: show_error(self.window, f"{title} failed", cause),
            lambda fraction, _: self.loading.emit(title, fraction),
            ended,
        )
        self._loads.append(job)
        self.loading.emit(title, 0.0)

    def cancel_loads(self) -> None:
        for job in self._loads:
            job.cancel()

    def _keep_selection_valid(self) -> None:
        if self.current_id is not None and self.current is None:
            self.current_id, self.part = self.project.items[-1].id if self.project.items else None, ""
            self.selected.emit()

    def _revisit(self, id_: str) -> None:
        current = self.current
        if current is None or (id_ != current.id and id_ not in current.references()):
            self.select(id_)

    def _show_result(self, id_: str) -> None:
        self.message.emit(f"“{self.project.get(id_, Item).name}” has finished.")
        # In a turn of its own: the views have just redrawn for the new result, and the two would add up.
        QTimer.singleShot(1, self, lambda: self._turn_to_result(id_))

    def _turn_to_result(self, id_: str) -> None:
        if id_ == self.current_id:
            self.select(id_, "result")
