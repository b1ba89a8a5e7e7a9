from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication
from support.driving import click, click_row, dialogs, pick_file, settle, type_into
from support.results import make_judged, make_result
from support.yielding import yielded

from gpsi_app.report.document import Table, Text
from gpsi_app.report.phrases.units import Units
from gpsi_app.study.signals.measurements import Source
from gpsi_ui.compare.contents import Side, comparison
from gpsi_ui.compare.dialog import CompareDialog


def tables(document):
    return {block.title: block.rows for block in document.sections[0].blocks if isinstance(block, Table)}


def test_an_earlier_result_is_kept_shown_compared_and_removed(window, engine, tmp_path):
    workspace, page = window.workspace, window.page
    engine.may_finish.set()
    click(page.run_button)
    settle()
    assert not window.menus.compare.isEnabled()
    click_row(window, workspace.current_id)
    type_into(page.setup.windows.train.stop, "3")
    click(page.run_button)
    settle()
    click_row(window, workspace.current_id, "earlier 1")
    assert page.result_view.result.study.analysis.train is None and page.exports.stale
    assert "earlier result" in page.result_view.stale_note.text()

    click(page.compare_button)
    (dialog,) = dialogs(window, CompareDialog)
    assert tables(dialog.document)["What differs in the settings"] == (
        ("Analysis, training window", "–", "0–3\u00a0s"),
    )
    click(dialog.swap)
    assert tables(dialog.document)["What differs in the settings"][0][2] == "–"
    click(dialog.save)
    pick_file(dialog, tmp_path / "both.pdf")

    window.menus.delete.trigger()
    assert workspace.current.result and not workspace.current.earlier and dialog.document is None
    dialog.close()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    settle()
    assert (tmp_path / "both.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(("sds", "beyond"), [(2.7, "no"), (2.85, "yes")])
def test_a_change_is_judged_against_the_interval_of_the_difference(sds, beyond):
    """With equal SDs, that is 1.96 √2 = 2.77 of them."""
    a = make_judged(samples=200)
    k2 = a.parameters["k2"]
    b = replace(a, parameters=a.parameters | {"k2": replace(k2, value=k2.value - sds * k2.sd)})
    document = comparison(Side("a", a), Side("b", b), Units("us"))
    rows = tables(document)["Parameters"]
    assert [row[-1] for row in rows[:3]] == ["no", beyond, "no"]
    assert rows[1][1:3] == ("lbf/in", "113.20 ± 0.70") and rows[1][4].startswith("−1.")
    assert ("storey 2" in document.sections[0].blocks[0].text) == (beyond == "yes")


def test_an_unusable_result_lends_no_numbers():
    sides = (Side(level, make_judged(level, samples=200)) for level in ("sound", "unusable"))
    found = tables(comparison(*sides, Units()))
    assert "Parameters" not in found and ("Verdict", "sound", "unusable") in found["The two results"]


def test_results_of_other_frames_and_releases_can_be_compared():
    old, new = make_result(2, ("first", "roof"), samples=200), make_judged(samples=200)
    rows = tables(comparison(Side("a", old), Side("b", new), Units()))["What differs in the settings"]
    assert ("Model, masses", "5, 5 kg", "5, 5, 5 kg") in rows and ("Sensor “first”", "included", "–") in rows
    assert not any(row[0].startswith("Sensor “first”,") for row in rows)


def test_swapped_files_and_delays_are_given_as_the_import_gives_them():
    def read_from(files, delay):
        result = make_judged(samples=200)
        first, second, *rest = result.study.sensors
        first = first.model_copy(update={"file": f"lab/{files[0]}.csv", "delay": delay, "name": "low"})
        second = second.model_copy(update={"file": f"lab/{files[1]}.csv", "name": "high"})
        study = result.study.model_copy(update={"sensors": (first, second, *rest)})
        sources = tuple(Source(f"lab/{name}.csv", 64 * name, "text") for name in files)
        return Side(files, replace(result, study=study, sources=sources))

    found = tables(comparison(read_from("ab", 0.0), read_from("ba", 0.0426), Units()))
    assert set(found["What differs in the settings"]) == {
        ("Sensor “low”, file", "a.csv", "b.csv"),
        ("Sensor “low”, delay", "0 ms", "42.6 ms"),
        ("Sensor “high”, file", "b.csv", "a.csv"),
    }


def test_elastic_values_are_not_passed_off_as_like_those_of_a_linear_frame():
    def said(a, b):
        blocks = comparison(Side("a", a), Side("b", b), Units()).sections[0].blocks
        return " ".join(block.text for block in blocks if isinstance(block, Text))

    assert "B gives elastic values, and A those of a linear frame" in said(
        make_judged(samples=200), yielded()
    )
    assert "linear frame" not in said(yielded(), yielded())
