import pytest
from support.data_files import read

from gpsi_app.inspection import describe, describe_text


def test_values_are_as_stored_and_unknowns_are_null(tmp_path):
    summary = describe(read(tmp_path, "index,a (g),b\n0,3.0,\n1,-4.0,2.5\n2,0.0,2.5\n"))
    first, second = summary["channels"]
    assert (first["name"], first["unit"], first["samples"], first["dt"], first["first"]) == (
        "a",
        "g",
        3,
        None,
        3,
    )
    assert first["rms"] == pytest.approx((25 / 3) ** 0.5)
    assert (second["unit"], second["first"], second["rms"], second["missing"]) == (None, None, 2.5, 1)
    assert "dt" in summary["warnings"][0]


def test_the_table_tells_of_dropped_rows_and_holds_no_control_codes(tmp_path):
    text = describe_text(read(tmp_path, "time,\x1b[2Jroof\n0,1.5\n0.01,2.5\n0.02,1.5\n0.05,2.5\n0.06,0.5\n"))
    assert "dropped rows (2)" in text
    assert "roof" in text
    assert "\x1b" not in text
