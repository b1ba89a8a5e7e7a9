"""The set-up of an analysis: windows on the plot, and the settings beside it."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout, QRadioButton, QSizePolicy, QWidget

from gpsi_app.errors import InputError
from gpsi_app.project.items import AnalysisItem, ModelItem, Test, retarget
from gpsi_app.study.checks.findings import Fix
from gpsi_app.study.settings.analysis import Analysis
from gpsi_app.study.settings.channels import Sensor
from gpsi_app.study.settings.study_file import validate

from ..shell import commands
from ..state.workspace import Workspace
from ..widgets.advice import refusal
from ..widgets.common import Banner, Fold, button, card, column, empty, row, scrolling
from ..widgets.fields import Choice, plain_caption, plain_label, plain_tooltip
from .advanced import SETTINGS, AdvancedSettings
from .missing import mark_missing
from .new_input import NewInputForm
from .regions import Regions
from .signals_plot import TOOLS, SignalsPlot
from .together import TogetherForm
from .window_fields import CAPTION_WIDTH, WindowFields
from .windows import Stretch

SIDE_WIDTH = 340
METHODS = {
    "laplace": (
        "Quick (seconds)",
        "Finds the best fit and the spread around it. Right for most tests. (Laplace)",
    ),
    "tmcmc": (
        "Thorough (minutes)",
        "Explores every frame that fits the data. Use it when the quick result carries a warning. (TMCMC)",
    ),
}


class Setup(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._id: str | None = None
        self.signals = SignalsPlot(list(TOOLS))
        self.regions = Regions(self.signals)
        self.mark_clipped = button(
            "Mark as missing", self._mark_suspect, tip="Leave the shaded samples out, and rebuild them"
        )
        self.doubts = Banner(self.mark_clipped, button("Review", self._review))
        self.test, self.model = Choice(), Choice()
        self.windows, self.refusal = WindowFields(), Banner()
        self.methods = {key: QRadioButton(title) for key, (title, _) in METHODS.items()}
        self.rivals: dict[str, QCheckBox] = {}
        self._rival_names: dict[str, str] = {}
        self._rival_list = column()
        self.new_input, self.advanced = NewInputForm(workspace), AdvancedSettings()
        self.together = TogetherForm(workspace)
        self._lay_out()

        self.signals.drawn.connect(self._drawn)
        self.regions.moved.connect(self.windows.move_window)
        self.windows.edited.connect(self._set_settings)
        self.windows.refused.connect(self._refuse)
        self.advanced.edited.connect(self._set_key)
        self.test.activated.connect(self._test_chosen)
        self.model.activated.connect(self._model_chosen)
        for key, radio in self.methods.items():
            radio.setToolTip(plain_tooltip(METHODS[key][1]))
            radio.clicked.connect(partial(self._method_chosen, key))
        workspace.prepared.changed.connect(self._show_prepared)

    def show_analysis(self, analysis: AnalysisItem | None) -> None:
        """None while the set-up is out of sight."""
        if analysis is None or analysis.id != self._id:
            self.refusal.hide()
        self._id = analysis.id if analysis else None
        if analysis is None:
            return
        project, test = self._workspace.project, self._test
        for choice, items, chosen in (
            (self.test, project.tests, test.id),
            (self.model, project.models, analysis.model_id),
        ):
            choice.set_choices({item.id: item.name for item in items})
            choice.set_value(chosen)
        self.methods[analysis.settings.method].setChecked(True)
        self.advanced.show_settings(analysis.settings)
        self.advanced.allow_named_kernels(test.input is not None)
        self.together.show_analysis(analysis)
        count = len(analysis.together)
        self.together_fold.toggle.setText("Fit together with" + f" ({count})" * (count > 0))
        self.new_input.show_analysis(analysis, test)
        self.new_input_fold.toggle.setText(
            "Predict another record" + " (1)" * (analysis.new_input is not None)
        )
        self._show_rivals(analysis)
        self._workspace.prepared.request(test, commands.masses_for(project, test, analysis.model_id))
        self._show_prepared()

    @property
    def _analysis(self) -> AnalysisItem:
        return self._workspace.project.get(self._id or "", AnalysisItem)

    @property
    def _test(self) -> Test:
        return self._workspace.project.get(self._analysis.test_id, Test)

    def _lay_out(self) -> None:
        sources = QFormLayout()
        sources.setHorizontalSpacing(4)
        sources.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for caption, choice in (("Test", self.test), ("Model", self.model)):
            label = plain_label(caption)
            label.setMinimumWidth(CAPTION_WIDTH)
            label.setBuddy(choice)
            sources.addRow(label, choice)
        hint = plain_label("Ticked models are fitted too, and ranked against this one.", "muted", wrap=True)
        add_rival = button("+ Make a rival from this model", self._add_rival, "link")
        self.rivals_fold = Fold("Rival models", hint, self._rival_list, row(add_rival, None))
        self.together_fold = Fold("Fit together with", self.together)
        self.new_input_fold = Fold("Predict another record", self.new_input)
        self.advanced_fold = Fold("Advanced", self.advanced)
        side = QWidget()
        column(
            card(sources),
            card(plain_label("Windows", "heading"), self.windows),
            card(plain_label("Method", "heading"), *self.methods.values()),
            card(self.together_fold, self.rivals_fold, self.new_input_fold, self.advanced_fold),
            None,
            on=side,
        )
        self.side = scrolling(side)
        self.side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        side.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        right = QWidget(minimumWidth=SIDE_WIDTH, maximumWidth=SIDE_WIDTH)
        column(self.refusal, self.side, on=right).setStretch(1, 1)
        left = card(self.doubts, self.signals, margin=8)
        self.signals.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setLayout(row(left, right))

    def _show_prepared(self) -> None:
        if self._id is None:
            return
        prepared, settings = self._workspace.prepared, self._analysis.settings
        names = tuple(sensor.name for sensor in self._test.sensors)
        self.signals.show_prepared(prepared, self._workspace.units)
        self.regions.show(settings, names)
        self.windows.show_settings(settings, names, self.signals.extent)
        self.windows.allow_forecast(self._test.input is not None)
        count = len(prepared.findings or ())
        self.doubts.say(
            f"The data check has {count} finding{'s' * (count > 1)} on this test." if count else ""
        )
        self.mark_clipped.setVisible(bool(self._suspect_fixes()))

    def _show_rivals(self, analysis: AnalysisItem) -> None:
        names = {
            item.id: item.name for item in self._workspace.project.models if item.id != analysis.model_id
        }
        if names != self._rival_names:
            self._rival_names = names
            empty(self._rival_list)
            self.rivals = {id_: QCheckBox(plain_caption(name)) for id_, name in names.items()}
            for box in self.rivals.values():
                box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
                box.clicked.connect(self._rivals_ticked)
                self._rival_list.addWidget(box)
        for id_, box in self.rivals.items():
            box.setChecked(id_ in analysis.variant_ids)
        count = len(analysis.variant_ids)
        self.rivals_fold.toggle.setText(f"Rival models ({count})" if count else "Rival models")

    def _set_settings(self, label: str, settings: Analysis) -> None:
        if self._id is not None:
            self.refusal.hide()
            self._workspace.put(label, replace(self._analysis, settings=settings))
            self._show_prepared()

    def _set_key(self, key: str, value: object) -> None:
        if self._id is None:
            return
        caption = SETTINGS[key][0].lower() if key in SETTINGS else key.replace("_", " ")
        try:
            self._set_settings(
                f"change of {caption}",
                validate(Analysis, self._analysis.settings.model_dump() | {key: value}),
            )
        except InputError as error:
            self._refuse(refusal(error))
        self.advanced.show_settings(self._analysis.settings, force=True)

    def _refuse(self, cause: str) -> None:
        self.refusal.say(cause, "error")
        self._show_prepared()

    def _method_chosen(self, method: str, *_: object) -> None:
        self._set_key("method", method)

    def _drawn(self, tool: str, window: Stretch, position: int) -> None:
        if tool == "missing":
            mark_missing(self._workspace, self._test, position, window)
        elif tool == "hide":
            channel = self._test.channels[position]
            self.windows.hide_window(window, (channel.name,) if isinstance(channel, Sensor) else None)
        else:
            self.windows.move_window(tool, 0, window)

    def _test_chosen(self) -> None:
        test = self._workspace.project.get(self.test.currentData(), Test)
        self._workspace.put("choice of test", retarget(self._analysis, self._test, test))

    def _model_chosen(self) -> None:
        analysis, id_ = self._analysis, self.model.currentData()
        rivals = tuple(each for each in analysis.variant_ids if each != id_)
        self._workspace.put("choice of model", replace(analysis, model_id=id_, variant_ids=rivals))

    def _rivals_ticked(self) -> None:
        ticked = tuple(id_ for id_, box in self.rivals.items() if box.isChecked())
        self._workspace.put("choice of rival models", replace(self._analysis, variant_ids=ticked))

    def _add_rival(self) -> None:
        analysis = self._analysis
        rival = self._workspace.project.copy_of(analysis.model_id)
        assert isinstance(rival, ModelItem)
        self._workspace.put(
            "new rival model", rival, replace(analysis, variant_ids=(*analysis.variant_ids, rival.id))
        )
        self._workspace.select(rival.id)

    def _suspect_fixes(self) -> list[Fix]:
        fixes = (finding.fix for finding in self._workspace.prepared.findings or ())
        return [fix for fix in fixes if fix and all(change.missing for change in fix.changes)]

    def _mark_suspect(self) -> None:
        commands.fix_test(self._workspace, self._test, *self._suspect_fixes())

    def _review(self) -> None:
        self._workspace.select(self._test.id)
