"""Starting and ending the application. The window shows first; the engine loads behind it."""

import gc
import logging
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QThread, QTimer
from PySide6.QtWidgets import QApplication

from gpsi_app.progress import Monitor
from gpsi_app.version import VERSION

from . import jobs
from .fields import message_box
from .icons import app_icon
from .main_window import MainWindow
from .preferences import Preferences, user_folder
from .theme import apply_theme

# Drawing one frame takes Python's lock hundreds of times, and waits this long for a busy job each time.
SWITCH_SECONDS = 0.0002

log = logging.getLogger(__name__)


def run(files: Sequence[Path]) -> int:
    app, window = start(files)
    sys.excepthook = _report_bug
    signal.signal(signal.SIGINT, lambda *_: window.close())
    status = app.exec()
    jobs.cancel_all()
    if not jobs.wait_for_jobs(1.0):
        # Compiling cannot be interrupted, and nothing that is left holds the user's work.
        logging.shutdown()
        os._exit(status)
    return status


def start(files: Sequence[Path] = ()) -> tuple[QApplication, MainWindow]:
    """Show the window. The caller runs the event loop."""
    app = QApplication(["gpsi"])
    app.setApplicationName("GPSI")
    app.setApplicationVersion(VERSION)
    app.setDesktopFileName("gpsi")
    app.setWindowIcon(app_icon())
    sys.setswitchinterval(SWITCH_SECONDS)
    jobs.collect_garbage_on_gui_thread(app)
    _keep_log()
    apply_theme(Preferences().theme())
    window = MainWindow()
    window.show()
    app.processEvents()
    QTimer.singleShot(0, window, lambda: window.preload_pages(lambda: _load_engine(window, files)))
    return app, window


def _load_engine(window: MainWindow, files: Sequence[Path]) -> None:
    def imported() -> None:
        # Libraries live for good; leaving them out keeps each later collection short.
        gc.freeze()
        jobs.start_job(window, _warm_up)

    window.open_paths(files)
    jobs.start_job(window, _import_engine, on_ended=imported, exclusive=True)


def _import_engine(monitor: Monitor) -> None:
    for name in ("gpsi_app.study.pipeline", "gpsi_app.study.data_check", "gpsi_app.project.file"):
        monitor.check()
        import_module(name)


def _warm_up(monitor: Monitor) -> None:
    from gpsi_app.study.pipeline import warm_up

    warm_up()


def _keep_log() -> None:
    with suppress(OSError):
        user_folder().mkdir(parents=True, exist_ok=True)
        file = RotatingFileHandler(user_folder() / "gpsi.log", "a", 2**20, 1, "utf-8", delay=True)
        logging.basicConfig(handlers=[file, logging.StreamHandler()], format="%(asctime)s %(message)s")


def _report_bug(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """A bug in a handler leaves the window running, so the user can still save."""
    details = "".join(traceback.format_exception(kind, error, trace))
    log.error("%s", details)
    if QThread.isMainThread() and QApplication.activeModalWidget() is None:
        text = f"{jobs.describe_error(error)}\n\nYour project is still open; it is wise to save it now."
        box = message_box(QApplication.activeWindow(), "Unexpected error", text)
        box.setDetailedText(details)
        box.open()
