"""The project tree: tests with their channels, models, and analyses with their results."""

from dataclasses import dataclass

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QPersistentModelIndex, QSignalBlocker, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLineEdit, QStyledItemDelegate, QTreeWidget, QTreeWidgetItem, QWidget

from ..state.workspace import Workspace
from ..widgets.fields import plain_tooltip
from ..widgets.icons import icon
from ..widgets.theme import notifier
from . import commands
from .kinds import KINDS, Part

ID, PART = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1
FOLDED_ABOVE = 6

_Flag = Qt.ItemFlag


@dataclass(frozen=True)
class _Row:
    id: str
    look: Part
    children: tuple["_Row", ...] = ()


class _Renamer(QStyledItemDelegate):
    """Sends a new name to the project; the tree then shows whatever the project made of it."""

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self._workspace = workspace

    def setModelData(
        self, editor: QWidget, model: QAbstractItemModel, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        assert isinstance(editor, QLineEdit)
        if part := index.data(PART):
            commands.rename_sensor(self._workspace, index.data(ID), int(part.split()[-1]), editor.text())
        else:
            commands.rename(self._workspace, index.data(ID), editor.text())


class ProjectTree(QTreeWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setObjectName("project_tree")
        self.setHeaderHidden(True)
        self.setIndentation(14)
        self._workspace = workspace
        self._rows: dict[tuple[str, str], QTreeWidgetItem] = {}
        self.setAccessibleName("Project")
        self.setItemDelegate(_Renamer(workspace, self))
        self.setEditTriggers(QTreeWidget.EditTrigger.DoubleClicked)
        self.setExpandsOnDoubleClick(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.currentItemChanged.connect(self._chosen)
        for signal in (workspace.document.changed, workspace.queue.changed, notifier().changed):
            signal.connect(self._refresh)
        workspace.selected.connect(self._refresh)
        self._refresh()

    def row_of(self, id_: str | None, part: str = "") -> QTreeWidgetItem | None:
        return self._rows.get((id_ or "", part))

    @property
    def can_rename(self) -> bool:
        return (row := self.currentItem()) is not None and bool(row.flags() & _Flag.ItemIsEditable)

    def rename_current(self) -> None:
        if (row := self.currentItem()) is not None and self.can_rename:
            self.setFocus()
            self.editItem(row)

    def resizeEvent(self, event: QResizeEvent) -> None:
        # The list of jobs takes its room from the tree, and must not cover the chosen row.
        super().resizeEvent(event)
        if event.size().height() < event.oldSize().height():
            self.scrollTo(self.currentIndex())

    def _chosen(self, row: QTreeWidgetItem | None) -> None:
        if row is not None and row.data(0, ID):
            self._workspace.select(row.data(0, ID), row.data(0, PART))

    def _wanted(self) -> list[_Row]:
        workspace, groups = self._workspace, []
        for kind in KINDS:
            rows = tuple(
                _Row(
                    item.id,
                    Part("", item.name, item.kind, "accent", item.name, renamable=True),
                    tuple(_Row(item.id, part) for part in kind.parts(workspace, item)),
                )
                for item in workspace.project.all(kind.cls)
            )
            if rows:
                groups.append(_Row("", Part(kind.group, kind.group, ""), rows))
        return groups

    def _refresh(self) -> None:
        """Rows are updated in place, so that folding and a rename under way outlast a job's end."""
        workspace = self._workspace
        with QSignalBlocker(self):
            self._rows = {}
            self._match(self.invisibleRootItem(), self._wanted())
            current = self.row_of(workspace.current_id, workspace.part) or self.row_of(workspace.current_id)
            if current is None:
                self.setCurrentIndex(QModelIndex())
            elif current is not self.currentItem() or not current.isSelected():
                self.setCurrentItem(current)
                self.scrollToItem(current)

    def _match(self, parent: QTreeWidgetItem, wanted: list[_Row] | tuple[_Row, ...]) -> None:
        keys = [(row.id, row.look.key) for row in wanted]
        for position in reversed(range(parent.childCount())):
            if _key(parent.child(position)) not in keys:
                parent.takeChild(position)
        for position, (key, row) in enumerate(zip(keys, wanted, strict=True)):
            shown = parent.child(position)
            fresh = shown is None or _key(shown) != key
            if shown is None or fresh:
                shown = _new_row(*key)
                parent.insertChild(position, shown)
            self._rows[key] = shown
            shown.setText(0, row.look.text)
            shown.setToolTip(0, plain_tooltip(row.look.tip))
            flags = shown.flags() & ~_Flag.ItemIsEditable
            shown.setFlags(flags | _Flag.ItemIsEditable if row.look.renamable else flags)
            if row.look.icon:
                shown.setIcon(0, icon(row.look.icon, row.look.colour))
            self._match(shown, row.children)
            if fresh:
                # A long list of tests is of more use than all their channels.
                shown.setExpanded(
                    not row.id or len(row.children) * len(wanted) <= FOLDED_ABOVE or len(row.children) < 2
                )
        while parent.childCount() > len(wanted):
            parent.takeChild(len(wanted))


def _key(row: QTreeWidgetItem | None) -> tuple[str, str] | None:
    return None if row is None else (row.data(0, ID), row.data(0, PART))


def _new_row(id_: str, part: str) -> QTreeWidgetItem:
    row = QTreeWidgetItem()
    row.setData(0, ID, id_)
    row.setData(0, PART, part)
    if not id_:
        font = row.font(0)
        font.setBold(True)
        row.setFont(0, font)
        row.setFlags(_Flag.ItemIsEnabled)
    return row
