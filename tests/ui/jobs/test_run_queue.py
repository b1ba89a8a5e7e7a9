from dataclasses import replace

import pytest
import shiboken6
from support.driving import answer, click, click_row, settle, type_into

from gpsi_app.errors import InputError
from gpsi_ui.jobs.run_queue import Run
from gpsi_ui.shell import commands


@pytest.fixture
def running(window, engine, qtbot):
    click(window.page.run_button)
    qtbot.waitUntil(lambda: window.workspace.queue.runs[0].message == "Fitting")
    return window


def analysis(window):
    return window.workspace.project.analyses[0]


def test_a_finished_run_opens_its_result_and_leads_to_the_report(running, engine):
    (card,) = running.runs.cards.values()
    assert card.bar.value() == 400 and card.isVisible() and not running.page.run_button.isEnabled()
    engine.may_finish.set()
    settle()
    assert running.page.result_view.isVisible() and running.runs.isHidden()
    assert running.page.report_button.property("role") == "primary"
    running.menus.undo.trigger()
    assert analysis(running).result is None and running.page.setup.isVisible()


@pytest.mark.parametrize(
    ("methods", "at_once"),
    [(("laplace",) * 3, 2), (("laplace", "tmcmc", "laplace"), 1), (("tmcmc", "laplace", "laplace"), 1)],
)
def test_quick_runs_share_the_cores_and_a_thorough_one_runs_alone(
    window, engine, qtbot, monkeypatch, methods, at_once
):
    monkeypatch.setattr("gpsi_ui.jobs.run_queue.AT_ONCE", 2)
    workspace = window.workspace
    for _ in methods[1:]:
        window.menus.duplicate.trigger()
    for each, method in zip(workspace.project.analyses, methods, strict=True):
        workspace.put("method", replace(each, settings=each.settings.model_copy(update={"method": method})))
    window.menus.run_all.trigger()
    assert [run.state for run in workspace.queue.runs] == ["running"] * at_once + ["waiting"] * (3 - at_once)
    qtbot.waitUntil(lambda: len(engine.started) == at_once)
    engine.may_finish.set()
    settle()
    assert all(each.result.study.name == each.name for each in workspace.project.analyses)


def test_runs_take_turns_and_cancelling_one_starts_the_next(running, engine, qtbot, monkeypatch):
    monkeypatch.setattr("gpsi_ui.jobs.run_queue.AT_ONCE", 1)
    running.menus.duplicate.trigger()
    running.menus.run_all.trigger()
    assert [run.state for run in running.workspace.queue.runs] == ["running", "waiting"]
    click(next(iter(running.runs.cards.values())).cancel)
    qtbot.waitUntil(lambda: engine.started == ["Run 1", "Run 1 (2)"])
    engine.may_finish.set()
    settle()
    assert [each.result is not None for each in running.workspace.project.analyses] == [False, True]


def test_a_result_is_stale_on_arrival_if_settings_changed_meanwhile(running, engine):
    type_into(running.page.setup.windows.train.stop, "3")
    engine.may_finish.set()
    settle()
    assert (
        analysis(running).settings.train == (0, 3) and analysis(running).result.study.analysis.train is None
    )
    assert running.tree.row_of(analysis(running).id, "result").text(0) == "Result (stale)"


@pytest.mark.parametrize(
    "error", [InputError("the window is too short"), KeyError("the window is too short")]
)
def test_a_failure_shows_its_cause_and_harms_nothing(running, engine, error):
    before, engine.error = running.workspace.project, error
    engine.may_finish.set()
    settle()
    assert "the window is too short" in running.page.failure.label.text()
    assert running.workspace.project is before
    engine.error = None
    click(running.page.run_button)
    settle()
    assert analysis(running).result and running.page.failure.isHidden()


@pytest.mark.parametrize("position", range(3))
@pytest.mark.parametrize("finishing", [False, True])
def test_deleting_what_a_job_uses_stops_it(running, engine, position, finishing):
    click_row(running, running.workspace.project.items[position].id)
    if finishing:
        engine.may_finish.set()
    running.menus.delete.trigger()
    if position < 2:
        assert "Run 1" in answer(running, "Delete")
    settle()
    assert not running.workspace.project.analyses and not running.workspace.queue.runs
    running.menus.undo.trigger()
    assert len(running.workspace.project.items) == 3


def test_closing_during_a_job_asks_and_then_stops_it(running, qtbot):
    running.close()
    answer(running, "Cancel")
    assert running.workspace.queue.active()
    running.close()
    answer(running, "Stop it")
    qtbot.waitUntil(running.isHidden)
    settle(10)
    assert analysis(running).result is None


def test_destroying_the_window_during_a_job_stops_it(qtbot, engine):
    from support.projects import noise_project

    from gpsi_ui.shell.main_window import MainWindow

    window = MainWindow()
    window.workspace.reset(noise_project())
    commands.run_current(window.workspace)
    qtbot.waitUntil(lambda: bool(engine.started))
    shiboken6.delete(window)
    settle(10)
    assert not engine.may_finish.is_set()


def test_time_left_is_told_only_once_it_can_be():
    run = Run("id", "running", started=100.0)
    run.advance(0.01, "", 100.5)
    assert run.time_left(100.5) == ""
    run.advance(0.25, "", 110.0)
    assert run.time_left(110.0) == "about 30 s left"
    assert run.time_left(500.0) == "about 5 min left"
