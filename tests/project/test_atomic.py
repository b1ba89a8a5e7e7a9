import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.projects import noise_project

from gpsi_app import atomic
from gpsi_app.errors import Cancelled, InputError
from gpsi_app.progress import Monitor
from gpsi_app.project.file import load_project, save_project


@pytest.fixture
def saved(tmp_path):
    save_project(noise_project("old"), tmp_path / "a.gpsi")
    return tmp_path / "a.gpsi"


def assert_untouched(path):
    assert load_project(path).tests[0].name == "old"
    assert list(path.parent.iterdir()) == [path]


def disk_full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_fifty_kills_during_saves_never_lose_the_last_saved_project(tmp_path):
    command = [sys.executable, "-m", "support.killed_saves", str(tmp_path / "a.gpsi"), "50"]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    outcomes = json.loads(run.stdout)
    assert len(outcomes) == 50
    assert all(each["found"] - each["saved"] in (0, 1) for each in outcomes)
    assert sum(each["mid_write"] for each in outcomes) >= 10


@pytest.mark.parametrize("share", [0, 0.01, 0.2, 0.5, 0.8, 0.99])
def test_a_full_disk_leaves_the_old_file(saved, monkeypatch, share):
    room = share * saved.stat().st_size

    class SmallDisk(io.FileIO):
        def write(self, data):
            return disk_full() if self.tell() + len(data) > room else super().write(data)

    with monkeypatch.context() as patch:
        patch.setattr(atomic, "open", lambda *how: io.BufferedRandom(SmallDisk(*how)), raising=False)
        with pytest.raises(InputError, match=r"a\.gpsi could not be saved: No space left"):
            save_project(noise_project("new"), saved)
    assert_untouched(saved)
    save_project(noise_project("new"), saved)
    assert load_project(saved).tests[0].name == "new"


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failure_at_the_last_step_leaves_the_old_file(saved, monkeypatch, step):
    monkeypatch.setattr(os, step, disk_full)
    with pytest.raises(InputError, match="No space left"):
        save_project(noise_project("new"), saved)
    assert_untouched(saved)


def test_a_cancelled_save_leaves_the_old_file(saved):
    progress = [0.0]
    monitor = Monitor(lambda fraction, _: progress.append(fraction), lambda: progress[-1] > 0.3)
    with pytest.raises(Cancelled):
        save_project(noise_project("new"), saved, monitor)
    assert_untouched(saved)


@pytest.mark.skipif(os.name != "posix", reason="permissions and links as on POSIX")
def test_saving_keeps_permissions_and_goes_through_a_link(saved):
    saved.chmod(0o640)
    link = saved.with_name("link.gpsi")
    link.symlink_to(saved)
    save_project(noise_project("new"), link)
    assert link.is_symlink() and saved.stat().st_mode & 0o777 == 0o640
    assert load_project(saved).tests[0].name == "new"
