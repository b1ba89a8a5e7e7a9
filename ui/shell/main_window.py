"""The main window: the project tree and job queue on the left, the page of the chosen item on the right."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QProgressBar, QSizePolicy, QSplitter, QStackedWidget, QWidget

from gpsi_app.project.items import Test

from ..jobs.run_list import RunList
from ..state.autosave import find_recoveries
from ..state.project_files import SUFFIX, ProjectFiles
from ..state.workspace import Workspace
from ..widgets.common import Banner, IconButton, button, column, row
from ..widgets.dialogs import choose_file, commit_typing
from ..widgets.fields import plain_label
from ..widgets.icons import app_icon
from ..widgets.page import Page
from ..widgets.theme import apply_theme
from . import commands, studies
from .kinds import Kind, kind_of
from .menus import Menus
from .tree import ProjectTree
from .welcome import WelcomePage

USUAL_SIZE = (1400, 880)
TREE_WIDTH = 220
# A page that is not on show must not hold the window wider than a small screen.
_OUT_OF_SIGHT = QSizePolicy.Policy.Ignored


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.setWindowIcon(app_icon())
        workspace = self.workspace = Workspace(self)
        self.files = ProjectFiles(workspace, self)
        self.tree, self.runs = ProjectTree(workspace), RunList(workspace)
        self.welcome = WelcomePage(workspace, self.files)
        self._pages: dict[Kind, Page] = {}
        self._may_close = False
        self._lay_out()
        self.menus = Menus(self, workspace, self.files, self.tree)
        self._restore_layout()

        for source in (self.welcome, self.menus):
            source.open_requested.connect(self.choose_and_open)
            source.path_chosen.connect(lambda path: self.open_paths([path]))
        self.menus.reset_requested.connect(self.reset_layout)
        self.menus.recent_cleared.connect(self.welcome.refresh)
        self.menus.show_tree.toggled.connect(self.refresh_side_panel)
        for signal in (workspace.selected, workspace.document.changed, workspace.queue.changed):
            signal.connect(self._refresh)
        workspace.message.connect(self._say)
        workspace.loading.connect(self._show_loading)
        self.files.changed.connect(self._refresh_title)
        self.files.opened.connect(self._mention_recovery)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)
        self._refresh()

    @property
    def page(self) -> QWidget | None:
        """The page on show."""
        return self._stack.currentWidget()

    def choose_and_open(self) -> None:
        filters = f"GPSI projects and studies (*{SUFFIX} *.toml);;All files (*)"
        choose_file(
            self, "Open", self.workspace.preferences.folder(), filters, lambda path: self.open_paths([path])
        )

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Open a project; or add studies to this one, and import anything else as data."""
        projects = [path for path in paths if path.suffix.lower() == SUFFIX]
        study_files = [path for path in paths if path.suffix.lower() == ".toml"]
        data = [path for path in paths if path not in projects + study_files]
        if projects:
            self.files.open(projects[0])
            if len(paths) > 1:
                self._say(f"A window holds one project, so only {projects[0].name} is opened.")
        elif study_files:
            # Data dropped along with a study are its own.
            for path in study_files:
                studies.open_study(self.workspace, path)
        elif data:
            commands.import_data(self.workspace, [file for path in data for file in _files_at(path)])

    def reset_layout(self) -> None:
        self.menus.show_tree.setChecked(True)
        self.refresh_side_panel()
        self._splitter.setSizes([TREE_WIDTH, self.width() - TREE_WIDTH])

    def refresh_side_panel(self) -> None:
        self._side.setVisible(self.menus.show_tree.isChecked() and bool(self.workspace.project.items))

    def createPopupMenu(self) -> None:
        """No menu for hiding the toolbar: it could not be brought back."""

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _local_paths(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        # Deferred, so that the file manager is not held up while a wizard opens.
        QTimer.singleShot(0, self, partial(self.open_paths, _local_paths(event.mimeData())))
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def closeEvent(self, event: QCloseEvent) -> None:
        commit_typing()
        if not (self._may_close or self.files.safe_to_leave):
            event.ignore()
            self.files.confirm_leaving(self._close_for_good)
            return
        self.workspace.cancel_loads()
        self.workspace.queue.cancel_all()
        self.files.release()
        preferences = self.workspace.preferences
        preferences.setValue("geometry", self.saveGeometry())
        preferences.setValue("splitter", self._splitter.saveState())
        preferences.sync()
        event.accept()

    def _close_for_good(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)

    def _lay_out(self) -> None:
        self._side, content = QWidget(minimumWidth=150), QWidget()
        column(self.tree, self.runs, on=self._side).setSpacing(0)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self.notice = Banner(button("Show", lambda: self.workspace.select(None)))
        self.notice.setContentsMargins(12, 8, 12, 0)
        column(self.notice, self._stack, on=content).setStretch(1, 1)
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        self._splitter.setObjectName("main_splitter")
        self._splitter.addWidget(self._side)
        self._splitter.addWidget(content)
        self._splitter.setStretchFactor(1, 1)
        self.setCentralWidget(self._splitter)

        self._loading, self._loading_title = QWidget(), plain_label()
        self._loading_bar = QProgressBar(textVisible=False)
        self._loading_bar.setMaximumWidth(140)
        stop = IconButton("close", "Cancel")
        stop.clicked.connect(self.workspace.cancel_loads)
        self._loading.setLayout(row(self._loading_title, self._loading_bar, stop))
        self.statusBar().addPermanentWidget(self._loading)
        self._loading.hide()

    def _restore_layout(self) -> None:
        room = self.screen().availableGeometry().size()
        self.resize(min(USUAL_SIZE[0], room.width()), min(USUAL_SIZE[1], room.height() - 32))
        self._splitter.setSizes([TREE_WIDTH, self.width() - TREE_WIDTH])
        for key, restore in (("geometry", self.restoreGeometry), ("splitter", self._splitter.restoreState)):
            if isinstance(stored := self.workspace.preferences.value(key), QByteArray):
                restore(stored)

    def page_for(self, kind: Kind) -> Page:
        """The one page for items of that kind, built when first asked for."""
        if kind not in self._pages:
            page = self._pages[kind] = kind.page(self.workspace)
            page.setSizePolicy(_OUT_OF_SIGHT, _OUT_OF_SIGHT)
            self._stack.addWidget(page)
            if page.export_menu is not None:
                self.menus.set_export_menu(page.export_menu)
        return self._pages[kind]

    def _refresh(self) -> None:
        workspace, item = self.workspace, self.workspace.current
        if isinstance(item, Test):
            workspace.last_test_id = item.id
        page = None if item is None else self.page_for(kind_of(item))
        for other in self._pages.values():
            if other is not page and other is self.page:
                other.leave()
            policy = QSizePolicy.Policy.Preferred if other is page else _OUT_OF_SIGHT
            other.setSizePolicy(policy, policy)
        self._stack.setCurrentWidget(page or self.welcome)
        if item is None or page is None:
            self.notice.hide()
        else:
            page.refresh(item)
        self.refresh_side_panel()
        self._refresh_title()

    def _refresh_title(self) -> None:
        # Qt reads "[*]" as the place of the unsaved mark, and a doubled one as text.
        self.setWindowTitle(f"{self.files.name.replace('[*]', '[*][*]')}[*] – GPSI")
        self.setWindowModified(self.workspace.document.modified)

    def _mention_recovery(self) -> None:
        home = self.files.home
        kept = home is not None and any(each.original == home.path for each in find_recoveries())
        self.notice.say(
            "Unsaved work on this project was kept after a crash, and can be recovered." if kept else ""
        )

    def _say(self, message: str) -> None:
        self.statusBar().showMessage(message, 12_000)

    def _show_loading(self, title: str, fraction: float) -> None:
        self._loading.setVisible(bool(title))
        self._loading_title.setText(f"{title[:70]}…")
        self._loading_bar.setRange(0, 100 if fraction else 0)
        self._loading_bar.setValue(round(100 * fraction))

    def _follow_system(self) -> None:
        if self.workspace.preferences.theme() == "system":
            apply_theme("system")


def _local_paths(dropped: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in dropped.urls() if url.isLocalFile()]


def _files_at(path: Path) -> list[Path]:
    """A folder stands for the files in it, as when each sensor has its own."""
    if path.is_dir():
        return sorted(file for file in path.glob("[!.]*") if file.is_file())
    return [path]
