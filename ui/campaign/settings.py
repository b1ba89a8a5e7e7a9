"""Which tests a campaign covers, what is applied to them, and what they are compared with."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QFormLayout,
    QHeaderView,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from gpsi_app.batch.campaigns import is_due, members, with_tests
from gpsi_app.batch.matching import natural_order
from gpsi_app.batch.plan import data_files
from gpsi_app.project.items import AnalysisItem, CampaignItem, Test

from ..state.workspace import Workspace
from ..widgets.common import button, column, row
from ..widgets.fields import Choice, NumberField, plain_label, plain_tooltip
from ..widgets.theme import colours, notifier
from ..widgets.verdicts import LOOKS, standing
from .commands import add_tests

_TEST = Qt.ItemDataRole.UserRole


def state_of(workspace: Workspace, campaign: CampaignItem, member: AnalysisItem) -> tuple[str, str, str]:
    """A word for the list, the name of its colour, and why it has no result to compare, or ""."""
    if run := workspace.queue.find(member.id):
        if run.state == "failed":
            return "failed", "error", run.message
        return f"{run.state}…", "accent", "yet to finish"
    if member.result is None:
        return "not run", "muted", "not run yet"
    if is_due(workspace.project, campaign, member):
        return "out of date", "warning", "data or settings have changed since the last run"
    level = standing(member.result)[0]
    return level if level in ("doubtful", "unusable") else "done", LOOKS[level][1], ""


class CampaignSettings(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._id = ""
        self.template, self.reference = Choice(), Choice()
        self.template.setToolTip("Every test is analysed with the model and settings of this analysis.")
        self.own_windows = QCheckBox("Each test keeps its own time windows")
        self.own_windows.setToolTip(
            "For tests whose shaking starts at different times. Set them in each analysis."
        )
        self.threshold = NumberField(minimum=0, maximum=99)
        self.tests = QTreeWidget()
        self.tests.setAccessibleName("Tests")
        self.tests.setHeaderLabels(["Test", "State"])
        self.tests.setRootIsDecorated(False)
        self.tests.setDragDropMode(QTreeWidget.DragDropMode.InternalMove)
        self.tests.header().setStretchLastSection(False)
        self.tests.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tests.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        tip = "More tests recorded in the same way: they take the channel set-up of the analysis above."
        self.files_button = button("Add files…", self._browse_files, tip=tip)
        self.folder_button = button("Add a folder…", self._browse_folder, tip=tip)

        form = QFormLayout()
        form.addRow("Analyse as", row(self.template, button("Open", self._open_template, "link")))
        form.addRow(self.own_windows)
        form.addRow("Reference", self.reference)
        form.addRow("Loss to find (%)", self.threshold)
        hint = plain_label("Drag to reorder; double-click to open.", "muted", wrap=True)
        column(form, self.tests, hint, row(self.files_button, self.folder_button), on=self)
        self.setFixedWidth(max(285, 39 * self.fontMetrics().horizontalAdvance("x")))

        # The list is rebuilt by the edit, which must wait until it has finished with the click or the drop.
        self._list_changed = QTimer(self, singleShot=True, interval=0)
        self._list_changed.timeout.connect(self._take_list)
        self.tests.itemChanged.connect(lambda: self._list_changed.start())
        self.tests.model().rowsInserted.connect(lambda: self._list_changed.start())
        notifier().changed.connect(self._restyle)
        self.tests.itemDoubleClicked.connect(self._open)
        self.template.activated.connect(lambda: self._change(template_id=self.template.currentData()))
        self.reference.activated.connect(lambda: self._change(reference_id=self.reference.currentData()))
        self.own_windows.clicked.connect(lambda own: self._change(own_windows=own))
        self.threshold.value_changed.connect(lambda percent: self._change(threshold=percent / 100))

    def show_campaign(self, campaign: CampaignItem) -> None:
        self._id, project = campaign.id, self._workspace.project
        analyses = members(project, campaign)
        self.template.set_choices({each.id: each.name for each in analyses})
        self.template.set_value(campaign.template_id)
        self.reference.set_choices({each.id: project.get(each.test_id, Test).name for each in analyses})
        self.reference.set_value(campaign.reference_id)
        self.own_windows.setChecked(campaign.own_windows)
        if not self.threshold.isModified():
            self.threshold.set_value(100 * campaign.threshold)
        self.files_button.setVisible(len(self._template_files()) == 1)

        inside = {member.test_id: member for member in analyses}
        ids = list(dict.fromkeys([*inside, *(test.id for test in project.tests)]))
        while self.tests.topLevelItemCount() > len(ids):
            self.tests.takeTopLevelItem(len(ids))
        for position, id_ in enumerate(ids):
            line = self.tests.topLevelItem(position) or QTreeWidgetItem(self.tests)
            word, colour, why = (
                state_of(self._workspace, campaign, inside[id_]) if id_ in inside else ("", "muted", "")
            )
            name = project.get(id_, Test).name
            line.setFlags(line.flags() & ~Qt.ItemFlag.ItemIsDropEnabled)
            line.setData(0, _TEST, id_)
            line.setSizeHint(0, QSize(0, self.fontMetrics().height() + 8))
            line.setText(0, f"{position + 1}.  {name}" if id_ in inside else name)
            line.setCheckState(0, Qt.CheckState.Checked if id_ in inside else Qt.CheckState.Unchecked)
            line.setText(1, word)
            line.setForeground(1, QColor(getattr(colours(), colour)))
            line.setToolTip(0, plain_tooltip(name))
            line.setToolTip(1, plain_tooltip(why))
        self._list_changed.stop()

    def _restyle(self) -> None:
        if isinstance(campaign := self._workspace.project.find(self._id), CampaignItem):
            self.show_campaign(campaign)

    def _campaign(self) -> CampaignItem:
        return self._workspace.project.get(self._id, CampaignItem)

    def _change(self, **changes: Any) -> None:
        if isinstance(campaign := self._workspace.project.find(self._id), CampaignItem):
            self._workspace.put(f"change to “{campaign.name}”", replace(campaign, **changes))

    def _take_list(self) -> None:
        lines = (self.tests.topLevelItem(position) for position in range(self.tests.topLevelItemCount()))
        ids = [line.data(0, _TEST) for line in lines if line and line.checkState(0) == Qt.CheckState.Checked]
        if ids:
            project = with_tests(self._workspace.project, self._id, ids)
            self._workspace.document.edit(f"change to “{self._campaign().name}”", project)
        self.show_campaign(self._campaign())

    def _open(self, line: QTreeWidgetItem) -> None:
        for member in members(self._workspace.project, self._campaign()):
            if member.test_id == line.data(0, _TEST):
                self._workspace.select(member.id, "result" if member.result else "")

    def _open_template(self) -> None:
        self._workspace.select(self._campaign().template_id)

    def _template_files(self) -> list[Path]:
        project = self._workspace.project
        test = project.get(project.get(self._campaign().template_id, AnalysisItem).test_id, Test)
        return [Path(file) for file in data_files(test.input, test.sensors)]

    def _browse_files(self) -> None:
        like = self._template_files()[0]
        kinds = f"Files like the first (*{like.suffix});;All files (*)"
        paths, _ = QFileDialog.getOpenFileNames(self, "Add tests, a file each", str(like.parent), kinds)
        if paths:
            add_tests(
                self._workspace, self._campaign(), [Path(path) for path in sorted(paths, key=natural_order)]
            )

    def _browse_folder(self) -> None:
        start = str(self._template_files()[0].parent)
        if folder := QFileDialog.getExistingDirectory(
            self, "Add a test's folder, or a folder of tests", start
        ):
            add_tests(self._workspace, self._campaign(), [Path(folder)])
