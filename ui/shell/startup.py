"""Starting and ending the application. The window shows first; the engine loads behind it."""

import logging
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QThread, QTimer
from PySide6.QtWidgets import QApplication

from gpsi_app.version import VERSION

from ..jobs import pool as jobs
from ..panels.steps import Stepper
from ..state.preferences import Preferences, user_folder
from ..widgets.fields import message_box
from ..widgets.icons import app_icon
from ..widgets.theme import apply_theme
from .main_window import MainWindow
from .preload import preload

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
    stepper = Stepper(window)
    QTimer.singleShot(0, window, lambda: window.open_paths(files))
    QTimer.singleShot(0, window, lambda: stepper.start(preload(window)))
    return app, window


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
