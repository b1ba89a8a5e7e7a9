"""Inputs and sensors as labs have them, from the wizard to the test's page."""

import numpy as np
from PySide6.QtWidgets import QLabel, QWizard
from support.driving import click, dialogs, settle
from support.lab_results import write_signals

from gpsi_ui.wizard.setup import Setup
from gpsi_ui.wizard.wizard import ImportWizard

HEADER = "time (s),table (mm),floor 1 laser (mm),drift 2 (mm),floor 3 east (g),floor 3 west (g)"


def test_a_displacement_table_transducers_and_two_sensors_on_a_floor(open_window, tmp_path):
    signals, window = np.random.default_rng(0).normal(size=(300, 5)), open_window()
    signals[100:200, 0] = np.nan
    window.open_paths([write_signals(tmp_path / "run.csv", HEADER, signals, 0.01)])
    (wizard,) = dialogs(window, ImportWizard)
    settle()
    click(wizard.button(QWizard.WizardButton.NextButton))
    page = wizard.channels_page
    table = page.table.channels
    assert "drift" not in table.choices(table.cell(table.keys[0], "quantity"))
    assert not page.table.isColumnHidden(table.cell(table.keys[0], "position").column())
    assert table.setData(table.cell(table.keys[1], "quantity"), "displacement fixed")
    assert table.setData(table.cell(table.keys[4], "position"), "−0,2")
    assert not table.setData(table.cell(table.keys[3], "position"), "left")
    assert "Position (m) was not changed" in page.message.text() and "torsion" in page.note.text()
    click(wizard.button(QWizard.WizardButton.NextButton))
    settle()
    prepared = wizard.prepare_page.plot.rows[0].signals()[-1].envelope.low
    assert np.flatnonzero(np.isnan(prepared)).tolist() == list(range(100, 200))
    for which in (QWizard.WizardButton.NextButton, QWizard.WizardButton.FinishButton):
        click(wizard.button(which))
        settle()

    test = window.workspace.current
    assert test.input.quantity == "displacement"
    assert [(one.floor, one.quantity, one.reference, one.position) for one in test.sensors] == [
        (1, "displacement", "fixed", None), (2, "drift", "base", None),
        (3, "acceleration", "base", None), (3, "acceleration", "base", -0.2),
    ]  # fmt: skip
    said = {label.text() for label in window.page.findChildren(QLabel)}
    assert {
        "Base displacement",
        "Displacement of floor 1 from a fixed point",
        "Drift across storey 2",
    } <= said
    base = window.page.signals.plot.rows[0]
    assert base.unit == "g" and np.isnan(base.signals()[0].envelope.low[100:200]).all()

    setup = Setup(edit=test)
    assert setup.sources() == (test.input, test.sensors)
    setup.assign(setup.used()[1], quantity="drift")
    assert setup.sources()[1][0].reference == "base"
