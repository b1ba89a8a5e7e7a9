"""The workbench's tabs of levels and of measured modes."""

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QCheckBox, QWidget

from gpsi_app.errors import InputError
from gpsi_app.progress import Monitor
from gpsi_app.project.items import Test
from gpsi_app.report.document import Table
from gpsi_app.report.survey.modes import ModeList, measured_modes
from gpsi_app.report.survey.shaking import levels_table
from gpsi_app.study.signals.samples import LEAST_SAMPLES

from ..builder.frame_drawing import FrameDrawing
from ..panels.table_view import TableView
from ..widgets.common import column, empty, row
from .view import Subject, View


class LevelsView(View):
    def __init__(self) -> None:
        super().__init__(holder := QWidget())
        self._place = column(on=holder)
        self.table: TableView | None = None

    @staticmethod
    def _work(subject: Subject, monitor: Monitor) -> Table:
        return levels_table(subject.survey(), monitor)

    def _show(self, found: Table) -> str:
        empty(self._place)
        self.table = TableView(found)
        self._place.addWidget(self.table)
        return found.caption


class MeasuredModesView(View):
    """The drawing sways in the mode that is selected in the table."""

    def __init__(self) -> None:
        super().__init__(holder := QWidget(), zoomable=False)
        self.drawing, self.animate = FrameDrawing(), QCheckBox("Animate the mode")
        self.table: TableView | None = None
        self._sways: tuple[tuple[float, ...], ...] = ()
        self._place = column()
        halves = row(self.drawing)
        halves.insertLayout(0, column(self._place, self.animate), 5)
        halves.setStretch(1, 4)
        holder.setLayout(halves)
        self.animate.setChecked(True)
        self.animate.toggled.connect(self.drawing.set_animated)

    @staticmethod
    def _work(subject: Subject, monitor: Monitor) -> tuple[Test, ModeList]:
        test = subject.test
        if subject.samples < LEAST_SAMPLES:
            raise InputError("No mode can be measured in so short a record.")
        modes = measured_modes(test.input, test.sensors, test.preparation, test.records, monitor)
        if not modes.table.rows:
            raise InputError(modes.table.caption)
        return test, modes

    def _show(self, found: tuple[Test, ModeList]) -> str:
        test, modes = found
        self._sways = modes.sways
        self.drawing.set_frame([None] * modes.storeys, [None] * modes.storeys)
        self.drawing.set_instruments(test.input, test.sensors)
        self.drawing.set_shape(())
        empty(self._place)
        table = self.table = TableView(modes.table)
        table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(TableView.SelectionMode.SingleSelection)
        table.selectionModel().currentRowChanged.connect(self._sway)
        self._place.addWidget(table)
        table.selectRow(0)
        return modes.table.caption

    def _sway(self, cell: QModelIndex) -> None:
        self.drawing.set_shape(self._sways[cell.row()] if cell.isValid() else ())
