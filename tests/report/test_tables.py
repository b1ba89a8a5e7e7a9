import csv
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support.results import AWKWARD_NAMES, CAUTION, make_result

from gpsi_app.errors import InputError
from gpsi_app.report.export.tables import write_response_csv, write_result_json


def response_rows(result, folder):
    write_response_csv(result, folder / "response.csv")
    with open(folder / "response.csv", newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_response_csv_reads_back_bit_for_bit(tmp_path):
    result = make_result(names=("a", "b"), samples=9000)
    header, *rows = response_rows(result, tmp_path)
    parts = ("measured", "model", "mean", "sd")
    assert header == ["time", *(f"{name} {part}" for name in "ab" for part in parts)]
    read = np.array([[float(cell or "nan") for cell in row] for row in rows]).T
    wanted = [getattr(trace, part) for trace in result.response.sensors for part in parts]
    np.testing.assert_array_equal(read, [result.response.time, *wanted])
    assert sum(row[5] == "" for row in rows) == 180


def test_names_stay_text_in_the_header(tmp_path):
    names = (*AWKWARD_NAMES, "-X roof", "-cmd|x!A1", "two\rlines")
    header = response_rows(make_result(names=names), tmp_path)[0]
    wanted = [f"'{name}" if name in ("=1+1", "-cmd|x!A1") else name for name in names]
    assert header[1::4] == [f"{name} measured" for name in wanted]


def test_result_json_has_the_promised_keys_and_no_nan(tmp_path):
    result = replace(
        make_result(), log_evidence=-np.inf, log_likelihood=np.float32(1.5), log_evidence_error=np.nan
    )
    write_result_json(result, tmp_path / "result.json")
    read = json.loads((tmp_path / "result.json").read_text("ascii"), parse_constant=pytest.fail)
    assert (read["log_likelihood"], read["log_evidence"], read["log_evidence_error"]) == (1.5, None, None)
    assert (read["parameters"]["k1"]["value"], read["parameters"]["k1"]["sd"]) == (19412.345, 123.4)
    assert read["parameters"]["zeta3"]["caution"] == CAUTION
    assert read["frequencies_hz"] == list(result.frequencies_hz)
    assert {"name": "mmte", "order": 2, "noise_sd": 0.02}.items() <= read["kernel"].items()
    assert read["kernel"]["terms"][0] == {"variance": 0.01, "length": 1.5, "omega": 12.0}
    assert {"kernel", "order", "log_evidence", "log_predictive", "bic", "probability"} <= set(
        read["candidates"][0]
    )
    assert read["warnings"] == list(result.warnings)
    assert read["rebuilt"]["roof"] == [pytest.approx([4.0, 4.2])]
    assert read["peaks"][0]["peak"] == np.abs(result.response.sensors[0].mean).max()


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere.*cannot be written"):
        write_result_json(make_result(), tmp_path / "nowhere" / "result.json")


def test_nothing_heavy_is_imported_until_a_report_is_written():
    heavy = "{'matplotlib', 'reportlab', 'jinja2', 'h5py', 'scipy', 'PySide6'}"
    code = f"import sys, gpsi_app.report.export.catalogue; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
