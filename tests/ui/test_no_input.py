"""From sensors alone to modes and a report, through the real widgets and the real engine."""

import pytest
from PySide6.QtWidgets import QFileDialog, QWizard
from support.driving import click, dialogs, drag, settle, type_into
from support.lab_results import hammer_test, write_signals
from support.results import marks_of

from gpsi_app.report.contents import topics
from gpsi_app.report.figure import Figure
from gpsi_ui.wizard.wizard import ImportWizard


def import_sensors(window, path):
    window.open_paths([path])
    (wizard,) = dialogs(window, ImportWizard)
    settle()
    click(wizard.button(QWizard.WizardButton.NextButton))
    # Names that give only an order: the first channel is taken for the table until the user says otherwise.
    page = wizard.channels_page
    assert "Base acceleration" in page.message.text() and page.note.isHidden()
    click(page.no_input_button)
    assert "No measured input, and 3 sensors on floors 1, 2, 3" in page.message.text()
    assert "no transfer functions, forecasts or drifts" in page.note.text()
    for _ in range(2):
        click(wizard.button(QWizard.WizardButton.NextButton))
        settle()
    assert "nothing wrong" in wizard.check_page.findings.message.text()
    type_into(wizard.check_page.mass_list, "2 2 1.6")
    settle()
    click(wizard.button(QWizard.WizardButton.FinishButton))
    settle()


def test_from_sensors_alone_to_modes_and_a_report(open_window, tmp_path, monkeypatch):
    lab, window = hammer_test(), open_window()
    hertz = lab.building.omega / 6.2832
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "report.pdf"), ""))
    monkeypatch.setattr("gpsi_ui.panels.export.ExportActions.folder", None)
    assert "ambient" in window.welcome.example_tiles
    header = "time (s),CH1 (m/s^2),CH2 (m/s^2),CH3 (m/s^2)"
    import_sensors(window, write_signals(tmp_path / "blows.csv", header, lab.signals[:, 1:], lab.dt))

    assert [row.name for row in window.page.signals.plot.rows] == ["floor 1", "floor 2", "floor 3"]
    click(window.page.signals.tools["missing"])
    drag(window.page.signals.plot, 0, 12.0, 12.5)
    assert [bool(sensor.missing) for sensor in window.workspace.current.sensors] == [True, False, False]

    modes = window.page.workbench.show_view("Modes")
    settle()
    assert [float(row[1].split()[0]) for row in modes.table.lines.table.rows] == pytest.approx(
        hertz, rel=0.04
    )

    click(window.page.next_button)
    settle()
    builder = window.page.builder
    click(builder.estimate_button)
    settle()
    marked = marks_of(Figure("", [builder.chart.cells[0].chart]), "Model's frequencies")
    assert builder.chart_title.text() == "Power spectrum at" and marked[0].value == pytest.approx(
        hertz[0], rel=0.04
    )

    click(window.page.next_button)
    settle()
    page = window.page
    setup = page.setup
    for control in (setup.signals.tools["predict"], setup.new_input.choose, setup.advanced.automatic):
        assert not control.isEnabled()
    assert setup.windows.predict.isHidden() and setup.windows.no_forecast.isVisible()
    click(setup.signals.tools["hide"])
    drag(setup.signals.plot, 0, 5.0, 5.5)
    assert window.workspace.current.settings.hide[0].sensors == ("floor 1",)
    assert [handle.row for handle in setup.regions.items if handle.tool == "hide"] == [0]

    click(page.run_button)
    settle()
    result = window.workspace.current.result
    assert [mode.frequency_hz for mode in result.measured_modes] == pytest.approx(hertz, rel=0.04)
    for topic in topics(result):
        page.result_view.show_tab(topic.name)
        settle()
    click(page.report_button)
    settle()
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF") and not dialogs(window)
