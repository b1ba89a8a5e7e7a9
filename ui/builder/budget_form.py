"""The model's error budget, typed in per cent."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from ..widgets.fields import NumberField, plain_label
from .draft import Draft

# Title, least and greatest value in per cent, and what it means.
_FIELDS = {
    "mass_tolerance": ("Each floor's mass (%)", 0, 99, "How far a mass that you entered may be off."),
    "joint_tolerance": (
        "Each floor's joints (%)",
        0,
        1000,
        "How much flexible joints may differ from one floor to the next.",
    ),
    "misfit": (
        "Misfit of the mode shapes (%)",
        0.001,
        99,
        "How far a real frame's shapes may be from the model's. Empty: found from the data.",
    ),
}


class BudgetForm(QWidget):
    """Emits ``typed(key, share)``, where the share is None for a misfit left to the data."""

    typed = Signal(str, object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.fields: dict[str, NumberField] = {}
        form = QFormLayout(self)
        form.setContentsMargins(0, 6, 0, 0)
        advice = "Each is one SD, and widens the intervals. Calibrations have theirs in the import."
        form.addRow(plain_label(advice, "muted", wrap=True))
        for key, (title, least, most, tip) in _FIELDS.items():
            field = self.fields[key] = NumberField(minimum=least, maximum=most, optional=key == "misfit")
            field.setObjectName(key)
            field.setToolTip(tip)
            field.value_changed.connect(self._on_typed)
            form.addRow(title, field)
        self.fields["misfit"].setPlaceholderText("from data")

    def show_draft(self, draft: Draft) -> None:
        for key, field in self.fields.items():
            share = getattr(draft, key)
            field.set_value(None if share is None else 100 * share)
        self.fields["joint_tolerance"].setEnabled(draft.form != "shear")

    def _on_typed(self, percent: float | None) -> None:
        self.typed.emit(self.sender().objectName(), None if percent is None else percent / 100)
