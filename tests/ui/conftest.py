"""Every window test keeps its settings in a temporary folder, and fails if it leaks a thread or a widget."""

import gc
import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtWidgets import QApplication

from gpsi_ui.jobs import pool as jobs
from gpsi_ui.widgets import theme


def delete_pending():
    QCoreApplication.processEvents()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def our_windows():
    # pyqtgraph keeps hidden, parentless menus of its own.
    return [
        widget
        for widget in QApplication.topLevelWidgets()
        if widget.isVisible() or type(widget).__module__.startswith("gpsi_ui")
    ]


def python_threads():
    # Python lists the pool's idle threads as dummies; the jobs on them are checked apart.
    return {thread for thread in threading.enumerate() if not isinstance(thread, threading._DummyThread)}


@pytest.fixture(scope="session", autouse=True)
def _styled(qapp):
    theme.apply_theme("light")


@pytest.fixture(autouse=True)
def user_folder(tmp_path_factory, monkeypatch):
    """Where the window keeps its settings and autosaves."""
    folder = tmp_path_factory.mktemp("user")
    monkeypatch.setenv("GPSI_USER_FOLDER", str(folder))
    return folder


@pytest.fixture(autouse=True)
def _no_leaks(qapp, user_folder):
    threads = python_threads()
    # As in the application, garbage is collected on the GUI thread only.
    gc.disable()
    yield
    delete_pending()
    stopped = jobs.wait_for_jobs(30)
    jobs.cancel_all()
    delete_pending()
    gc.collect(1)
    if our_windows():
        gc.collect()
    leaked = our_windows()
    names = [type(widget).__name__ for widget in leaked]
    for widget in leaked:
        widget.deleteLater()
    delete_pending()
    if theme.colours().dark:
        theme.apply_theme("light")
    gc.enable()
    assert stopped, "a job outlived its test and its owner"
    assert not names, f"windows outlived the test (pass them to qtbot.addWidget): {names}"
    assert not python_threads() - threads, "a thread outlived its test"


@pytest.fixture
def open_window(qtbot):
    """Opens main windows of a small laptop's size."""
    from gpsi_ui.shell.main_window import MainWindow

    windows = []

    def open_one():
        windows.append(window := MainWindow())
        window.resize(1366, 700)
        window.show()
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow)
        return window

    yield open_one
    for window in windows:
        window.deleteLater()


@pytest.fixture
def window(open_window):
    """A window on a saved project of one test, model and analysis, with the analysis on show."""
    from support.driving import settle
    from support.projects import noise_project

    window = open_window()
    window.workspace.reset(noise_project())
    settle()
    return window


@pytest.fixture
def engine(monkeypatch):
    from support.stand_in_engine import StandInEngine

    monkeypatch.setattr("gpsi_ui.jobs.run_queue._analyse", engine := StandInEngine())
    return engine
