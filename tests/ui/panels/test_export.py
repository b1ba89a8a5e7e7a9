import json
import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QProgressDialog, QPushButton, QWidget
from shiboken6 import delete
from support.results import make_result

from gpsi_ui.jobs.pool import wait_for_jobs
from gpsi_ui.panels.export import ExportActions
from gpsi_ui.panels.result_view import ResultView

RESULT = make_result(name="Frame <A>: run 3/4?")


@pytest.fixture
def window(qtbot, monkeypatch):
    monkeypatch.setattr(ExportActions, "folder", None)
    window = QWidget()
    qtbot.addWidget(window)
    window.resize(900, 500)
    return window


@pytest.fixture
def view(window):
    view = ResultView(window)
    view.resize(window.size())
    view.set_result(RESULT)
    window.show()
    return view


@pytest.fixture
def choose(monkeypatch):
    """Answers the file dialog, and lists the paths that it offered."""

    def choose(path, kind=""):
        offered = []
        monkeypatch.setattr(
            QFileDialog, "getSaveFileName", lambda *args: offered.append(args[2]) or (str(path), kind)
        )
        return offered

    return choose


def test_an_action_offers_a_safe_name_and_adds_the_ending(qtbot, view, choose, tmp_path):
    offered = choose(tmp_path / "run 1.5")
    with qtbot.waitSignal(view.exports.saved, timeout=30_000):
        view.exports.actions["json"].trigger()
    assert offered[0].endswith("Frame A run 3 4.json")
    assert json.loads((tmp_path / "run 1.5.json").read_text())["name"] == RESULT.study.name
    offered = choose("")
    assert view.exports.export("pdf") is None
    assert offered == [str(tmp_path / "Frame A run 3 4.pdf")]


def test_a_figure_is_saved_as_it_is_on_screen(qtbot, view, choose, tmp_path):
    choose(tmp_path / "a.png", "SVG drawing (*.svg)")
    page = view.show_tab("Response")
    qtbot.waitUntil(lambda: not view.busy, timeout=30_000)
    page.content.set_range(0, 1)
    page.content.legend.buttons["Frame model alone"].click()
    with qtbot.waitSignal(view.exports.saved, timeout=30_000):
        qtbot.mouseClick(page.save, Qt.MouseButton.LeftButton)
    drawing = (tmp_path / "a.svg").read_text()
    assert [name in drawing for name in ("Prediction", "Frame model alone", "Forecast")] == [
        True,
        False,
        False,
    ]


def test_a_failure_shows_its_cause(window, view, tmp_path):
    view.exports.export("channels", tmp_path / "nowhere" / "a.csv")
    assert wait_for_jobs(30)
    assert "a.csv: cannot be written" in window.findChild(QMessageBox).text()


def test_the_measured_data_cannot_be_overwritten(window, view, choose, tmp_path):
    (data := tmp_path / "run.csv").write_text("raw")
    source = RESULT.study.input.model_copy(update={"file": str(data)})
    view.set_result(replace(RESULT, study=RESULT.study.model_copy(update={"input": source})))
    choose(data)
    assert view.exports.export("channels") is None
    assert "measured data" in window.findChild(QMessageBox).text()
    assert data.read_text() == "raw"


def test_an_added_ending_does_not_replace_a_file_unasked(view, choose, tmp_path, monkeypatch):
    (tmp_path / "a.json").write_text("old")
    choose(tmp_path / "a")
    monkeypatch.setattr(QMessageBox, "exec", lambda _: QMessageBox.StandardButton.No)
    assert view.exports.export("json") is None
    assert (tmp_path / "a.json").read_text() == "old"


@pytest.mark.parametrize("cancel", [False, True])
def test_an_export_outlives_its_page_unless_cancelled(window, view, tmp_path, cancel):
    go = threading.Event()

    def work(monitor):
        go.wait(30)
        monitor.check()
        (tmp_path / "a").touch()

    view.exports.write(tmp_path / "a", work)
    delete(view)
    if cancel:
        window.findChild(QProgressDialog).findChild(QPushButton).click()
    go.set()
    assert wait_for_jobs(30)
    assert (tmp_path / "a").exists() != cancel
