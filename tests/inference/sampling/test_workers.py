import multiprocessing
import os
import subprocess
import sys

import numpy as np

from gpsi_app.inference.sampling.workers import Workers
from gpsi_app.progress import SILENT


def running(workers):
    """Wait until the one helper has started, so that it gets work."""
    (helper,) = workers._helpers
    assert helper.connection.poll(120)
    return helper


def test_helpers_share_the_work_and_a_dead_one_loses_nothing():
    points = np.arange(1.0, 2001.0)[:, None]
    with Workers(2) as workers:
        helper = running(workers)
        assert workers.map(np.sum, points, SILENT).tolist() == points[:, 0].tolist()
        assert helper.function is np.sum
        helper.process.kill()
        helper.process.join()
        assert workers.map(np.max, points, SILENT).tolist() == points[:, 0].tolist()
    assert helper.process not in multiprocessing.active_children()


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    script = tmp_path / "unguarded.py"
    script.write_text(
        "from gpsi_app.inference.sampling.workers import Workers\n"
        "print('started', flush=True)\n"
        "with Workers(2) as workers:\n"
        "    print(workers._helpers[0].connection.poll(120) and workers._helpers[0].connection.recv())\n"
    )
    done = subprocess.run(
        [sys.executable, script], capture_output=True, text=True, env=os.environ, check=True
    )
    assert done.stdout.split() == ["started", "None"]
