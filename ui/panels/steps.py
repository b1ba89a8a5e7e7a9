"""Building widgets a little at a time, so that the window never freezes."""

import math
import time
from collections.abc import Callable, Generator
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from gpsi_app.progress import Monitor

from ..jobs.pool import LatestJob

# A step that yields a function has it called on the pool, and is sent what it returns.
Steps = Generator[Callable[[], Any] | None, Any, None]
_SLICE_SECONDS = 0.012
# Steps follow one another within a frame, so a pause this long means that the building is over.
_QUIET_SECONDS = 0.15


class Stepper(QObject):
    """Runs a generator on the GUI thread, handing back to the event loop at a ``yield`` now and then."""

    failed = Signal(str)
    _last_pause = -math.inf

    @staticmethod
    def give_way(monitor: Monitor) -> None:
        """For a long job to call first. Sharing Python's lock with it would make each step a stall."""
        while time.perf_counter() - Stepper._last_pause < _QUIET_SECONDS:
            monitor.check()
            time.sleep(_SLICE_SECONDS)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._steps: Steps | None = None
        self._job = LatestJob(self)
        self._timer = QTimer(self, singleShot=True, interval=1)
        self._timer.timeout.connect(self._advance)

    @property
    def busy(self) -> bool:
        return self._steps is not None

    def start(self, steps: Steps) -> None:
        """Take the first steps now. Whatever was being built is dropped."""
        self.stop()
        self._steps = steps
        self._advance()

    def stop(self) -> None:
        self._steps = None
        self._timer.stop()
        self._job.cancel()

    def _advance(self, answer: Any = None) -> None:
        steps, self._steps = self._steps, None
        deadline = time.perf_counter() + _SLICE_SECONDS
        while steps is not None:
            try:
                work, answer = steps.send(answer), None
            except StopIteration:
                return
            if work or time.perf_counter() > deadline:
                self._pause(steps, work)
                return

    def _pause(self, steps: Steps, work: Callable[[], Any] | None) -> None:
        self._steps, Stepper._last_pause = steps, time.perf_counter()
        if work:
            self._job.start(lambda _: work(), self._advance, self._fail)
        else:
            self._timer.start()

    def _fail(self, error: str) -> None:
        self._steps = None
        self.failed.emit(error)
