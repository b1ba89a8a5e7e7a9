"""What the report, the terminal and the exports make of a structure that changed."""

import csv
from dataclasses import replace

import h5py
import numpy as np
import pytest
from openpyxl import load_workbook
from scipy.io import loadmat
from support.results import marks_of
from support.yielding import HEIGHTS, LOST_AT, STIFFNESS, weakened, yielded, yielding_test

from gpsi_app.progress import SILENT
from gpsi_app.report.contents import describe, topics
from gpsi_app.report.document import Bullets, Table, Text
from gpsi_app.report.export.catalogue import EXPORTS
from gpsi_app.report.figure import Figure
from gpsi_app.report.presentation import presented
from gpsi_app.report.sections.yielding import loops, over_time
from gpsi_app.report.sections.yielding.wording import LAW_USES
from gpsi_app.report.terminal import result_lines
from gpsi_app.structure.laws import LAWS
from gpsi_app.study.nonlinear import LawTrial
from gpsi_app.study.result import Verdict
from gpsi_app.study.settings.report import Report

INCH, KIP = 0.0254, 4448.2216152605


def blocks(result, appendix=False):
    sections = (each for each in describe(result).sections if each.appendix == appendix)
    return {getattr(b, "title", None) or b.text: b for each in sections for b in each.printed()}


def words(result):
    said = [b for each in describe(result).sections for b in each.printed()]
    return [b.text for b in said if isinstance(b, Text)] + [
        item for b in said if isinstance(b, Bullets) for item in b.items
    ]


def column(table, start):
    (place,) = (i for i, heading in enumerate(table.header) if heading.startswith(start))
    return [row[place] for row in table.rows]


def numbers(table, start):
    return [float(cell.split()[0]) for cell in column(table, start)]


def test_page_one_says_once_what_yielded_and_the_client_sees_its_course_and_loops():
    result = yielded()
    assert words(result).count(result.linearity) == 1
    body = blocks(result)
    assert "Storey 1: yield force" in body["What changed during the test"].items[1]
    assert "elastic stiffnesses" in body["What was found"].items[0]
    assert not any("of the measured" in item for item in body["What was found"].items)
    assert "MAC" not in body["Modes of the fitted frame"].header
    assert not marks_of(body["Mode shapes"], "Measured")
    assert marks_of(body["Loops of the storeys that changed"], "Fitted backbone")
    assert marks_of(body["Stiffness of the storeys that changed"], "Changing")
    labels = column(body["Identified parameters"], "Parameter")
    assert "Yield force of storey 1" in labels and not any("Post-yield" in label for label in labels)
    assert "Post-yield" in blocks(result, appendix=True)["Values of the fitted law"].rows[0][0]


def test_the_table_of_storeys_has_the_true_peaks_in_the_projects_units():
    drifts = yielding_test()[1]
    table = loops.storey_table(presented(yielded(), Report(units="us")))
    assert numbers(table, "Peak drift ± SD (in)") == pytest.approx(drifts / INCH, rel=0.1)
    assert numbers(table, "Drift ratio") == pytest.approx(100 * drifts / HEIGHTS, rel=0.1)
    assert numbers(table, "Peak shear (kip)")[1] == pytest.approx(drifts[1] * STIFFNESS[1] / KIP, rel=0.1)
    assert column(table, "Measured") == ["shear", "shear"] and "residual drift" in table.caption
    assert column(table, "Ductility")[1] == "–"
    bare = loops.storey_table(weakened())
    assert not {"Drift ratio", "Ductility"} & set(bare.header) and "storey heights" in bare.caption


def test_a_linear_structure_costs_the_client_one_sentence_and_one_table():
    changed = weakened()
    tracking = replace(changed.tracking, changes=(), before=None, after=None)
    result = replace(changed, tracking=tracking, linearity="It stayed linear.", warnings=())
    (section,) = (each for each in describe(result).sections if each.title == "The storeys")
    assert [type(block) for block in section.blocks] == [Text, Table]
    assert any(line.startswith("It stayed linear. The largest drift") for line in words(result))


def test_a_lasting_change_is_tabled_and_its_steady_windows_are_named():
    result = weakened()
    table = blocks(result)["Stiffness before and after"]
    assert column(table, "Storey") == ["2"]
    assert float(column(table, "When")[0].split()[1]) == pytest.approx(LOST_AT, abs=0.5)
    assert numbers(table, "Before (kN/m)") + numbers(table, "After") == pytest.approx([900, 630], rel=0.05)
    for lines in (list(result_lines(result)), words(result)):
        assert any("before the change (0–" in line and "–20\u00a0s)" in line for line in lines)


def test_an_unusable_result_shows_its_change_but_no_stiffness():
    result = replace(weakened(), verdict=Verdict("unusable", ("It does not fit.",)))
    assert {"Over time", "Loops"} & {topic.name for topic in topics(result)} == {"Over time"}
    shown = over_time.over_time(result).blocks
    labels = [chart.y_label for b in shown if isinstance(b, Figure) for _, _, chart in b.placed()]
    labels += [heading for b in shown if isinstance(b, Table) for heading in b.header]
    assert "Stiffness (%)" in labels and not any("N/m" in label for label in labels)


def test_blanks_stay_blank_and_a_value_between_two_is_still_drawn():
    result = yielded()
    stiffness = result.tracking.stiffness.copy()
    stiffness[[40, 42], 0] = np.nan
    (figure,) = over_time.changed_figures(
        replace(result, tracking=replace(result.tracking, stiffness=stiffness))
    )
    *_, line, lone = next(figure.placed())[2].marks
    assert np.array_equal(np.isnan(line.y), np.isnan(stiffness[:, 0]))
    assert result.tracking.time[41] in lone.x


def test_a_long_loop_keeps_its_peaks_and_its_shape_in_few_points():
    time = np.arange(50_000) * 0.01
    size = 1 + np.exp(-(((time - 300) / 5) ** 2))
    loop = replace(yielded().loops[0], drift=size * np.cos(9 * time), shear=size * np.sin(9 * time))
    drift, shear = loops.drawn(loop, time)
    assert len(drift) < 6100
    assert (np.nanmax(drift), np.nanmin(shear)) == (loop.drift.max(), loop.shear.min())
    # No line cuts across the circle.
    assert np.nanmax(np.hypot(np.diff(drift), np.diff(shear))) < 0.2


def test_a_loop_is_broken_where_the_training_window_is():
    loop = yielded().loops[0]
    time = np.arange(len(loop.drift)) + 50.0 * (np.arange(len(loop.drift)) > 400)
    assert np.isnan(loops.drawn(loop, time)[0]).sum() == 1


def test_each_law_is_listed_at_its_best_with_the_nearest_rival_in_other_storeys():
    trials = [
        ("smooth", (1,), 0),
        ("bilinear", (1,), -1),
        ("smooth", (1, 2), -3),
        ("bilinear", (2,), -9),
        (None, (), -90),
    ]
    result = replace(yielded(), law_trials=tuple(LawTrial(*one[:2], "shear", 0.1, one[2]) for one in trials))
    (table,) = loops.law_tables(result)
    assert column(table, "Storeys") == ["1", "1", "1 and 2", "–"]
    assert column(table, "Outcome") == ["kept", "about as good", "somewhat worse", "clearly worse"]
    assert LAW_USES.keys() == LAWS.keys()


def test_data_exports_stay_in_si_and_the_workbook_follows_the_units(tmp_path):
    result = presented(yielded(), Report(units="us"))
    first, paths = result.loops[0], {}
    for name in ("loops", "storeys", "changes", "tracking", "backbones", "law_trials", "mat", "hdf5", "xlsx"):
        assert EXPORTS[name].applies(result)
        paths[name] = tmp_path / f"{name}{EXPORTS[name].ending}"
        EXPORTS[name].write(result, paths[name], SILENT)

    def read(name, key):
        with open(paths[name], encoding="utf-8-sig") as stream:
            return [float(row[key] or "nan") for row in csv.DictReader(stream)]

    assert read("loops", "storey 1 shear (N)") == first.shear.tolist()
    assert read("storeys", "energy") == [loop.energy for loop in result.loops]
    np.testing.assert_array_equal(read("tracking", "stiffness_storey2"), result.tracking.stiffness[:, 1])
    assert read("backbones", "shear") == first.backbone[:, 1].tolist()
    matlab = loadmat(paths["mat"], simplify_cells=True)
    np.testing.assert_array_equal(matlab["loops"]["drift"][:, 0], first.drift)
    with h5py.File(paths["hdf5"]) as file:
        assert file["changes/before"][0] == result.tracking.changes[0].before
        assert file.attrs["linearity"] == result.linearity

    book = load_workbook(paths["xlsx"])
    sheets = {
        sheet.title: {cells[0]: cells[1:] for cells in zip(*sheet.values, strict=True)} for sheet in book
    }
    assert sheets["Storey peaks"]["Peak drift (in)"][0] == pytest.approx(first.peak_drift / INCH)
    assert sheets["Loops"]["Shear, storey 1 (kip)"] == pytest.approx(first.shear / KIP)
    stiffness = np.array(sheets["Over time"]["Stiffness, storey 1 (kip/in)"], float)
    np.testing.assert_allclose(stiffness, result.tracking.stiffness[:, 0] * INCH / KIP)
