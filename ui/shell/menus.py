"""Menus, the toolbar and shortcuts."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QPoint, QSize, Qt, QUrl, Signal
from PySide6.QtGui import QAction, QActionGroup, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox

from gpsi_app.examples.catalogue import EXAMPLES
from gpsi_app.project.items import AnalysisItem, CampaignItem, Test
from gpsi_app.study.settings.report import UNIT_SYSTEMS
from gpsi_app.version import VERSION

from ..help.window import ManualWindow
from ..state.preferences import user_folder
from ..state.project_files import ProjectFiles
from ..state.workspace import Workspace
from ..widgets.dialogs import commit_typing
from ..widgets.fields import message_box, plain_caption, plain_tooltip
from ..widgets.icons import icon
from ..widgets.theme import Mode, apply_theme, notifier
from . import commands, studies
from .kinds import KINDS
from .tree import ProjectTree

Key = QKeySequence.StandardKey
THEMES: dict[Mode, str] = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}
ABOUT = f"""GPSI {VERSION}

Storey stiffness and damping from shake-table records, with uncertainty you can trust.

The method builds on Kosikova, Sedehi, Papadimitriou and Katafygiotis, “Bayesian Structural Identification \
using Gaussian Process Discrepancy Models”.

MIT licence. Uses Qt, through PySide6, under the LGPL version 3."""


class Menus(QObject):
    """The signals ask for what only the window can do."""

    open_requested = Signal()
    path_chosen = Signal(object)
    reset_requested = Signal()
    recent_cleared = Signal()

    def __init__(
        self, window: QMainWindow, workspace: Workspace, files: ProjectFiles, tree: ProjectTree
    ) -> None:
        super().__init__(window)
        self._window, self._workspace, self._files, self._tree = window, workspace, files, tree
        self._icons: dict[QAction, str] = {}
        make = self._action
        self.create = {
            kind.cls: make(kind.create_caption, partial(kind.create, workspace), "", kind.cls.kind)
            for kind in KINDS
        }
        self.import_data = self.create[Test]
        self.import_data.setShortcut("Ctrl+I")
        self._icons[self.import_data] = "import"
        self.repair = make("Re&pair a record…", partial(commands.repair_record, workspace))
        self.new = make("&New project", files.new, Key.New)
        self.open = make("&Open…", self.open_requested.emit, Key.Open, "open")
        self.save = make("&Save", files.save, Key.Save, "save")
        self.save_as = make("Save &as…", files.save_as, "Ctrl+Shift+S")
        self.save_study = make("Save analysis as a s&tudy file…", partial(studies.save_study, workspace))
        self.undo = make("&Undo", workspace.document.undo, Key.Undo, "undo")
        self.redo = make("&Redo", workspace.document.redo, "Ctrl+Shift+Z; Ctrl+Y", "redo")
        self.rename = make("Re&name", tree.rename_current, "F2")
        self.duplicate = make("D&uplicate", partial(commands.duplicate, workspace), "Ctrl+D")
        self.delete = make("&Delete", partial(commands.delete, workspace), Key.Delete)
        self.edit_test = make("Edit &channels…", self._edit_test)
        self.run = make("&Run", partial(commands.run_current, workspace), "F5; Ctrl+R", "run")
        self.run_all = make(
            "Run all that are &out of date", partial(commands.run_outdated, workspace), "Ctrl+F5"
        )
        self.compare = make("Com&pare results…", partial(commands.compare_results, workspace), "Ctrl+K")
        self.report = make("Report &details…", partial(commands.edit_report, workspace))
        self.cancel = make("&Cancel all jobs", workspace.queue.cancel_all, "Shift+F5")
        self.welcome = make("&Welcome page", lambda: workspace.select(None), "Alt+Home", "home")
        # In a table or a field, these keys mean something else.
        for action in (self.rename, self.delete):
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            tree.addAction(action)
        self._build_menus()
        self._build_toolbar()
        tree.customContextMenuRequested.connect(self._context_menu)
        for signal in (workspace.document.changed, workspace.selected, workspace.queue.changed):
            signal.connect(self._refresh)
        notifier().changed.connect(self._tint)
        self._tint()
        self._refresh()

    def set_export_menu(self, menu: QMenu) -> None:
        self._file.insertMenu(self._no_export, menu)
        self._file.removeAction(self._no_export)

    def _action(
        self, caption: str, command: Callable[[], object], keys: Key | str = "", picture: str = ""
    ) -> QAction:
        def trigger() -> None:
            commit_typing()
            command()

        action = QAction(caption, self)
        action.setShortcuts(QKeySequence.listFromString(keys) if isinstance(keys, str) else keys)
        action.triggered.connect(trigger)
        if picture:
            self._icons[action] = picture
        return action

    def _build_menus(self) -> None:
        window, bar, make = self._window, self._window.menuBar(), self._action
        self.recent, self.examples = QMenu("Open &recent", window), QMenu("Run an e&xample", window)
        self.recent.aboutToShow.connect(self._list_recent)
        self.recent.setToolTipsVisible(True)
        self.examples.setToolTipsVisible(True)
        for name, example in EXAMPLES.items():
            run = partial(studies.offer_example, self._workspace, self._files, name)
            self.examples.addAction(plain_caption(example.title), run).setToolTip(example.description)
        self._no_export = QAction("&Export", self, enabled=False)
        quit_ = make("&Quit", window.close, "Ctrl+Q")
        quit_.setMenuRole(QAction.MenuRole.QuitRole)
        opening = (self.new, self.open, self.recent, self.examples, None, self.import_data, self.repair)
        saving = (self.save, self.save_as, self.save_study, self.report, self._no_export)
        self._file = _fill(bar.addMenu("&File"), *opening, None, *saving, None, quit_)
        editing = (self.rename, self.duplicate, self.delete)
        _fill(bar.addMenu("&Edit"), self.undo, self.redo, None, *editing, None, self.edit_test)
        making = [action for action in self.create.values() if action is not self.import_data]
        _fill(
            bar.addMenu("&Analysis"), *making, None, self.run, self.run_all, self.cancel, None, self.compare
        )
        self.show_tree = QAction("Project &tree", self, checkable=True, checked=True)
        self.show_tree.setShortcut("F9")
        reset = make("&Reset layout", self.reset_requested.emit)
        _fill(
            bar.addMenu("&View"),
            self.welcome,
            self.show_tree,
            self._units_menu(),
            self._theme_menu(),
            None,
            reset,
        )
        folder = QUrl.fromLocalFile(str(user_folder()))
        logs = make("Open the &log folder", lambda: QDesktopServices.openUrl(folder))
        _fill(
            bar.addMenu("&Help"),
            make("&Manual", partial(self._open_manual, "walkthrough.md"), "F1"),
            make("&Glossary", partial(self._open_manual, "glossary.md")),
            make("&Keyboard shortcuts", self._list_shortcuts),
            None,
            logs,
            make("&About GPSI", self._about),
        )

    def _units_menu(self) -> QMenu:
        menu, group = QMenu("&Units", self._window), QActionGroup(self)
        self.units = {
            system: self._action(title, partial(commands.set_units, self._workspace, system))
            for system, title in UNIT_SYSTEMS.items()
        }
        for action in self.units.values():
            action.setCheckable(True)
            menu.addAction(group.addAction(action))
        return menu

    def _theme_menu(self) -> QMenu:
        menu, group = QMenu("T&heme", self._window), QActionGroup(self)
        self.themes = {
            mode: self._action(caption, partial(self._set_theme, mode)) for mode, caption in THEMES.items()
        }
        for mode, action in self.themes.items():
            action.setCheckable(True)
            action.setChecked(mode == self._workspace.preferences.theme())
            menu.addAction(group.addAction(action))
        return menu

    def _build_toolbar(self) -> None:
        bar = self._window.addToolBar("Toolbar")
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(16, 16))
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        for action, caption in ((self.welcome, "Welcome"), (self.undo, "Undo"), (self.redo, "Redo")):
            action.setIconText(caption)
        for group in (
            (self.welcome, self.open, self.save),
            tuple(self.create.values()),
            (self.undo, self.redo),
        ):
            if bar.actions():
                bar.addSeparator()
            bar.addActions(group)

    def _refresh(self) -> None:
        workspace, current = self._workspace, self._workspace.current
        document = workspace.document
        for action, verb, steps in (
            (self.undo, "&Undo", document.done),
            (self.redo, "&Redo", document.undone),
        ):
            label = steps[-1].label if steps else ""
            action.setEnabled(bool(steps))
            action.setText(f"{verb} {plain_caption(label if len(label) < 60 else label[:58] + '…')}".strip())
            action.setToolTip(plain_tooltip(f"{verb[1:]} {label}"))
        self.units[workspace.units.system].setChecked(True)
        self.rename.setEnabled(self._tree.can_rename)
        self.duplicate.setEnabled(current is not None)
        self.delete.setEnabled(current is not None and not (isinstance(current, Test) and workspace.part))
        self.edit_test.setEnabled(isinstance(current, Test))
        self.create[AnalysisItem].setEnabled(bool(workspace.project.tests))
        self.run.setEnabled(isinstance(current, AnalysisItem) and workspace.queue.can_run(current))
        self.save_study.setEnabled(isinstance(current, AnalysisItem))
        self.compare.setEnabled(sum(len(each.results) for each in workspace.project.analyses) > 1)
        for action in (self.run_all, self.create[CampaignItem]):
            action.setEnabled(bool(workspace.project.analyses))
        self.cancel.setEnabled(bool(workspace.queue.active()))

    def _tint(self) -> None:
        for action, name in self._icons.items():
            action.setIcon(icon(name))

    def _context_menu(self, place: QPoint) -> None:
        tree, menu = self._tree, QMenu(self._window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        clicked = tree.itemAt(place)
        if clicked is not None and clicked.parent() is not None:
            tree.setCurrentItem(clicked)
            own = [action for action in (self.run, self.save_study, self.edit_test) if action.isEnabled()]
            own += [self.compare] * (self.compare.isEnabled() and self._workspace.current_result is not None)
            _fill(menu, *own, None, self.rename, self.duplicate, self.delete, None)
        _fill(menu, *self.create.values()).popup(tree.viewport().mapToGlobal(place))

    def _list_recent(self) -> None:
        preferences = self._workspace.preferences
        self.recent.clear()
        for path in preferences.recent():
            action = self.recent.addAction(plain_caption(path.name), partial(self._choose, path))
            action.setToolTip(plain_tooltip(str(path)))
        self.recent.addSeparator()
        self.recent.addAction("Clear the list", self._forget_recent).setEnabled(bool(preferences.recent()))

    def _choose(self, path: Path) -> None:
        self.path_chosen.emit(path)

    def _forget_recent(self) -> None:
        self._workspace.preferences.set_recent([])
        self.recent_cleared.emit()

    def _edit_test(self) -> None:
        if isinstance(test := self._workspace.current, Test):
            commands.edit_test(self._workspace, test)

    def _set_theme(self, mode: Mode) -> None:
        self._workspace.preferences.setValue("theme", mode)
        apply_theme(mode)

    def _open_manual(self, page: str) -> None:
        manual = self._window.findChild(ManualWindow) or ManualWindow(self._window)
        manual.open_page(page)
        manual.show()
        manual.raise_()
        manual.activateWindow()

    def _list_shortcuts(self) -> None:
        native = QKeySequence.SequenceFormat.NativeText
        lines = [
            f"{action.shortcut().toString(native)}:  {action.iconText()}"
            for action in self.findChildren(QAction)
            if not action.shortcut().isEmpty()
        ]
        message_box(self._window, "Keyboard shortcuts", "\n".join(lines), QMessageBox.Icon.NoIcon).open()

    def _about(self) -> None:
        box = message_box(self._window, "About GPSI", ABOUT)
        box.setIconPixmap(self._window.windowIcon().pixmap(64))
        box.open()


def _fill(menu: QMenu, *entries: QAction | QMenu | None) -> QMenu:
    """None is a separator."""
    for entry in entries:
        if entry is None:
            menu.addSeparator()
        elif isinstance(entry, QMenu):
            menu.addMenu(entry)
        else:
            menu.addAction(entry)
    return menu
