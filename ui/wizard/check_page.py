"""The last page: the data check, the test's name, and the floor masses."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QFormLayout,
    QLineEdit,
    QPushButton,
    QWizardPage,
)

from gpsi_app.errors import InputError
from gpsi_app.progress import Monitor
from gpsi_app.project.fixes import AppliedFix, with_fixes
from gpsi_app.records.record import Record
from gpsi_app.study.checks.findings import Finding
from gpsi_app.study.settings.channels import Input, Preparation, Sensor, channels_of
from gpsi_app.study.settings.model import MAX_STOREYS
from gpsi_app.study.signals.measurements import Measurements

from ..builder.pasting import Column, read_cell
from ..builder.units import MASS_UNITS
from ..jobs.pool import LatestJob
from ..panels.steps import Stepper, Steps
from ..plots.time_plot import TimePlot
from ..widgets.common import column, row
from ..widgets.fields import Choice, plain_label
from ..widgets.theme import set_role
from .findings import FindingsList
from .roles import Assignment, Key
from .setup import Setup
from .signals import beside_plot, plot_measurements

_TYPING_PAUSE_MS = 400


def _check(
    input_: Input | None,
    sensors: Sequence[Sensor],
    preparation: Preparation,
    records: Mapping[str, Record],
    masses: tuple[float, ...] | None,
    monitor: Monitor,
) -> tuple[Measurements, tuple[Finding, ...]]:
    from gpsi_app.study.checks.data_check import check_data
    from gpsi_app.study.signals.loading import load_measurements

    measurements = load_measurements(input_, sensors, preparation, records, monitor)
    return measurements, check_data(input_, sensors, measurements, masses, monitor)


def read_masses(text: str, unit: str, floors: int) -> tuple[float, ...] | None:
    """Masses in kg from a typed or pasted list, for a frame of at least ``floors`` floors."""
    text = text.strip("[], \t\n")
    cells = re.split(r"[\s;]+", re.sub(r",\s", " ", re.sub(r"\s+(?=[a-z]{1,2}\b)", "", text)))
    if len(cells) == 1 and (text.count(",") > 1 or "." in text):
        cells = text.split(",")
    masses = [read_cell(cell, Column("masses", "", MASS_UNITS, unit)) or 0.0 for cell in cells if cell]
    if not masses:
        return None
    if min(masses) <= 0:
        raise InputError("Every mass must be above zero.")
    if len(masses) < floors:
        raise InputError(
            f"{len(masses)} given, but the test reaches floor {floors}: give a mass for each floor."
        )
    if len(masses) > MAX_STOREYS:
        raise InputError(f"A frame has at most {MAX_STOREYS} storeys.")
    return tuple(masses)


class CheckPage(QWizardPage):
    """No fix is applied until it is clicked, and the user may finish with findings left open."""

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.setTitle("Step 4 of 4: Data check")
        self.setSubTitle(
            "Mistakes in the set-up become wrong stiffnesses. Apply the fixes that you agree with."
        )
        self._setup = setup
        self._job = LatestJob(self)
        self._drawing = Stepper(self)
        self._undo: list[tuple[str, dict[Key, Assignment], tuple[AppliedFix, ...]]] = []
        self._checked = False
        self._masses_readable = True
        self._checked_masses: tuple[float, ...] | None = None
        self.masses: tuple[float, ...] | None = None
        self.name = QLineEdit()
        self.mass_list = QLineEdit(placeholderText="floor 1 first, such as  5.6  6.0  4.7")
        self.mass_unit = Choice({unit: unit for unit in MASS_UNITS})
        self.mass_unit.setMinimumContentsLength(3)
        self.mass_unit.set_value(setup.units.scale("kg").unit)
        self.mass_note = plain_label(wrap=True)
        self.findings = FindingsList()
        self.applied = plain_label(role="good", wrap=True)
        self.all_button = QPushButton("Apply all fixes")
        self.undo_button = QPushButton("Undo the last fix")
        self.plot = TimePlot()
        self._lay_out()

        self.findings.fix_requested.connect(self._fix_one)
        self.findings.finding_selected.connect(self._zoom)
        self.all_button.clicked.connect(self._fix_all)
        self.undo_button.clicked.connect(self._undo_fix)
        self.name.textChanged.connect(self.completeChanged)
        self.mass_list.textChanged.connect(self._read_masses)
        self.mass_unit.activated.connect(self._read_masses)
        self.mass_list.editingFinished.connect(self._check_with_masses)
        # Import waits for the check with the masses, so that check must start without a further click.
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._check_with_masses)

    def initializePage(self) -> None:
        if not self.name.isModified():
            self.name.setText(self._setup.suggested_name())
        self._undo = []
        self._start()

    def cleanupPage(self) -> None:
        self._job.cancel()
        self._pause.stop()

    def isComplete(self) -> bool:
        checked = self._checked and self.masses == self._checked_masses
        return bool(self.name.text().strip()) and self._masses_readable and checked

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.addRow("Test name", self.name)
        form.addRow("Floor masses", row(self.mass_list, self.mass_unit))
        form.addRow("", self.mass_note)
        for line in (1, 2):
            form.setRowVisible(line, self._setup.edited is None)
        buttons = row(self.all_button, self.undo_button, None)
        beside_plot(self, column(form, self.findings, self.applied, buttons), 62, self.plot)

    def _read_masses(self) -> None:
        used = [self._setup.assignments[key] for key in self._setup.used()]
        floors = max((each.floor for each in used if each.role != "base"), default=1)
        try:
            self.masses = read_masses(self.mass_list.text(), self.mass_unit.currentData(), floors)
        except InputError as error:
            self.masses, self._masses_readable, note = None, False, str(error)
        else:
            self._masses_readable = True
            later = (
                "Optional: leave empty to use the model you have."
                if self._setup.like
                else "Or enter them later, in the model."
            )
            total = self._setup.units.text(sum(self.masses or ()), "kg", 6)
            note = f"{len(self.masses)} storeys, {total} in all." if self.masses else later
        self.mass_note.setText(note)
        set_role(self.mass_note, "muted" if self._masses_readable else "warning")
        self._pause.start()
        self.completeChanged.emit()

    def _check_with_masses(self) -> None:
        if self.masses != self._checked_masses:
            self._start()

    def _start(self) -> None:
        setup, self._checked = self._setup, False
        self._read_masses()
        self._checked_masses = self.masses
        self.findings.set_message("Checking the data…")
        self.all_button.hide()
        self.undo_button.setVisible(bool(self._undo))
        self.applied.setVisible(bool(self._undo))
        self.applied.setText("\n".join(f"✓ {label}" for label, *_ in self._undo[-4:]))
        work = partial(_check, *setup.sources(), setup.preparation, setup.records, self.masses)
        self._job.start(work, self._show, self._show_error)

    def _show_error(self, why: str) -> None:
        self.findings.set_message(f"The data could not be checked. {why}", "error")
        self._end_check()

    def _end_check(self) -> None:
        self._checked = True
        self.completeChanged.emit()

    def _show(self, outcome: tuple[Measurements, tuple[Finding, ...]]) -> None:
        measurements, findings = outcome
        self.findings.set_findings(findings, self._setup.units)
        self.all_button.setText(f"Apply all {len(self.findings.fix_buttons)} fixes")
        self.all_button.setVisible(len(self.findings.fix_buttons) > 1)
        self._drawing.start(self._draw(measurements, findings))
        self._end_check()

    def _draw(self, measurements: Measurements, findings: Sequence[Finding]) -> Steps:
        input_, sensors = self._setup.sources()
        yield from plot_measurements(
            self.plot, input_, sensors, [("", "mean", measurements)], self._setup.units
        )
        for strip, source in zip(self.plot.rows, channels_of(input_, sensors), strict=True):
            name = source.name if isinstance(source, Sensor) else None
            suspect = [
                window for finding in findings if finding.channel == name for window in finding.windows
            ]
            strip.add_shading(suspect, "Suspect", "model")
            strip.add_shading(source.missing, "Marked missing", "hidden")

    def _zoom(self, finding: Finding) -> None:
        start, stop = finding.windows[0][0], finding.windows[-1][1]
        margin = max(0.5, 0.1 * (stop - start))
        self.plot.set_range(start - margin, stop + margin)

    def _fix_one(self, finding: Finding) -> None:
        self._fix([finding])

    def _fix_all(self) -> None:
        self._fix(self.findings.findings)

    def _fix(self, findings: Sequence[Finding]) -> None:
        fixes = [finding.fix for finding in findings if finding.fix is not None]
        setup = self._setup
        (input_, sensors), applied = with_fixes(fixes, *setup.sources())
        if not sensors:
            self.applied.setText("That would leave no sensor. Go back and choose other channels.")
            self.applied.show()
            return
        self._undo.append(("; ".join(fix.label for fix in fixes), dict(setup.assignments), setup.fixes))
        setup.adopt(input_, sensors)
        setup.fixes += applied
        self._start()

    def _undo_fix(self) -> None:
        _, self._setup.assignments, self._setup.fixes = self._undo.pop()
        self._start()
