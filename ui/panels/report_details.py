"""Whom the project's reports are for, and how they are set. None of it changes a result."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QPlainTextEdit

from gpsi_app.report.logo import Logo, read_logo
from gpsi_app.study.settings.report import MAX_LINE, MAX_NOTES, UNIT_SYSTEMS

from ..jobs.pool import LatestJob
from ..state.workspace import Workspace
from ..widgets.common import Banner, button, column, row
from ..widgets.dialogs import choose_file
from ..widgets.fields import Choice, plain_label
from ..widgets.theme import set_role

_LOGO_SIZE = QSize(160, 48)


class ReportDetails(QDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.window)
        self.setWindowTitle("Report details")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._workspace, report = workspace, workspace.project.report
        self._job = LatestJob(self)
        self.lines = {
            key: QLineEdit(getattr(report, key), maxLength=MAX_LINE)
            for key in ("project", "client", "author")
        }
        self.notes = QPlainTextEdit(report.notes, tabChangesFocus=True)
        self.units, self.appendix = (
            Choice({str(key): title for key, title in UNIT_SYSTEMS.items()}),
            QCheckBox("Include the appendix of statistical checks and settings"),
        )
        self.units.set_value(report.units)
        self.appendix.setChecked(report.appendix)
        self.appendix.setToolTip("The posterior, ranking, diagnostics and settings")
        self.picture, self.problem = plain_label(role="muted"), Banner()
        self.picture.setMinimumHeight(_LOGO_SIZE.height())
        self.choose, self.remove = (
            button("Choose…", self._choose),
            button("Remove", lambda: self._set_logo("", b"")),
        )
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
        set_role(self.ok, "primary")
        form = QFormLayout()
        for key, line in self.lines.items():
            form.addRow(key.capitalize(), line)
        form.addRow("Notes", self.notes)
        logo = plain_label("Logo")
        logo.setMinimumHeight(_LOGO_SIZE.height())
        form.addRow(logo, row(self.picture, None, self.choose, self.remove))
        form.addRow("Units", self.units)
        form.addRow("", self.appendix)
        hint = (
            "These are kept in the project, and hold for all its reports. The units hold in the window too."
        )
        column(plain_label(hint, "muted", wrap=True), form, self.problem, buttons, on=self, margin=14)
        self.resize(540, 420)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._set_logo(report.logo, workspace.project.logo)

    def accept(self) -> None:
        notes, project = self.notes.toPlainText().strip(), self._workspace.project
        if len(notes) > MAX_NOTES:
            self.problem.say(
                f"The notes have {len(notes):,} characters, and there is room for {MAX_NOTES:,}.", "error"
            )
            return
        keys: dict[str, object] = {key: line.text().strip() for key, line in self.lines.items()}
        keys |= {
            "notes": notes,
            "logo": self._file,
            "units": self.units.currentData(),
            "appendix": self.appendix.isChecked(),
        }
        edited = replace(project, report=project.report.model_copy(update=keys), logo=self._logo)
        self._workspace.document.edit("change to the report's details", edited)
        super().accept()

    def _choose(self) -> None:
        def read(path: Path) -> None:
            def take(logo: Logo) -> None:
                self._set_logo(path.name, logo.png)

            self._job.start(lambda _: read_logo(str(path)), take, self._refuse)

        choose_file(self, "Logo", self._workspace.preferences.folder(), "Pictures (*.png *.jpg *.jpeg)", read)

    def _refuse(self, cause: str) -> None:
        self.problem.say(f"{cause[:1].upper()}{cause[1:]}.", "error")

    def _set_logo(self, file: str, png: bytes) -> None:
        self._file, self._logo, pixmap = file, png, QPixmap()
        self.problem.hide()
        self.remove.setEnabled(bool(png))
        if png and pixmap.loadFromData(png):
            smooth = Qt.TransformationMode.SmoothTransformation
            self.picture.setPixmap(pixmap.scaled(_LOGO_SIZE, Qt.AspectRatioMode.KeepAspectRatio, smooth))
        else:
            self.picture.setText("None")
