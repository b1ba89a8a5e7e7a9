"""Building widgets a little at a time, so that the window never freezes."""

import time
from collections.abc import Iterator

from PySide6.QtCore import QObject, QTimer

Steps = Iterator[None]
_SLICE_SECONDS = 0.015


class Stepper(QObject):
    """Runs a generator on the GUI thread, handing back to the event loop at a ``yield`` now and then."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._steps: Steps | None = None
        self._timer = QTimer(self, singleShot=True, interval=1)
        self._timer.timeout.connect(self._advance)

    @property
    def busy(self) -> bool:
        return self._steps is not None

    def start(self, steps: Steps) -> None:
        """Take the first steps now. Whatever was being built is dropped."""
        self._steps = steps
        self._advance()

    def stop(self) -> None:
        self._steps = None

    def _advance(self) -> None:
        steps, self._steps = self._steps, None
        deadline = time.perf_counter() + _SLICE_SECONDS
        for _ in steps or ():
            if time.perf_counter() > deadline:
                self._steps = steps
                self._timer.start()
                return
