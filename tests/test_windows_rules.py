"""Locked files, closed folders and the limit on handles, as on a lab PC."""

import importlib.util
import os
import types
from contextlib import closing

import numba
import pytest
from support.batches import short_campaign
from support.windows_rules import WindowsRules

from gpsi_app import atomic
from gpsi_app.batch import workers
from gpsi_app.batch.plan import plan_from_template
from gpsi_app.batch.runner import run_batch
from gpsi_app.batch.store import TestFolder
from gpsi_app.batch.work import Parcel, Reply, analyse
from gpsi_app.cli import main
from gpsi_app.errors import InputError
from gpsi_app.report.export.saving import saving, saving_together
from gpsi_app.study import pipeline
from gpsi_app.study.settings.study_file import load_study

NAMES = ("a.json", "b.csv", "c.pdf")


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(atomic, "LOCK_PATIENCE_SECONDS", 0.0)
    return WindowsRules(monkeypatch)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return short_campaign(tmp_path_factory.mktemp("campaign"), runs=(1, 2))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def save(folder, text, names=NAMES):
    with saving_together(folder, NAMES):
        for name in names:
            with saving(folder / name) as stream:
                stream.write(text)


@pytest.mark.parametrize("locked", NAMES)
def test_one_locked_file_leaves_all_as_they_were(tmp_path, windows, locked):
    save(tmp_path, b"old")
    windows.lock(tmp_path / locked)
    with pytest.raises(InputError, match=f"{locked}.*open in another program"):
        save(tmp_path, b"new", NAMES[:2])
    assert contents(tmp_path) == dict.fromkeys(NAMES, b"old")
    windows.unlock()
    save(tmp_path, b"new", NAMES[:2])
    assert contents(tmp_path) == dict.fromkeys(NAMES[:2], b"new")


@pytest.mark.parametrize("step", range(2 * len(NAMES)))
def test_old_and_new_files_never_stand_together(tmp_path, monkeypatch, step):
    save(tmp_path, b"old")
    replace, seen = os.replace, []

    def interrupted(source, target):
        seen.append({text for name, text in contents(tmp_path).items() if name in NAMES})
        if len(seen) == step + 1:
            raise KeyboardInterrupt
        replace(source, target)

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        save(tmp_path, b"new")
    assert max(map(len, seen)) == 1
    assert contents(tmp_path) == dict.fromkeys(NAMES, b"old")


def test_a_brief_lock_is_waited_out(tmp_path, windows, monkeypatch):
    monkeypatch.setattr(atomic, "LOCK_PATIENCE_SECONDS", 60.0)
    save(tmp_path, b"old")
    windows.lock(tmp_path / "b.csv", refusals=2)
    save(tmp_path, b"new")
    windows.lock(tmp_path / "a.json", refusals=2)
    with saving(tmp_path / "a.json") as stream:
        stream.write(b"newer")
    assert contents(tmp_path) == {"a.json": b"newer", "b.csv": b"new", "c.pdf": b"new"}


@pytest.mark.parametrize("obstacle", ["open file", "closed folder"])
def test_a_run_that_could_not_be_saved_is_not_started(study, tmp_path, windows, capsys, obstacle):
    (tmp_path / "response.csv").write_text("old")
    windows.lock(tmp_path / "response.csv") if obstacle == "open file" else windows.close(tmp_path)
    assert main(["run", str(study), "--out", str(tmp_path)]) == 2
    message = capsys.readouterr().err
    assert "cannot be written" in message and str(tmp_path) in message and "%" not in message
    assert contents(tmp_path) == {"response.csv": b"old"}


def test_a_file_opened_during_the_run_costs_neither_old_nor_new(
    study, tmp_path, windows, monkeypatch, capsys
):
    old = dict.fromkeys(("result.json", "response.csv", "project.gpsi", "report.pdf"), b"old")
    for name, text in old.items():
        (tmp_path / name).write_bytes(text)
    run, results = pipeline.run_study, []

    def run_while_excel_opens(*arguments):
        if not results:
            windows.lock(tmp_path / "response.csv")
            results.append(run(*arguments))
        return results[0]

    monkeypatch.setattr(pipeline, "run_study", run_while_excel_opens)
    command = ["run", str(study), "--out", str(tmp_path), "--no-report"]
    assert main(command) == 2
    (spare,) = tmp_path.glob("run-*")
    assert str(spare) in capsys.readouterr().err
    assert contents(tmp_path) == old
    assert contents(spare).keys() >= {"result.json", "response.csv", "project.gpsi"}
    windows.unlock()
    assert main(command) == 0
    assert "report.pdf is from an earlier run" in capsys.readouterr().err


class Answering:
    """Gives one reply to every test, after doing what the user does meanwhile."""

    def __init__(self, reply, meanwhile=lambda: None):
        self.reply, self.meanwhile, self.given, self._open = reply, meanwhile, [], []

    def has_room(self):
        return True

    def submit(self, ticket, parcel):
        self.given.append(parcel.study.name)
        self._open.append(ticket)

    def collect(self, seconds):
        self.meanwhile()
        return [(self._open.pop(), self.reply)]


def test_a_locked_file_fails_one_test_of_a_batch_and_deletes_nothing(study, tmp_path, windows):
    tests = plan_from_template(load_study(study), [study.parent / "data"])
    first = tests[0].study
    reply = analyse(Parcel(first, {first.input.file: (study.parent / "data/run1.csv").read_bytes()}, False))
    folder = TestFolder(tmp_path, "run1")
    folder.keep(reply, "other settings")
    before = contents(folder.path)
    opening = Answering(reply, lambda: windows.lock(folder.path / "response.csv"))
    for machine, given in ((opening, ["run1", "run2"]), (Answering(reply), [])):
        locked, other = run_batch(tests, tmp_path, machine, False)
        assert "response.csv" in locked.problem and other.summary
        assert (contents(folder.path), machine.given) == (before, given)

    (tmp_path / "campaign.csv").write_text("old")
    windows.lock(tmp_path / "campaign.csv")
    with pytest.raises(InputError, match=r"campaign\.csv"):
        run_batch(tests, tmp_path, Answering(reply), False)


def test_more_workers_than_windows_can_wait_on(monkeypatch):
    def wait(pipes, seconds):
        assert len(pipes) <= 63, "need at most 63 handles"
        return pipes

    class Pipe:
        def send(self, parcel):
            self.recv = lambda: Reply(problem=parcel)

    monkeypatch.setattr(workers, "wait", wait)
    monkeypatch.setattr(workers, "Process", lambda _: types.SimpleNamespace(connection=Pipe(), stop=list))
    with closing(workers.LocalWorkers(130)) as local:
        for ticket in range(130):
            local.submit(ticket, str(ticket))
        assert [int(reply.problem) for _, reply in local.collect(0.1)] == list(range(130))


@pytest.mark.parametrize(
    ("closed", "kept"), [((), True), (("program",), True), (("program", "home"), False)], ids=str
)
def test_loops_are_compiled_whether_or_not_they_can_be_kept(tmp_path, windows, monkeypatch, closed, kept):
    source = tmp_path / "program" / "loops.py"
    (source.parent / "__pycache__").mkdir(parents=True)
    source.write_text("from gpsi_app.lanes import compiled\n@compiled\ndef double(x):\n    return 2 * x\n")
    home = types.SimpleNamespace(user_cache_dir=str(tmp_path / "home" / "numba"))
    monkeypatch.setattr(numba.core.caching, "AppDirs", lambda **_: home)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name in closed:
        windows.close(tmp_path / name)
    spec = importlib.util.spec_from_file_location("loops", source)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    assert module.double(2) == 4
    assert any(tmp_path.rglob("*.nbc")) == kept
    # A folder may also fill up, or be closed, after it was chosen.
    windows.close(tmp_path)
    assert module.double(2.5) == 5
