"""An analysis's page: set it up, run it, read the result, save the report."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QProgressBar, QPushButton, QStackedWidget, QTabBar, QWidget

from gpsi_app.messages import Fix
from gpsi_app.project.history import KeptResult
from gpsi_app.project.items import AnalysisItem, Item, ModelItem, Test
from gpsi_app.report.presentation import presented
from gpsi_app.report.sections.yielding.wording import steady_stretches, stretches
from gpsi_app.study.result import Result

from ..jobs.run_list import show_progress
from ..panels.result_view import ResultView
from ..shell import commands
from ..state.workspace import Workspace
from ..widgets.advice import in_window
from ..widgets.common import Banner, ElidedLabel, button, row
from ..widgets.page import Page
from ..widgets.theme import set_role
from .setup import METHODS, Setup


class AnalysisPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._analysis: AnalysisItem | None = None
        self._shown: object = None
        self.setup, self.result_view = Setup(workspace), ResultView(self)
        self.exports = self.result_view.exports
        self.export_menu = self.exports.menu
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.addTab("Set-up")
        self.tabs.addTab("Result")
        self.run_button = button("Run analysis", lambda: commands.run_current(workspace), "primary", "F5")
        self.export_button = QPushButton("Export")
        self.export_button.setMenu(self.exports.menu)
        self.report_button = button("Save PDF report…", lambda: self.exports.export("pdf"))
        self.compare_button = button(
            "Compare…", lambda: commands.compare_results(workspace), tip="Any two results, side by side"
        )
        self.exports.menu.addSeparator()
        self.exports.menu.addAction("Report details…", lambda: commands.edit_report(workspace))
        self.header.addWidget(self.tabs)
        self.header.addSpacing(16)
        for widget in (self.run_button, self.compare_button, self.export_button, self.report_button):
            self.header.addWidget(widget)

        self._step, self._bar = ElidedLabel("muted"), QProgressBar(maximum=1000, textVisible=False)
        self.cancel_button = button("Cancel", self._cancel, "tool")
        self.progress, line = QWidget(), row(self._bar, self._step, self.cancel_button)
        line.setStretch(0, 1)
        line.setStretch(1, 2)
        self.progress.setLayout(line)
        self._copy = button("Copy details", self._copy_details, tip="For a bug report")
        self.failure = Banner(self._copy, button("Dismiss", self._cancel))
        self.obstacle = Banner(button("Open the model", self._open_model))
        self.stretches_button = button(
            "", self._analyse_stretches, tip="Fit a linear frame to each steady stretch, as a new analysis"
        )
        self.steady = Banner(self.stretches_button)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.setup)
        self._stack.addWidget(self.result_view)
        for part in (self.progress, self.failure, self.obstacle, self.steady):
            self.body.addWidget(part)
        self.body.addWidget(self._stack, 1)
        self.tabs.currentChanged.connect(self._tab_chosen)
        self.exports.message.connect(workspace.message)
        self.result_view.fix_wanted.connect(self._fix)
        workspace.queue.progressed.connect(self._show_progress)

    def refresh(self, item: Item) -> None:
        super().refresh(item)
        assert isinstance(item, AnalysisItem)
        workspace, project = self.workspace, self.workspace.project
        self._analysis, workspace.last_test_id = item, item.test_id
        test, model = project.get(item.test_id, Test), project.get(item.model_id, ModelItem)
        method = METHODS[item.settings.method][0].split()[0].lower()
        tests = test.name + f" and {len(item.together)} more" * bool(item.together)
        self.facts.set_text(f"Analysis  ·  {model.name}  ·  {tests}  ·  {method}")
        stale, done = project.is_stale(item), item.result is not None
        kept = workspace.current_result
        on_result, earlier = kept is not None, kept is not None and workspace.part != "result"
        with QSignalBlocker(self.tabs):
            self.tabs.setTabEnabled(1, done or earlier)
            self.tabs.setTabText(1, "Earlier result" if earlier else "Result (stale)" if stale else "Result")
            self.tabs.setCurrentIndex(on_result)
        if not on_result:
            # Out of sight, the result builds no tab.
            self._stack.setCurrentIndex(0)
        self._show_result(item, kept if earlier else None)
        self._stack.setCurrentIndex(on_result)
        self.setup.show_analysis(None if on_result else item)

        fresh = done and not stale
        set_role(self.run_button, "" if fresh else "primary")
        set_role(self.report_button, "primary" if fresh else "")
        self.run_button.setText("Run again" if done else "Run analysis")
        self.report_button.setVisible(done or earlier)
        self.export_button.setVisible(done or earlier)
        self.compare_button.setVisible(on_result and sum(len(each.results) for each in project.analyses) > 1)
        obstacle = project.obstacle(item)
        self.obstacle.say(obstacle and f"This cannot run yet: {in_window(obstacle)}.")
        self._offer_stretches(item.result if fresh and on_result and not earlier else None)
        self.run_button.setEnabled(workspace.queue.can_run(item))
        self._show_progress()

    def leave(self) -> None:
        self._analysis = self._shown = None
        self.setup.show_analysis(None)
        self.result_view.set_result(None)

    def _show_result(self, analysis: AnalysisItem, earlier: KeptResult | None) -> None:
        """The ``earlier`` one, or else the last, in the project's units and under the analysis's name."""
        project, view = self.workspace.project, self.result_view
        result = earlier.result if earlier else analysis.result
        stale = earlier is not None or project.is_stale(analysis)
        shown = (result, analysis.name, project.report, project.logo)
        if result is None:
            view.set_result(None)
        elif shown != self._shown:
            named = replace(result, study=result.study.model_copy(update={"name": analysis.name}))
            view.set_result(presented(named, self.workspace.report()), stale)
        else:
            view.set_result(view.result, stale)
        self._shown = shown
        if earlier:
            view.stale_note.setText(f"{earlier.title}: an earlier result, with the settings of that time.")

    def _offer_stretches(self, result: Result | None) -> None:
        self.steady.say(steady_stretches(result) if result else "")
        self.stretches_button.setText(f"Analyse {' and '.join(stretches(result))}" if result else "")

    def _analyse_stretches(self) -> None:
        assert self._analysis is not None and self._analysis.result is not None
        commands.analyse_stretches(self.workspace, self._analysis, stretches(self._analysis.result))

    def _show_progress(self) -> None:
        run = self.workspace.queue.find(self._analysis.id) if self._analysis else None
        failed = run is not None and run.state == "failed"
        self.progress.setVisible(run is not None and not failed)
        cause = f"The analysis could not be done. {run.message}" if run and failed else ""
        self.failure.say(cause, "error")
        if run is not None:
            self._copy.setVisible(bool(run.details))
            show_progress(self._bar, run)
            self._step.set_text("  ·  ".join(filter(None, (run.message, run.clock))))

    def _tab_chosen(self, index: int) -> None:
        self.workspace.select(self.workspace.current_id, "result" if index else "")

    def _fix(self, fix: Fix) -> None:
        assert self._analysis is not None and self._analysis.result is not None
        test = self.workspace.project.get(self._analysis.test_id, Test)
        # A sensor may have been renamed since, which leaves a result up to date.
        pairs = zip(self._analysis.result.study.sensors, test.sensors, strict=True)
        names: dict[str | None, str] = {then.name: now.name for then, now in pairs}
        changes = tuple(replace(change, sensor=names.get(change.sensor)) for change in fix.changes)
        several = self.result_view.fixes_on_offer > 1
        commands.fix_test(self.workspace, test, replace(fix, changes=changes))
        if several:
            # The result is stale now, and its other fixes with it. The data check offers them afresh.
            self.workspace.select(test.id)
            self.workspace.message.emit(
                "Fixed. The data check lists what is left; then run the analysis again."
            )

    def _cancel(self) -> None:
        assert self._analysis is not None
        self.workspace.queue.cancel(self._analysis.id)

    def _copy_details(self) -> None:
        if run := self.workspace.queue.find(self.workspace.current_id):
            QGuiApplication.clipboard().setText(run.details)

    def _open_model(self) -> None:
        assert self._analysis is not None
        self.workspace.select(self._analysis.model_id)
