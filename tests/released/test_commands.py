"""The commands of release 1.0 and the files they write. Later releases may add flags, keys and columns."""

import csv
import json
import re
import shutil
import sys
from importlib.metadata import entry_points

import numpy as np
import pytest
from released.shapes import CAMPAIGN_JSON, INSPECT_JSON, RESULT_JSON, check

import gpsi_app as gpsi
from gpsi_app.cli import main
from gpsi_app.project.file import load_project

FLAGS = {
    "run": "--out --no-report --workers",
    "inspect": "--json",
    "example": "--out --seed",
    "batch": "--data --out --reference --threshold --workers --scheduler --no-report",
}
EXAMPLES = [
    *("shake-table", "shake-table-mmte", "five-storey", "campaign", "oscillator", "oscillator-gap"),
    *(f"oscillator-damping-{percent}" for percent in (1, 2, 3)),
    *(f"five-storey-{case}-{sensors}" for case in ("i", "ii", "iii") for sensors in "ab"),
]
RUN_FILES = {"result.json", "response.csv", "project.gpsi"}
CAMPAIGN_COLUMNS = "test,storey,stiffness,sd,low,high,change,change low,change high,probability of loss,note"


def status(*arguments):
    try:
        return main([str(argument) for argument in arguments])
    except SystemExit as stop:
        return stop.code


def names_in(folder):
    return {path.name for path in folder.iterdir()}


def read_json(path):
    return json.loads(path.read_bytes(), parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_both_commands_are_installed(capsys):
    assert entry_points(group="console_scripts")["gpsi"].load() is main
    assert "gpsi-gui" in entry_points(group="gui_scripts").names
    assert status("--version") == 0
    assert capsys.readouterr().out.strip() == f"GPSI {gpsi.__version__}"


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_remains(command, capsys):
    assert status(command, "--help") == 0
    assert set(FLAGS[command].split()) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


def test_every_example_is_listed(capsys):
    assert status("example") == 0
    assert set(EXAMPLES) <= set(re.findall(r"^\S+", capsys.readouterr().out, re.MULTILINE))


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_writes_a_study_and_its_data(name, tmp_path):
    assert status("example", name, "--out", tmp_path, "--seed", 1) == 0
    study = gpsi.load_study(tmp_path / ("campaign.toml" if name == "campaign" else "study.toml"))
    assert len(gpsi.read_records(study)[study.input.file].channels) == 1 + len(study.sensors)


def test_inspect_describes_the_channels(study_file, capsys):
    assert status("inspect", study_file.parent / "run.csv") == 0
    assert "floor 2" in capsys.readouterr().out
    assert status("inspect", study_file.parent / "run.csv", "--json") == 0
    described = json.loads(capsys.readouterr().out)
    check(described, INSPECT_JSON, "inspect")
    assert [channel["name"] for channel in described["channels"]] == ["table", "floor 1", "floor 2"]
    assert (described["channels"][0]["samples"], described["channels"][0]["dt"]) == (600, pytest.approx(0.02))


def test_run_writes_its_four_files(study_file, tmp_path, capsys):
    assert status("run", study_file, "--out", tmp_path, "--workers", 1) == 0
    assert capsys.readouterr().err
    assert names_in(tmp_path) >= RUN_FILES
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    assert load_project(tmp_path / "project.gpsi").analyses[0].result.study.name == "Two storeys"


def test_no_report_skips_the_pdf(study_file, tmp_path):
    assert status("run", study_file, "--out", tmp_path, "--no-report") == 0
    assert names_in(tmp_path) & {*RUN_FILES, "report.pdf"} == RUN_FILES


@pytest.mark.parametrize(
    "line",
    [
        "",
        "run",
        "run absent.toml --out o",
        "inspect absent.csv",
        "example absent --out o",
        "batch absent.toml --out o",
    ],
)
def test_bad_input_exits_with_2(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert status(*line.split()) == 2
    assert ("absent" if "absent" in line else "usage") in capsys.readouterr().err


def test_an_unknown_key_exits_with_2_and_suggests_a_known_one(study_file, tmp_path, capsys):
    (tmp_path / "typo.toml").write_text(study_file.read_text().replace("kernel", "kernal"))
    assert status("run", tmp_path / "typo.toml", "--out", tmp_path) == 2
    message = capsys.readouterr().err
    assert all(word in message for word in ("typo.toml", "kernal", "kernel"))


@pytest.mark.parametrize("command", ["run", "batch"])
def test_ctrl_c_exits_with_130(command, study_file, tmp_path, monkeypatch):
    class InterruptedAtFirstWord:
        pressed = False

        def write(self, text):
            if not self.pressed:
                self.pressed = True
                raise KeyboardInterrupt

        def flush(self):
            pass

    monkeypatch.setattr(sys, "stderr", InterruptedAtFirstWord())
    assert status(command, study_file, "--out", tmp_path, "--workers", 1) == 130


@pytest.mark.parametrize(("method", "fixture"), [("laplace", "result"), ("tmcmc", "sampled")])
def test_result_json_keeps_every_key(method, fixture, request, tmp_path):
    result = request.getfixturevalue(fixture)
    gpsi.write_outputs(result, gpsi.read_records(result.study), tmp_path, report=False)
    found = read_json(tmp_path / "result.json")
    check(found, RESULT_JSON, "result.json")
    assert all(
        found[key] for key in ("modes", "candidates", "scores", "peaks", "new_input_peaks", "whiteness")
    )
    assert found["method"] == method
    assert bool(found["sampling"]) == bool(found["log_evidence_error"]) == (method == "tmcmc")
    assert found["parameters"]["k1"]["value"] == result.parameters["k1"].value
    assert {"variance1", "length1", "omega1", "noise_variance"} <= set(found["kernel"]["settings"])
    np.testing.assert_allclose(found["training_windows"], [[0, 8]], atol=1e-9)
    np.testing.assert_allclose(found["rebuilt"]["roof"], [[4, 4.5]])
    assert gpsi.Study.model_validate(found["study"]) == result.study


def test_response_csv_keeps_every_column_at_full_precision(result, tmp_path):
    gpsi.write_outputs(result, gpsi.read_records(result.study), tmp_path, report=False)
    rows = read_rows(tmp_path / "response.csv")
    columns = {"time": result.response.time} | {
        f"{trace.name} {part}": getattr(trace, part)
        for trace in result.response.sensors
        for part in ("measured", "model", "mean", "sd")
    }
    assert len(rows) == 600
    assert [name for name in rows[0] if name in columns] == list(columns)
    for name, values in columns.items():
        np.testing.assert_allclose([float(row[name]) for row in rows], values, rtol=1e-14)


@pytest.fixture(scope="module")
def campaign(study_file, tmp_path_factory):
    """The output folder of a batch of two tests, and a third that fails."""
    data, out = tmp_path_factory.mktemp("data"), tmp_path_factory.mktemp("campaign")
    for name in ("run1.csv", "run2.csv"):
        shutil.copy(study_file.parent / "run.csv", data / name)
    (data / "run3.csv").write_text("time (s),other\n0,1\n0.02,2\n0.04,1\n")
    options = ("--reference", "run2", "--threshold", 8, "--workers", 1)
    assert status("batch", study_file, "--data", data, "--out", out, *options) == 1
    return out


def test_batch_writes_its_files(campaign):
    assert {f"campaign.{ending}" for ending in ("pdf", "html", "json", "csv", "gpsi")} <= names_in(campaign)
    assert {*RUN_FILES, "report.pdf", "done.json"} <= names_in(campaign / "tests" / "run1")
    assert "failed.txt" in names_in(campaign / "tests" / "run3")
    assert len(load_project(campaign / "campaign.gpsi").analyses) == 2


def test_batch_exits_with_0_when_every_test_is_analysed(study_file, tmp_path):
    assert status("batch", study_file, "--out", tmp_path, "--workers", 1, "--no-report") == 0
    assert not {"campaign.pdf", "campaign.html"} & names_in(tmp_path)
    assert read_json(tmp_path / "campaign.json")["threshold"] == 0.05


def test_campaign_json_keeps_every_key(campaign):
    found = read_json(campaign / "campaign.json")
    check(found, CAMPAIGN_JSON, "campaign.json")
    assert (found["reference"], found["threshold"]) == ("run2", 0.08)
    compared, reference, failed = found["tests"]
    assert [storey["change"]["alarm"] for storey in compared["storeys"]] == [False, False]
    assert [storey["change"] for storey in reference["storeys"]] == [None, None]
    assert compared["error"] is None and failed["error"]


def test_campaign_csv_keeps_every_column(campaign):
    rows, columns = read_rows(campaign / "campaign.csv"), CAMPAIGN_COLUMNS.split(",")
    assert [name for name in rows[0] if name in columns] == columns
    assert [f"{row['test']}:{row['storey']}" for row in rows] == [
        "run1:1",
        "run1:2",
        "run2:1",
        "run2:2",
        "run3:",
    ]
    storey = read_json(campaign / "campaign.json")["tests"][0]["storeys"][0]
    numbers = [storey[key] for key in ("value", "sd", "low", "high")]
    numbers += [storey["change"][key] for key in ("value", "low", "high", "probability")]
    assert [float(rows[0][name]) for name in columns[2:-1]] == pytest.approx(numbers)
    assert rows[2]["change"] == "" and rows[-1]["note"]
