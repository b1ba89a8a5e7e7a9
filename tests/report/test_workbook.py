import zipfile
from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook
from support.results import AWKWARD_NAMES, make_judged, make_result, with_every_table

from gpsi_app.report.export.workbook import write_workbook
from gpsi_app.report.presentation import presented
from gpsi_app.study.settings.report import Report


def sheets(result, path):
    write_workbook(result, path)
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def first_row(sheet):
    return dict(zip(*sheet[:2], strict=True))


def test_cells_are_numbers_in_the_reports_units(tmp_path):
    result = presented(with_every_table(make_judged("doubtful")), Report(units="us", client="A & B"))
    book = sheets(result, tmp_path / "a.xlsx")
    assert ["Client", "A & B"] in book["Summary"] and "Doubtful" in repr(book["Summary"])
    k1 = first_row(book["Parameters"])
    assert (k1["Unit"], k1["Value"]) == ("lbf/in", pytest.approx(19_412.345 / 175.126835, rel=1e-8))
    assert first_row(book["Error budget"])["Masses"] == pytest.approx(0.8 * k1["SD"])
    assert first_row(book["Other solutions"])["Stiffness, storey 1 (lbf/in)"] == pytest.approx(
        86.223, rel=1e-4
    )
    assert first_row(book["Floors"])["Mass (lb)"] == pytest.approx(11.0231, rel=1e-5)
    assert first_row(book["Measured modes"])["Shape at roof"] == -0.5
    assert first_row(book["Long gaps"])["Sensor"] == "the input"


def test_users_text_stays_text(tmp_path):
    result = make_result(5, AWKWARD_NAMES, name="=SUM(A1)")
    book = sheets(presented(result, Report(project="#N/A", notes="bell\x07 \uffff")), tmp_path / "a.xlsx")
    assert book["Summary"][:2] == [["Study", "=SUM(A1)"], ["Project", "#N/A"]]
    assert [row[0] for row in book["Peak response"][1:6]] == list(AWKWARD_NAMES)
    with zipfile.ZipFile(tmp_path / "a.xlsx") as parts:
        assert not any(b"<f>" in parts.read(name) for name in parts.namelist())
        assert b'quotePrefix="1"' in parts.read("xl/styles.xml")


def test_an_unusable_result_has_no_stiffness_and_what_is_not_a_number_is_empty(tmp_path):
    result = make_judged("unusable")
    result = replace(result, modes=tuple(replace(mode, frequency_sd=float("inf")) for mode in result.modes))
    book = sheets(result, tmp_path / "a.xlsx")
    assert "N/m" not in repr(book) and first_row(book["Modes"])["SD of frequency (Hz)"] == ""
