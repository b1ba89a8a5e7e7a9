"""A report table on screen. Cautions stand under their rows, and Ctrl+C copies for a spreadsheet."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QRect, Qt
from PySide6.QtGui import QAction, QColor, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView, QWidget

from gpsi_app.report.document import Table, column_widths
from gpsi_app.report.export.csv_text import as_text

from ..widgets import theme
from ..widgets.fields import plain_tooltip

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
_ALIGN = {
    "l": Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter,
    "r": Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
}
_DISPLAY, _ALIGNMENT, _TOOLTIP = _Role.DisplayRole, _Role.TextAlignmentRole, _Role.ToolTipRole
_BACKGROUND, _FOREGROUND = _Role.BackgroundRole, _Role.ForegroundRole


class _Lines(QAbstractTableModel):
    """Each line is its cells and its row's caution. A line of no cells shows that caution."""

    def __init__(self, table: Table, parent: QWidget) -> None:
        super().__init__(parent)
        self.table = table
        self.lines: list[tuple[tuple[str, ...], str | None]] = []
        for row, caution in table.cautioned_rows():
            self.lines += [(row, caution), *([((), caution)] if caution else [])]

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.lines)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.header)

    def text(self, line: int, column: int) -> str:
        cells, caution = self.lines[line]
        return cells[column] if cells else f"Caution: {caution}" * (column == 0)

    def data(self, index: _Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self.text(index.row(), index.column())
        cells, caution = self.lines[index.row()]
        if role == _ALIGNMENT:
            return _ALIGN[self.table.align[index.column()] if cells else "l"]
        if role == _TOOLTIP:
            return plain_tooltip(caution or self.text(index.row(), index.column()))
        if role == _BACKGROUND and caution:
            return QColor(theme.colours().warning_background)
        if role == _FOREGROUND and not cells:
            return QColor(theme.colours().warning)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == _ALIGNMENT:
            return _ALIGN[self.table.align[section]]
        return self.table.header[section] if role == _DISPLAY else None


class TableView(QTableView):
    """With ``whole``, it is as tall as its rows and leaves scrolling to the page it is on."""

    def __init__(self, table: Table, parent: QWidget | None = None, *, whole: bool = False) -> None:
        super().__init__(parent)
        self.lines, self._whole = _Lines(table, self), whole
        self.setModel(self.lines)
        self.setAccessibleName(table.title)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        if whole:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        metrics = self.fontMetrics()
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(metrics.height() + 8)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setHighlightSections(False)
        self._needs = [
            max(metrics.horizontalAdvance(cell) for cell in sorted(column, key=len)[-8:]) + 16
            for column in zip(table.header, *table.rows, strict=True)
        ]
        self._cautions = [line for line, (cells, _) in enumerate(self.lines.lines) if not cells]
        for line in self._cautions:
            self.setSpan(line, 0, 1, len(table.header))
        copy = QAction("Copy", self)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self.copy)
        self.addAction(copy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._fit()

    def copy(self) -> None:
        """Copy the selected rows, or all, under their header. A caution follows its row's numbers."""
        chosen = {index.row() for index in self.selectedIndexes()}
        table = self.lines.table
        cautioned, cautions = any(table.cautions), iter(table.cautions)
        rows = [table.header + ("Caution",) * cautioned]
        for line, (cells, own) in enumerate(self.lines.lines):
            caution = next(cautions, None) if cells else None
            if cells and (not chosen or line in chosen or (own and line + 1 in chosen)):
                rows.append((*cells, *[caution or ""] * cautioned))

        def plain(cell: str, side: str) -> str:
            cell = " ".join(cell.split())
            return cell.replace("−", "-").removeprefix("+") if side == "r" else as_text(cell)

        lines = ["\t".join(map(plain, row, table.align + "l")) for row in rows]
        QApplication.clipboard().setText("\n".join(lines) + "\n")

    def keyPressEvent(self, event: Any) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        width = self.viewport().width()
        for column, share in enumerate(column_widths(self._needs, width)):
            self.setColumnWidth(column, int(share))
        room = QRect(0, 0, max(width - 16, 50), 0)
        for line in self._cautions:
            text = self.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, self.lines.text(line, 0))
            self.setRowHeight(line, text.height() + 6)
        if self._whole:
            header = self.horizontalHeader().sizeHint().height()
            self.setFixedHeight(self.verticalHeader().length() + header + 2 * self.frameWidth())
