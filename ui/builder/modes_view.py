"""The frame's drawing beside the list of its modes."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from gpsi_app.study.result import Mode

from ..widgets.common import column, row
from ..widgets.fields import plain_label
from .frame_drawing import FrameDrawing


class ModesView(QWidget):
    """The drawing sways in the mode that is selected in the list."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.modes: Sequence[Mode] = ()
        self.drawing = FrameDrawing()
        self.table = QTableWidget(0, 3)
        self.table.setAccessibleName("Modes")
        self.table.setHorizontalHeaderLabels(["Mode", "f (Hz)", "Period (s)"])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setHighlightSections(False)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.animate = QCheckBox("Animate the mode")
        self.animate.setChecked(True)
        self._hint = plain_label("Modes appear once every storey has a stiffness.", "muted", wrap=True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)

        side = QWidget()
        side.setFixedWidth(31 * self.fontMetrics().horizontalAdvance("x"))
        column(self._hint, self.table, self.animate, on=side)
        layout = row(self.drawing, side)
        layout.setContentsMargins(0, 6, 0, 4)
        self.setLayout(layout)
        self.table.itemSelectionChanged.connect(self._sway)
        self.animate.toggled.connect(self.drawing.set_animated)
        self.set_modes(())

    def set_modes(self, modes: Sequence[Mode]) -> None:
        selected = max(self.table.currentRow(), 0)
        self.modes = modes
        self.table.setRowCount(len(modes))
        for line, mode in enumerate(modes):
            frequency = mode.frequency_hz
            for place, text in enumerate((str(line + 1), f"{frequency:.4g}", f"{1 / frequency:.4g}")):
                item = QTableWidgetItem(text)
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(line, place, item)
        self._hint.setVisible(not modes)
        for widget in (self.table, self.animate):
            widget.setVisible(bool(modes))
        self.table.selectRow(min(selected, len(modes) - 1))
        self._sway()

    def _sway(self) -> None:
        line = self.table.currentRow()
        self.drawing.set_shape(self.modes[line].shape if 0 <= line < len(self.modes) else ())
