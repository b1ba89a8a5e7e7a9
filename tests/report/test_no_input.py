import csv
import json
import re
from dataclasses import replace

import h5py
import numpy as np
import pytest
from support.lab_results import hammer_result, hammer_test
from support.projects import assert_same
from support.results import blocks_of, marks_of

from gpsi_app.progress import SILENT
from gpsi_app.project.file import load_project, save_project
from gpsi_app.project.model import project_from_study
from gpsi_app.report.contents import topics
from gpsi_app.report.document import Bullets, Table
from gpsi_app.report.export.catalogue import EXPORTS
from gpsi_app.report.figure import Figure
from gpsi_app.report.terminal import result_lines
from gpsi_app.study.result import Verdict


@pytest.fixture
def result():
    return replace(hammer_result(), tones_hz=(16.5,))


def test_what_needs_an_input_is_left_out_and_named(result):
    names, blocks = {topic.name for topic in topics(result)}, blocks_of(result)
    assert {"Modes", "Rebuilt"} <= names and not names & {"Discrepancy", "Ranking", "Drifts, floors"}
    assert "no transfer functions, forecasts, drifts" in " ".join(blocks["With no measured input"].items)
    assert "Frame model alone" not in blocks["Scores on held-out samples"].header
    assert "By amplitude (Hz)" not in blocks["Measured modes"].header
    assert not marks_of(blocks["Whole record"], "Frame model alone")
    assert "lags floor " in blocks["Delays"].caption
    said = [item for block in blocks.values() if isinstance(block, Bullets) for item in block.items]
    said += [
        cell for block in blocks.values() if isinstance(block, Table) for row in block.rows for cell in row
    ]
    said += result_lines(result)
    assert not [text for text in said if re.search(r"\bnan\b|: –|prediction window", text)]


def test_the_spectra_mark_the_modes_and_the_tones(result):
    blocks = blocks_of(result)
    first = replace(blocks["Power spectra"], charts=blocks["Power spectra"].charts[:1])
    assert [rule.value for rule in marks_of(first, "Measured mode")] == pytest.approx(
        [4.41, 13, 20.4], rel=0.03
    )
    assert [rule.value for rule in marks_of(first, "Steady tone, set aside")] == [16.5]
    (curve,) = marks_of(first, "Measured")
    np.testing.assert_allclose(9.80665**2 * curve.y, result.spectra.power[: len(curve.y), 0])
    assert any("16.5 Hz, as from a machine" in item for item in blocks["What was found"].items)


def test_an_unusable_result_still_shows_its_spectrum(result):
    blocks = blocks_of(replace(result, verdict=Verdict("unusable", ("No mode fits.",))))
    assert isinstance(blocks["The modes, at a glance"], Figure) and "Identified parameters" not in blocks


def test_every_data_export_is_written_and_holds_no_input(result, tmp_path):
    offered = {key for key, export in EXPORTS.items() if export.applies(result) and export.group != "report"}
    assert {"spectra", "gaps"} <= offered and not offered & {"transfer", "unmeasured", "new_input", "input"}
    for key in offered:
        EXPORTS[key].write(result, tmp_path / key, SILENT)
    values = json.loads((tmp_path / "json").read_text(), parse_constant=pytest.fail)
    assert values["scores"][0]["model_error"] is None and values["tones_hz"] == [16.5]
    assert (tmp_path / "channels").read_text("utf-8-sig").startswith("time (s),floor 1 (m/s²),")
    rows = list(csv.DictReader((tmp_path / "response").read_text().splitlines()))
    assert {row["floor 1 model"] for row in rows} == {""} and all(row["floor 1 mean"] for row in rows)
    with h5py.File(tmp_path / "hdf5") as file:
        assert "input" not in file
        np.testing.assert_array_equal(file["spectra/power_sensor3"], result.spectra.power[:, 2])
    assert "[input]" not in (tmp_path / "study").read_text()


def test_it_is_saved_and_opened_with_a_fresh_result(result, tmp_path):
    project = project_from_study(result.study, hammer_test().records, result)
    save_project(project, tmp_path / "hammer.gpsi")
    again = load_project(tmp_path / "hammer.gpsi")
    assert_same(project, again)
    assert again.tests[0].input is None and not again.is_stale(again.analyses[0])
