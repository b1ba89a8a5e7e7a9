"""Against a real scheduler and two workers, started here on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
from support.batches import batch, die_once_on_run2, short_campaign

from gpsi_app.batch import cluster
from gpsi_app.batch.plan import plan_from_template
from gpsi_app.batch.runner import run_batch
from gpsi_app.errors import InputError
from gpsi_app.progress import Monitor
from gpsi_app.study.settings.study_file import load_study

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        folder.mkdir()

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self._start("dask_scheduler", "--port", "0", "--scheduler-file", file)
        deadline = time.monotonic() + 90
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline and self.processes[0].poll() is None, "no scheduler started"
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self, *words):
        return self._start(
            "dask_worker", self.address, "--no-nanny", "--nthreads", "1", "--local-directory", ".", *words
        )

    def _start(self, program, *words):
        paths = [str(Path(__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
        process = subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.{program}", *map(str, words), *LOOPBACK],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.processes.append(process)
        return process


@pytest.fixture
def dask(tmp_path):
    made = Cluster(tmp_path / "cluster")
    try:
        made.start_scheduler()
        yield made
    finally:
        for process in made.processes:
            process.kill()
            process.wait()


def within(seconds):
    deadline = time.monotonic() + seconds
    return Monitor(is_cancelled=lambda: time.monotonic() > deadline)


def test_a_cluster_gives_the_local_results_even_when_a_worker_dies(dask, tmp_path):
    workers = [dask.add_worker(), dask.add_worker()]
    study = short_campaign(tmp_path)
    words = [study, "--data", tmp_path / "data", "--no-report", "--out"]
    assert batch(*words, tmp_path / "local", "--workers", "1") == 0

    tests = plan_from_template(load_study(study), [tmp_path / "data"])
    with closing(cluster.ClusterWorkers(dask.address, print, die_once_on_run2)) as dying:
        run_batch(tests[:2], tmp_path / "remote", dying, False, within(300))
    assert sorted(str(worker.poll()) for worker in workers) == ["9", "None"]
    assert batch(*words, tmp_path / "remote", "--scheduler", dask.address) == 0

    for name in ("campaign.json", "tests/run2/result.json", "tests/run6/response.csv"):
        assert (tmp_path / "remote" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()


def test_an_empty_cluster_is_waited_for_and_a_lost_one_is_reported(dask, tmp_path):
    tests = plan_from_template(load_study(short_campaign(tmp_path)), [tmp_path / "data"])
    heard = []

    def end_the_scheduler(line):
        heard.append(line)
        dask.processes[0].kill()

    with (
        closing(cluster.ClusterWorkers(dask.address, end_the_scheduler)) as workers,
        pytest.raises(InputError, match="was lost"),
    ):
        run_batch(tests, tmp_path / "out", workers, False, within(120))
    assert "no workers" in heard[0]


def test_a_worker_without_gpsi_is_named(dask, tmp_path):
    (dask.folder / "without_gpsi.py").write_text("import sys\nsys.modules['gpsi_app'] = None\n")
    dask.add_worker("--preload", "without_gpsi.py")
    tests = plan_from_template(load_study(short_campaign(tmp_path)), [tmp_path / "data"])
    with (
        closing(cluster.ClusterWorkers(dask.address, print)) as workers,
        pytest.raises(InputError, match=r"the worker tcp://\S+ .* cannot run GPSI.*gpsi_app"),
    ):
        run_batch(tests, tmp_path / "out", workers, False, within(60))


def test_an_address_with_no_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match=address):
            cluster.ClusterWorkers(address, print)
