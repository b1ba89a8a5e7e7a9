"""The queue of analyses as the user sees it: progress, time left, cancel, and causes of failure."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QProgressBar, QScrollArea, QVBoxLayout, QWidget

from ..state.workspace import Workspace
from ..widgets.common import ElidedLabel, IconButton
from ..widgets.fields import plain_label
from ..widgets.theme import set_role
from .run_queue import Run

MAX_HEIGHT = 220


def show_progress(bar: QProgressBar, run: Run) -> None:
    """The bar swings to and fro while the run works on without getting measurably further."""
    bar.setMaximum(0 if run.stalled else 1000)
    bar.setValue(round(1000 * run.fraction))


class RunCard(QFrame):
    def __init__(self, run: Run, workspace: Workspace) -> None:
        super().__init__()
        self._run, self._workspace = run, workspace
        set_role(self, "card")
        self.name, self.step = ElidedLabel("heading"), ElidedLabel("muted")
        self.time_left = plain_label(role="muted")
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self.cancel = IconButton("close", "Cancel")
        self.cancel.clicked.connect(self._cancel)
        grid = QGridLayout(self)
        grid.setContentsMargins(8, 4, 4, 6)
        grid.setSpacing(3)
        grid.addWidget(self.name, 0, 0)
        grid.addWidget(self.cancel, 0, 1)
        for row, widget in enumerate((self.bar, self.step, self.time_left), 1):
            grid.addWidget(widget, row, 0, 1, 2)

    def refresh(self) -> None:
        run, item = self._run, self._workspace.project.find(self._run.analysis_id)
        failed = run.state == "failed"
        self.name.set_text(item.name if item else "")
        self.step.set_text(f"Failed: {run.message}" if failed else run.message)
        set_role(self.step, "error" if failed else "muted")
        self.time_left.setText(run.clock)
        show_progress(self.bar, run)
        for widget in (self.bar, self.time_left):
            widget.setVisible(run.state == "running")
        self.cancel.setToolTip("Dismiss" if failed else "Cancel")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._workspace.select(self._run.analysis_id)

    def _cancel(self) -> None:
        self._workspace.queue.cancel(self._run.analysis_id)


class RunList(QScrollArea):
    """Takes no room while the queue is empty."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._workspace = workspace
        self.cards: dict[Run, RunCard] = {}
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        body = QWidget()
        self._column = QVBoxLayout(body)
        self._column.setContentsMargins(6, 6, 6, 6)
        self._column.addWidget(plain_label("Jobs", "heading"))
        self.setWidget(body)
        for signal in (workspace.queue.changed, workspace.queue.progressed):
            signal.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        runs = self._workspace.queue.runs
        for run in self.cards.keys() - set(runs):
            card = self.cards.pop(run)
            card.hide()
            card.deleteLater()
        for run in runs:
            if run not in self.cards:
                self.cards[run] = RunCard(run, self._workspace)
                self._column.addWidget(self.cards[run])
                self.cards[run].show()
            self.cards[run].refresh()
        self.setVisible(bool(runs))
        self.setFixedHeight(min(self._column.sizeHint().height(), MAX_HEIGHT))
