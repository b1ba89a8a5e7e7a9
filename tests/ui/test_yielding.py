"""Structures that change, through the real widgets and the real engine."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from support.driving import choose, click, click_row, settle
from support.projects import assert_same
from support.yielding import LOSS, STIFFNESS, weakened, weakened_test, yielded, yielding_test

from gpsi_app.project.file import load_project, save_project
from gpsi_app.project.model import project_from_study
from gpsi_app.report.phrases.units import Units
from gpsi_app.study.settings.model import Model
from gpsi_app.study.settings.study_file import load_study, study_to_toml
from gpsi_ui.builder.draft import Draft
from gpsi_ui.compare.differences import differences
from gpsi_ui.plots.chart_plot import ChartPlot


def test_from_a_yielding_test_to_its_loops_and_into_a_project_file(open_window, tmp_path):
    (case, drifts, force), window = yielding_test(), open_window()
    window.workspace.reset(project_from_study(case.study, case.records))
    settle()
    click(window.page.run_button)
    settle()
    assert window.page.steady.isHidden()
    page = window.page.result_view.show_tab("Loops")
    settle()
    *_, loop, backbone = page.findChild(ChartPlot).cells[0].chart.marks
    assert np.abs(loop.x).max() == pytest.approx(1000 * drifts[0], rel=0.1)
    assert backbone.y.max() == pytest.approx(force / 1000, rel=0.15)
    page = window.page.result_view.show_tab("Over time")
    settle()
    assert [cell.chart.title for cell in page.findChild(ChartPlot).cells] == ["Storey 1"] * 2

    save_project(window.workspace.project, tmp_path / "kept.gpsi")
    assert_same(load_project(tmp_path / "kept.gpsi").analyses[0].result, window.workspace.current.result)


def test_one_click_analyses_the_stretches_before_and_after_in_one_step(open_window, monkeypatch):
    # A second run at once would start a process of its own.
    monkeypatch.setattr("gpsi_ui.jobs.run_queue.AT_ONCE", 1)
    case, window = weakened_test(), open_window()
    window.workspace.reset(project := project_from_study(case.study, case.records, weakened()))
    settle()
    assert window.page.stretches_button.text() == "Analyse before and after"
    click(window.page.stretches_button)
    settle()
    _, before, after = window.workspace.project.analyses
    for analysis, kept in ((before, 1), (after, 1 - LOSS)):
        found = [analysis.result.parameters[name].value for name in ("k1", "k2")]
        assert found == pytest.approx(STIFFNESS * [1, kept], rel=0.05)
    # Each result is a step of its own, as after any run.
    for _ in range(3):
        window.workspace.document.undo()
    assert [item.id for item in window.workspace.project.items] == [item.id for item in project.items]


def test_storeys_and_law_are_chosen_in_the_builder_and_survive_undo_and_export(window, tmp_path):
    workspace = window.workspace
    click_row(window, workspace.project.models[0].id)
    builder = window.page.builder
    form = builder.editor.yielding
    builder.editor.tabs.setCurrentWidget(form)
    choose(form.mode, "Chosen storeys")
    box = form.storeys.visualItemRect(form.storeys.item(1))
    QTest.mouseClick(form.storeys.viewport(), Qt.LeftButton, pos=QPoint(box.left() + 9, box.center().y()))
    choose(form.law, "Sharp yielding")
    assert builder.modes.drawing.yielding == (1, 2) and "one clear force" in form.use.text()
    study = workspace.project.study(workspace.project.analyses[0])
    (path := tmp_path / "study.toml").write_text(study_to_toml(study, tmp_path), "utf-8")
    assert (load_study(path).model.yielding, load_study(path).model.law) == ((1, 2), "bilinear")
    for _ in range(2):
        workspace.document.undo()
    assert (form.law.currentData(), form.storeys.item(1).checkState()) == ("auto", Qt.Unchecked)
    assert workspace.current.model.yielding == (1,)


@pytest.mark.parametrize(
    ("rows", "yielding"), [([1, 2], (2,)), ([2, 1, 0], (1,)), ([0, 1, 2, 2], (3,)), ([0, 1], "auto")]
)
def test_yielding_moves_with_its_storey(rows, yielding):
    draft = Draft.from_model(Model(masses=(1, 2, 3), yielding=(3,), law="bearing"))
    model = draft.rearranged(rows).to_model()
    assert (model.yielding, model.law) == (yielding, "bearing")


def test_a_comparison_words_the_yielding_keys():
    assert ("Model, storeys that yield", "found from the record", "none") in differences(
        yielded(), weakened(), Units()
    )
