"""Analyses in another process, with progress and cancel.

Much of a fit is interpreter time, which threads cannot share.
"""

import traceback
from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..progress import Monitor
from ..records.record import Record
from ..study.result import Result
from ..study.settings.description import Study
from .process import Process

_POLL_SECONDS = 0.05


class Helper:
    """Runs one study at a time. Its process starts when first needed, and is kept until `close`."""

    def __init__(self) -> None:
        self._process: Process | None = None

    def run(self, study: Study, records: Mapping[str, Record], monitor: Monitor) -> Result:
        """As `run_study` does."""
        try:
            outcome = self._ask((study, dict(records)), monitor)
        except BaseException as error:
            self.close()
            if isinstance(error, EOFError | ConnectionError):
                raise InputError(
                    "Its process ended without a result. If memory ran out, run this analysis by itself."
                ) from None
            raise
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def close(self) -> None:
        if self._process is not None:
            self._process.stop()
            self._process = None

    def _ask(self, request: object, monitor: Monitor) -> Result | Exception:
        self._process = self._process or Process(_answer)
        connection = self._process.connection
        connection.send(request)
        while True:
            monitor.check()
            if connection.poll(_POLL_SECONDS):
                message = connection.recv()
                if isinstance(message, Result | Exception):
                    return message
                monitor.report(*message)


def _answer(connection: Any) -> None:
    study, records = connection.recv()
    outcome: Result | Exception
    try:
        from ..study.pipeline import run_study

        outcome = run_study(study, records, Monitor(lambda *progress: connection.send(progress)), workers=1)
    except (InputError, MemoryError) as error:
        outcome = MemoryError() if isinstance(error, MemoryError) else error
    except Exception as error:
        # Not every exception survives a pipe, and none keeps its traceback.
        outcome = RuntimeError(f"{type(error).__name__}: {error}")
        outcome.add_note(traceback.format_exc())
    connection.send(outcome)
