"""The tables in which a model is typed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QLocale, Qt, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QPushButton, QSplitter, QTabWidget, QVBoxLayout, QWidget

from gpsi_app.errors import InputError
from gpsi_app.report.phrases.units import Units
from gpsi_app.study.settings.model import MAX_STOREYS, Prior

from ..widgets.fields import Choice, NumberField, WholeNumberField, plain_label
from .budget_form import BudgetForm
from .draft import GROUPS, Draft
from .pasting import Column, read_block, read_cell
from .priors import PriorsTable
from .units import DASHPOT_UNITS, HEIGHT_UNITS, MASS_UNITS, RATIO_UNITS, STIFFNESS_UNITS
from .value_table import Field, ValueTable
from .yielding_form import YieldingForm

DAMPING_KINDS = {
    "modal": "Modal: a ratio for each mode",
    "nominal_modal": "Modal, on the starting frame's modes",
    "rayleigh": "Rayleigh: C = a₁ K + a₀ M",
    "dashpots": "A dashpot in each storey",
}
FORMS = {"auto": "Automatic", "shear": "Shear frame", "flexible": "Flexible joints"}
_HEIGHT_TIP = (
    "Optional. Heights give drift ratios. With flexible joints their proportions matter;\n"
    "left empty, storeys are equally high."
)
_IDENTIFY_TIP = (
    "Ticked: found from the data, starting at the value given.\nUnticked: fixed at the value given."
)


def _unit_box(name: str, units: dict[str, float]) -> Choice:
    box = Choice({unit: unit for unit in units})
    box.setMinimumContentsLength(4)
    box.setAccessibleName(name)
    box.setToolTip("The unit in which values are shown and typed. Changing it converts them.")
    return box


def _page(*parts: QWidget | QHBoxLayout) -> QWidget:
    page = QWidget()
    layout = QVBoxLayout(page)
    layout.setContentsMargins(0, 6, 0, 0)
    for part in parts:
        layout.addWidget(part) if isinstance(part, QWidget) else layout.addLayout(part)
    return page


class DraftEditor(QSplitter):
    """Emits ``edited(note)`` when ``draft`` has changed, or ``refused(why)`` when it could not."""

    edited = Signal(str)
    refused = Signal(str)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(Qt.Orientation.Vertical, parent)
        self.draft = Draft()
        self._units = Units()
        self.storey_count = WholeNumberField(1, MAX_STOREYS)
        self.storey_count.setAccessibleName("Number of storeys")
        self.mass_unit = _unit_box("Unit of mass", MASS_UNITS)
        self.stiffness_unit = _unit_box("Unit of stiffness", STIFFNESS_UNITS)
        self.dashpot_unit = _unit_box("Unit of dashpots", DASHPOT_UNITS)
        self.form = Choice(FORMS)
        self.form.setAccessibleName("Form of the frame")
        self.form.setToolTip(
            "Shear frame: the floors do not rotate.\nFlexible joints: the floors let the columns rotate.\n"
            "Automatic: both are fitted, and the one that the measured modes favour is kept."
        )
        self.joint_ratio = NumberField(minimum=1e-9, optional=True, placeholder="from data")
        self.joint_ratio.setAccessibleName("Joint stiffness ratio")
        self.joint_ratio.setToolTip(
            "A guess at the beams' Σ EI/L over the columns':\n"
            "50 is nearly a shear frame, 0.02 nearly a cantilever."
        )
        self.joint_ratio.setMaximumWidth(100)
        self.budget, self.yielding = BudgetForm(), YieldingForm()
        self.paste_button = QPushButton("Paste")
        self.paste_button.setToolTip(
            "Replace the storeys with cells copied from a spreadsheet: masses, and stiffnesses if you have\n"
            "them, lowest storey first. Headings such as “Mass (t)” and decimal commas are understood."
        )
        self.storeys = ValueTable("Storeys")
        self.damping = ValueTable("Damping")
        self.damping_kind = Choice(DAMPING_KINDS)
        self.damping_kind.setAccessibleName("Kind of damping")
        self.free_masses = QCheckBox("Let masses be unknown too")
        self.priors = PriorsTable()
        self.tabs = QTabWidget()
        self._lay_out()

        self.storey_count.valueChanged.connect(lambda count: self._apply(lambda draft: draft.resized(count)))
        self.damping_kind.activated.connect(
            lambda: self._apply(lambda draft: draft.with_damping(self.damping_kind.currentData()))
        )
        self.form.activated.connect(self._on_form)
        self.joint_ratio.value_changed.connect(self._on_joint_ratio)
        self.budget.typed.connect(self._on_key)
        self.yielding.chosen.connect(self._on_key)
        for box in (self.mass_unit, self.stiffness_unit, self.dashpot_unit):
            box.currentIndexChanged.connect(self._refresh)
        for table in (self.storeys, self.damping):
            table.typed.connect(self._on_typed)
            table.marked.connect(self._on_marked)
            table.cleared.connect(self._on_cleared)
            table.pasted.connect(self._on_pasted)
            table.add_command("Use this value in every row").triggered.connect(self._fill_column)
        for title, slot in (
            ("Insert a storey above this one", self._insert_storey),
            ("Remove the selected storeys", self._remove_storeys),
            ("Reverse the order of the storeys", self._reverse_storeys),
        ):
            self.storeys.add_command(title).triggered.connect(slot)
        self.paste_button.clicked.connect(self._paste_frame)
        self.free_masses.clicked.connect(self._on_free_masses)
        self.priors.chosen.connect(self._on_prior)
        self.priors.refused.connect(self._refuse)
        self.tabs.currentChanged.connect(self._refresh)
        self._refresh()

    def set_draft(self, draft: Draft) -> None:
        self.draft = draft
        self.free_masses.setChecked(any(entry.unknown for entry in draft.masses))
        self._refresh()

    def set_units(self, units: Units) -> None:
        """Start from the project's units. Values can still be typed in any other that is on offer."""
        self._units = units
        for box, unit in ((self.mass_unit, "kg"), (self.stiffness_unit, "N/m"), (self.dashpot_unit, "N·s/m")):
            box.set_value(units.scale(unit).unit)
        self._refresh()

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        for title, widget in (("Storeys", self.storey_count), ("Units", self.mass_unit)):
            top.addWidget(plain_label(title))
            top.addWidget(widget)
        top.addWidget(self.stiffness_unit)
        top.addStretch()
        top.addWidget(self.paste_button)
        form = QHBoxLayout()
        form.addWidget(plain_label("Form"))
        form.addWidget(self.form, 1)
        form.addWidget(plain_label("Joint ratio"))
        form.addWidget(self.joint_ratio)
        kind = QHBoxLayout()
        kind.addWidget(self.damping_kind, 1)
        kind.addWidget(self.dashpot_unit)
        advice = "Priors say what you knew before the test. Automatic ones are wide."
        self.tabs.addTab(_page(kind, self.damping), "Damping")
        self.tabs.addTab(
            _page(self.free_masses, plain_label(advice, "muted", wrap=True), self.priors), "Advanced"
        )
        self.tabs.addTab(self.budget, "Error budget")
        self.tabs.addTab(self.yielding, "Yielding")
        self.addWidget(_page(top, form, self.storeys))
        self.addWidget(self.tabs)
        self.setChildrenCollapsible(False)
        self.setSizes([300, 240])

    def _column(self, group: str, row: int = 0) -> Column:
        if group == "masses":
            return Column(group, r"(?i)mass|masa|^m(?![a-z])", MASS_UNITS, self.mass_unit.currentData())
        if group == "stiffness":
            return Column(
                group, r"(?i)st[ie]+f|rigid|^k(?![a-z])", STIFFNESS_UNITS, self.stiffness_unit.currentData()
            )
        if group == "heights":
            return Column(
                group, r"(?i)height|^h(?![a-z])", HEIGHT_UNITS, "ft" if self._units.system == "us" else "m"
            )
        if group == "joints":
            return Column(group, r"(?i)joint", {"": 1.0}, "")
        heading = r"(?i)damp|dash|zeta|ζ|ratio"
        if self.draft.damping_kind == "dashpots":
            return Column(group, heading, DASHPOT_UNITS, self.dashpot_unit.currentData())
        if self.draft.damping_kind == "rayleigh":
            return Column(group, heading, {"s": 1.0, "1/s": 1.0}, ("s", "1/s")[row])
        return Column(group, heading, RATIO_UNITS, "%")

    def _unit(self, group: str, row: int = 0) -> tuple[str, float]:
        column = self._column(group, row)
        return column.unit, column.units[column.unit]

    def _field(self, title: str, group: str, tip: str = "") -> Field:
        unit, size = self._unit(group)
        return Field(f"{title} ({unit})", group, size, tip)

    def _refresh(self) -> None:
        draft, kind = self.draft, self.draft.damping_kind
        self.storey_count.blockSignals(True)
        self.storey_count.setValue(draft.storeys)
        self.storey_count.blockSignals(False)
        self.damping_kind.set_value(kind)
        self.dashpot_unit.setVisible(kind == "dashpots")
        self.form.set_value(draft.form)
        self.joint_ratio.set_value(draft.joints[0].value)
        self.joint_ratio.setEnabled(draft.form != "shear")
        self.budget.show_draft(draft)
        self.yielding.show_draft(draft)

        numbers = [str(row + 1) for row in range(draft.storeys)]
        crowded = self.free_masses.isChecked()
        symbol, title, meaning = "k", "Stiffness", "The storey's shear over its drift."
        if draft.form == "flexible":
            symbol, title, meaning = "kc", "Columns", "The stiffness of the columns with their ends held."
        fields = [
            self._field(
                "m" if crowded else "Mass", "masses", "The mass of the floor at the top of this storey."
            ),
            self._field(
                symbol if crowded else title,
                "stiffness",
                f"{meaning}\nOptional: leave empty to have it found from the data.",
            ),
            Field(f"Identify {symbol}", "stiffness", tip=_IDENTIFY_TIP),
            self._field("h" if crowded else "Height", "heights", _HEIGHT_TIP),
        ]
        if crowded:
            fields.insert(1, Field("Identify m", "masses", tip=_IDENTIFY_TIP))
        ends = {0: "1 (lowest)", draft.storeys - 1: f"{draft.storeys} (top)"} if draft.storeys > 1 else {}
        self.storeys.show_draft(draft, fields, [ends.get(row, text) for row, text in enumerate(numbers)])

        if kind == "rayleigh":
            field, rows = Field("Coefficient", "damping", 1.0), ["a₁ (s)", "a₀ (1/s)"]
        elif kind == "dashpots":
            field, rows = self._field("Dashpot", "damping"), [f"Storey {text}" for text in numbers]
        else:
            field, rows = self._field("Damping ratio", "damping"), [f"Mode {text}" for text in numbers]
        self.damping.show_draft(draft, [field, Field("Identify", "damping", tip=_IDENTIFY_TIP)], rows)

        priors = sum(entry.prior is not None for _, _, entry in draft.unknowns())
        self.tabs.setTabText(
            1, f"Advanced ({priors} prior{'s' * (priors > 1)} set)" if priors else "Advanced"
        )
        if self.tabs.currentIndex() == 1:
            units = {g: [self._unit(g, row) for row in range(len(draft.entries(g)))] for g in GROUPS}
            self.priors.show_draft(draft, units)

    def _apply(self, edit: Callable[[Draft], Draft], note: str = "") -> None:
        try:
            self.draft = edit(self.draft)
        except InputError as error:
            self._refuse(str(error))
        else:
            self._refresh()
            self.edited.emit(note)

    def _refuse(self, why: str) -> None:
        self._refresh()
        self.refused.emit(why)

    def _set(self, cells: list[tuple[str, int]], **changes: object) -> None:
        def edit(draft: Draft) -> Draft:
            for group, row in cells:
                draft = draft.changed(group, row, **changes)
            return draft

        self._apply(edit)

    def _on_form(self) -> None:
        form, note = self.form.currentData(), ""
        given = any(entry.value for entry in self.draft.stiffness)
        if given and (form == "flexible") != (self.draft.form == "flexible"):
            meaning = "the columns' with their ends held" if form == "flexible" else "the whole storeys'"
            note = f"The stiffnesses now count as {meaning}: check them, or estimate them again."
        self._apply(lambda draft: replace(draft, form=form), note)

    def _on_joint_ratio(self, ratio: float | None) -> None:
        self._set([("joints", 0)], value=ratio)

    def _on_key(self, key: str, value: Any) -> None:
        self._apply(lambda draft: replace(draft, **{key: value}))

    def _on_typed(self, group: str, row: int, text: str) -> None:
        self._apply(lambda draft: draft.changed(group, row, value=read_cell(text, self._column(group, row))))

    def _on_marked(self, group: str, rows: list[int], unknown: bool) -> None:
        self._set([(group, row) for row in rows], unknown=unknown)

    def _on_cleared(self, cells: list[tuple[str, int]]) -> None:
        self._set(cells, value=None)

    def _on_prior(self, group: str, row: int, prior: Prior | None) -> None:
        self._set([(group, row)], prior=prior)

    def _on_free_masses(self, free: bool) -> None:
        self._set([] if free else [("masses", row) for row in range(self.draft.storeys)], unknown=False)

    def _fill_column(self) -> None:
        table = self.sender().parent()
        if isinstance(table, ValueTable) and table.currentRow() >= 0:
            field = table.fields[table.currentColumn()]
            entry = self.draft.entries(field.group)[table.currentRow()]
            change = {"unknown": entry.unknown} if field.size is None else {"value": entry.value}
            self._set([(field.group, row) for row in range(table.rowCount())], **change)

    def _paste_frame(self) -> None:
        self._on_pasted("masses", 0, QGuiApplication.clipboard().text(), whole=True)

    def _on_pasted(self, group: str, first: int, text: str, whole: bool = False) -> None:
        groups = {"masses": ["masses", "stiffness"]}.get(group, [group])
        try:
            block = read_block(text, [self._column(each) for each in groups], QLocale().decimalPoint())
        except InputError as error:
            self._refuse(f"Nothing was pasted. {error}")
            return
        count = max(map(len, block.values.values()))
        start = 0 if block.numbered else first

        def edit(draft: Draft) -> Draft:
            if group == "damping" and start + count > len(draft.damping):
                raise InputError(f"Nothing was pasted: {count} values do not fit in the damping table.")
            if group != "damping" and (whole or start + count > draft.storeys):
                draft = draft.resized(start + count)
            if draft.storeys != self.draft.storeys and whole and "stiffness" not in block.values:
                # The old stiffnesses belong to another frame.
                draft = replace(draft, stiffness=Draft().stiffness * draft.storeys)
            if draft.storeys != self.draft.storeys and whole:
                draft = replace(draft, heights=Draft().heights * draft.storeys)
            for name, values in block.values.items():
                for row, value in enumerate(values, start):
                    draft = draft.changed(name, row, value=value)
            return draft

        self._apply(edit, " ".join(block.notes))
        # The table should read as the spreadsheet does.
        for name, box in (("masses", self.mass_unit), ("stiffness", self.stiffness_unit)):
            if name in block.sizes and block.sizes[name] != self._unit(name)[1]:
                units = self._column(name).units
                box.set_value(
                    next((unit for unit in units if units[unit] == block.sizes[name]), box.currentData())
                )

    def _insert_storey(self) -> None:
        rows = list(range(self.draft.storeys))
        if len(rows) < MAX_STOREYS:
            self._apply(lambda draft: draft.rearranged(sorted([*rows, rows[self.storeys.currentRow()]])))

    def _remove_storeys(self) -> None:
        selected = {index.row() for index in self.storeys.selectedIndexes()}
        if kept := [row for row in range(self.draft.storeys) if row not in selected]:
            self._apply(lambda draft: draft.rearranged(kept))
        else:
            self._refuse("A frame needs at least one storey.")

    def _reverse_storeys(self) -> None:
        self._apply(lambda draft: draft.rearranged(list(range(draft.storeys))[::-1]))
