"""What is believed of each unknown before the test."""

from dataclasses import dataclass

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from gpsi_app.errors import InputError
from gpsi_app.study.settings.model import PRIOR_KEYS, Prior
from gpsi_app.study.settings.study_file import validate

from ..widgets.advice import refusal
from ..widgets.fields import Choice, parse_number
from .draft import Draft
from .value_table import shown

KINDS = {
    "": "Automatic",
    "uniform": "Uniform",
    "loguniform": "Log-uniform",
    "normal": "Normal",
    "lognormal": "Lognormal",
}
_KEY_TITLES = {
    "low": "from",
    "high": "to",
    "mean": "mean",
    "sd": "SD",
    "median": "median",
    "log_sd": "log SD",
}
_TYPICAL_RATIO = 0.02


@dataclass(frozen=True)
class _Row:
    group: str
    row: int
    value: float | None
    prior: Prior | None
    size: float
    is_ratio: bool


def starting_prior(kind: str, centre: float, ceiling: float = float("inf")) -> Prior:
    """A wide prior of that kind about ``centre``, for the user to narrow."""
    values = {
        "uniform": (centre / 2, min(2 * centre, ceiling)),
        "loguniform": (centre / 10, min(10 * centre, ceiling)),
        "normal": (centre, centre / 5),
        "lognormal": (centre, 0.5),
    }[kind]
    return validate(Prior, {"kind": kind, **dict(zip(PRIOR_KEYS[kind], values, strict=True))})


class _NumberDelegate(QStyledItemDelegate):
    """Shows a number after its name, as in "median 400", and edits the number alone."""

    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        option.text = f"{index.data(Qt.ItemDataRole.UserRole) or ''} {option.text}"


class PriorsTable(QTableWidget):
    """A row for each unknown. Emits ``chosen(group, row, Prior | None)`` or ``refused(why)``."""

    chosen = Signal(str, int, object)
    refused = Signal(str)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(0, 3, parent)
        self._rows: list[_Row] = []
        self.setAccessibleName("Priors")
        self.setHorizontalHeaderLabels(["Prior", "", ""])
        self.horizontalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.setItemDelegate(_NumberDelegate(self))
        self.itemChanged.connect(self._on_typed)

    def show_draft(self, draft: Draft, units: dict[str, list[tuple[str, float]]]) -> None:
        """``units`` has the name and SI size of the unit of each row of each group."""
        unknowns = draft.unknowns()
        self._rows = [
            _Row(group, row, entry.value, entry.prior, units[group][row][1], draft.is_ratio(group))
            for group, row, entry in unknowns
        ]
        self.blockSignals(True)
        self.setRowCount(len(unknowns))
        for line, each in enumerate(self._rows):
            one, unit = draft.parameters(each.group)[each.row], units[each.group][each.row][0]
            symbol = f"ζ{one.number}" if each.is_ratio else one.name
            if one.number is None:
                symbol = "Joint ratio" if one.role == "joints" else ("a₁", "a₀")[each.row]
            heading = QTableWidgetItem(f"{symbol} ({unit})" if unit else symbol)
            heading.setToolTip(draft.title(each.group, each.row).capitalize())
            self.setVerticalHeaderItem(line, heading)
            self.kind_box(line).setCurrentIndex(list(KINDS).index(each.prior.kind if each.prior else ""))
            for column, name in enumerate(PRIOR_KEYS[each.prior.kind] if each.prior else ("", ""), 1):
                item = self.item(line, column)
                if item is None:
                    self.setItem(line, column, item := QTableWidgetItem())
                editable = (
                    Qt.ItemFlag.ItemIsEditable | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEnabled
                )
                item.setFlags(editable if name else Qt.ItemFlag.NoItemFlags)
                item.setData(Qt.ItemDataRole.UserRole, _KEY_TITLES.get(name))
                item.setText(shown(getattr(each.prior, name, None), 1 if name == "log_sd" else each.size))
        self.blockSignals(False)
        self.viewport().update()

    def kind_box(self, line: int) -> QComboBox:
        box = self.cellWidget(line, 0)
        if not isinstance(box, QComboBox):
            self.setCellWidget(line, 0, box := Choice(KINDS))
            box.setProperty("line", line)
            box.activated.connect(self._on_kind)
        return box

    def _on_kind(self) -> None:
        line = self.sender().property("line")
        each, kind = self._rows[line], self.kind_box(line).currentData()
        centre = each.value or (_TYPICAL_RATIO if each.is_ratio else None)
        if not kind:
            self.chosen.emit(each.group, each.row, None)
        elif centre is None:
            self.refused.emit("A prior starts from a value: enter one, or press “Estimate from data”.")
        elif each.prior is None or each.prior.kind != kind:
            self.chosen.emit(
                each.group, each.row, starting_prior(kind, centre, 1 if each.is_ratio else float("inf"))
            )

    def _on_typed(self, item: QTableWidgetItem) -> None:
        each = self._rows[item.row()]
        if each.prior is None:
            return
        name = PRIOR_KEYS[each.prior.kind][item.column() - 1]
        try:
            value = parse_number(item.text()) * (1 if name == "log_sd" else each.size)
            prior = validate(Prior, each.prior.model_dump(exclude_none=True) | {name: value})
        except (ValueError, InputError) as error:
            self.refused.emit(f"The prior was not changed: {refusal(error)}")
        else:
            self.chosen.emit(each.group, each.row, prior)
