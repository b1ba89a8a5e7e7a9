from dataclasses import replace

import pytest
import shiboken6
from support.driving import answer, click, click_row, settle, type_into

from gpsi_app.errors import InputError
from gpsi_app.report.contents import first_page
from gpsi_app.study.checks.findings import Edit, Fix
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


def test_time_left_is_told_only_while_it_can_be():
    run, told = Run("id", "running", started=100.0), []
    for fraction, now in ((0.01, 100.5), (0.25, 110.0), (0.25, 120.0), (0.3, 121.0)):
        run.advance(fraction, "", now)
        run.tick(now)
        told.append(run.clock)
    assert told == ["", "about 30 s left", "working, 20 s so far", "about 35 s left"]


def test_the_page_and_the_list_show_one_clock_that_goes_on_in_a_long_step(running, engine, qtbot):
    (run,), (card,) = running.workspace.queue.runs, running.runs.cards.values()
    run.started = run.moved = run.started - 600
    qtbot.waitUntil(lambda: card.time_left.text() == "working, 10 min so far")
    assert running.page._step.full_text.endswith(card.time_left.text())
    assert card.bar.maximum() == running.page._bar.maximum() == 0
    engine.may_finish.set()


def test_failed_goes_when_the_settings_change_but_not_for_a_new_name(running, engine):
    engine.error = InputError("the window is too short")
    engine.may_finish.set()
    settle()
    commands.rename(running.workspace, analysis(running).id, "Other")
    assert running.tree.row_of(analysis(running).id, "result").text(0) == "Failed"
    type_into(running.page.setup.windows.train.stop, "3")
    assert running.tree.row_of(analysis(running).id, "result") is None and running.page.failure.isHidden()


def test_a_finishing_job_leaves_redo_and_redo_leaves_its_result(running, engine):
    commands.rename(running.workspace, analysis(running).id, "Other")
    running.menus.undo.trigger()
    engine.may_finish.set()
    settle()
    running.menus.redo.trigger()
    assert analysis(running).name == "Other" and analysis(running).result
    running.menus.undo.trigger()
    assert analysis(running).name == "Run 1" and analysis(running).result


def test_a_swap_is_on_record_in_the_result(window, engine):
    swap = Fix("Move the two", (Edit("first", floor=2), Edit("roof", floor=1)))
    commands.fix_test(window.workspace, window.workspace.project.tests[0], swap)
    engine.may_finish.set()
    click(window.page.run_button)
    settle()
    result = analysis(window).result
    assert [(each.name, each.floor, each.channel) for each in result.study.sensors] == [
        ("first", 1, "a2"),
        ("roof", 2, "a1"),
    ]
    assert "Move the two, as they were swapped" in str(first_page(result))
