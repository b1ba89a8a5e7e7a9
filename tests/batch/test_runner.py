import json
import shutil
from contextlib import closing
from dataclasses import replace

import pytest
from support.batches import batch, die_on_run2, short_campaign

from gpsi_app.batch.plan import plan_from_template, plan_studies
from gpsi_app.batch.runner import _pack, run_batch
from gpsi_app.batch.store import TestFolder, fingerprint
from gpsi_app.batch.work import Parcel, analyse
from gpsi_app.batch.workers import LocalWorkers
from gpsi_app.errors import Cancelled, InputError
from gpsi_app.progress import Monitor
from gpsi_app.project.file import load_project
from gpsi_app.project.items import CampaignItem
from gpsi_app.study.settings.study_file import load_study


class InProcess:
    """Does the work on the spot, and remembers which tests it was given."""

    def __init__(self):
        self.names, self._replies = [], []

    def has_room(self):
        return not self._replies

    def submit(self, ticket, parcel):
        self.names.append(parcel.study.name)
        self._replies.append((ticket, analyse(parcel)))

    def collect(self, seconds):
        replies, self._replies = self._replies, []
        return replies


def plan(study):
    return plan_from_template(load_study(study), [study.parent / "data"])


def analysed(study, report=False):
    run_batch(plan(study), study.parent / "out", workers := InProcess(), report)
    return workers.names


def test_the_command_finds_the_loss_and_outlives_a_bad_file(tmp_path, capsys):
    study, out = short_campaign(tmp_path), tmp_path / "out"
    (tmp_path / "data" / "run3.csv").write_text("time,other\n0,1\n1,2\n2,1\n")
    words = [study, "--data", tmp_path / "data" / "run*.csv", "--out", out, "--no-report"]
    assert batch(*words) == 1
    assert "Storey 2 has lost" in capsys.readouterr().out
    tests = {test["name"]: test for test in json.loads((out / "campaign.json").read_text())["tests"]}
    assert "no channel 'table'" in tests["run3"]["error"]
    assert [storey["change"]["alarm"] for storey in tests["run6"]["storeys"]] == [False, True, False, False]
    assert tests["run6"]["storeys"][1]["change"]["value"] == pytest.approx(-0.1, abs=0.02)
    alone = json.loads((out / "tests" / "run6" / "result.json").read_text())
    assert alone["parameters"]["k2"]["value"] == tests["run6"]["storeys"][1]["value"]

    project = load_project(out / "campaign.gpsi")
    assert project.all(CampaignItem)[0].analysis_ids == tuple(each.id for each in project.analyses)
    assert (len(project.tests), len(project.models)) == (3, 1)
    assert not any(map(project.is_stale, project.analyses))

    (tmp_path / "data" / "run3.csv").unlink()
    assert batch(*words, "--reference", "run6.csv", "--threshold", "2,5") == 0
    printed = capsys.readouterr()
    assert printed.err.count("already done") == 3
    assert "No storey lost more than 2.5" in printed.out


def test_new_report_keys_cost_a_new_pdf_and_no_analysis(tmp_path):
    study = short_campaign(tmp_path, runs=(1,))
    study.write_text(study.read_text() + "[report]\nappendix = false\n")
    assert analysed(study, report=True) == ["run1"]
    pdf = tmp_path / "out" / "tests" / "run1" / "report.pdf"
    study.write_text(study.read_text() + 'author = "Structures laboratory"\nunits = "us"\n')
    assert analysed(study, report=True) == []
    assert b"/Author (Structures laboratory)" in (written := pdf.read_bytes())
    assert analysed(study, report=True) == [] and pdf.read_bytes() == written
    study.write_text(study.read_text() + 'logo = "absent.png"\n')
    with pytest.raises(InputError, match=r"logo, .*absent\.png: there is no such file"):
        batch(study, "--data", tmp_path / "data", "--out", tmp_path / "out")
    assert pdf.read_bytes() == written


def test_a_stopped_batch_goes_on_where_it_was_and_redoes_only_what_changed(tmp_path):
    study = short_campaign(tmp_path / "here")
    heard = []
    with pytest.raises(Cancelled):
        stop_after_one = Monitor(lambda _, line: heard.append(line), lambda: bool(heard))
        run_batch(plan(study), study.parent / "out", InProcess(), False, stop_after_one)
    assert analysed(study) == ["run2", "run6"]

    folder = shutil.move(study.parent, tmp_path / "moved")
    study = folder / study.name
    assert analysed(study) == []
    shutil.copy(folder / "data" / "run6.csv", folder / "data" / "run2.csv")
    (folder / "out" / "tests" / "run6" / "response.csv").write_text("cut short")
    assert analysed(study) == ["run2", "run6"]
    (folder / "out" / "tests" / "run1" / "done.json").write_text("{")
    assert analysed(study) == ["run1"]
    study.write_text(study.read_text().replace("[0, 10]", "[100, 110]"))
    assert analysed(study) == ["run1", "run2", "run6"]
    assert [path.name for path in (folder / "out" / "tests" / "run1").iterdir()] == ["failed.txt"]


def test_a_worker_needs_none_of_the_files_but_the_same_version(tmp_path):
    study = load_study(short_campaign(tmp_path / "gone"))
    parcel = Parcel(study, {study.input.file: (tmp_path / "gone/data/run1.csv").read_bytes()}, report=False)
    shutil.rmtree(tmp_path / "gone")
    reply = analyse(parcel)
    assert sorted(reply.files) == ["project.gpsi", "response.csv", "result.json"]
    assert "same version" in analyse(replace(parcel, version="0")).problem

    folder = TestFolder(tmp_path, "../a")
    folder.keep(replace(reply, files=reply.files | {"../../stray": b""}), fingerprint(parcel))
    assert {path.parent for path in tmp_path.rglob("*") if path.is_file()} == {folder.path}
    assert folder.finished(parcel) == reply.summary
    assert folder.finished(replace(parcel, report=True)) is None


def test_a_process_that_dies_fails_its_own_test_only(tmp_path):
    with closing(LocalWorkers(1, die_on_run2)) as workers:
        first, second, third = run_batch(plan(short_campaign(tmp_path)), tmp_path / "out", workers)
    assert (first.problem, third.problem) == ("survived", "survived")
    assert "process ended" in second.problem


def test_bad_arguments_are_refused_before_anything_runs(tmp_path):
    study, out = short_campaign(tmp_path), tmp_path / "out"
    for words, cause in (
        ([study, "--data", tmp_path / "data", "--reference", "run9"], "run1, run2, run6"),
        ([study, study, "--data", tmp_path / "data"], "one study"),
        ([study, "--data", tmp_path / "nowhere"], "no such file"),
    ):
        with pytest.raises(InputError, match=cause):
            batch(*words, "--out", out)
    assert not out.exists()


def test_a_result_with_no_verdict_is_not_reused(tmp_path):
    study = short_campaign(tmp_path, runs=(1,))
    assert (analysed(study), analysed(study)) == (["run1"], [])
    receipt = TestFolder(tmp_path / "out", "run1").path / "done.json"
    stored = json.loads(receipt.read_text())
    del stored["summary"]["verdict"]
    receipt.write_text(json.dumps(stored))
    assert analysed(study) == ["run1"]


def test_a_miswired_test_is_listed_as_unusable_and_raises_no_alarm(tmp_path, capsys):
    study, out = short_campaign(tmp_path, runs=(1, 2)), tmp_path / "out"
    reversed_ = tmp_path / "reversed.toml"
    reversed_.write_text(study.read_text().replace("[[sensors]]", "[[sensors]]\nscale = -1.0", 1))
    assert batch(study, reversed_, "--out", out, "--no-report", "--workers", 1) == 0
    assert "seems reversed" in capsys.readouterr().out
    test = json.loads((out / "campaign.json").read_text())["tests"][1]
    assert (test["verdict"], test["storeys"]) == ("unusable", [])
    assert [each.result.usable for each in load_project(out / "campaign.gpsi").analyses] == [True, False]


def test_a_study_with_no_input_takes_its_further_tests_files_along(tmp_path):
    sensor = '[[sensors]]\nname = "roof"\nfloor = 1\nfile = "{}.csv"\n[model]\nmasses = [1.0]\n'
    for name, opening in (("first", 'together = ["second.toml"]\n'), ("second", "")):
        (tmp_path / f"{name}.toml").write_text(opening + sensor.format(name))
        (tmp_path / f"{name}.csv").write_text(name)

    def packed():
        return _pack(plan_studies([tmp_path / "first.toml"])[0], report=False)

    before = packed()
    assert sorted(before.files.values()) == [b"first", b"second"]
    (tmp_path / "second.csv").write_text("changed")
    assert fingerprint(packed()) != fingerprint(before)
