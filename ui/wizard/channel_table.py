"""The table in which each channel is given its role, unit and calibration."""

from typing import Any

from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QEvent,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QSize,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QColor, QMouseEvent, QPainter
from PySide6.QtWidgets import (
    QComboBox,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from gpsi_app.records.units import SI_UNITS, USUAL_UNITS
from gpsi_app.study.settings.model import MAX_STOREYS

from ..widgets.advice import SPIKES
from ..widgets.fields import format_number, parse_number, plain_tooltip
from ..widgets.theme import colours
from .roles import Assignment, Key, quantity_of
from .setup import Setup, measured
from .signals import pretty_unit

Index = QModelIndex | QPersistentModelIndex
ROLES = {"ignored": "Ignored", "base": "Base motion", "force": "Force", "floor": "Floor sensor"}
# Title, least width in characters, and what it means.
COLUMNS = {
    "file": ("File", 10, ""),
    "channel": ("Channel", 10, ""),
    "role": (
        "Role",
        14,
        "The input, if it was measured, is the base's motion or a force. The others measure the floors.",
    ),
    "floor": ("Floor", 6, "Floor 1 is the lowest above the base. Storey 1 lies under it."),
    "position": (
        "Position",
        10,
        "How far to one side of the floor's centre of mass the sensor sits, across the shaking; negative "
        "on the other side.\nLeft empty, the sensors of a floor are taken to stand evenly about it.",
    ),
    "quantity": (
        "Quantity",
        14,
        "Accelerations are absolute, as an accelerometer gives them.\nA displacement or velocity is "
        "measured from the moving base, or from a fixed point off the table.\nA drift is measured across the "
        "storey under the floor.",
    ),
    "unit": ("Unit", 10, "The unit of the values once they are multiplied by the calibration."),
    "scale": ("Calibration", 10, "The values are multiplied by this. A negative number reverses the sensor."),
    "gain_tolerance": ("± SD (%)", 8, "How far the calibration may be off: one SD. It widens the intervals."),
    "delay": ("Delay (ms)", 10, "How much the channel lags true time. The data check can estimate it."),
    "despike": (
        "Spikes",
        8,
        "Warn: left out of the fit, with a warning.\nDrop: dropped and rebuilt.\nKeep: they are real motion.",
    ),
    "name": ("Sensor name", 12, ""),
    "reason": ("Suggested", 10, "Where the suggestion came from. Check it against the test log."),
}
_KEYS = list(COLUMNS)
_WIDEST_COLUMN, _ROWS_MEASURED = 24, 40
_MOTIONS = ("acceleration", "velocity", "displacement")
# A sensor's quantity, followed by its reference if that is not the base.
_SENSOR_QUANTITIES = {
    "acceleration": "acceleration",
    "velocity": "velocity, from base",
    "velocity fixed": "velocity, fixed point",
    "displacement": "displacement, from base",
    "displacement fixed": "displacement, fixed point",
    "drift": "drift across storey",
}


class ChannelModel(QAbstractTableModel):
    """A row for each of ``keys``. An edit goes to every row of ``together`` if it is made in one of them."""

    changed = Signal()
    refused = Signal(str)

    def __init__(self, setup: Setup, parent: QWidget) -> None:
        super().__init__(parent)
        self._setup = setup
        self._length = setup.units.scale("m", 1.0)
        self.keys: list[Key] = []
        self.together: list[Key] = []
        self._names: dict[Key, str] = {}

    def show_keys(self, keys: list[Key]) -> None:
        self.beginResetModel()
        self.keys, self.together, self._names = keys, [], self._setup.names()
        self.endResetModel()

    def refresh(self) -> None:
        self._names = self._setup.names()
        self.dataChanged.emit(self.index(0, 0), self.index(len(self.keys) - 1, len(_KEYS) - 1))
        self.changed.emit()

    def is_of_use(self, column: str) -> bool:
        """Files need naming only if there are several, and positions only where sensors share a floor."""
        if column == "position":
            placed = any(each.position is not None for each in self._setup.assignments.values())
            return placed or bool(self._setup.shared_floors())
        return column != "file" or len(self._setup.files) > 1

    def cell(self, key: Key, column: str) -> QModelIndex:
        return self.index(self.keys.index(key), _KEYS.index(column))

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.keys)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(_KEYS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        title, _, tip = COLUMNS[column := _KEYS[section % len(_KEYS)]]
        title = self._length.titled(title) if column == "position" else title
        return {int(Qt.ItemDataRole.DisplayRole): title, int(Qt.ItemDataRole.ToolTipRole): tip}.get(role)

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        editable = index.isValid() and self._editable(self.keys[index.row()], _KEYS[index.column()])
        return flags | Qt.ItemFlag.ItemIsEditable if editable else flags

    def choices(self, index: Index) -> dict[str, str]:
        """The values on offer in that cell, with their titles; none if it takes free text."""
        key, column = self.keys[index.row()], _KEYS[index.column()]
        if column not in ("role", "quantity", "unit", "despike") or not self._editable(key, column):
            return {}
        if column == "despike":
            return {title: title for title in SPIKES}
        if column == "unit":
            own, unit = self._setup.channel(key).unit, self._setup.assignment(key).unit
            units = (*USUAL_UNITS[measured(self._setup.assignment(key))], *filter(None, [unit]))
            return {"": f"{own} (file)" if own else "not given"} | {each: pretty_unit(each) for each in units}
        if column == "quantity":
            base = self._setup.assignment(key).role == "base"
            return {each: each for each in _MOTIONS} if base else _SENSOR_QUANTITIES
        return ROLES

    def data(self, index: Index, role: int = 0) -> Any:
        key, column = self.keys[index.row()], _KEYS[index.column()]
        if role == Qt.ItemDataRole.DisplayRole:
            return self._text(key, column)
        if role == Qt.ItemDataRole.EditRole:
            each = self._setup.assignment(key)
            chosen = _quantity(each) if column == "quantity" else getattr(each, column) or ""
            return chosen if self.choices(index) and column != "despike" else self._text(key, column)
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tooltip(self._text(key, column))
        if role == Qt.ItemDataRole.ForegroundRole:
            return QColor(getattr(colours(), self._colour(key, column)))
        return None

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        key, column = self.keys[index.row()], _KEYS[index.column()]
        shared = (
            key in self.together and column not in ("name", "position") and value not in ("base", "force")
        )
        if value == self.data(index, Qt.ItemDataRole.EditRole) and not (shared and len(self.together) > 1):
            return False
        try:
            changes = {column: _parsed(column, value, self._length.factor)}
        except ValueError as error:
            title = self.headerData(index.column(), Qt.Orientation.Horizontal)
            self.refused.emit(f"{title} was not changed: {error}.")
            return False
        if column == "quantity":
            what, _, reference = value.partition(" ")
            changes = {"quantity": what, "reference": reference or "base"}
        edited = self._setup.assignment(key)
        for each in self.together if shared else [key]:
            old = self._setup.assignment(each)
            alike = {"unit": measured(old) == measured(edited), "quantity": old.role == edited.role}
            if self._editable(each, column) and alike.get(column, True):
                found = quantity_of(self._setup.channel(each))
                fresh = column == "role" and each not in self._setup.assignments and found in _MOTIONS
                self._setup.assign(each, **changes, **({"quantity": found} if fresh else {}))
        self.refresh()
        return True

    def _editable(self, key: Key, column: str) -> bool:
        role = self._setup.assignment(key).role
        if column in ("unit", "scale", "gain_tolerance", "delay", "despike"):
            return role != "ignored"
        return role in {"role": tuple(ROLES), "floor": ("floor", "force"), "quantity": ("floor", "base")}.get(
            column, ("floor",) if column in ("position", "name") else ()
        )

    def _text(self, key: Key, column: str) -> str:
        each, channel = self._setup.assignment(key), self._setup.channel(key)
        texts = {"file": self._setup.files[key[0]].name, "channel": channel.name, "role": ROLES[each.role]}
        if each.role == "ignored":
            return (texts | {"unit": pretty_unit(channel.unit)}).get(column, "")
        missing = f"{len(each.missing)} stretches marked missing" if each.missing else ""
        texts |= {
            "floor": "" if each.role == "base" else str(each.floor),
            "position": format_number(each.position and each.position * self._length.factor)
            if each.role == "floor"
            else "",
            "quantity": _SENSOR_QUANTITIES[_quantity(each)] if each.role == "floor" else measured(each),
            "unit": pretty_unit(self._setup.unit(key) or f"{SI_UNITS[measured(each)]} ?"),
            "scale": format_number(each.scale),
            "delay": format_number(1000 * each.delay, 6),
            "gain_tolerance": format_number(100 * each.gain_tolerance, 6),
            "despike": next(title for title, value in SPIKES.items() if value is each.despike),
            "name": "" if each.is_input else self._names.get(key, ""),
            "reason": each.reason or missing,
        }
        return texts[column]

    def _colour(self, key: Key, column: str) -> str:
        each = self._setup.assignment(key)
        if each.role == "ignored":
            return "muted"
        if column == "unit":
            return (
                "error" if self._setup.unit_problem(key) else "text" if self._setup.unit(key) else "warning"
            )
        if column == "reason":
            return "warning" if each.doubtful else "muted"
        return "text"


def _quantity(assignment: Assignment) -> str:
    return assignment.quantity + " fixed" * (assignment.reference == "fixed")


def _parsed(column: str, text: str, per_metre: float) -> Any:
    if column == "position":
        return parse_number(text) / per_metre if text.strip() else None
    if column == "unit":
        return text or None
    if column == "despike":
        return SPIKES[text]
    if column not in ("floor", "scale", "gain_tolerance", "delay"):
        return text.strip()
    number = parse_number(text)
    if column == "floor" and (number != int(number) or not 1 <= number <= MAX_STOREYS):
        raise ValueError(f"floors are whole numbers from 1, the lowest, to {MAX_STOREYS}")
    if column == "scale" and number == 0:
        raise ValueError("zero would erase the signal")
    if column == "gain_tolerance" and not 0 <= number < 100:
        raise ValueError("a tolerance is from 0 to under 100 %")
    return {"floor": int(number), "scale": number, "gain_tolerance": number / 100, "delay": number / 1000}[
        column
    ]


class _Delegate(QStyledItemDelegate):
    """Draws the arrow of a drop-down list, but builds the list only for the cell being edited."""

    def __init__(self, model: ChannelModel, parent: QWidget) -> None:
        super().__init__(parent)
        self._model = model

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return super().sizeHint(option, index) + QSize(16 if self._model.choices(index) else 4, 0)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        if self._model.choices(index):
            painter.setPen(QColor(colours().muted))
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(option.rect.adjusted(0, 0, -4, 0), right, "▾")

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        choices = self._model.choices(index)
        if not choices:
            return QLineEdit(parent)
        box = QComboBox(parent)
        for value, title in choices.items():
            box.addItem(title, value)
        box.activated.connect(self._chosen)
        QTimer.singleShot(0, box, box.showPopup)
        return box

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if isinstance(editor, QComboBox):
            editor.setCurrentIndex(editor.findData(index.data(Qt.ItemDataRole.EditRole)))
        else:
            super().setEditorData(editor, index)

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        # Merely opening a cell must not copy its value to the other selected rows.
        if isinstance(editor, QComboBox) and editor.property("chosen"):
            model.setData(index, editor.currentData())
        elif isinstance(editor, QLineEdit) and editor.isModified():
            model.setData(index, editor.text())

    def _chosen(self) -> None:
        box = self.sender()
        box.setProperty("chosen", True)
        self.commitData.emit(box)
        self.closeEditor.emit(box)


class ChannelTable(QTableView):
    """Emits ``rows_chosen`` when the selection changes."""

    rows_chosen = Signal()

    def __init__(self, setup: Setup, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.channels = ChannelModel(setup, self)
        self.setModel(self.channels)
        self.setItemDelegate(_Delegate(self.channels, self))
        self.setAccessibleName("Channels")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setWordWrap(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setResizeContentsPrecision(_ROWS_MEASURED)
        self.channels.modelReset.connect(self._fit_columns)
        self.channels.changed.connect(self._fit_columns)
        self.selectionModel().selectionChanged.connect(self._on_selection)
        self._pressed = QPersistentModelIndex()
        self.pressed.connect(self._note_press)

    def selectionCommand(
        self, index: Index, event: QEvent | None = None
    ) -> QItemSelectionModel.SelectionFlag:
        # The click that opens a cell must not drop the other rows that are to change with it.
        if (
            isinstance(event, QMouseEvent)
            and event.modifiers() == Qt.KeyboardModifier.NoModifier
            and self.selectionModel().isSelected(index)
            and index.flags() & Qt.ItemFlag.ItemIsEditable
        ):
            return QItemSelectionModel.SelectionFlag.NoUpdate
        return super().selectionCommand(index, event)

    def _fit_columns(self) -> None:
        letter = self.fontMetrics().horizontalAdvance("x")
        for column, (_, least, _) in enumerate(COLUMNS.values()):
            wanted = max(self.sizeHintForColumn(column), self.horizontalHeader().sectionSizeHint(column))
            widest = wanted if _KEYS[column] in ("quantity", "reason") else _WIDEST_COLUMN * letter
            self.setColumnWidth(column, max(min(wanted, widest), least * letter))
            self.setColumnHidden(column, not self.channels.is_of_use(_KEYS[column]))

    def _on_selection(self) -> None:
        rows = sorted(index.row() for index in self.selectionModel().selectedRows())
        self.channels.together = [self.channels.keys[row] for row in rows]
        self.rows_chosen.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        index = self.indexAt(event.position().toPoint())
        plain = event.button() == Qt.MouseButton.LeftButton and not event.modifiers()
        if (
            plain
            and self._pressed == index
            and index.flags() & Qt.ItemFlag.ItemIsEditable
            and not self.indexWidget(index)
        ):
            self.edit(index)

    def _note_press(self, index: QModelIndex) -> None:
        self._pressed = QPersistentModelIndex(index)
