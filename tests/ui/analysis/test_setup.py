from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from support.driving import choose, click, click_row, drag, pick_file, settle, type_into
from support.voices import COMMAND_ONLY

from gpsi_app.study.settings.analysis import Analysis
from gpsi_ui.analysis.advanced import SETTINGS


@pytest.fixture
def setup(window):
    return window.page.setup


def analysis(window):
    return window.workspace.project.analyses[0]


def near(*times):
    return pytest.approx(times, abs=0.03)


def test_windows_are_drawn_by_dragging_and_each_is_one_undo(window, setup):
    for tool, row, times in (
        ("train", 0, (0.5, 3.5)),
        ("predict", 2, (3.9, 3.0)),
        ("hide", 1, (1.0, 1.3)),
        ("hide", 0, (1.5, 1.7)),
    ):
        click(setup.signals.tools[tool])
        drag(setup.signals.plot, row, *times)
    settings = analysis(window).settings
    assert settings.train == near(0.5, 3.0) and settings.predict == near(3.0, 3.9)
    assert settings.hide[1].window == near(1.0, 1.3)
    assert [hide.sensors for hide in settings.hide] == [("roof",), ("first",), None]
    assert len(window.workspace.document.done) == 4 and setup.signals.tool is None


def test_an_edge_and_a_whole_window_can_be_dragged(window, setup):
    type_into(setup.windows.train.stop, "3,005")
    type_into(setup.windows.train.start, "0,5")
    drag(setup.signals.plot, 1, 0.5, 1.0)
    start, stop = analysis(window).settings.train
    assert start == pytest.approx(1.0, abs=0.03) and stop == 3.005
    drag(setup.signals.plot, 2, 2.25, 1.75)
    assert analysis(window).settings.hide[0].window == near(1.5, 2.0)
    assert setup.windows.hidden[0].start.value() == analysis(window).settings.hide[0].window[0]


def test_undo_works_from_inside_the_field_that_was_edited(window, setup):
    field = setup.windows.train.stop
    type_into(field, "3")
    assert analysis(window).settings.train == (0, 3)
    QTest.keyClick(field, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert analysis(window).settings.train is None and field.text() == ""


def test_impossible_times_are_refused_and_the_field_restored(window, setup):
    type_into(setup.windows.hidden[0].stop, "1")
    assert (
        "end after it starts" in setup.refusal.label.text() and setup.windows.hidden[0].stop.text() == "2.5"
    )
    assert not window.isWindowModified()


def test_hidden_windows_are_added_given_sensors_and_removed(window, setup):
    click(setup.windows.add_hidden)
    menu = setup.windows.hidden[1].menu
    menu.aboutToShow.emit()
    menu.actions()[1].trigger()
    click(setup.windows.hidden[0].clear)
    (hide,) = analysis(window).settings.hide
    assert hide.sensors == ("first",) and hide.window[1] <= 2


def test_a_stretch_marked_missing_leaves_the_test_and_is_shaded(window, setup):
    click(setup.signals.tools["missing"])
    drag(setup.signals.plot, 1, 3.0, 3.5)
    settle()
    assert window.workspace.project.tests[0].sensors[0].missing[0] == near(3.0, 3.5)
    assert np.isnan(window.workspace.prepared.measurements.outputs[310:340, 0]).all()
    assert "Missing" in setup.signals.plot.legend.buttons


@pytest.mark.parametrize("on_test_page", [False, True])
def test_clipped_peaks_are_shaded_and_marked_missing_in_one_click(window, setup, on_test_page):
    test = window.workspace.project.tests[0]
    record = test.records["run.csv"]
    wave = np.sin(np.arange(400) * 0.21) * np.hanning(400) + 1e-3 * record.channels[1].values
    channels = (
        record.channels[0],
        replace(record.channels[1], values=wave.clip(-0.6, 0.6)),
        record.channels[2],
    )
    window.workspace.put("edit", replace(test, records={"run.csv": replace(record, channels=channels)}))
    settle()
    assert "Clipped" in setup.signals.plot.legend.buttons
    if on_test_page:
        click_row(window, test.id)
        settle()
        fixable = [finding.kind for finding in window.page.findings.findings if finding.fix]
        click(window.page.findings.fix_buttons[fixable.index("clipping")])
    else:
        click(setup.mark_clipped)
    settle()
    assert window.workspace.project.tests[0].sensors[0].missing
    assert "clipping" not in [finding.kind for finding in window.workspace.prepared.findings]


def test_every_key_of_the_analysis_can_be_set(window, setup):
    advanced = setup.advanced
    assert not advanced.isVisible()
    click(setup.advanced_fold.toggle)
    for box in (setup.methods["tmcmc"], advanced.automatic, advanced.kernels["gwn"], advanced.uncertainty):
        QTest.keyClick(box, Qt.Key.Key_Space)
    for key, text in {"samples": "200", "order": "2, 3", "truncation": "0,01", "seed": "7"}.items():
        type_into(advanced.fields[key], text)
    for key, text in {"start": "The priors", "rank_by": "BIC", "initial_state": "Frame at rest"}.items():
        choose(advanced.fields[key], text)
    type_into(setup.windows.train.stop, "3")
    type_into(setup.windows.predict.start, "3")
    settings = analysis(window).settings
    assert [key for key in Analysis.model_fields if getattr(settings, key) == getattr(Analysis(), key)] == []
    assert (settings.kernel, settings.order, settings.truncation) == (("gwn", "mmte"), (2, 3), 0.01)
    assert Analysis.model_validate(settings.model_dump()) == settings


@pytest.mark.parametrize(
    ("key", "text"), [("order", "99"), ("order", "x"), ("seed", "1,5"), ("truncation", "2")]
)
def test_a_bad_setting_is_explained_and_not_applied(window, setup, key, text):
    field = setup.advanced.fields[key]
    before = field.text()
    type_into(field, text)
    said = setup.refusal.label.text()
    assert said.startswith(f"“{SETTINGS[key][0]}”: must be") and not COMMAND_ONLY.search(said)
    assert field.text() == before and not window.isWindowModified()


def test_a_rival_becomes_a_variant(window, setup):
    window.workspace.put("copy", rival := window.workspace.project.copy_of(analysis(window).model_id))
    QTest.keyClick(setup.rivals[rival.id], Qt.Key.Key_Space)
    assert window.workspace.project.study(analysis(window)).variants == (rival.model,)
    choose(setup.model, rival.name)
    assert (analysis(window).model_id, analysis(window).variant_ids) == (rival.id, ())


def test_another_record_is_read_and_asks_for_what_it_does_not_state(window, setup, tmp_path):
    (tmp_path / "quake.csv").write_text(
        "north,east\n" + "".join(f"0.{i % 7},0.{i % 5}\n" for i in range(200))
    )
    form = setup.new_input
    click(setup.new_input_fold.toggle)
    click(form.choose)
    pick_file(window, tmp_path / "quake.csv")
    settle()
    assert "its unit or its rate" in form.problem.label.text()
    choose(form.channel, "east")
    choose(form.unit, "g")
    type_into(form.rate, "50")
    project = window.workspace.project
    source = project.study(analysis(window)).new_input
    assert (source.channel, source.unit, source.dt) == (2, "g", 0.02) and form.problem.isHidden()
    assert len(project.records(analysis(window))[source.file].channels) == 2
