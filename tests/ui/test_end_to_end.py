"""From a data file to a reopened project, through the real widgets and the real engine."""

import csv

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QWizard
from support.driving import LEFT, click, click_row, dialogs, drag, pick_file, settle, type_into
from support.projects import assert_same
from support.simulated_files import MASSES, STIFFNESS, write_run

from gpsi_ui.wizard.wizard import ImportWizard


def run(window):
    click(window.page.run_button)
    settle()
    assert window.page.failure.isHidden(), window.page.failure.label.text()
    assert window.page.result_view.isVisible()
    result = window.workspace.current.result
    assert [result.parameters[name].value for name in ("k1", "k2")] == pytest.approx(STIFFNESS, rel=0.02)
    return result


def test_from_files_to_a_report_and_back(open_window, tmp_path, monkeypatch):
    data = write_run(tmp_path / "run 7.csv")
    # Each export is saved under the name it offers.
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda parent, title, offered, kinds: (offered, ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(data)], ""))
    monkeypatch.setattr("gpsi_ui.panels.export.ExportActions.folder", None)
    window = open_window()

    click(window.welcome.import_button)
    (wizard,) = dialogs(window, ImportWizard)
    click(wizard.files_page.add_button)
    for which in [QWizard.WizardButton.NextButton] * 3 + [QWizard.WizardButton.FinishButton]:
        settle()
        click(wizard.button(which))
    settle()
    (test,) = window.workspace.project.tests
    assert [sensor.floor for sensor in test.sensors] == [1, 2]

    click(window.page.next_button)
    storeys = window.page.builder.editor.storeys
    for floor, mass in enumerate(MASSES):
        storeys.setCurrentCell(floor, 0)
        QTest.keyClick(storeys, Qt.Key.Key_F2)
        type_into(storeys.indexWidget(storeys.currentIndex()), str(mass).replace(".", ","))
        settle()
    assert window.workspace.current.model.masses == MASSES

    click(window.page.next_button)
    settle()
    page = window.page
    assert run(window).sampling is None

    QTest.mouseClick(page.tabs, LEFT, pos=page.tabs.tabRect(0).center())
    settle()
    QTest.keyClick(page.setup.methods["tmcmc"], Qt.Key.Key_Space)
    click(page.setup.advanced_fold.toggle)
    type_into(page.setup.advanced.fields["samples"], "100")
    click(page.setup.signals.tools["hide"])
    drag(page.setup.signals.plot, 2, 7.0, 8.0)
    assert page.tabs.tabText(1) == "Result (stale)"
    result = run(window)
    (gap,) = (score for score in result.scores if score.kind == "gap")
    assert result.sampling.samples == 100 and gap.sensor == test.sensors[1].name and gap.error < 0.1

    click(page.report_button)
    page.exports.actions["response"].trigger()
    settle()
    (report,), (table,) = tmp_path.glob("*.pdf"), set(tmp_path.glob("*.csv")) - {data}
    assert report.read_bytes().startswith(b"%PDF")
    assert len(list(csv.reader(table.read_text("utf-8").splitlines()))) == len(result.response.time) + 1

    window.menus.save.trigger()
    pick_file(window, tmp_path / "frame.gpsi")
    settle()
    saved = window.workspace.project
    assert window.close()
    data.unlink()

    again = open_window()
    click(again.welcome.open_button)
    pick_file(again, tmp_path / "frame.gpsi")
    settle()
    assert_same(saved, again.workspace.project)
    assert again.page.result_view.isVisible() and again.page.tabs.tabText(1) == "Result"
    click_row(again, test.id)
    settle()
    assert len(again.page.signals.plot.rows) == 3 and not QApplication.activeModalWidget()


def test_an_example_runs_in_one_click(open_window, engine):
    window = open_window()
    engine.may_finish.set()
    click(next(iter(window.welcome.example_tiles.values())))
    settle()
    assert len(engine.started) == 1 and window.page.result_view.isVisible()
