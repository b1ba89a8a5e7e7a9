import csv
import errno
import os
from dataclasses import replace

import h5py
import numpy as np
import pytest
from scipy.io import loadmat
from support.results import AWKWARD_NAMES, CAUTION, make_judged, make_result, with_every_table

from gpsi_app.errors import Cancelled, InputError
from gpsi_app.progress import SILENT, Monitor
from gpsi_app.report.export import datasets
from gpsi_app.report.export.catalogue import EXPORTS
from gpsi_app.study.settings.study_file import load_study

RESULT = make_result(names=AWKWARD_NAMES)
LAST = RESULT.response.sensors[-1]
FILLED = np.where(LAST.rebuilt, LAST.mean, LAST.measured)
QUICK = [key for key in EXPORTS if key not in ("pdf", "html")]


def columns(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}


def test_completed_channels_flag_what_was_rebuilt(tmp_path):
    datasets.write_channels_csv(RESULT, tmp_path / "a.csv")
    read = columns(tmp_path / "a.csv")
    np.testing.assert_array_equal(np.array(read[f"{LAST.name} (m/s²)"], dtype=float), FILLED)
    assert read[f"{LAST.name} rebuilt"] == [str(int(flag)) for flag in LAST.rebuilt]
    assert [bool(cell) for cell in read[f"{LAST.name} sd (m/s²)"]] == LAST.rebuilt.tolist()
    assert "'=1+1 rebuilt" in read


def test_tables_keep_full_precision_cautions_and_text(tmp_path):
    for name in ("parameters", "peaks", "modes"):
        datasets.write_table_csv(RESULT, name, tmp_path / name)
    parameters = columns(tmp_path / "parameters")
    assert [float(cell) for cell in parameters["value"]] == [
        each.value for each in RESULT.parameters.values()
    ]
    assert parameters["caution"] == [""] * 5 + [CAUTION]
    assert columns(tmp_path / "peaks")["name"][:2] == ["<b>x</b> & y", "'=1+1"]
    assert float(columns(tmp_path / "modes")["shape_floor3"][1]) == RESULT.modes[1].shape[2] < 0


def test_mat_file(tmp_path):
    datasets.write_mat(RESULT, tmp_path / "a.mat")
    read = loadmat(tmp_path / "a.mat", simplify_cells=True)
    assert [channel["name"] for channel in read["channels"]] == list(AWKWARD_NAMES)
    np.testing.assert_array_equal(read["channels"][-1]["values"], FILLED)
    np.testing.assert_array_equal(read["channels"][-1]["rebuilt"], LAST.rebuilt)
    assert (read["parameters"]["name"][0], read["parameters"]["caution"][-1]) == ("k1", CAUTION)
    np.testing.assert_array_equal(read["new_input"]["time"], RESULT.new_response.time)


def test_hdf5_file(tmp_path):
    datasets.write_hdf5(RESULT, tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5") as file:
        assert [channel.attrs["name"] for channel in file["channels"].values()] == list(AWKWARD_NAMES)
        np.testing.assert_array_equal(file["channels/5/values"], FILLED)
        np.testing.assert_array_equal(file["channels/5/rebuilt"], LAST.rebuilt)
        np.testing.assert_array_equal(file["posterior/samples"], RESULT.posterior.samples)
        assert file["parameters/caution"].asstr()[-1] == CAUTION


def test_the_study_file_gives_back_the_study(tmp_path):
    EXPORTS["study"].write(RESULT, tmp_path / "a.toml", SILENT)
    study = load_study(tmp_path / "a.toml")
    assert (study.model, study.analysis) == (RESULT.study.model, RESULT.study.analysis)
    assert [sensor.name for sensor in study.sensors] == list(AWKWARD_NAMES)


@pytest.mark.parametrize("key", QUICK)
def test_a_bare_result_exports_whatever_is_offered(key, tmp_path):
    result = replace(make_result(1, ("only",), full=False), warnings=())
    offered = bool(EXPORTS[key].applies(result))
    of_the_modes = ("budget", "rivals", "measured_modes", "transfer", "stabilisation", "delays")
    of_the_storeys = ("loops", "storeys", "changes", "tracking", "backbones", "law_trials")
    assert offered == (
        key
        not in (
            "unmeasured",
            "new_input",
            "scores",
            "input",
            "gaps",
            "spectra",
            *of_the_modes,
            *of_the_storeys,
        )
    )
    if offered:
        EXPORTS[key].write(result, tmp_path / "out", SILENT)
        assert (tmp_path / "out").stat().st_size > 50


@pytest.mark.parametrize("key", QUICK)
def test_a_full_disk_leaves_the_old_file(key, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        EXPORTS[key].write(with_every_table(make_judged("doubtful")), tmp_path / "out", SILENT)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("key", ["pdf", "html", "channels", "response", "mat", "hdf5"])
def test_a_cancelled_export_leaves_nothing(key, tmp_path):
    with pytest.raises(Cancelled):
        EXPORTS[key].write(make_judged("doubtful"), tmp_path / "out", Monitor(is_cancelled=lambda: True))
    assert not list(tmp_path.iterdir())
