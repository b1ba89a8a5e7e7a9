import threading
import time

import shiboken6
from PySide6.QtCore import QObject

from gpsi_app.errors import InputError
from gpsi_ui.jobs.pool import CollectionSchedule, LatestJob, start_job, wait_for_jobs


def until_cancelled(monitor):
    while True:
        monitor.report(0.5, "Working")
        time.sleep(0.001)


def test_work_runs_on_the_pool_and_its_answer_arrives_on_the_gui_thread(qapp):
    seen = []
    start_job(
        qapp, lambda _: threading.get_ident(), lambda ident: seen.extend([ident, threading.get_ident()])
    )
    assert wait_for_jobs(10)
    assert seen[0] != seen[1] == threading.get_ident()


def test_bad_input_is_shown_as_it_stands_and_a_bug_keeps_its_traceback(qapp):
    def refuse(_):
        raise InputError("run.csv, line 3: no number")

    causes = []
    refused = start_job(qapp, refuse, on_failed=causes.append)
    broken = start_job(qapp, lambda _: 1 / 0)
    assert wait_for_jobs(10)
    assert causes == ["run.csv, line 3: no number"] and not refused.details
    assert "ZeroDivisionError" in broken.error and "Traceback" in broken.details


def test_cancel_stops_work_that_reports_progress(qapp, qtbot):
    progress, ended = [], []
    job = start_job(
        qapp, until_cancelled, on_progress=lambda *now: progress.append(now), on_ended=lambda: ended.append(1)
    )
    qtbot.waitUntil(lambda: progress == [(0.5, "Working")])
    job.cancel()
    assert wait_for_jobs(10)
    assert job.state == "cancelled" and ended == [1]


def test_destroying_the_owner_cancels_and_silences_the_job():
    owner, calls = QObject(), []
    job = start_job(owner, until_cancelled, calls.append, calls.append, on_ended=lambda: calls.append(1))
    shiboken6.delete(owner)
    assert wait_for_jobs(10)
    assert job.state == "cancelled" and not calls


def test_only_the_newest_preview_answers(qapp):
    latest, answers = LatestJob(qapp), []
    for number in range(20):
        latest.start(lambda _, number=number: number, answers.append)
    assert wait_for_jobs(10)
    assert answers == [19]


def test_old_garbage_is_collected_seldom_and_in_full_only_when_no_job_runs():
    schedule = CollectionSchedule()
    busy = [schedule.next_generation(quiet=False) for _ in range(300)]
    quiet = [schedule.next_generation(quiet=True) for _ in range(300)]
    assert (busy.count(1), busy.count(2)) == (30, 0)
    assert (quiet[0], quiet.count(2)) == (2, 3)
