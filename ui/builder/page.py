"""A model's page: the builder, beside a test to compare it with."""

from dataclasses import replace

from gpsi_app.project.items import Item, ModelItem, Test
from gpsi_app.study.settings.model import FORM_TITLES, Model

from ..shell import commands
from ..state.workspace import Workspace
from ..widgets.common import button
from ..widgets.dialogs import commit_typing
from ..widgets.fields import Choice, plain_label
from ..widgets.page import Page
from .builder import ModelBuilder


class ModelPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._id = ""
        self._estimated: tuple[float, ...] = ()
        self._shown: tuple[Model | None, Test | None] | None = None
        self.test_choice, self._test_label = Choice(), plain_label("Compare with", "muted")
        self.test_choice.setMinimumContentsLength(16)
        self.test_choice.setAccessibleName("Test to compare the model with")
        self.next_button = button("", self._go_on, "primary")
        for widget in (self._test_label, self.test_choice, self.next_button):
            self.header.addWidget(widget)
        self.builder = ModelBuilder(self)
        self.body.addWidget(self.builder, 1)
        self.builder.model_changed.connect(self._edited)
        self.builder.estimated.connect(self._note_estimated)
        self.test_choice.activated.connect(self._test_chosen)

    def refresh(self, item: Item) -> None:
        super().refresh(item)
        assert isinstance(item, ModelItem)
        workspace, project = self.workspace, self.workspace.project
        users = [analysis for analysis in project.analyses if item.id in analysis.references()]
        tested = [analysis.test_id for analysis in users]
        if item.id != self._id and tested and workspace.last_test_id not in tested:
            workspace.last_test_id = tested[-1]
        self._estimated = item.estimated
        self._id, test = item.id, commands.current_test(workspace)
        use = (
            "not used yet"
            if not users
            else "used by 1 analysis"
            if len(users) == 1
            else f"used by {len(users)} analyses"
        )
        form = FORM_TITLES.get(item.model.form, "frame").lower()
        self.facts.set_text(f"Model  ·  {item.model.storeys}-storey {form}  ·  {use}")
        self.test_choice.set_choices({each.id: each.name for each in project.tests})
        self.test_choice.set_value(test.id if test else None)
        for widget in (self._test_label, self.test_choice):
            widget.setVisible(len(project.tests) > 1)
        self.next_button.setText("Next: the analysis  →" if test else "Next: import data  →")
        self.next_button.setEnabled(not item.masses_assumed)
        self.next_button.setToolTip("Enter the floor masses first" if item.masses_assumed else "")
        self.builder.set_units(workspace.units)
        shown = (None if item.masses_assumed else item.named_model, test)
        if shown != self._shown:
            self._shown = shown
            self.builder.set_model(*shown)

    def _note_estimated(self, values: tuple[float, ...]) -> None:
        self._estimated += values

    def _edited(self, model: Model) -> None:
        # An estimate may arrive after the user has deleted the model.
        if isinstance(item := self.workspace.project.find(self._id), ModelItem):
            estimated = tuple(value for value in model.given_values().values() if value in self._estimated)
            edited = replace(item, model=model, masses_assumed=False, estimated=estimated).renamed(item.name)
            self.workspace.put(f"change to “{item.name}”", edited)

    def _test_chosen(self) -> None:
        self.workspace.last_test_id = self.test_choice.currentData()
        self.refresh(self.workspace.project.get(self._id, ModelItem))

    def _go_on(self) -> None:
        commit_typing()
        workspace = self.workspace
        if (test := commands.current_test(workspace)) is None:
            commands.import_data(workspace)
        else:
            model = workspace.project.get(self._id, ModelItem)
            workspace.select(commands.analysis_for(workspace, test, model).id)
