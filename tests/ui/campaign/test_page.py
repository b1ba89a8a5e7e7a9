import json
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget
from support.batches import short_campaign
from support.driving import answer
from support.shaken import choose, settle, type_in

from gpsi_app.project.file import load_project, save_project
from gpsi_app.project.items import CampaignItem
from gpsi_app.project.model import project_from_study
from gpsi_app.study.checks.findings import Edit, Fix
from gpsi_app.study.settings.study_file import load_study
from gpsi_app.study.signals.loading import read_records
from gpsi_ui.campaign.commands import add_tests, create_campaign
from gpsi_ui.campaign.page import CampaignPage
from gpsi_ui.shell import commands, studies
from gpsi_ui.state.workspace import Workspace
from gpsi_ui.widgets.common import column


def campaign(page):
    (item,) = page.workspace.project.all(CampaignItem)
    return item


def states(page):
    settle()
    tests = page.settings.tests
    return [tests.topLevelItem(row).text(1) for row in range(tests.topLevelItemCount())]


@pytest.fixture
def page(qtbot, tmp_path):
    """A campaign of three simulated runs, not yet analysed."""
    qtbot.addWidget(window := QWidget())
    workspace, study = Workspace(window), load_study(short_campaign(tmp_path))
    workspace.reset(project_from_study(study, read_records(study)))
    create_campaign(workspace)
    made = CampaignPage(workspace)
    column(made, on=window)
    window.show()

    def refresh():
        for item in workspace.project.all(CampaignItem):
            made.refresh(item)

    workspace.document.changed.connect(refresh)
    workspace.queue.changed.connect(refresh)
    add_tests(workspace, campaign(made), [tmp_path / "data"])
    settle()
    return made


def test_from_a_folder_of_runs_to_the_loss_its_export_and_the_saved_project(page, tmp_path):
    assert states(page) == ["not run"] * 3
    page.run_button.click()
    assert states(page) == ["done"] * 3
    assert [alarm[:2] for alarm in page.comparison.alarms()] == [(2, 1)]
    page.export("json", tmp_path / "c.json")
    type_in(page.settings.threshold, "15,0")
    settle()
    assert "Storey 2" in json.loads((tmp_path / "c.json").read_text())["verdict"]
    assert page.comparison.alarms() == []
    choose(page.settings.reference, campaign(page).analysis_ids[2])
    settle()
    assert page.comparison.changes[0][1].value == pytest.approx(1 / 0.9 - 1, abs=0.02)
    save_project(page.workspace.project, tmp_path / "p.gpsi")
    saved = campaign(page)
    page.workspace.reset(load_project(tmp_path / "p.gpsi"))
    assert page.workspace.current == saved
    assert states(page) == ["done"] * 3

    template = page.workspace.project.analyses[0]
    page.workspace.put(
        "change", replace(template, settings=template.settings.model_copy(update={"train": (0, 8)}))
    )
    assert states(page) == ["out of date"] * 3
    assert page.comparison is None
    page.settings.own_windows.click()
    assert states(page) == ["out of date", "done", "done"]


def test_a_failed_test_stops_no_other_and_a_stopped_run_goes_on(page, qtbot, monkeypatch):
    monkeypatch.setattr("gpsi_ui.jobs.run_queue.AT_ONCE", 1)
    workspace = page.workspace
    second = workspace.project.tests[1]
    workspace.put(
        "change", replace(second, preparation=second.preparation.model_copy(update={"lowpass": 900}))
    )
    with qtbot.waitSignal(workspace.queue.succeeded, timeout=120_000):
        page.run_button.click()
    page.stop_button.click()
    assert states(page) == ["done", "not run", "not run"]
    kept = workspace.project.analyses[0].result
    page.run_button.click()
    assert states(page) == ["done", "failed", "done"]
    assert workspace.project.analyses[0].result is kept
    assert "A low-pass filter at 900 Hz" in page.comparison.outcomes[1].problem


def test_tests_leave_and_join_without_doubling_their_analyses(page):
    before = campaign(page)
    page.settings.tests.topLevelItem(0).setCheckState(0, Qt.Unchecked)
    assert states(page) == ["not run", "not run", ""]
    assert campaign(page).reference_id == before.analysis_ids[1]
    page.settings.tests.topLevelItem(2).setCheckState(0, Qt.Checked)
    settle()
    assert campaign(page).analysis_ids == (*before.analysis_ids[1:], before.analysis_ids[0])
    page.workspace.document.undo()
    page.workspace.document.undo()
    assert campaign(page) == before


def test_deleting_its_tests_during_a_run_shrinks_the_campaign_and_then_ends_it(page):
    workspace = page.workspace
    page.run_button.click()
    for left in (2, 1, 0):
        workspace.document.edit("deletion", workspace.project.remove(workspace.project.tests[0].id))
        assert sum(len(item.analysis_ids) for item in workspace.project.all(CampaignItem)) == left
    settle()
    assert workspace.queue.runs == []


def test_a_file_that_does_not_fit_is_named_and_left_out(page, tmp_path):
    (bad := tmp_path / "other.csv").write_text("time,x\n0,1\n1,2\n2,1\n")
    add_tests(page.workspace, campaign(page), [bad])
    assert len(states(page)) == 3
    (box,) = [widget for widget in QApplication.topLevelWidgets() if isinstance(widget, QMessageBox)]
    assert "other.csv" in box.text()
    box.close()


def test_the_example_opens_as_a_running_campaign_of_its_own(page, qtbot):
    workspace = page.workspace
    studies.run_example(workspace, "campaign")
    qtbot.waitUntil(lambda: bool(workspace.queue.runs), timeout=120_000)
    queued = tuple(run.analysis_id for run in workspace.queue.runs)
    workspace.queue.cancel_all()
    assert queued == workspace.current.analysis_ids
    assert (len(queued), len(workspace.project.tests)) == (8, 11)


@pytest.mark.parametrize(("reply", "scale"), [("Import without the fixes", 1), ("Fix them too", -1)])
def test_new_tests_take_the_templates_fixes_only_if_asked_to(page, tmp_path, reply, scale):
    workspace = page.workspace
    first, *others = workspace.project.tests
    for test in others:
        workspace.document.edit("deletion", workspace.project.remove(test.id))
    commands.fix_test(workspace, first, Fix("Reverse it", (Edit(first.sensors[0].name, sign=-1),)))
    add_tests(workspace, campaign(page), [tmp_path / "data"])
    assert "Reverse it" in answer(workspace.window, reply)
    settle()
    last = workspace.project.tests[2]
    assert last.sensors[0].scale == scale and last.fix_labels == ("Reverse it",) * (scale < 0)
