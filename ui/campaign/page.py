"""A campaign's page: its tests on the left, and what changed between them on the right."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QHBoxLayout, QMenu, QProgressBar, QPushButton, QWidget

from gpsi_app.batch.campaigns import members
from gpsi_app.progress import Monitor
from gpsi_app.project.items import CampaignItem, Item, Test
from gpsi_app.report.campaign import campaign_document, write_campaign_csv, write_campaign_json
from gpsi_app.report.document import Document, Section, Text
from gpsi_app.study.result import Result
from gpsi_app.study.results.comparison import Comparison, Outcome, compare, summarise
from gpsi_app.study.settings.report import Report

from ..jobs.pool import LatestJob
from ..panels.export import ExportActions, file_stem
from ..panels.pages import ReadingPage
from ..state.workspace import Workspace
from ..widgets.common import button, column, empty
from ..widgets.dialogs import choose_file, commit_typing
from ..widgets.page import Page
from ..widgets.theme import set_role
from .commands import run_campaign, stop_campaign
from .settings import CampaignSettings, state_of

EXPORTS = {"pdf": "Report as PDF", "html": "Report as HTML", "csv": "Table as CSV", "json": "Results as JSON"}


@dataclass(frozen=True)
class _Request:
    """All that the comparison depends on. Each test is its name with its result, or why it has none."""

    name: str
    tests: Sequence[tuple[str, Result | str]]
    reference: int
    threshold: float
    report: Report


def _compare(request: _Request, monitor: Monitor) -> tuple[Comparison, Document]:
    outcomes = []
    for name, result in request.tests:
        monitor.check()
        outcomes.append(
            Outcome(name, problem=result) if isinstance(result, str) else Outcome(name, summarise(result))
        )
    comparison = compare(outcomes, request.reference, request.threshold, request.name)
    return comparison, campaign_document(comparison, request.report)


def _write(comparison: Comparison, report: Report, kind: str, path: Path, monitor: Monitor) -> None:
    if kind == "pdf":
        from gpsi_app.report.pdf import write_document_pdf

        write_document_pdf(campaign_document(comparison, report), path, monitor)
    elif kind == "html":
        from gpsi_app.report.html import write_document_html

        write_document_html(campaign_document(comparison, report), path, monitor)
    else:
        (write_campaign_csv if kind == "csv" else write_campaign_json)(comparison, path)


class CampaignPage(Page):
    """``comparison`` is what is on show; it is None while there is nothing to compare."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.comparison: Comparison | None = None
        self._id = ""
        self._request: _Request | None = None
        self._job = LatestJob(self)
        self._exports = ExportActions(self)
        self.settings = CampaignSettings(workspace)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedWidth(140)
        self.run_button = button("", self._run, "primary")
        self.stop_button = button("Stop", self._stop, tip="Finished tests are kept, and are not run again.")
        self.export_button = QPushButton("Export")
        menu = QMenu(self.export_button)
        for kind, title in EXPORTS.items():
            menu.addAction(f"{title}…").triggered.connect(partial(self._ask_export, kind))
        self.export_button.setMenu(menu)
        for widget in (self.progress, self.stop_button, self.run_button, self.export_button):
            self.header.addWidget(widget)
        self._reading = column(on=(holder := QWidget()))
        halves = QHBoxLayout()
        halves.addWidget(self.settings)
        halves.addWidget(holder, 1)
        self.body.addLayout(halves, 1)
        self._exports.message.connect(workspace.message)

    def refresh(self, item: Item) -> None:
        super().refresh(item)
        assert isinstance(item, CampaignItem)
        self._id, workspace = item.id, self.workspace
        self.settings.show_campaign(item)
        tests: list[tuple[str, Result | str]] = []
        for member in members(workspace.project, item):
            why = state_of(workspace, item, member)[2]
            tests.append((workspace.project.get(member.test_id, Test).name, why or member.result or ""))
        due = sum(isinstance(result, str) for _, result in tests)
        running = any(run.analysis_id in item.analysis_ids for run in workspace.queue.active())
        self.facts.set_text(f"Campaign  ·  {len(tests) - due} of {len(tests)} tests analysed")
        self.progress.setRange(0, len(tests))
        self.progress.setValue(len(tests) - due)
        self.progress.setVisible(running)
        self.stop_button.setVisible(running)
        self.run_button.setVisible(bool(due) and not running)
        self.run_button.setText(f"Run {due} test{'s' * (due != 1)}")
        set_role(self.export_button, "" if due else "primary")

        reference = item.analysis_ids.index(item.reference_id)
        request = _Request(item.name, tests, reference, item.threshold, workspace.report())
        if request == self._request:
            return
        self._request, self.comparison = request, None
        self.export_button.setEnabled(False)
        if len(tests) > 1 and due < len(tests):
            self._job.start(partial(_compare, request), self._show_comparison, self._show_text)
            return
        self._job.cancel()
        failures = [
            run.message
            for run in workspace.queue.runs
            if run.state == "failed" and run.analysis_id in item.analysis_ids
        ]
        if len(tests) == 1:
            self._show_text("A campaign compares tests of one specimen. Add the other tests on the left.")
        elif running:
            self._show_text("Each storey's change will appear here as the tests finish.")
        else:
            self._show_text(
                failures[0] if failures else "Run the tests to see how each storey changed across them."
            )

    def export(self, kind: str, path: Path) -> None:
        """Write the comparison on show as one of `EXPORTS`, in the background."""
        if self.comparison is not None:
            self._exports.write(path, partial(_write, self.comparison, self.workspace.report(), kind, path))

    def _ask_export(self, kind: str, *_: object) -> None:
        start = (ExportActions.folder or Path.home()) / f"{file_stem(self._campaign().name)}.{kind}"
        choose_file(
            self.window(),
            EXPORTS[kind],
            start,
            f"{kind.upper()} (*.{kind})",
            partial(self.export, kind),
            kind,
        )

    def _campaign(self) -> CampaignItem:
        return self.workspace.project.get(self._id, CampaignItem)

    def _run(self) -> None:
        commit_typing()
        run_campaign(self.workspace, self._campaign())

    def _stop(self) -> None:
        stop_campaign(self.workspace, self._campaign())

    def _show_comparison(self, outcome: tuple[Comparison, Document]) -> None:
        self.comparison, document = outcome
        self.export_button.setEnabled(True)
        self._show(document.sections)

    def _show_text(self, text: str) -> None:
        self._show([Section("", (Text(text, "muted"),))])

    def _show(self, sections: Sequence[Section]) -> None:
        empty(self._reading)
        page = ReadingPage(lambda: sections)
        page.figure_wanted.connect(self._exports.save_figure)
        self._reading.addWidget(page)
