"""The first page: import data, open a project, repair a record, recover unsaved work, or run an example."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from gpsi_app.examples.catalogue import EXAMPLES

from ..state.autosave import Recovery, find_recoveries
from ..state.project_files import ProjectFiles
from ..state.workspace import Workspace
from ..widgets.common import Banner, ElidedLabel, button, column, empty, row
from ..widgets.dialogs import ask
from ..widgets.fields import plain_label
from ..widgets.icons import app_icon
from . import commands, studies

PAGE_WIDTH = 1020
RECENT_SHOWN = 5


class Tile(QPushButton):
    """A button with a title and a description, both plain text."""

    def __init__(self, title: str, description: QLabel, action: Callable[[], object]) -> None:
        super().__init__()
        self.setAccessibleName(title)
        self.setProperty("role", "tile")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._column = column(ElidedLabel("heading", title), description, None, on=self)
        self._column.setContentsMargins(12, 8, 12, 8)
        self._column.setSpacing(2)
        self.clicked.connect(lambda: action())

    def sizeHint(self) -> QSize:
        return self._column.sizeHint()

    def minimumSizeHint(self) -> QSize:
        return self._column.minimumSize()


class WelcomePage(QScrollArea):
    open_requested = Signal()
    path_chosen = Signal(object)

    def __init__(self, workspace: Workspace, files: ProjectFiles) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._workspace, self._files = workspace, files
        self.import_button = button("Import data…", lambda: commands.import_data(workspace), "primary")
        self.open_button = button("Open a project or study…", self.open_requested.emit)
        self.repair_button = button("Repair a record…", lambda: commands.repair_record(workspace))
        self.example_tiles: dict[str, Tile] = {}
        self._recoveries, self._recent = column(), column()
        self._recent.setSpacing(6)

        start = column(
            plain_label("Start with your own test", "heading"),
            plain_label(
                "Import the floor sensors, with the table’s motion or the force if it was measured, and give "
                "the floor masses. GPSI finds the stiffness and damping, and writes the report.",
                wrap=True,
            ),
            row(self.import_button, self.open_button, None),
            plain_label("Or drop files anywhere on this window.", "muted"),
        )
        start.setSpacing(10)
        start.addSpacing(14)
        start.addWidget(plain_label("Only gaps to fill?", "heading"))
        start.addWidget(
            plain_label("Rebuild lost samples from the other channels, with no model.", wrap=True)
        )
        start.addLayout(row(self.repair_button, None))
        start.addSpacing(14)
        start.addWidget(plain_label("Recent", "heading"))
        start.addLayout(self._recent)
        start.addStretch()
        halves = row()
        halves.setSpacing(36)
        halves.addLayout(start, 2)
        halves.addLayout(self._examples(), 3)

        page = QWidget(maximumWidth=PAGE_WIDTH)
        column(self._masthead(), self._recoveries, halves, on=page, margin=20).setSpacing(20)
        centred = row(None, page, None)
        for position, stretch in enumerate((1, 100, 1)):
            centred.setStretch(position, stretch)
        self.setWidget(QWidget())
        outer = column(None, centred, None, on=self.widget())
        outer.setStretch(0, 1)
        outer.setStretch(2, 3)
        files.changed.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        empty(self._recent)
        paths = self._workspace.preferences.recent()[:RECENT_SHOWN]
        for path in paths:
            folder = ElidedLabel("muted", str(path.parent))
            self._recent.addWidget(Tile(path.name, folder, partial(self._choose, path)))
        if not paths:
            self._recent.addWidget(plain_label("Projects that you open or save appear here.", "muted"))
        empty(self._recoveries)
        for recovery in find_recoveries():
            self._recoveries.addWidget(self._offer(recovery))

    def _choose(self, path: Path) -> None:
        self.path_chosen.emit(path)

    def _masthead(self) -> QWidget:
        logo, head = QLabel(), QWidget()
        logo.setPixmap(app_icon().pixmap(QSize(68, 68), self.devicePixelRatioF()))
        tagline = "Storey stiffness and damping from shake-table records, with uncertainty you can trust"
        words = column(plain_label("GPSI", "brand"), plain_label(tagline, "muted", wrap=True))
        words.setSpacing(0)
        layout = row(logo)
        layout.setSpacing(16)
        layout.addLayout(words, 1)
        head.setLayout(layout)
        return head

    def _examples(self) -> QVBoxLayout:
        for name, example in EXAMPLES.items():
            if example.featured:
                description = plain_label(example.description, "muted", wrap=True)
                run = partial(studies.offer_example, self._workspace, self._files, name)
                self.example_tiles[name] = Tile(example.title, description, run)
        tiles = column(
            plain_label("Or run a simulated example", "heading"), *self.example_tiles.values(), None
        )
        tiles.setSpacing(10)
        return tiles

    def _offer(self, recovery: Recovery) -> Banner:
        name = f"“{recovery.original.stem}”" if recovery.original else "an untitled project"

        def discard() -> None:
            recovery.discard()
            self.refresh()

        def confirm() -> None:
            ask(self, "Discard", f"Discard the unsaved work on {name} for good?", {"Discard": discard})

        banner = Banner(
            button("Recover", lambda: self._files.recover(recovery), "primary"), button("Discard…", confirm)
        )
        when = f"{recovery.time:%Y-%m-%d at %H:%M}"
        banner.say(f"GPSI did not close properly. Unsaved work on {name} was kept on {when}.")
        return banner
