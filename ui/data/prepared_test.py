"""The signals of the test on show, prepared and checked in the background."""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from gpsi_app.progress import Monitor
from gpsi_app.project.items import Test

from ..jobs.pool import LatestJob
from ..panels.steps import Stepper

if TYPE_CHECKING:
    from gpsi_app.study.checks.findings import Finding
    from gpsi_app.study.signals.measurements import Measurements

# The check of more values than this takes seconds, and so loses little by letting the plots be drawn first.
_LONG_RECORD = 500_000


class PreparedTest(QObject):
    """Ask with `request`, and read the attributes on ``changed``.

    ``measurements`` are those of ``test``, which lags behind an edit until the new ones are ready.
    ``findings`` is None while the check runs. ``error`` says why either could not be had.
    """

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.test: Test | None = None
        self.measurements: Measurements | None = None
        self.findings: tuple[Finding, ...] | None = None
        self.error = ""
        self._asked: Any = None
        self._job = LatestJob(self)

    def request(self, test: Test, masses: tuple[float, ...] | None) -> None:
        asked = (test.renamed(""), masses)
        if asked == self._asked:
            return
        same_signals = self.test is not None and self.test.renamed("") == asked[0]
        if self.test is None or self.test.id != test.id:
            self.test = self.measurements = None
        self._asked, self.findings, self.error = asked, None, ""

        def prepare(monitor: Monitor) -> "Measurements":
            from gpsi_app.study.signals.loading import load_measurements

            return load_measurements(test.input, test.sensors, test.preparation, test.records, monitor)

        def prepared(measurements: "Measurements") -> None:
            def check(monitor: Monitor) -> "tuple[Finding, ...]":
                from gpsi_app.study.checks.data_check import check_data

                if measurements.outputs.size > _LONG_RECORD:
                    Stepper.give_way(monitor)
                return check_data(test.input, test.sensors, measurements, masses, monitor)

            self.test, self.measurements = test, measurements
            self.changed.emit()
            self._job.start(check, self._checked, self._check_failed)

        if same_signals and self.measurements is not None:
            prepared(self.measurements)
        else:
            self._job.start(prepare, prepared, self._unreadable)
            self.changed.emit()

    def _checked(self, findings: "tuple[Finding, ...]") -> None:
        self.findings = findings
        self.changed.emit()

    def _check_failed(self, cause: str) -> None:
        self.error = f"The data could not be checked. {cause}"
        self.changed.emit()

    def _unreadable(self, cause: str) -> None:
        self.test, self.measurements, self.error = None, None, cause
        self.changed.emit()
