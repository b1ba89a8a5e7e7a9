from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QWizard
from support.shaken import (
    PLACES,
    choose,
    first_run,
    settle,
    signals,
    type_in,
    type_in_cell,
    write_loggers,
    write_table,
)

from gpsi_app.errors import InputError
from gpsi_app.project.model import project_from_study
from gpsi_app.study.settings.channels import Preparation
from gpsi_app.study.settings.study_file import load_study
from gpsi_app.study.signals.loading import load_measurements, read_records
from gpsi_ui.wizard.channel_table import COLUMNS
from gpsi_ui.wizard.check_page import read_masses
from gpsi_ui.wizard.wizard import ImportWizard

TIME = 0.01 * np.arange(2000)
HEADING = "time (s),table (m/s^2)," + ",".join(f"floor {floor} (m/s^2)" for floor in range(1, 5))


@pytest.fixture
def open_wizard(qtbot):
    def opened(*paths, **keys):
        wizard = ImportWizard(None, paths, **keys)
        qtbot.addWidget(wizard)
        wizard.show()
        settle()
        return wizard

    return opened


def can_go_on(wizard):
    return wizard.button(QWizard.NextButton).isEnabled()


def go_to(wizard, page):
    while wizard.currentPage() is not page:
        assert can_go_on(wizard)
        wizard.button(QWizard.NextButton).click()
        settle()
    return page


def finish(wizard):
    go_to(wizard, wizard.check_page)
    settle()
    wizard.button(QWizard.FinishButton).click()
    assert wizard.result() == QWizard.Accepted
    return wizard.test()


def click_cell(table, row, column, modifier=Qt.NoModifier):
    place = table.visualRect(table.model().index(row, column)).center()
    QTest.mouseClick(table.viewport(), Qt.LeftButton, modifier, place)


def set_cell(wizard, row, column, value):
    table, position = wizard.channels_page.table, list(COLUMNS).index(column)
    index = table.model().index(row, position)
    if table.channels.choices(index):
        click_cell(table, row, position)
        choose(table.indexWidget(index), value)
    else:
        type_in_cell(table, row, position, value)


def measurements(test):
    return load_measurements(test.input, test.sensors, test.preparation, test.records)


def test_a_file_for_each_sensor_needs_only_its_unit(open_wizard, tmp_path):
    wizard = open_wizard(*write_loggers(tmp_path, "run 7 "))
    page = go_to(wizard, wizard.channels_page)
    assert "No unit is given for 5" in page.message.text()
    choose(page.missing_unit, "g")
    type_in(go_to(wizard, wizard.check_page).mass_list, "12 11,0 11 9")
    test = finish(wizard)
    sources = (test.input, *test.sensors)
    assert [Path(source.file).stem for source in sources] == [f"run 7 {place}" for place in PLACES]
    assert {(source.channel, source.unit) for source in sources} == {("Acc_Y", "g")}
    assert (test.name, wizard.masses()) == ("run 7", (12, 11, 11, 9))
    assert [sensor.floor for sensor in test.sensors] == [1, 2, 3, 4]


def test_one_choice_moves_every_role_to_another_channel(open_wizard, tmp_path):
    wizard = open_wizard(*write_loggers(tmp_path))
    page = go_to(wizard, wizard.channels_page)
    set_cell(wizard, 4, "floor", "6")
    choose(page.shared, "Acc_X")
    test = finish(wizard)
    assert {source.channel for source in (test.input, *test.sensors)} == {"Acc_X"}
    assert [sensor.floor for sensor in test.sensors] == [1, 2, 3, 6]


def test_roles_units_and_calibrations_set_by_hand(open_wizard, tmp_path):
    path = write_table(tmp_path / "x.csv", "time (s),p (V),q (V),r (V)", [TIME, *signals().T[:3]])
    wizard = open_wizard(path)
    page = go_to(wizard, wizard.channels_page)
    page.clear_button.click()
    assert not can_go_on(wizard)
    set_cell(wizard, 2, "role", "force")
    click_cell(page.table, 0, 1)
    click_cell(page.table, 1, 1, Qt.ControlModifier)
    set_cell(wizard, 0, "role", "floor")
    set_cell(wizard, 0, "quantity", "displacement")
    assert not can_go_on(wizard)
    assert "calibration" in page.message.text()
    set_cell(wizard, 0, "unit", "mm")
    set_cell(wizard, 0, "scale", "-2,5")
    set_cell(wizard, 2, "unit", "kN")
    set_cell(wizard, 2, "floor", "2")
    set_cell(wizard, 1, "name", "<b>x</b>")
    set_cell(wizard, 2, "scale", "0")
    assert "erase" in page.message.text()
    choose(go_to(wizard, wizard.prepare_page).offset, "none")
    settle()
    test = finish(wizard)
    assert (test.input.kind, test.input.floor) == ("force", 2)
    assert [(each.name, each.floor) for each in test.sensors] == [
        ("floor 1 displacement", 1),
        ("<b>x</b>", 2),
    ]
    assert measurements(test).outputs == pytest.approx(-2.5e-3 * signals()[:, :2], rel=1e-5)
    assert measurements(test).input == pytest.approx(1e3 * signals()[:, 2], rel=1e-5)


def test_rates_that_disagree_are_shown_and_asked_about(open_wizard, tmp_path):
    path = tmp_path / "run.csv"
    rows = "table,roof\n" + "".join(f"{np.sin(t):.4f},{np.sin(7 * t):.4f}\n" for t in 10 * TIME[:200])
    path.write_text("Sample rate: 1,024 Hz\n" + rows)
    assert "1024 Hz, from line 1" in open_wizard(path).files_page.message.text()
    path.write_text("Sample rate: 1,024 Hz\ndt = 0.01\n" + rows)
    wizard = open_wizard(path)
    assert "more than one rate" in wizard.files_page.form.questions["dt"].text() and not can_go_on(wizard)
    type_in(wizard.files_page.form.rate, "100")
    settle()
    assert can_go_on(wizard)


def test_a_missing_rate_is_asked_once_for_all_files_and_remembered_for_the_next_test(open_wizard, tmp_path):
    def files(folder):
        return [
            write_table(folder / f"{place}.csv", "acc (g)", [x])
            for place, x in zip(PLACES, signals().T, strict=True)
        ]

    wizard = open_wizard(*files(tmp_path / "a"))
    assert not can_go_on(wizard)
    assert wizard.files_page.form.questions["dt"].isVisible()
    type_in(wizard.files_page.form.rate, "102,4")
    assert wizard.currentPage() is wizard.files_page
    first = finish(wizard)
    assert measurements(first).dt == pytest.approx(1 / 102.4)
    assert finish(open_wizard(*files(tmp_path / "b"), like=first)).input.dt == first.input.dt


def test_a_corrected_layout_is_read_again_and_recorded(open_wizard, tmp_path):
    wizard = open_wizard(write_table(tmp_path / "a.csv", HEADING.replace("(s)", ""), [TIME, *signals().T]))
    choose(wizard.files_page.form.boxes["time_unit"], "ms")
    assert not can_go_on(wizard)
    settle()
    first = finish(wizard)
    assert (first.input.time_unit, measurements(first).dt) == ("ms", pytest.approx(1e-5))
    second = finish(open_wizard(Path(first.input.file).rename(tmp_path / "b.csv"), like=first))
    assert measurements(second).dt == pytest.approx(1e-5)


def test_an_unreadable_file_is_explained_in_plain_text_and_can_be_removed(open_wizard, tmp_path):
    bad = tmp_path / "=1+1 & co.csv"
    bad.write_text("<b>x</b>")
    wizard = open_wizard(bad, write_table(tmp_path / "1.csv", HEADING, [TIME, *signals().T]))
    page = wizard.files_page
    assert bad.name in page.message.text()
    assert "<b>x</b>" in page.preview.toPlainText()
    assert not can_go_on(wizard)
    assert all(
        label.textFormat() == Qt.PlainText for label in wizard.findChildren(QLabel) if "=1+1" in label.text()
    )
    page.remove_button.click()
    assert len(finish(wizard).sensors) == 4


def test_reading_can_be_stopped_and_taken_up_again(open_wizard, tmp_path):
    wizard = open_wizard()
    wizard.files_page.add_files(write_loggers(tmp_path))
    wizard.files_page.stop_button.click()
    settle()
    assert not can_go_on(wizard)
    wizard.files_page.retry_button.click()
    settle()
    assert can_go_on(wizard)


def test_a_file_removed_after_going_back_leaves_the_test(open_wizard, tmp_path):
    wizard = open_wizard(*write_loggers(tmp_path))
    go_to(wizard, wizard.channels_page)
    set_cell(wizard, 2, "scale", "3")
    go_to(wizard, wizard.check_page)
    for _ in range(3):
        wizard.back()
    wizard.files_page.list.setCurrentRow(0)
    wizard.files_page.remove_button.click()
    test = finish(wizard)
    assert [(sensor.floor, sensor.scale) for sensor in test.sensors] == [(2, 3), (3, 1), (4, 1)]
    assert len(test.records) == 4


def test_preparation_is_previewed_and_the_raw_data_are_kept(open_wizard, tmp_path, qtbot):
    wizard = open_wizard(write_table(tmp_path / "a.csv", HEADING, [TIME, *signals().T]))
    page = go_to(wizard, wizard.prepare_page)
    qtbot.waitUntil(lambda: bool(page.regions))
    page.regions[1].setRegion((2.0004, 12))
    settle()
    type_in(page.lowpass, "70")
    settle()
    assert not can_go_on(wizard)
    type_in(page.lowpass, "19,5")
    page.decimate.setValue(2)
    settle()
    assert page.message.text() == "500 samples: 10 s at 50 Hz"
    test = finish(wizard)
    assert test.preparation == Preparation(trim=(2, 12), lowpass=19.5, decimate=2)
    assert len(test.records[test.input.file].channels[0].values) == 2000


def test_a_fix_is_applied_only_when_clicked_and_can_be_undone(open_wizard, tmp_path):
    wizard = open_wizard(write_table(tmp_path / "a.csv", HEADING, [TIME, *(signals() * [1, 1, 1, -1, 1]).T]))
    page = go_to(wizard, wizard.check_page)

    def scales():
        settle()
        return [sensor.scale for sensor in wizard.test().sensors]

    assert [(finding.kind, finding.channel) for finding in page.findings.findings] == [
        ("reversed", "floor 3")
    ]
    assert scales() == [1, 1, 1, 1]
    page.findings.fix_buttons[0].click()
    assert scales() == [1, 1, -1, 1]
    assert page.findings.findings == ()
    page.undo_button.click()
    assert scales() == [1, 1, 1, 1]


def test_the_next_test_takes_the_mapping_but_not_the_trim(open_wizard, tmp_path):
    wizard = open_wizard(*write_loggers(tmp_path, "run1_"))
    go_to(wizard, wizard.channels_page)
    set_cell(wizard, 1, "floor", "7")
    set_cell(wizard, 1, "scale", "-1")
    first = replace(finish(wizard), preparation=Preparation(trim=(1, 9), highpass=0.2))
    second = finish(open_wizard(*write_loggers(tmp_path, "run2_", seed=1), like=first))
    renamed = [
        each.model_copy(update={"file": each.file.replace("run1_", "run2_")}) for each in first.sensors
    ]
    assert list(second.sensors) == renamed
    assert second.preparation == Preparation(highpass=0.2)


def test_an_edit_that_changes_nothing_changes_nothing_even_with_the_file_gone(open_wizard, tmp_path):
    test = first_run(tmp_path).tests[0]
    odd = test.sensors[0].model_copy(update={"channel": 2, "delay": 0.0123456789, "missing": ((3.0, 4.0),)})
    test = replace(test, sensors=(*test.sensors[:0:-1], odd), preparation=Preparation(trim=(1, 15)))
    Path(test.input.file).unlink()
    wizard = open_wizard(edit=test)
    choose(wizard.files_page.form.boxes["separator"], "tab")
    settle()
    assert "stays as it was" in wizard.files_page.message.text()
    assert finish(wizard) == test


def test_deleting_the_wizard_while_it_reads_is_harmless(tmp_path):
    wizard = ImportWizard(None, write_loggers(tmp_path))
    gone = []
    wizard.destroyed.connect(lambda: gone.append(True))
    wizard.setAttribute(Qt.WA_DeleteOnClose)
    wizard.open()
    wizard.reject()
    QCoreApplication.sendPostedEvents(None, QEvent.DeferredDelete)
    settle()
    assert gone


@pytest.mark.parametrize(
    "text", ["1.5 2 3", "1,5; 2; 3", "[1.5, 2, 3]", "1.5,2,3", "1,5\t2\t3\n", "1500 g 2 3 kg"]
)
def test_masses_are_read_from_any_usual_list(text):
    assert read_masses(text, "kg", 3) == (1.5, 2, 3)


@pytest.mark.parametrize("text", ["1 2", "1 2 0", "1 2 x3"])
def test_too_few_or_impossible_masses_are_refused(text):
    with pytest.raises(InputError):
        read_masses(text, "kg", 3)


def test_the_measured_frame_is_mapped_as_its_study_maps_it(open_wizard, reference_data):
    study = load_study(reference_data / "frame" / "northridge.toml")
    wanted = project_from_study(study, read_records(study)).tests[0]
    wizard = open_wizard(*wanted.records)
    choose(go_to(wizard, wizard.channels_page).missing_unit, "m/s^2")
    # The data check of the whole record would take long, and has no say in the roles.
    type_in(go_to(wizard, wizard.prepare_page).end, "2")
    settle()
    test = finish(wizard)
    assert (test.input, test.sensors, test.name) == (wanted.input, wanted.sensors, "northridge")


def test_a_doubtful_time_unit_says_why_the_wizard_waits(open_wizard, tmp_path):
    ticks = 498 * np.arange(len(TIME))
    wizard = open_wizard(write_table(tmp_path / "a.csv", HEADING.replace("(s)", ""), [ticks, *signals().T]))
    form = wizard.files_page.form
    assert not can_go_on(wizard) and "needs an answer" in wizard.files_page.list.item(0).text()
    assert "to go on" in form.questions["time_unit"].text() and "assumed" in form.rate.placeholderText()
    choose(form.boxes["time_unit"], "ms")
    settle()
    assert can_go_on(wizard) and "detected" in form.rate.placeholderText()


def test_cells_parted_by_tabs_line_up_in_the_preview(open_wizard, tmp_path):
    file = tmp_path / "a.txt"
    file.write_text("time since start (s)\tacc (g)\n" + "".join(f"{i / 10}\t{i % 7}.25\n" for i in range(99)))
    wizard = open_wizard(file)
    heading, first, *_ = wizard.files_page.preview.toPlainText().splitlines()
    assert heading.index("acc") == first.index("0.25")


def test_advice_names_the_wizard_and_not_the_study_file(open_wizard, tmp_path):
    table = signals() * [1, 1, 1, -1, 1]
    names = ",".join(("interval", *PLACES))
    wizard = open_wizard(write_table(tmp_path / "a.csv", names, [np.full(len(TIME), 10.0), *table.T]))
    steps = go_to(wizard, wizard.prepare_page).steps
    notes = " ".join(steps.item(row).text() for row in range(steps.count()))
    assert "step 1 of the import" in notes and "step 2 of the import" in notes and "study file" not in notes
    findings = go_to(wizard, wizard.check_page).findings
    assert any("set scale" in each.message for each in findings.findings) and findings.fix_buttons
    assert not any("set scale" in label.text() for label in findings.findChildren(QLabel))


def test_gain_tolerance_spikes_and_repair_are_set_and_survive_an_edit(open_wizard, tmp_path):
    wizard = open_wizard(edit=first_run(tmp_path).tests[0])
    go_to(wizard, wizard.channels_page)
    for row, column, value in ((0, "despike", "Drop"), (1, "despike", "Keep"), (1, "gain_tolerance", "0,5")):
        set_cell(wizard, row, column, value)
    set_cell(wizard, 2, "gain_tolerance", "100")
    assert "under 100 %" in wizard.channels_page.message.text()
    go_to(wizard, wizard.prepare_page).repair.click()
    settle()
    test = finish(wizard)
    assert [each.despike for each in (test.input, *test.sensors[:2])] == [True, False, None]
    assert [each.gain_tolerance for each in test.sensors[:2]] == [0.005, 0.02]
    assert test.preparation.repair
    again = finish(open_wizard(edit=test))
    assert (again.input, again.sensors, again.preparation) == (test.input, test.sensors, test.preparation)


def test_import_waits_for_the_check_and_the_next_test_is_spared_its_fixes(open_wizard, tmp_path, qtbot):
    wizard = open_wizard(write_table(tmp_path / "a.csv", HEADING, [TIME, *(signals() * [1, 1, 1, -1, 1]).T]))
    page, importing = go_to(wizard, wizard.check_page), wizard.button(QWizard.FinishButton)
    page.findings.fix_buttons[0].click()
    assert not importing.isEnabled()
    settle()
    assert importing.isEnabled()
    QTest.keyClicks(page.mass_list, "12 11 11 9")
    assert not importing.isEnabled()
    qtbot.waitUntil(importing.isEnabled, timeout=120_000)
    first = finish(wizard)
    assert first.sensors[2].scale == -1
    wizard = open_wizard(write_table(tmp_path / "b.csv", HEADING, [TIME, *signals(1).T]), like=first)
    assert "not taken over" in go_to(wizard, wizard.channels_page).note.text()
    assert [sensor.scale for sensor in wizard.test().sensors] == [1, 1, 1, 1]


def test_the_filter_is_shown_on_the_spectrum(open_wizard, tmp_path):
    wizard = open_wizard(write_table(tmp_path / "a.csv", HEADING, [TIME, *signals().T]))
    page = go_to(wizard, wizard.prepare_page)
    type_in(page.lowpass, "20")
    settle()
    raw, prepared, cut_off = page.spectrum.plot.cells[0].chart.marks
    gains = np.interp([5, 20], raw.x, prepared.y / raw.y)
    assert cut_off.value == 20 and gains == pytest.approx([1, 0.25], abs=0.03)


def test_a_suggestion_is_shown_whole_however_narrow_the_table(open_wizard, tmp_path):
    heading = "time (s),table (g),floor 1 (g),floor 2 (g),floor 3 (g),roof (g)"
    wizard = open_wizard(write_table(tmp_path / "a.csv", heading, [TIME, *signals().T]))
    table = go_to(wizard, wizard.channels_page).table
    last = table.model().columnCount() - 1
    assert table.model().index(4, last).data() == "check its floor"
    table.setFixedWidth(600)
    assert table.columnWidth(last) >= table.sizeHintForColumn(last)
