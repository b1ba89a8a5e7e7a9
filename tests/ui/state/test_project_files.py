import errno
import os
import subprocess
import sys
import threading

import pytest
from PySide6.QtWidgets import QPushButton
from support.driving import answer, click, dialogs, pick_file, settle
from support.projects import noise_project

from gpsi_app.project import file as project_file
from gpsi_app.project.file import load_project, save_project
from gpsi_ui.shell import commands
from gpsi_ui.state.autosave import find_recoveries
from gpsi_ui.state.locks import InUse, lock_file


@pytest.fixture
def path(tmp_path):
    save_project(noise_project("on disk"), tmp_path / "a.gpsi")
    return tmp_path / "a.gpsi"


@pytest.fixture
def opened(open_window, path):
    def open_path():
        window = open_window()
        window.open_paths([path])
        settle()
        return window

    return open_path


def rename_test(window, name):
    commands.rename(window.workspace, window.workspace.project.tests[0].id, name)


def name_in(path):
    return load_project(path).tests[0].name


def save(window):
    window.menus.save.trigger()
    settle()


def test_the_title_follows_edits_undo_and_saving(opened, path):
    window = opened()
    assert window.windowTitle().startswith("a[*]") and not window.isWindowModified()
    rename_test(window, "new")
    assert window.isWindowModified()
    window.menus.undo.trigger()
    assert not window.isWindowModified()
    window.menus.redo.trigger()
    save(window)
    assert not window.isWindowModified() and name_in(path) == "new"
    assert window.workspace.preferences.recent() == [path]


def test_closing_asks_and_each_answer_does_what_it_says(opened, path, qtbot):
    window = opened()
    rename_test(window, "new")
    window.close()
    answer(window, "Cancel")
    assert window.isVisible()
    window.close()
    answer(window, "Don’t save")
    qtbot.waitUntil(window.isHidden)
    assert name_in(path) == "on disk"
    window = opened()
    rename_test(window, "new")
    window.close()
    answer(window, "Save")
    qtbot.waitUntil(window.isHidden)
    assert name_in(path) == "new" and list(path.parent.iterdir()) == [path]


def test_an_untitled_project_is_given_a_name_and_a_suffix(window, tmp_path):
    save(window)
    pick_file(window, tmp_path / "frame")
    settle()
    assert name_in(tmp_path / "frame.gpsi") == "Run 1" and window.files.name == "frame"


def test_a_full_disk_keeps_the_window_open_and_the_work_unsaved(opened, path, monkeypatch):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    window = opened()
    rename_test(window, "new")
    monkeypatch.setattr(os, "fsync", disk_full)
    window.close()
    answer(window, "Save")
    settle()
    assert "No space left" in answer(window)
    assert window.isVisible() and window.isWindowModified() and name_in(path) == "on disk"


def test_an_edit_made_during_a_save_stays_unsaved_and_closing_waits(opened, path, monkeypatch):
    window, may_write = opened(), threading.Event()
    monkeypatch.setattr(
        project_file, "save_project", lambda *given: may_write.wait(30) and save_project(*given)
    )
    rename_test(window, "first")
    window.menus.save.trigger()
    rename_test(window, "second")
    window.close()
    assert window.isVisible() and not dialogs(window)
    may_write.set()
    settle()
    assert name_in(path) == "first" and "Save the changes" in answer(window, "Cancel")


def test_a_damaged_file_is_refused_and_the_open_project_kept(window, path):
    path.write_bytes(path.read_bytes()[:3000])
    rename_test(window, "mine")
    window.open_paths([path])
    settle()
    assert "damaged" in answer(window)
    assert window.workspace.project.tests[0].name == "mine" and list(path.parent.iterdir()) == [path]


def test_declining_to_leave_lets_go_of_the_file_that_was_to_be_opened(window, path, qtbot):
    rename_test(window, "mine")
    window.open_paths([path])
    settle()
    answer(window, "Cancel")
    qtbot.waitUntil(lambda: list(path.parent.iterdir()) == [path])
    assert window.workspace.project.tests[0].name == "mine"


def test_a_file_rewritten_while_the_question_is_open_is_read_again(window, path):
    rename_test(window, "mine")
    window.open_paths([path])
    settle()
    save_project(noise_project("rewritten"), path)
    answer(window, "Don’t save")
    settle()
    assert window.workspace.project.tests[0].name == "rewritten" and window.files.home.lock.isLocked()


def test_a_second_window_gets_a_copy_and_cannot_overwrite(opened, path):
    first, second = opened(), opened()
    assert "copy" in answer(second) and second.files.home is None
    rename_test(second, "second")
    second.files.save_to(path)
    settle()
    assert "another GPSI window" in answer(second) and name_in(path) == "on disk"
    first.close()
    second.files.save_to(path)
    settle()
    assert name_in(path) == "second"


def test_a_lock_holds_for_as_long_as_its_process_lives(path):
    script = "import sys, pathlib, gpsi_ui.state.locks\n"
    script += "held = gpsi_ui.state.locks.lock_file(pathlib.Path(sys.argv[1])); print(flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", script, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        os.utime(f"{path}.lock", (1e9, 1e9))
        with pytest.raises(InUse):
            lock_file(path)
        holder.kill()
    assert os.path.exists(f"{path}.lock") and lock_file(path).isLocked()


def test_a_file_changed_by_another_program_is_not_overwritten_unasked(opened, path):
    window = opened()
    save_project(noise_project("from the command line"), path)
    rename_test(window, "new")
    save(window)
    assert name_in(path) == "from the command line"
    answer(window, "Overwrite")
    settle()
    assert name_in(path) == "new"


def test_work_is_recovered_after_a_crash(opened, open_window, path, monkeypatch, qtbot, user_folder):
    monkeypatch.setattr("gpsi_ui.state.autosave.DELAY_MS", 1)
    crashing = opened()
    rename_test(crashing, "unsaved")
    qtbot.waitUntil(lambda: any(user_folder.glob("recovery/*.gpsi")))
    settle()
    assert not find_recoveries() and name_in(path) == "on disk"
    # All that a crash does is to end the hold on the files.
    crashing.files.autosave._lock.unlock()
    crashing.files.home.lock.unlock()

    window = open_window()
    click(next(each for each in window.welcome.findChildren(QPushButton) if each.text() == "Recover"))
    settle()
    assert window.workspace.project.tests[0].name == "unsaved" and window.isWindowModified()
    assert any(user_folder.glob("recovery/*.gpsi")) and not find_recoveries()
    save(window)
    assert name_in(path) == "unsaved" and not any(user_folder.glob("recovery/*"))


def test_an_autosave_under_way_leaves_nothing_once_the_work_is_given_up(window, user_folder):
    rename_test(window, "unsaved")
    window.files.autosave.write()
    window.menus.new.trigger()
    answer(window, "Don’t save")
    settle()
    assert not window.workspace.project.items and not any(user_folder.glob("recovery/*"))
