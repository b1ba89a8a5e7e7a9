"""Background work on a QThreadPool, with progress and cancel.

    start_job(self, lambda monitor: read_file(path, monitor=monitor), self._show, self._show_error)

The work runs on a pool thread and must touch no widget. Callbacks run on the GUI thread, and never after
the job was cancelled or its owner destroyed. Pool threads own no Qt object: destroying one there crashes.
"""

import gc
import itertools
import logging
import threading
import time
import traceback
from collections.abc import Callable
from functools import cache, partial
from typing import Any, Literal

import shiboken6
from PySide6.QtCore import QCoreApplication, QObject, Qt, QThread, QThreadPool, QTimer, Signal

from gpsi_app.errors import Cancelled, InputError
from gpsi_app.messages import message_of, only
from gpsi_app.progress import Monitor
from gpsi_app.report.phrases.notes import for_client

from ..widgets.advice import in_window

State = Literal["running", "done", "failed", "cancelled"]
Work = Callable[[Monitor], Any]

POLL_MS = 50
# numba's compiler recurses deeper than the half megabyte that macOS gives a thread.
STACK_BYTES = 16 * 2**20

log = logging.getLogger(__name__)


class Job:
    """A handle on running work. ``error`` says why it failed; ``details`` is the traceback of a bug."""

    def __init__(
        self,
        owner: QObject,
        work: Work,
        on_done: Callable[[Any], object] | None,
        on_failed: Callable[[str], object] | None,
        on_progress: Callable[[float, str], object] | None,
        on_ended: Callable[[], object] | None,
    ) -> None:
        self.state: State = "running"
        self.error = ""
        self.details = ""
        self._owner: QObject | None = owner
        self._work: Work | None = work
        self._on_done, self._on_failed = on_done, on_failed
        self._on_progress, self._on_ended = on_progress, on_ended
        self._stop, self._over = threading.Event(), threading.Event()
        self._after: threading.Event | None = None
        self._progress: tuple[float, str] | None = None
        self._shown: tuple[float, str] | None = None
        self._value: Any = None
        self._outcome: State = "cancelled"

    @property
    def running(self) -> bool:
        return self.state == "running"

    def cancel(self) -> None:
        """Ask the work to stop. Whatever it still returns is dropped."""
        self._stop.set()

    def _note(self, fraction: float, message: str) -> None:
        self._progress = (fraction, message)

    def _execute(self) -> None:
        """The only part that runs on the pool."""
        assert self._work is not None
        try:
            monitor = Monitor(self._note, self._stop.is_set)
            while self._after and not self._after.wait(POLL_MS / 1000):
                monitor.check()
            monitor.check()
            self._value, self._outcome = self._work(monitor), "done"
        except Cancelled:
            pass
        except BaseException as error:
            self.error, self._outcome = describe_error(error), "failed"
            if not isinstance(error, InputError | OSError | MemoryError):
                self.details = traceback.format_exc()
                log.error("A job failed:\n%s", self.details)
        self._over.set()

    def _owner_alive(self) -> bool:
        return self._owner is not None and shiboken6.isValid(self._owner)

    def _poll(self) -> None:
        progress = self._progress
        if not self._owner_alive():
            self.cancel()
        elif progress and progress != self._shown and self._on_progress and not self._stop.is_set():
            self._shown = progress
            self._on_progress(*progress)

    def _finish(self) -> None:
        self._poll()
        self.state = "cancelled" if self._stop.is_set() else self._outcome
        try:
            if self.state == "done" and self._on_done:
                self._on_done(self._value)
            elif self.state == "failed" and self._on_failed:
                self._on_failed(self.error)
        finally:
            on_ended = self._on_ended if self._owner_alive() else None
            self._owner = self._work = self._value = None
            self._on_done = self._on_failed = self._on_progress = self._on_ended = None
            if on_ended:
                on_ended()


def describe_error(error: BaseException) -> str:
    """What to tell the user of an exception."""
    if isinstance(error, InputError):
        # A failure may also stand in a campaign's report.
        message = message_of(error)
        return only(("command", "window"), in_window(message)) + only(["report"], for_client(message))
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Trim or decimate the record, or close other programs."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"GPSI met an unexpected error ({type(error).__name__}: {error})."


class _Dispatcher(QObject):
    """Lives on the GUI thread for good, and holds each job until its end has been delivered there."""

    ended = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.jobs: dict[int, Job] = {}
        self.numbers = itertools.count()
        self.barrier: threading.Event | None = None
        self.pool = QThreadPool(self)
        # A preview or a save must not wait for an analysis to end.
        self.pool.setMaxThreadCount(max(6, QThread.idealThreadCount()))
        self.pool.setStackSize(STACK_BYTES)
        # Polling bounds the cost of progress, however often the work reports it.
        self.timer = QTimer(self, interval=POLL_MS)
        self.timer.timeout.connect(self._poll)
        self.ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(self, job: Job, exclusive: bool) -> None:
        job._after = self.barrier
        if exclusive:
            self.barrier = job._over
        number = next(self.numbers)
        self.jobs[number] = job
        if not self.timer.isActive():
            self.timer.start()
        self.pool.start(partial(self._run, number))

    def _run(self, number: int) -> None:
        self.jobs[number]._execute()
        self.ended.emit(number)

    def _poll(self) -> None:
        for job in list(self.jobs.values()):
            job._poll()
        if not self.jobs:
            self.timer.stop()

    def _deliver(self, number: int) -> None:
        self.jobs.pop(number)._finish()


@cache
def _dispatcher() -> _Dispatcher:
    return _Dispatcher()


def start_job(
    owner: QObject,
    work: Work,
    on_done: Callable[[Any], object] | None = None,
    on_failed: Callable[[str], object] | None = None,
    on_progress: Callable[[float, str], object] | None = None,
    on_ended: Callable[[], object] | None = None,
    exclusive: bool = False,
) -> Job:
    """Run ``work(monitor)`` on the pool. ``on_ended`` comes last whatever the outcome, even a cancel.

    Later jobs wait for an ``exclusive`` one: two threads that import SciPy at once can trip each other.
    """
    job = Job(owner, work, on_done, on_failed, on_progress, on_ended)
    _dispatcher().start(job, exclusive)
    return job


class LatestJob:
    """For previews: starting work cancels the work before it, so only the newest answer arrives."""

    def __init__(self, owner: QObject) -> None:
        self._owner = owner
        self._job: Job | None = None

    @property
    def running(self) -> bool:
        return self._job is not None and self._job.running

    def start(
        self,
        work: Work,
        on_done: Callable[[Any], object] | None = None,
        on_failed: Callable[[str], object] | None = None,
        on_progress: Callable[[float, str], object] | None = None,
    ) -> Job:
        self.cancel()
        self._job = start_job(self._owner, work, on_done, on_failed, on_progress)
        return self._job

    def cancel(self) -> None:
        if self._job is not None:
            self._job.cancel()


def active_jobs() -> int:
    return len(_dispatcher().jobs)


def cancel_all() -> None:
    for job in _dispatcher().jobs.values():
        job.cancel()


def wait_for_jobs(seconds: float) -> bool:
    """Deliver events until no job is left. False if time ran out first."""
    deadline = time.monotonic() + seconds
    while active_jobs() and time.monotonic() < deadline:
        time.sleep(0.002)
        QCoreApplication.processEvents()
    return not active_jobs()


class CollectionSchedule:
    """Which generation to collect next.

    The passes are counted here: in Python 3.14's incremental collector, the interpreter's own counts and
    thresholds for the older generations mean something else.
    """

    # Python's own ratio between the passes over one generation and the next.
    RATIO = 10

    def __init__(self) -> None:
        self._since_full = 0

    def next_generation(self, quiet: bool) -> int:
        self._since_full += 1
        # A full pass takes tens of milliseconds, so it waits for a quiet moment.
        if quiet and self._since_full >= self.RATIO**2:
            self._since_full = 0
            return 2
        return int(self._since_full % self.RATIO == 0)


def collect_garbage_on_gui_thread(parent: QObject) -> QTimer:
    """Python's collector runs on whichever thread allocates, and would destroy dead widgets on the pool."""
    schedule = CollectionSchedule()

    def collect() -> None:
        if gc.get_count()[0] > gc.get_threshold()[0]:
            gc.collect(schedule.next_generation(quiet=not active_jobs()))

    gc.disable()
    # Often, so that each pass is short even while numba compiles, which makes objects by the million.
    timer = QTimer(parent, interval=POLL_MS)
    timer.timeout.connect(collect)
    timer.start()
    return timer
