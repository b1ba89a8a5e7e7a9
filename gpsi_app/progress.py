"""Progress and cancellation for long jobs, free of any user interface."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from .errors import Cancelled


@dataclass(frozen=True)
class Monitor:
    """Passes progress out of a job and a cancel request into it.

    ``on_progress(fraction, message)`` and ``is_cancelled()`` may be called from any thread.
    """

    on_progress: Callable[[float, str], None] | None = None
    is_cancelled: Callable[[], bool] | None = None

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked to stop."""
        if self.is_cancelled is not None and self.is_cancelled():
            raise Cancelled

    def report(self, fraction: float, message: str) -> None:
        """Say how far the job is, from 0 to 1, and stop it if asked."""
        self.check()
        if self.on_progress is not None:
            self.on_progress(min(max(fraction, 0.0), 1.0), message)

    def part(self, start: float, end: float) -> "Monitor":
        """A monitor for a step that takes this job from ``start`` to ``end``."""
        return replace(
            self, on_progress=lambda fraction, message: self.report(start + fraction * (end - start), message)
        )


SILENT = Monitor()
