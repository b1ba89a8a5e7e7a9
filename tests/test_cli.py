import csv
import json

import numpy as np
import pytest
from PIL import Image
from support.batches import short_campaign
from support.real_frames import three_storeys

import gpsi_app
from gpsi_app import read_file, write_outputs
from gpsi_app.cli import main
from gpsi_app.project.file import load_project
from gpsi_app.study import pipeline


@pytest.fixture
def study(tmp_path):
    assert main(["example", "oscillator-gap", "--out", str(tmp_path)]) == 0
    return tmp_path / "study.toml"


def test_run_writes_everything(study, capsys):
    out = study.parent / "results"
    assert main(["run", str(study), "--out", str(out)]) == 0
    printed = capsys.readouterr()
    assert "Stiffness of storey 1" in printed.out and "Fitting" in printed.err
    result = json.loads((out / "result.json").read_text(encoding="utf-8"))
    assert result["parameters"]["k1"]["value"] == pytest.approx(5, abs=3 * result["parameters"]["k1"]["sd"])
    assert set(result["kernel"]["terms"][0]) == {"variance", "length", "omega"}
    assert {"kernel", "order", "log_evidence", "log_predictive", "bic", "probability"} <= set(
        result["candidates"][0]
    )
    with open(out / "response.csv", encoding="utf-8", newline="") as stream:
        rows = list(csv.reader(stream))
    assert rows[0] == ["time", "floor 1 measured", "floor 1 model", "floor 1 mean", "floor 1 sd"]
    assert len(rows) == 4001
    assert load_project(out / "project.gpsi").analyses[0].result.log_evidence == result["log_evidence"]
    assert (out / "report.pdf").read_bytes().startswith(b"%PDF")


def test_no_report(study):
    assert main(["run", str(study), "--out", str(study.parent / "out"), "--no-report"]) == 0
    assert {path.name for path in (study.parent / "out").iterdir()} == {
        "result.json",
        "response.csv",
        "project.gpsi",
    }


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("masses", "mases", "masses"),
        ("simulated.csv", "absent.csv", "absent.csv"),
        ("20.0, 30.0", "50.0, 60.0", "no samples"),
    ],
)
def test_bad_input_exits_2_with_the_file_and_the_cause(study, capsys, old, new, words):
    study.write_text(study.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    assert main(["run", str(study), "--out", str(study.parent / "out")]) == 2
    message = capsys.readouterr().err
    assert "study.toml" in message and words in message


def test_an_output_folder_that_cannot_be_made_is_found_before_the_work(study, capsys):
    assert main(["run", str(study), "--out", str(study / "inside a file")]) == 2
    assert "Fitting" not in capsys.readouterr().err


def test_the_logo_is_checked_before_the_work_and_not_needed_after_it(study, capsys, monkeypatch):
    out, logo = study.parent / "out", study.parent / "logo.png"
    keys = '[report]\nlogo = "logo.png"\nunits = "US"\nappendix = false\n'
    study.write_text(study.read_text(encoding="utf-8") + keys, encoding="utf-8")
    assert main(["run", str(study), "--out", str(out)]) == 2
    message = capsys.readouterr().err
    assert "logo.png: there is no such file" in message and "Fitting" not in message and not out.exists()

    Image.new("RGB", (40, 20), "navy").save(logo)
    run_study = pipeline.run_study
    monkeypatch.setattr(pipeline, "run_study", lambda *given: logo.unlink() or run_study(*given))
    assert main(["run", str(study), "--out", str(out)]) == 0
    assert "lbf/in" in capsys.readouterr().out and b"/Subtype /Image" in (out / "report.pdf").read_bytes()
    assert json.loads((out / "result.json").read_bytes())["parameters"]["k1"]["unit"] == "N/m"
    project = load_project(out / "project.gpsi")
    assert project.logo and project.report.units == "us" and not project.is_stale(project.analyses[0])


def test_inspect_and_the_list_of_examples(study, capsys):
    capsys.readouterr()
    assert main(["inspect", str(study.parent / "simulated.csv"), "--json"]) == 0
    channels = json.loads(capsys.readouterr().out)["channels"]
    assert [(one["name"], one["unit"], one["samples"]) for one in channels] == [
        ("force", "N", 4000),
        ("floor 1", "m/s^2", 4000),
    ]
    assert main(["example"]) == 0
    assert "five-storey-iii-b" in capsys.readouterr().out


def test_the_public_names_exist():
    assert all(getattr(gpsi_app, name).__name__ == name for name in gpsi_app.__all__)


def test_an_unusable_result_prints_its_verdict_and_no_stiffness(tmp_path, capsys):
    study = short_campaign(tmp_path, runs=(1,))
    study.write_text(study.read_text().replace("[[sensors]]", "[[sensors]]\nscale = -1.0", 1))
    assert main(["run", str(study), "--out", str(tmp_path / "out"), "--no-report"]) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("Verdict: unusable") and "N/m" not in printed.out + printed.err
    assert (printed.out + printed.err).count("seems reversed") == 1
    result = json.loads((tmp_path / "out" / "result.json").read_text(encoding="utf-8"))
    assert result["parameters"]["k1"]["caution"].startswith("not a finding")


def test_fill_writes_a_completed_record_and_never_over_the_measured_one(tmp_path, capsys):
    truth, source, out = (
        three_storeys(noise=0.01).signals,
        tmp_path / "run.csv",
        tmp_path / "new" / "filled.csv",
    )
    table = np.column_stack([0.01 * np.arange(len(truth)), truth])
    table[700:900, 3] = np.nan
    np.savetxt(source, table, delimiter=",", header="time (s),table (g),a1 (g),a2 (g),a3 (g)", comments="")
    assert main(["fill", str(source), "--out", str(out)]) == 0
    assert "Rebuilt 200 samples" in capsys.readouterr().out
    channels = {channel.name: channel for channel in read_file(out).channels}
    assert (
        channels["a2"].unit == "g"
        and np.std((channels["a2"].values - truth[:, 2])[700:900]) < 0.02 * truth[:, 2].std()
    )
    assert np.array_equal(channels["a2 sd"].values > 0, np.isnan(table[:, 3]))
    for target, cause in ((source, "the measured record itself"), (tmp_path, "this is a folder")):
        assert main(["fill", str(source), "--out", str(target)]) == 2 and cause in capsys.readouterr().err


def test_a_run_writes_the_rebuilt_input_and_removes_an_older_one_but_never_a_lab_s_own(tmp_path):
    whole = three_storeys(count=800)
    broken = whole.with_signals(lambda signals: signals.__setitem__((slice(300, 400), 0), np.nan))
    plain, rebuilt = whole.run(kernel="driven"), broken.run(kernel="driven")
    write_outputs(rebuilt, broken.records, tmp_path, report=False)
    table = np.genfromtxt(tmp_path / "input.csv", delimiter=",", names=True)
    assert (
        table.dtype.names == ("time", "measured", "mean", "sd") and np.isnan(table["measured"]).sum() == 100
    )
    write_outputs(plain, whole.records, tmp_path, report=False)
    assert not (tmp_path / "input.csv").exists()

    (tmp_path / "input.csv").write_text("time,table\n0,1\n")
    for result in (plain, rebuilt):
        write_outputs(result, whole.records, tmp_path, report=False)
    assert (tmp_path / "input.csv").read_text() == "time,table\n0,1\n"
    assert (tmp_path / "input.rebuilt.csv").exists()
