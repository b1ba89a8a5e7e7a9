"""Analyses waiting their turn. One runs at a time, since each uses every core."""

import time
from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import QObject, Signal

from gpsi_app.errors import InputError
from gpsi_app.progress import Monitor
from gpsi_app.project.model import AnalysisItem
from gpsi_app.records.record import Record
from gpsi_app.study.description import Study
from gpsi_app.study.result import Result

from .document import Document
from .jobs import Job, start_job


@dataclass(eq=False)
class Run:
    """One request to run an analysis. A failed one stays listed, with its cause in ``message``."""

    analysis_id: str
    state: Literal["waiting", "running", "failed"] = "waiting"
    message: str = "Waiting"
    details: str = ""
    fraction: float = 0.0
    started: float = 0.0
    expected_end: float | None = None

    def advance(self, fraction: float, message: str, now: float) -> None:
        self.fraction, self.message = max(fraction, self.fraction), message
        if now - self.started > 1.5 and self.fraction > 0.03:
            end = self.started + (now - self.started) / self.fraction
            self.expected_end = end if self.expected_end is None else 0.7 * self.expected_end + 0.3 * end

    def time_left(self, now: float) -> str:
        """In words, no finer than the estimate deserves; empty while there is none."""
        if self.expected_end is None or self.state != "running":
            return ""
        # A step that reports nothing for long must not count down to zero and stay there.
        seconds = max(self.expected_end - now, (now - self.started) * (1 - self.fraction))
        if seconds < 5:
            return "a few seconds left"
        if seconds < 58:
            return f"about {5 * round(seconds / 5)} s left"
        return (
            f"about {round(seconds / 60)} min left"
            if seconds < 5400
            else f"about {seconds / 3600:.1f} h left"
        )


def _analyse(study: Study, records: dict[str, Record], monitor: Monitor) -> Result:
    from gpsi_app.study.pipeline import run_study

    return run_study(study, records, monitor)


class RunQueue(QObject):
    """``changed`` fires when a run comes, goes or changes state, and ``progressed`` as it advances.

    A run takes the analysis's settings as they are when its turn comes.
    """

    changed = Signal()
    progressed = Signal()
    succeeded = Signal(str)

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.runs: list[Run] = []
        self._document = document
        self._job: Job | None = None
        document.changed.connect(self._drop_deleted)

    def find(self, analysis_id: str | None) -> Run | None:
        return next((run for run in self.runs if run.analysis_id == analysis_id), None)

    def active(self) -> list[Run]:
        return [run for run in self.runs if run.state != "failed"]

    def run(self, analysis_id: str) -> None:
        if self.find(analysis_id) not in self.active():
            self.runs = [*(run for run in self.runs if run.analysis_id != analysis_id), Run(analysis_id)]
            self._advance()

    def cancel(self, analysis_id: str) -> None:
        """Stop a run, take it off the queue, or dismiss its failure."""
        if run := self.find(analysis_id):
            self.runs.remove(run)
            if run.state == "running" and self._job:
                self._job.cancel()
            self.changed.emit()

    def cancel_all(self) -> None:
        for run in list(self.runs):
            self.cancel(run.analysis_id)

    def _drop_deleted(self) -> None:
        for run in list(self.runs):
            if self._document.project.find(run.analysis_id) is None:
                self.cancel(run.analysis_id)

    def _advance(self) -> None:
        while not (self._job and self._job.running) and (waiting := self.active()):
            try:
                self._start(waiting[0])
            except InputError as error:
                waiting[0].state, waiting[0].message = "failed", str(error)
        self.changed.emit()

    def _start(self, run: Run) -> None:
        project = self._document.project
        analysis = project.get(run.analysis_id, AnalysisItem)
        study, records = project.study(analysis), project.records(analysis)

        def done(result: Result) -> None:
            self.runs.remove(run)
            now = self._document.project
            finished = now.get(run.analysis_id, AnalysisItem).with_result(result, records)
            self._document.edit(f"run of “{finished.name}”", now.put(finished))
            self.succeeded.emit(run.analysis_id)

        def failed(cause: str) -> None:
            run.state, run.message, run.details = "failed", cause, job.details

        def progressed(fraction: float, message: str) -> None:
            run.advance(fraction, message, time.monotonic())
            self.progressed.emit()

        run.state, run.message, run.started = "running", "Starting", time.monotonic()
        job = self._job = start_job(
            self, lambda monitor: _analyse(study, records, monitor), done, failed, progressed, self._advance
        )
