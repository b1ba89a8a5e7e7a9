"""Which storeys may yield, and by which law."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QFormLayout, QListView, QListWidget, QListWidgetItem, QWidget

from gpsi_app.report.sections.yielding.wording import LAW_USES
from gpsi_app.structure.laws import LAWS

from ..widgets.fields import Choice, plain_label
from .draft import Draft

MODES = {"auto": "Find out from the record", "none": "None: a linear frame", "chosen": "Chosen storeys"}
_LINEAR = "The frame is fitted as linear. The result still says whether the structure stayed so."
_ANY_LAW = {
    "auto": "If the record shows a storey changing, the laws are compared and the best is kept.",
    "chosen": "The laws are compared in these storeys, and the best is kept.",
}


class YieldingForm(QWidget):
    """Emits ``chosen(key, value)`` for the draft's ``yielding`` and ``law``."""

    chosen = Signal(str, object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._ticked: tuple[int, ...] = ()
        self.mode = Choice(MODES)
        self.law = Choice({"auto": "Automatic"} | {name: law.title for name, law in LAWS.items()})
        for place, name in enumerate(LAWS, 1):
            self.law.setItemData(place, LAW_USES[name], Qt.ItemDataRole.ToolTipRole)
        self.use = plain_label(role="muted", wrap=True)
        self.use.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.storeys = QListWidget()
        self.storeys.setAccessibleName("Storeys that yield")
        self.storeys.setFlow(QListView.Flow.LeftToRight)
        self.storeys.setWrapping(True)
        self.storeys.setResizeMode(QListView.ResizeMode.Adjust)
        self.storeys.setSpacing(2)
        self.storeys.setFixedHeight(3 * self.fontMetrics().height() + 8)
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 6, 0, 0)
        for title, widget in (("Yielding", self.mode), ("Storeys", self.storeys), ("Law", self.law)):
            self._form.addRow(title, widget)
        self._form.addRow(self.use)
        self.mode.activated.connect(self._on_mode)
        self.law.activated.connect(lambda: self.chosen.emit("law", self.law.currentData()))
        self.storeys.itemChanged.connect(self._on_ticked)

    def show_draft(self, draft: Draft) -> None:
        self._ticked = draft.yielding or ()
        mode = "auto" if draft.yielding is None else "chosen" if draft.yielding else "none"
        self.mode.set_value(mode)
        self.law.set_value(draft.law)
        self.law.setEnabled(mode != "none")
        use = _LINEAR if mode == "none" else LAW_USES.get(draft.law) or _ANY_LAW[mode]
        if mode == "auto" and draft.law != "auto":
            use += " A law that you name is fitted even if the record looks linear."
        self.use.setText(use)
        self._form.setRowVisible(self.storeys, mode == "chosen")
        with QSignalBlocker(self.storeys):
            if self.storeys.count() != draft.storeys:
                self.storeys.clear()
                self.storeys.addItems([str(storey) for storey in range(1, draft.storeys + 1)])
            for row in range(draft.storeys):
                ticked = row + 1 in self._ticked
                self.storeys.item(row).setCheckState(
                    Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
                )

    def _on_mode(self) -> None:
        self.chosen.emit(
            "yielding", {"auto": None, "none": ()}.get(self.mode.currentData(), self._ticked or (1,))
        )

    def _on_ticked(self, item: QListWidgetItem) -> None:
        self.chosen.emit("yielding", tuple(sorted(set(self._ticked) ^ {self.storeys.row(item) + 1})))
