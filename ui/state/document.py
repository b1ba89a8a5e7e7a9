"""The open project, with its undo history."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from gpsi_app.project.model import Project

MAX_UNDO = 200


@dataclass(frozen=True)
class Step:
    label: str
    before: Project
    after: Project


class Document(QObject):
    """Projects are immutable and share their arrays, so history is a cheap list of them.

    ``revisited(id)`` names the item that an undo or redo touched, for the window to show.
    """

    changed = Signal()
    revisited = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = Project()
        self._saved: Project | None = self.project
        self.done: list[Step] = []
        self.undone: list[Step] = []

    @property
    def modified(self) -> bool:
        return self.project is not self._saved

    def reset(self, project: Project, saved: bool = True) -> None:
        self.done, self.undone = [], []
        self._saved = project if saved else None
        self._show(project)

    def mark_saved(self, project: Project) -> None:
        """``project`` is what was written; the user may have edited on meanwhile."""
        self._saved = project

    def edit(self, label: str, project: Project) -> None:
        """Make ``project`` current. ``label`` follows the word "Undo" in the menu."""
        self._record(label, project, [])

    def amend(self, label: str, change: Callable[[Project], Project]) -> None:
        """An edit that arrives by itself, as a result does. What was undone can still be redone, over it."""
        undone = [Step(step.label, change(step.before), change(step.after)) for step in self.undone]
        self._record(label, change(self.project), undone)

    def _record(self, label: str, project: Project, undone: list[Step]) -> None:
        if project != self.project:
            self.done = [*self.done[1 - MAX_UNDO :], Step(label, self.project, project)]
            self.undone = undone
            self._show(project)

    def undo(self) -> None:
        if self.done:
            self.undone.append(self.done.pop())
            self._revisit(self.undone[-1].before)

    def redo(self) -> None:
        if self.undone:
            self.done.append(self.undone.pop())
            self._revisit(self.done[-1].after)

    def _revisit(self, project: Project) -> None:
        touched = [item.id for item in project.items if item != self.project.find(item.id)]
        self._show(project)
        if touched:
            self.revisited.emit(touched[0])

    def _show(self, project: Project) -> None:
        self.project = project
        self.changed.emit()
