"""The settings that most users never need."""

import re
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from gpsi_app.study.settings.analysis import KERNEL_TITLES, MAX_ORDER, Analysis

from ..widgets.common import column
from ..widgets.fields import Choice, NumberField, plain_label, plain_tooltip

# For each study key: its caption, its tooltip, and the titles of its values if it is a choice.
SETTINGS: dict[str, tuple[str, str, dict[str, str]]] = {
    "order": (
        "Terms",
        f"How many ringing terms the error model has, 1 to {MAX_ORDER}. List several to rank them.",
        {},
    ),
    "rank_by": (
        "Rank by",
        "What decides between error models and between rival frames.",
        {"prediction": "Held-out prediction", "evidence": "Evidence", "bic": "BIC"},
    ),
    "initial_state": (
        "First sample",
        "Whether the frame is already moving when the record starts.",
        {"auto": "Decide from the data", "rest": "Frame at rest", "estimate": "Frame moving"},
    ),
    "truncation": (
        "Truncation",
        "Parts of the error weaker than this share of the strongest are set aside. 0 keeps them all.",
        {},
    ),
    "samples": ("Samples", "How many samples the thorough method draws. More are slower and smoother.", {}),
    "start": (
        "Start from",
        "Where the thorough method starts. The priors are slower, and assume nothing of the quick fit.",
        {"laplace": "The quick fit", "prior": "The priors"},
    ),
    "seed": ("Random seed", "The same seed gives the same result.", {}),
}
SAMPLING_KEYS = ("samples", "start")


class AdvancedSettings(QWidget):
    """``edited(key, value)`` proposes a value; the page validates it."""

    edited = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.automatic = QCheckBox("Choose the error model automatically")
        self.automatic.setToolTip(
            plain_tooltip("How the part of the response that the frame misses is described.")
        )
        self.only_automatic = plain_label(
            "The others describe the response to a measured input, and this test has none.",
            "muted",
            wrap=True,
        )
        self.kernels = {name: QCheckBox(title) for name, title in KERNEL_TITLES.items()}
        self._kernel_list = QWidget()
        hint = plain_label("Tick several to rank them.", "muted")
        kernels = column(*self.kernels.values(), hint, on=self._kernel_list)
        kernels.setContentsMargins(18, 0, 0, 0)
        kernels.setSpacing(2)
        self.uncertainty = QCheckBox("Bands include parameter uncertainty")
        self.uncertainty.setToolTip(
            plain_tooltip("Off gives the narrower bands of the best-fitting frame alone.")
        )
        self.order = QLineEdit(placeholderText="automatic")
        self.fields: dict[str, QWidget] = {}
        self._form = QFormLayout()
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for key, (caption, tip, titles) in SETTINGS.items():
            field = self.fields[key] = self.order if key == "order" else self._field(key, titles)
            field.setToolTip(plain_tooltip(f"{tip}\nStudy key: analysis.{key}"))
            self._form.addRow(caption, field)
        column(self.automatic, self.only_automatic, self._kernel_list, self._form, self.uncertainty, on=self)
        self._shown: Analysis | None = None
        self.automatic.clicked.connect(lambda on: self.edited.emit("kernel", "auto" if on else "mmte"))
        for box in self.kernels.values():
            box.clicked.connect(self._kernels_ticked)
        self.uncertainty.clicked.connect(lambda on: self._propose("parameter_uncertainty", on))
        self.order.editingFinished.connect(self._order_typed)

    def show_settings(self, settings: Analysis, force: bool = False) -> None:
        if settings == self._shown and not force:
            return
        self._shown = settings
        self.automatic.setChecked(settings.kernel == "auto")
        self._kernel_list.setVisible(settings.kernel != "auto")
        for name, box in self.kernels.items():
            box.setChecked(name in _listed(settings.kernel))
        self.uncertainty.setChecked(settings.parameter_uncertainty)
        self.order.setText("" if settings.order == "auto" else ", ".join(map(str, _listed(settings.order))))
        for key, field in self.fields.items():
            if isinstance(field, Choice | NumberField):
                with QSignalBlocker(field):
                    field.set_value(getattr(settings, key))
        for key in SAMPLING_KEYS:
            self._form.setRowVisible(self.fields[key], settings.method == "tmcmc")

    def allow_named_kernels(self, allowed: bool) -> None:
        """Those that a study file named all the same can still be given up."""
        self.automatic.setEnabled(allowed or not self.automatic.isChecked())
        self.only_automatic.setVisible(not allowed)
        self._kernel_list.setEnabled(allowed)
        for field in (self.order, self.fields["initial_state"]):
            self._form.setRowVisible(field, allowed)

    def _field(self, key: str, titles: dict[str, str]) -> QWidget:
        if titles:
            choice = Choice(titles)
            choice.currentIndexChanged.connect(lambda: self._propose(key, choice.currentData()))
            return choice
        number = NumberField()
        number.value_changed.connect(partial(self._propose, key))
        return number

    def _propose(self, key: str, value: object) -> None:
        self.edited.emit(key, value)

    def _kernels_ticked(self) -> None:
        self.edited.emit("kernel", _setting([name for name, box in self.kernels.items() if box.isChecked()]))

    def _order_typed(self) -> None:
        if self.order.isModified():
            self.order.setModified(False)
            words = re.findall(r"[^\s,;]+", self.order.text())
            self.edited.emit("order", _setting([int(word) if word.isdecimal() else word for word in words]))


def _listed(setting: Any) -> tuple[Any, ...]:
    return setting if isinstance(setting, tuple) else (setting,)


def _setting(values: list[Any]) -> Any:
    return "auto" if not values else values[0] if len(values) == 1 else tuple(values)
