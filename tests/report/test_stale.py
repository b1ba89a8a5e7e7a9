import csv
import json
import shutil
import subprocess
import tomllib
from dataclasses import replace

import h5py
import pytest
from python_calamine import CalamineWorkbook
from scipy.io import loadmat
from support.real_frames import three_storeys
from support.results import make_judged, with_every_table

from gpsi_app.progress import SILENT
from gpsi_app.report.drawing.figures import write_figure
from gpsi_app.report.export.catalogue import EXPORTS
from gpsi_app.report.presentation import presented
from gpsi_app.report.sections.histories import glimpse
from gpsi_app.study.settings.report import Report

RESULT = presented(with_every_table(make_judged("doubtful", samples=200)), Report(appendix=False))


def says_stale(path):
    match path.suffix:
        case ".csv":
            with path.open(encoding="utf-8-sig", newline="") as stream:
                return {row.get("stale") for row in csv.DictReader(stream)} == {"1"}
        case ".json":
            return json.loads(path.read_bytes())["stale"]
        case ".mat":
            return loadmat(path)["stale"].item() == 1
        case ".h5":
            with h5py.File(path) as file:
                return file.attrs["stale"] == 1
        case ".xlsx":
            return "is stale" in repr(CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python())
        case ".pdf":
            if not shutil.which("pdftotext"):
                pytest.skip("needs pdftotext, from Poppler")
            pages = subprocess.check_output(["pdftotext", path, "-"]).split(b"\f")[:-1]
            return pages[0].count(b"is stale") == 1 and all(b"STALE" in page for page in pages)
    return b"is stale" in path.read_bytes()


@pytest.mark.parametrize("key", EXPORTS)
def test_every_export_of_a_stale_result_says_so(tmp_path, key):
    path = tmp_path / f"result{EXPORTS[key].ending}"
    for stale in (False, True):
        EXPORTS[key].write(presented(RESULT, stale=stale), path, SILENT)
        assert says_stale(path) == stale


def test_an_exported_study_tells_of_its_fixes_and_of_values_that_were_estimated(tmp_path):
    path, fix = tmp_path / "a.toml", "Reverse roof\nx = 1\x7f."
    EXPORTS["study"].write(RESULT, path, SILENT)
    plain = path.read_text(encoding="utf-8")
    parameters = {name: replace(each, nominal=None) for name, each in RESULT.parameters.items()}
    EXPORTS["study"].write(replace(RESULT, repairs=(fix,), parameters=parameters), path, SILENT)
    text = path.read_text(encoding="utf-8")
    assert "#" not in plain and text.startswith("# Reverse roof") and "estimated from these data" in text
    assert tomllib.loads(text) == tomllib.loads(plain)


def test_columns_that_were_given_are_not_said_to_be_estimated(tmp_path):
    model = {"form": "flexible", "stiffness": [4e4, 3e4, 2e4]}
    result = three_storeys(count=800).run(model, kernel="driven")
    EXPORTS["study"].write(result, tmp_path / "a.toml", SILENT)
    assert "estimated" not in (tmp_path / "a.toml").read_text(encoding="utf-8")


def test_so_does_a_saved_figure(tmp_path):
    for stale in (False, True):
        write_figure(glimpse(RESULT), tmp_path / "a.svg", stale=stale)
        assert says_stale(tmp_path / "a.svg") == stale
