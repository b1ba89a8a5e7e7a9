import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWizard
from support.driving import LEFT, answer, click, dialogs, pick_file, settle
from support.lab_results import write_signals
from support.real_frames import three_storeys

from gpsi_app.records.reading import read_file
from gpsi_ui.repair.dialog import RepairDialog

TRUTH, LOST = three_storeys(count=1000).signals, slice(500, 550)
NEXT, SAVE = QWizard.WizardButton.NextButton, QWizard.WizardButton.FinishButton


@pytest.fixture
def signals():
    signals = TRUTH.copy()
    signals[LOST, 2] = np.nan
    return signals


def open_file(window, path):
    (dialog,) = dialogs(window, RepairDialog)
    click(dialog.file_page.add_button)
    pick_file(dialog, path)
    settle()
    return dialog


def test_from_a_record_with_gaps_to_a_repaired_file(open_window, signals, tmp_path):
    data = write_signals(tmp_path / "run.csv", "time (s),table (g),a1 (g),<b>a2 (g),a3 (g)", signals, 0.01)
    before, window = data.read_bytes(), open_window()
    click(window.welcome.repair_button)
    dialog = open_file(window, data)
    click(dialog.button(NEXT))
    page = dialog.gaps_page
    page.channels.topLevelItem(0).setCheckState(0, Qt.CheckState.Unchecked)
    assert not dialog.button(SAVE).isEnabled()
    settle()
    assert [row.name for row in page.plot.rows] == ["<b>a2", "a1", "a3"]
    assert {"Rebuilt", "95 % band"} <= {layer.name for layer in page.plot.rows[0].layers}
    assert [row[:3] for row in page.table.lines.table.rows] == [
        ("5–5.5\u00a0s", "<b>a2", "the other channels")
    ]
    QTest.mouseClick(
        page.table.viewport(), LEFT, pos=page.table.visualRect(page.table.model().index(0, 0)).center()
    )
    assert page.plot.time_range() == pytest.approx((4.75, 5.75))

    dialog._save(data)
    assert "holds the measured data" in answer(dialog)
    click(dialog.button(SAVE))
    pick_file(dialog, tmp_path / "repaired.csv")
    settle()
    assert page.status.text().startswith("✓ Saved") and data.read_bytes() == before
    channels = {channel.name: channel.values for channel in read_file(tmp_path / "repaired.csv").channels}
    assert "table" not in channels and np.flatnonzero(channels["<b>a2 rebuilt"]).tolist() == list(
        range(500, 550)
    )
    assert np.std(channels["<b>a2"][LOST] - TRUTH[LOST, 2]) < 0.1 * np.std(TRUTH[LOST, 2])
    assert not window.workspace.project.items
    dialog.reject()


def test_a_file_needs_no_rate_and_the_work_can_be_stopped(open_window, signals, tmp_path, monkeypatch):
    def endless(record, channels, dt, monitor):
        while not threading.Event().wait(0.002):
            monitor.report(0.5, "Rebuilding")

    window = open_window()
    window.menus.repair.trigger()
    assert (
        not open_file(window, write_signals(tmp_path / "empty.csv", "a,b", signals[:0]))
        .button(NEXT)
        .isEnabled()
    )
    dialog = open_file(window, write_signals(tmp_path / "run.csv", "table,a1,a2,a3", signals))
    page = dialog.gaps_page
    with monkeypatch.context() as patch:
        patch.setattr("gpsi_ui.repair.gaps_page.fill_record", endless)
        click(dialog.button(NEXT))
        click(page.stop_button)
        settle(10)
    assert page.filled is None and not dialog.button(SAVE).isEnabled()
    click(page.start_button)
    settle()
    assert page.table.lines.table.rows[0][0] == "samples 500–549" and dialog.button(SAVE).isEnabled()
    dialog.reject()
