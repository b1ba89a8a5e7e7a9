"""What the tabs of a test's workbench share: controls above, work in the background, and a caption."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QProgressBar, QSizePolicy, QWidget

from gpsi_app.errors import InputError
from gpsi_app.project.items import Test
from gpsi_app.report.phrases.numbers import span
from gpsi_app.report.phrases.units import Units
from gpsi_app.report.survey.channels import Heading, Survey, headings
from gpsi_app.study.signals.measurements import Measurements
from gpsi_app.study.signals.preparing import MIN_SAMPLES

from ..jobs.pool import LatestJob
from ..panels.pages import prose
from ..widgets.common import Banner, column, row
from ..widgets.fields import Choice, plain_label


@dataclass(frozen=True)
class Subject:
    """The test on show. ``zoom`` is the stretch that its time histories are zoomed to, if they are."""

    test: Test
    measurements: Measurements
    units: Units
    zoom: tuple[float, float] | None = None

    @property
    def headings(self) -> tuple[Heading, ...]:
        return headings(self.test.input, self.test.sensors, self.units)

    @property
    def samples(self) -> int:
        data = self.measurements
        return round((self.zoom[1] - self.zoom[0]) / data.dt) if self.zoom else len(data.input)

    def survey(self) -> Survey:
        whole = Survey.of(self.test.input, self.test.sensors, self.measurements, self.units)
        part = whole.between(*self.zoom) if self.zoom else whole
        if part.samples < MIN_SAMPLES:
            raise InputError("This stretch has too few samples. Zoom out under Signals.")
        return part


class View(QWidget):
    """Works only while it is in sight, and only if its subject or its settings have changed."""

    def __init__(self, content: QWidget, zoomable: bool = True) -> None:
        super().__init__()
        self.content, self._zoomable = content, zoomable
        self._offered: Subject | None = None
        self._problem = ""
        self._shown: object = None
        self._job = LatestJob(self)
        self.zoomed = QCheckBox()
        self.zoomed.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self.zoomed.setToolTip("The stretch that the plot under Signals is zoomed to")
        self.caption, self.status = prose("", "muted"), Banner()
        self.progress = QProgressBar(maximum=0, textVisible=False)
        self.progress.setFixedHeight(4)
        # Neither takes its room from the other, or the plot would jump at every change.
        for widget in (self.progress, content):
            policy = widget.sizePolicy()
            policy.setRetainSizeWhenHidden(True)
            widget.setSizePolicy(policy)
            widget.hide()
        self.controls = row(None)
        self.controls.setSpacing(6)
        layout = column(
            self.controls, self.progress, self.status, self.zoomed, content, self.caption, on=self
        )
        layout.setStretchFactor(content, 1)
        layout.setSpacing(3)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.zoomed.hide()
        self.zoomed.clicked.connect(self.refresh)

    def set_subject(self, subject: Subject | None, problem: str = "") -> None:
        """None while the signals are being prepared, or if that met a ``problem``."""
        old, self._offered, self._problem = self._offered, subject, problem
        if subject is None or old is None or subject.test.id != old.test.id:
            self._blank()
        self.refresh()

    def refresh(self) -> None:
        subject = self._offered
        if not self.isVisible():
            return
        if subject is None:
            self.status.say(self._problem or "Preparing the signals…", "error" if self._problem else "muted")
            return
        zoom = subject.zoom if self._zoomable else None
        self.zoomed.setVisible(zoom is not None)
        self.zoomed.setText(f"Only {span(zoom)}, as zoomed under Signals" if zoom else "")
        subject = Subject(
            subject.test, subject.measurements, subject.units, zoom if self.zoomed.isChecked() else None
        )
        settings = self._settings(subject)
        if (subject, settings) != self._shown:
            self._shown = (subject, settings)
            self.status.hide()
            self.progress.show()
            work = self._work
            self._job.start(lambda monitor: work(subject, monitor, *settings), self._done, self._failed)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        if self._job.running:
            self._blank()

    def _add_control(self, caption: str, control: QWidget) -> None:
        control.setAccessibleName(caption)
        for widget in (plain_label(caption), control):
            self.controls.insertWidget(self.controls.count() - 1, widget)
        self.controls.insertSpacing(self.controls.count() - 1, 8)

    def _add_choice(self, caption: str, titles: dict[str, str] | None = None, characters: int = 11) -> Choice:
        choice = Choice(titles)
        choice.setMinimumContentsLength(characters)
        choice.textActivated.connect(partial(choice.setProperty, "picked"))
        choice.textActivated.connect(self.refresh)
        self._add_control(caption, choice)
        return choice

    def _blank(self) -> None:
        self._job.cancel()
        self._shown = None
        for widget in (self.progress, self.content):
            widget.hide()
        self.caption.clear()

    def _done(self, found: Any) -> None:
        self.progress.hide()
        self.content.show()
        self.caption.setText(self._show(found))

    def _failed(self, cause: str) -> None:
        self._blank()
        self.status.say(cause)

    def _settings(self, subject: Subject) -> tuple[Any, ...]:
        """Fit the controls to the subject, and return their values."""
        return ()

    # A function of the subject, a monitor and those values, for the pool to run.
    _work: Callable[..., Any]

    def _show(self, found: Any) -> str:
        """Draw what the work returned, and return its caption."""
        raise NotImplementedError


def offer(choice: Choice, titles: dict[str, str], usual: str) -> str:
    """Put these on offer, keeping the user's choice if it is still there, and return the one chosen."""
    text = choice.property("picked")
    kept = next((value for value, title in titles.items() if title == text), usual)
    choice.set_choices(titles)
    choice.set_value(kept)
    return kept
