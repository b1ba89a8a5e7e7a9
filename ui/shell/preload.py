"""Getting ready behind the welcome page, in steps short enough that the window keeps answering."""

import gc
from importlib import import_module

from PySide6 import QtCore, QtGui, QtWidgets

from gpsi_app.progress import Monitor

from ..jobs.pool import start_job
from ..panels.steps import Steps
from .kinds import KINDS
from .main_window import MainWindow

# These touch no Qt, so the pool can load them.
_ENGINE_PARTS = (
    "gpsi_app.study.pipeline",
    "gpsi_app.study.checks.data_check",
    "gpsi_app.project.file",
    "gpsi_app.report.contents",
    "gpsi_app.report.campaign",
    "gpsi_app.report.survey.frequency",
    "gpsi_app.report.survey.modes",
    "gpsi_app.report.survey.shaking",
    "gpsi_app.batch.campaigns",
    "gpsi_app.batch.plan",
)
# Each builds on those before it, and so adds little.
_WINDOW_PARTS = (
    "pyqtgraph",
    "..plots.time_plot",
    "..plots.chart_plot",
    "..data.page",
    "..builder.editor",
    "..builder.page",
    "..panels.result_view",
    "..analysis.page",
    "..campaign.page",
    "..wizard.wizard",
    "..repair.dialog",
    "..compare.dialog",
)


def preload(window: MainWindow) -> Steps:
    """Load the engine, build the pages and compile, so that no first click waits for them."""
    start_job(window, _import_engine, exclusive=True)
    # PySide makes each class when it is first named, and importing pyqtgraph names them all at once.
    for module in (QtCore, QtGui, QtWidgets):
        for name in dir(module):
            getattr(module, name, None)
            yield None
    # Like any later job, this one waits for the engine. Libraries and compiled code live for good, and
    # freezing them keeps each later collection of garbage short.
    yield gc.freeze
    for name in _WINDOW_PARTS:
        import_module(name, __package__)
        gc.freeze()
        yield None
    for kind in KINDS:
        window.page_for(kind)
        yield None
    start_job(window, _warm_up, on_ended=gc.freeze)


def _import_engine(monitor: Monitor) -> None:
    for name in _ENGINE_PARTS:
        monitor.check()
        import_module(name)


def _warm_up(monitor: Monitor) -> None:
    from gpsi_app.study.pipeline import warm_up

    warm_up()
