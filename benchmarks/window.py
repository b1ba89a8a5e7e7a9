"""How soon the window shows, how soon a job stops, and how long the event loop stalls meanwhile.

    xvfb-run -a python benchmarks/window.py [EXAMPLE]

The baselines are an empty Qt window, and the length of the job itself. Exits with
status 1 if the window takes over 2 s, a cancel over 1 s, or a stall over 100 ms.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from markdown_table import table
from PySide6.QtCore import QEventLoop, Qt, QTimer

from gpsi_ui.jobs import pool as jobs
from gpsi_ui.shell import startup, studies

EMPTY_WINDOW = """
from PySide6.QtWidgets import QApplication, QMainWindow
app = QApplication([]); window = QMainWindow(); window.show(); app.processEvents()
"""
OUR_WINDOW = """
import gpsi_ui.app, gpsi_ui.shell.startup
shown = gpsi_ui.shell.startup.start()
"""
SHOWN = "import os; print(flush=True); os._exit(0)"


def seconds_to_window(script: str) -> float:
    """From starting Python to the first paint: the median of five."""
    times = []
    for _ in range(5):
        begun = time.perf_counter()
        with subprocess.Popen([sys.executable, "-c", script + SHOWN], stdout=subprocess.PIPE) as process:
            assert process.stdout.readline(), "the window did not open"
            times.append(time.perf_counter() - begun)
    return sorted(times)[2]


def watch(action: Callable[[], object], linger: float = 0.5) -> tuple[float, float]:
    """The seconds until no job is left, and the longest stall until the window has drawn the outcome."""
    loop, timer = QEventLoop(), QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    begun = last = busy = time.perf_counter()
    longest, was_busy = 0.0, True

    def tick() -> None:
        nonlocal last, busy, longest, was_busy
        now = time.perf_counter()
        longest, last = max(longest, now - last), now
        if was_busy:
            busy = now
        was_busy = jobs.active_jobs() > 0
        if not was_busy and now - busy >= linger:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    QTimer.singleShot(0, action)
    loop.exec()
    return busy - begun, longest


@contextmanager
def panning(signals):
    """Keep the plot moving, as a user waiting for a job would: an idle window cannot be seen to stall."""
    (first, last), steps = signals.extent, itertools.count()

    def pan() -> None:
        start = first + (last - first) * (next(steps) % 50) / 100
        if signals.isVisible():
            signals.plot.set_range(start, start + (last - first) / 2)

    timer = QTimer(interval=100)
    timer.timeout.connect(pan)
    timer.start()
    yield
    timer.stop()


def cancel_latency(queue, analysis_id: str, after: float) -> float | None:
    """From the click to the end of the worker. None if the job ended first."""
    clicked = []

    def cancel() -> None:
        if queue.active():
            clicked.append(time.perf_counter())
            queue.cancel(analysis_id)

    timer = QTimer(singleShot=True, interval=round(1000 * after))
    timer.timeout.connect(cancel)
    timer.start()
    watch(lambda: queue.run(analysis_id), linger=0)
    timer.stop()
    return time.perf_counter() - clicked[0] if clicked else None


def long_record_project():
    """Eight channels of a million random samples."""
    import numpy as np

    from gpsi_app.project.items import Test
    from gpsi_app.project.model import Project
    from gpsi_app.records.record import Channel, Record
    from gpsi_app.study.settings.channels import Input, Sensor

    values = np.random.default_rng(0).normal(size=(8, 1_000_000))
    channels = tuple(Channel(f"a{i}", row, "m/s^2", 0.001) for i, row in enumerate(values))
    sensors = tuple(Sensor(file="long", channel=i + 1, name=f"a{i}", floor=i) for i in range(1, 8))
    return Project(
        (Test("Long", {"long": Record("long", "", "text", channels)}, Input(file="long"), sensors),)
    )


def main(folder: Path, example: str) -> int:
    ours, empty = seconds_to_window(OUR_WINDOW), seconds_to_window(EMPTY_WINDOW)
    rows = [("Window on screen", f"{ours:.2f} s", f"{ours / empty:.1f} times an empty Qt window")]

    def note(what: str, wait: float, whole: float) -> None:
        share = f"1/{whole / wait:.0f} of its {whole:.2f} s" if whole > 2 * wait else "–"
        rows.append((what, f"{1000 * wait:.0f} ms", share))

    _, window = startup.start()
    workspace = window.workspace
    seconds, stall = watch(lambda: None, linger=1.5)
    note("Longest stall while the pages load, just after that", stall, seconds)

    from gpsi_app.examples.catalogue import write_example

    study = write_example(example, folder)
    watch(lambda: studies.open_study(workspace, study))
    stalls, latencies = [], []
    for method, title in (("laplace", "quick"), ("tmcmc", "thorough")):
        analysis = workspace.project.analyses[0]
        settings = analysis.settings.model_copy(update={"method": method, "samples": 100})
        workspace.put("method", replace(analysis, settings=settings))
        watch(lambda id_=analysis.id: workspace.select(id_))
        with panning(window.page.setup.signals):
            seconds, stall = watch(window.page.run_button.click)
        assert not workspace.queue.runs, workspace.queue.runs[0].message
        tried = (
            cancel_latency(workspace.queue, analysis.id, seconds * share / 10) for share in (0.5, 2, 5, 8)
        )
        latency = max(each for each in tried if each is not None)
        stalls.append(stall)
        latencies.append(latency)
        note(f"Longest stall in a {title} analysis, while a plot is panned", stall, seconds)
        note("Slowest of four cancels of it", latency, seconds)

    long_record, file = long_record_project(), folder / "long.gpsi"
    for name, action in (
        ("Showing", lambda: workspace.reset(long_record)),
        ("Saving", lambda: window.files.save_to(file)),
        ("Closing", window.files.new),
        ("Opening", lambda: window.open_paths([file])),
    ):
        seconds, stall = watch(action)
        stalls.append(stall)
        note(f"Longest stall in {name.lower()} 8 channels of a million samples", stall, seconds)

    from gpsi_ui.data.workbench import VIEWS

    tabs = [watch(lambda name=name: window.page.workbench.show_view(name)) for name in VIEWS]
    stalls.append(max(stall for _, stall in tabs))
    note("Longest stall in opening every tab of their data", stalls[-1], sum(seconds for seconds, _ in tabs))
    print(table(["The window", "Measured", "Against the baseline"], rows))
    window.close()
    return int(ours > 2 or max(latencies) > 1 or max(stalls) > 0.1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GPSI_USER_FOLDER"] = scratch
        status = main(Path(scratch), sys.argv[1] if sys.argv[1:] else "oscillator")
    sys.exit(status)
