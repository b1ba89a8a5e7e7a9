from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QAction, QDropEvent, QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QLineEdit, QMenu, QSizePolicy, QSpacerItem, QWidget
from support.driving import LEFT, answer, click, click_row, dialogs, pick_file, settle, type_into
from support.projects import noise_project

from gpsi_app.study.settings.study_file import load_study
from gpsi_ui.shell import commands
from gpsi_ui.shell.kinds import KINDS
from gpsi_ui.widgets import theme
from gpsi_ui.wizard.wizard import ImportWizard


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
    )
    settle()


def visit_everything(window):
    for item in window.workspace.project.items:
        for part in ("", "result") if item.kind == "analysis" else ("",):
            click_row(window, item.id, part)
            settle()
            yield


def test_rename_duplicate_and_delete_by_keyboard_are_undone_step_by_step(window):
    workspace = window.workspace
    history = [workspace.project]
    click_row(window, workspace.project.models[0].id)
    QTest.keyClick(window.tree, Qt.Key.Key_F2)
    type_into(window.tree.findChild(QLineEdit), "Bare frame")
    settle()
    history.append(workspace.project)
    QTest.keyClick(window.tree, Qt.Key.Key_D, Qt.KeyboardModifier.ControlModifier)
    assert [model.name for model in workspace.project.models] == ["Bare frame", "Bare frame (2)"]
    assert window.tree.currentItem().text(0) == "Bare frame (2)"
    history.append(workspace.project)
    window.tree.setFocus()
    QTest.keyClick(window.tree, Qt.Key.Key_Delete)
    assert len(workspace.project.models) == 1
    for project in reversed(history):
        QTest.keyClick(window.tree, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
        assert workspace.project is project
    assert not window.menus.undo.isEnabled() and window.menus.redo.isEnabled()


def test_the_context_menu_acts_on_the_row_under_the_pointer(window):
    test = window.workspace.project.tests[0]
    window.tree.customContextMenuRequested.emit(
        window.tree.visualItemRect(window.tree.row_of(test.id)).center()
    )
    (menu,) = dialogs(window, QMenu)
    assert window.menus.edit_test in menu.actions() and window.menus.run not in menu.actions()
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(window.menus.duplicate).center())
    assert len(window.workspace.project.tests) == 2


def test_dropped_data_open_the_wizard_and_a_dropped_study_is_added(window, tmp_path):
    (tmp_path / "run.csv").write_text(
        "time,table,a1\n" + "".join(f"{i / 100},{i % 7},{i % 5}\n" for i in range(300))
    )
    drop(window, tmp_path / "run.csv")
    (wizard,) = dialogs(window, ImportWizard)
    wizard.reject()
    study = 'name = "Run 1"\n[input]\nfile = "run.csv"\n'
    study += '[[sensors]]\nname = "a"\nfloor = 1\nfile = "run.csv"\nchannel = 2\n'
    (tmp_path / "study.toml").write_text(study)
    drop(window, tmp_path / "study.toml")
    assert "model" in answer(window)
    (tmp_path / "study.toml").write_text(study + "[model]\nmasses = [2]\n")
    drop(window, tmp_path / "study.toml")
    assert [test.name for test in window.workspace.project.tests] == ["Run 1", "Run 1 (2)"]
    assert window.workspace.current is window.workspace.project.analyses[1]


def test_an_analysis_that_has_not_run_is_saved_as_a_study_file(window, tmp_path):
    window.menus.save_study.trigger()
    pick_file(window, tmp_path / "study")
    settle()
    study = load_study(tmp_path / "study.toml")
    assert study.analysis == window.workspace.current.settings and study.model.masses == (5, 4)
    assert "run.csv is no longer there" in window.statusBar().currentMessage()


def test_nothing_runs_on_masses_that_nobody_gave(open_window, engine):
    window = open_window()
    commands.add_test(window.workspace, noise_project().tests[0])
    click(window.page.next_button)
    assert not window.page.next_button.isEnabled()
    window.menus.run_all.trigger()
    settle()
    assert "masses" in window.workspace.queue.runs[0].message and not engine.started


def test_a_second_test_shares_the_model_of_the_first(window):
    commands.add_test(window.workspace, noise_project("Run 2").tests[0])
    project = window.workspace.project
    assert [analysis.model_id for analysis in project.analyses] == [project.models[0].id] * 2


@pytest.mark.parametrize("name", ["<b>x</b> & <img src=y> =1+1 $x$ 振動台", "<b>x</b>" + "W" * 190])
def test_names_stay_text_and_never_widen_the_window(window, engine, name):
    workspace = window.workspace
    test = workspace.project.tests[0]
    sensors = (test.sensors[0], test.sensors[1].model_copy(update={"name": name}))
    workspace.document.edit("edit", workspace.project.put_test(replace(test, sensors=sensors)))
    for item in workspace.project.items:
        commands.rename(workspace, item.id, name)
    engine.may_finish.set()
    window.menus.run.trigger()
    settle()
    shown = 0
    for _ in visit_everything(window):
        assert window.width() == 1366 and window.height() == 700
        for label in window.findChildren(QLabel):
            assert "<b>x" not in label.text() or label.textFormat() == Qt.TextFormat.PlainText
            shown += "<b>x" in label.text()
        for holder in (*window.findChildren(QWidget), *window.findChildren(QAction)):
            assert "<b>x" not in holder.toolTip()
    row = window.tree.row_of(test.id)
    assert shown and row.text(0) == QTextDocumentFragment.fromHtml(row.toolTip(0)).toPlainText() == name
    assert name[:20].replace("&", "&&") in window.menus.undo.text()


def test_layout_and_theme_are_remembered(window, open_window):
    window.resize(790, 590)
    window.menus.themes["dark"].trigger()
    assert theme.colours().dark and QApplication.palette().window().color().lightness() < 80
    size = window.size()
    window.close()
    again = open_window()
    assert again.menus.themes["dark"].isChecked()
    again._restore_layout()
    assert again.height() == size.height()


def test_pages_out_of_sight_do_not_widen_the_window(window):
    width = window.minimumSizeHint().width()
    hidden = window.page_for(KINDS[-1])
    hidden.body.addSpacerItem(QSpacerItem(3000, 1, QSizePolicy.Policy.Fixed))
    settle()
    assert window.minimumSizeHint().width() == width


@pytest.mark.parametrize(
    ("reply", "tests"), [("Cancel", 1), ("Add to this project", 2), ("Open in a new project", 1)]
)
def test_an_example_asks_before_it_joins_a_project(window, engine, reply, tests):
    own = window.workspace.project.tests[0]
    engine.may_finish.set()
    window.menus.examples.actions()[0].trigger()
    answer(window, reply)
    settle()
    after = window.workspace.project.tests
    assert len(after) == tests and (own in after) == (reply != "Open in a new project")


def test_f5_runs_nothing_that_the_button_would_not(window, engine):
    workspace = window.workspace
    workspace.put("masses", replace(workspace.project.models[0], masses_assumed=True))
    QTest.keyClick(window, Qt.Key.Key_F5)
    assert not (window.page.run_button.isEnabled() or window.menus.run.isEnabled() or workspace.queue.runs)
    workspace.document.undo()
    QTest.keyClick(window, Qt.Key.Key_F5)
    assert workspace.queue.active()
    engine.may_finish.set()
