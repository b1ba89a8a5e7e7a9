"""A window that sets any two of the project's results side by side, and follows the project."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QWidget

from gpsi_app.progress import Monitor
from gpsi_app.report.body.heading import details
from gpsi_app.report.document import Document, Section, Text

from ..panels.export import ExportActions
from ..panels.pages import ReadingPage
from ..state.workspace import Workspace
from ..widgets.common import button, column, empty, row
from ..widgets.dialogs import choose_file
from ..widgets.fields import Choice, plain_label
from .contents import Side, comparison


class CompareDialog(QDialog):
    """It opens with the result on show as B, and as A the one before it. ``document`` is what it shows."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.window)
        self.setWindowTitle("Compare results")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._workspace, self._exports = workspace, ExportActions(self)
        self.document: Document | None = None
        self._shown: object = None
        self.first, self.second = Choice(), Choice()
        self.swap, self.save = button("Swap", self._swap), button("Save as PDF…", self._ask_where)
        top = row(
            plain_label("A", "heading"),
            self.first,
            plain_label("B", "heading"),
            self.second,
            self.swap,
            self.save,
        )
        self._reading = column(on=(holder := QWidget()))
        column(top, holder, on=self, margin=10).setStretch(1, 1)
        for letter, choice in (("A", self.first), ("B", self.second)):
            top.setStretchFactor(choice, 1)
            choice.setAccessibleName(f"Result {letter}")
            choice.activated.connect(self._refresh)
        for each in (self.swap, self.save):
            each.setAutoDefault(False)
        self.resize(QSize(1000, 760).boundedTo(self.screen().availableSize() - QSize(40, 70)))
        self._exports.message.connect(workspace.message)
        workspace.document.changed.connect(self._refresh)
        self._refresh()

    def _sides(self) -> dict[str, Side]:
        project, sides = self._workspace.project, {}
        for analysis in project.analyses:
            for kept in analysis.results:
                stale = kept.result is analysis.result and project.is_stale(analysis)
                title = f"{kept.title}: {analysis.name}" if analysis.earlier else analysis.name
                sides[f"{analysis.id} {kept.number}"] = Side(title, kept.result, stale)
        return sides

    def _usual_pair(self, keys: list[str]) -> tuple[str, str]:
        id_, kept = self._workspace.current_id or "", self._workspace.current_result
        own = [key for key in keys if key.startswith(f"{id_} ")] or [keys[-1]]
        shown = f"{id_} {kept.number}" if kept else own[0]
        if shown != own[0]:
            return shown, own[0]
        return next(key for key in (*own, *keys) if key != shown), shown

    def _refresh(self) -> None:
        sides = self._sides()
        chosen = self.first.currentData(), self.second.currentData()
        if len(sides) > 1 and not set(chosen) <= sides.keys():
            chosen = self._usual_pair(list(sides))
        for choice, key in zip((self.first, self.second), chosen, strict=True):
            choice.set_choices({key: side.title for key, side in sides.items()})
            choice.set_value(key)
        pair, units = [sides[key] for key in dict.fromkeys(chosen) if key in sides], self._workspace.units
        if (pair, units) == self._shown:
            return
        self._shown = (pair, units)
        self.document = comparison(pair[0], pair[1], units) if len(pair) == 2 else None
        self.save.setEnabled(self.document is not None)
        sections = (
            self.document.sections
            if self.document
            else (Section("", (Text("Choose two different results.", "muted"),)),)
        )
        empty(self._reading)
        page = ReadingPage(lambda: sections)
        page.figure_wanted.connect(self._exports.save_figure)
        self._reading.addWidget(page)

    def _swap(self) -> None:
        first, second = self.first.currentData(), self.second.currentData()
        self.first.set_value(second)
        self.second.set_value(first)
        self._refresh()

    def _ask_where(self) -> None:
        assert self.document is not None
        report = self._workspace.report()
        document = replace(self.document, details=details(report), logo=report.logo)

        def write(path: Path) -> None:
            def work(monitor: Monitor) -> None:
                from gpsi_app.report.pdf import write_document_pdf

                write_document_pdf(document, path, monitor)

            self._exports.write(path, work)

        start = (ExportActions.folder or Path.home()) / "comparison.pdf"
        choose_file(self, "Save the comparison", start, "PDF document (*.pdf)", write, "pdf")
