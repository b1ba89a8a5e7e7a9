"""Analyses waiting their turn. Quick ones run side by side; a thorough one uses every core by itself."""

import time
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Literal

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from gpsi_app.batch.helper import Helper
from gpsi_app.errors import InputError
from gpsi_app.progress import Monitor
from gpsi_app.project.items import AnalysisItem, Item
from gpsi_app.project.model import Project
from gpsi_app.records.record import Record
from gpsi_app.study.result import Result
from gpsi_app.study.settings.description import Study

from ..state.document import Document
from .pool import Job, describe_error, start_job

# Each holds a copy of the engine and its data in memory, and a thread of the pool.
AT_ONCE = min(QThread.idealThreadCount(), 4)
# A step that has not moved the bar for this long cannot say when it will end.
STALLED_SECONDS = 4.0
# The page makes room for the progress bar, and redraws twice as fast before it shares Python's lock.
HEAD_START_SECONDS = 0.05


@dataclass(eq=False)
class Run:
    """One request to run an analysis. A failed one stays listed, with its cause in ``message``, until
    its ``basis`` changes.

    ``clock`` and ``stalled`` are set by `tick` alone, so that every view of the run says the same.
    """

    analysis_id: str
    state: Literal["waiting", "running", "failed"] = "waiting"
    message: str = "Waiting"
    details: str = ""
    fraction: float = 0.0
    started: float = 0.0
    expected_end: float | None = None
    alone: bool = False
    helper: Helper | None = None
    basis: tuple[Item, ...] = ()
    moved: float = 0.0
    clock: str = ""
    stalled: bool = False

    def advance(self, fraction: float, message: str, now: float) -> None:
        if fraction > self.fraction:
            self.moved = now
        self.fraction, self.message = max(fraction, self.fraction), message
        if now - self.started > 1.5 and self.fraction > 0.03:
            end = self.started + (now - self.started) / self.fraction
            self.expected_end = end if self.expected_end is None else 0.7 * self.expected_end + 0.3 * end

    def tick(self, now: float) -> None:
        """Say the time left, no finer than the estimate deserves; or the time spent, while none can tell."""
        running = self.state == "running"
        self.stalled = running and now - max(self.moved, self.started) > STALLED_SECONDS
        if self.stalled:
            self.clock = f"working, {_duration(now - self.started, 1)} so far"
        elif self.expected_end is None or not running:
            self.clock = ""
        else:
            seconds = max(self.expected_end - now, (now - self.started) * (1 - self.fraction))
            self.clock = "a few seconds left" if seconds < 5 else f"about {_duration(seconds, 5)} left"


def _duration(seconds: float, step: int) -> str:
    if seconds < 58:
        return f"{step * round(seconds / step)} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _basis(project: Project, analysis_id: str) -> tuple[Item, ...]:
    """All that a run depends on: the analysis and what it uses, less their names and results."""
    analysis = project.get(analysis_id, AnalysisItem)
    bare = replace(analysis, result=None, result_checksums={}, result_number=1, result_time="", earlier=())
    return tuple(item.renamed("") for item in (bare, *(project.get(id_, Item) for id_ in bare.references())))


def _analyse(study: Study, records: dict[str, Record], monitor: Monitor, helper: Helper | None) -> Result:
    from gpsi_app.study.pipeline import run_study

    time.sleep(HEAD_START_SECONDS)
    return (helper.run if helper else run_study)(study, records, monitor)


class RunQueue(QObject):
    """``changed`` fires when a run comes, goes or changes state, and ``progressed`` as it advances.

    A run takes the analysis's settings as they are when its turn comes. One works in this process, and any
    beside it in helper processes, which last until nothing is waiting.
    """

    changed = Signal()
    progressed = Signal()
    succeeded = Signal(str)

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.runs: list[Run] = []
        self._document = document
        # A cancelled run keeps its place here until its work has really stopped.
        self._jobs: dict[Run, Job] = {}
        self._clock = QTimer(self, interval=1000)
        self._clock.timeout.connect(self.tick)
        document.changed.connect(self._drop_outdated)

    def find(self, analysis_id: str | None) -> Run | None:
        return next((run for run in self.runs if run.analysis_id == analysis_id), None)

    def active(self) -> list[Run]:
        return [run for run in self.runs if run.state != "failed"]

    def can_run(self, analysis: AnalysisItem) -> bool:
        return self.find(analysis.id) not in self.active() and not self._document.project.obstacle(analysis)

    def tick(self) -> None:
        now = time.monotonic()
        for run in self.runs:
            run.tick(now)
        if not self.active():
            self._clock.stop()
        self.progressed.emit()

    def run(self, analysis_id: str) -> None:
        if self.find(analysis_id) not in self.active():
            self.runs = [*(run for run in self.runs if run.analysis_id != analysis_id), Run(analysis_id)]
            self._clock.start()
            self._advance()

    def cancel(self, analysis_id: str) -> None:
        """Stop a run, take it off the queue, or dismiss its failure."""
        if run := self.find(analysis_id):
            self.runs.remove(run)
            if job := self._jobs.get(run):
                job.cancel()
            self.changed.emit()

    def cancel_all(self) -> None:
        for run in list(self.runs):
            self.cancel(run.analysis_id)

    def _drop_outdated(self) -> None:
        project = self._document.project
        for run in list(self.runs):
            if project.find(run.analysis_id) is None or (
                run.state == "failed" and run.basis != _basis(project, run.analysis_id)
            ):
                self.cancel(run.analysis_id)

    def _advance(self) -> None:
        spare = [run.helper for run, job in self._jobs.items() if run.helper and not job.running]
        self._jobs = {run: job for run, job in self._jobs.items() if job.running}
        for run in [run for run in self.runs if run.state == "waiting"]:
            run.alone = self._document.project.get(run.analysis_id, AnalysisItem).settings.method == "tmcmc"
            if len(self._jobs) >= (1 if any(each.alone for each in (run, *self._jobs)) else AT_ONCE):
                break
            if any(each.helper is None for each in self._jobs):
                run.helper = spare.pop() if spare else Helper()
            try:
                self._start(run)
            except InputError as error:
                run.state, run.message = "failed", describe_error(error)
                spare += filter(None, [run.helper])
        for helper in spare:
            helper.close()
        self.changed.emit()

    def _start(self, run: Run) -> None:
        project = self._document.project
        analysis = project.get(run.analysis_id, AnalysisItem)
        run.basis = _basis(project, analysis.id)
        study, records = project.study(analysis), project.records(analysis)

        def done(result: Result) -> None:
            self.runs.remove(run)
            result, when = project.annotated(analysis, result), datetime.now().isoformat(timespec="seconds")

            def finished(now: Project) -> Project:
                own = now.find(run.analysis_id)
                return (
                    now.put(own.with_result(result, records, when)) if isinstance(own, AnalysisItem) else now
                )

            self._document.amend(f"run of “{analysis.name}”", finished)
            self.succeeded.emit(run.analysis_id)

        def failed(cause: str) -> None:
            run.state, run.message, run.details = "failed", cause, job.details

        def progressed(fraction: float, message: str) -> None:
            run.advance(fraction, message, time.monotonic())
            self.tick()

        work = partial(_analyse, study, records, helper=run.helper)
        run.state, run.message, run.started = "running", "Starting", time.monotonic()
        job = self._jobs[run] = start_job(self, work, done, failed, progressed, self._advance)
