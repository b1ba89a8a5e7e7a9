"""A table of parameters that behaves like a small spreadsheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QAbstractItemDelegate, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from ..widgets.fields import format_number
from .draft import Draft

_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable


@dataclass(frozen=True)
class Field:
    """A column showing a group of the draft: its values, in units of ``size``, or else whether unknown."""

    title: str
    group: str
    size: float | None = None
    tip: str = ""


def shown(value: float | None, size: float = 1.0) -> str:
    """An SI value in a unit of that size: as it was typed, or to six digits if it has been converted."""
    if value is None:
        return ""
    typed = format_number(value / size)
    return (
        typed
        if math.isclose(float(typed), value / size, rel_tol=1e-12)
        else format_number(float(f"{value / size:.6g}"))
    )


class ValueTable(QTableWidget):
    """Shows a draft and reports what the user does; it changes nothing itself."""

    typed = Signal(str, int, str)  # group, row, text
    marked = Signal(str, list, bool)  # group, rows, unknown
    cleared = Signal(list)  # (group, row) pairs
    pasted = Signal(str, int, str)  # group and row of the first cell, text

    def __init__(self, name: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.fields: Sequence[Field] = ()
        self.setAccessibleName(name)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(True)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setHighlightSections(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.itemChanged.connect(self._on_item_changed)
        keys = QKeySequence.StandardKey
        self.add_command("Copy", keys.Copy).triggered.connect(self.copy)
        self.add_command("Paste", keys.Paste).triggered.connect(self.paste)
        self.add_command("Clear", keys.Delete).triggered.connect(self.clear_selected)

    def add_command(self, title: str, key: QKeySequence.StandardKey | None = None) -> QAction:
        action = QAction(title, self)
        if key is not None:
            action.setShortcut(key)
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.addAction(action)
        return action

    def show_draft(self, draft: Draft, fields: Sequence[Field], row_titles: Sequence[str]) -> None:
        self.fields = fields
        self.blockSignals(True)
        self.setColumnCount(len(fields))
        self.setRowCount(len(row_titles))
        self.setVerticalHeaderLabels(list(row_titles))
        for column, field in enumerate(fields):
            heading = QTableWidgetItem(field.title)
            heading.setToolTip(field.tip)
            self.setHorizontalHeaderItem(column, heading)
            modes = QHeaderView.ResizeMode
            self.horizontalHeader().setSectionResizeMode(
                column, modes.Stretch if field.size else modes.ResizeToContents
            )
            for row, entry in enumerate(draft.entries(field.group)):
                item = self.item(row, column)
                if item is None:
                    self.setItem(row, column, item := QTableWidgetItem())
                if field.size is None:
                    item.setFlags(_FLAGS | Qt.ItemFlag.ItemIsUserCheckable)
                    item.setCheckState(Qt.CheckState.Checked if entry.unknown else Qt.CheckState.Unchecked)
                    item.setText("unknown" if entry.unknown else "fixed")
                    item.setTextAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
                else:
                    item.setFlags(_FLAGS | Qt.ItemFlag.ItemIsEditable)
                    item.setData(Qt.ItemDataRole.CheckStateRole, None)
                    item.setText(shown(entry.value, field.size))
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.blockSignals(False)
        self.viewport().update()

    def copy(self) -> None:
        cells = {(index.row(), index.column()): index.data() for index in self.selectedIndexes()}
        rows = sorted({row for row, _ in cells})
        columns = sorted({column for _, column in cells if self.fields[column].size is not None})
        lines = ("\t".join(cells.get((row, column), "") for column in columns) for row in rows)
        QGuiApplication.clipboard().setText("\n".join(lines))

    def paste(self) -> None:
        row, column = min(((i.row(), i.column()) for i in self.selectedIndexes()), default=(0, 0))
        self.pasted.emit(self.fields[column].group, row, QGuiApplication.clipboard().text())

    def clear_selected(self) -> None:
        cells = [(self.fields[index.column()], index.row()) for index in self.selectedIndexes()]
        self.cleared.emit([(field.group, row) for field, row in cells if field.size is not None])

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        # Enter moves down, so that a column can be typed in one go.
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            self.setCurrentCell(min(self.currentRow() + 1, self.rowCount() - 1), self.currentColumn())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        painter = QPainter(self.viewport())
        painter.setPen(self.palette().color(QPalette.ColorRole.PlaceholderText))
        for column, field in enumerate(self.fields):
            for row in range(self.rowCount()):
                item = self.item(row, column)
                if item is not None and not item.text():
                    painter.drawText(
                        self.visualItemRect(item).adjusted(0, 0, -4, 0),
                        Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
                        {"masses": "needed", "heights": "optional"}.get(field.group, "from data"),
                    )

    def _on_item_changed(self, item: QTableWidgetItem) -> None:
        field = self.fields[item.column()]
        if field.size is not None:
            self.typed.emit(field.group, item.row(), item.text())
            return
        selected = [index.row() for index in self.selectedIndexes() if index.column() == item.column()]
        rows = selected if item.row() in selected else [item.row()]
        self.marked.emit(field.group, rows, item.checkState() == Qt.CheckState.Checked)
