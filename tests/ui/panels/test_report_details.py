import base64
import re

from openpyxl import load_workbook
from PIL import Image
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog
from support.driving import choose, click, click_row, dialogs, pick_file, settle, type_into

from gpsi_app.report.logo import read_logo
from gpsi_ui.panels.report_details import ReportDetails


def exported(window, path):
    window.page.exports.export("html", path)
    settle()
    return path.read_text()


def test_details_logo_and_units_are_kept_in_the_project_and_stale_nothing(
    window, engine, open_window, tmp_path
):
    engine.may_finish.set()
    click(window.page.run_button)
    settle()
    window.menus.report.trigger()
    (dialog,) = dialogs(window, ReportDetails)
    QTest.keyClicks(dialog.lines["client"], "Harbour Works")
    choose(dialog.units, "US customary")
    (logo := tmp_path / "logo.png").write_text("no picture")
    for problem in (True, False):
        click(dialog.choose)
        pick_file(dialog, logo)
        settle()
        assert dialog.problem.isVisible() == problem
        Image.new("RGB", (60, 20), "teal").save(logo)
    png = read_logo(str(logo)).png
    click(dialog.ok)
    logo.unlink()
    window.files.save_to(tmp_path / "a.gpsi")
    settle()
    window.close()

    again = open_window()
    again.open_paths([tmp_path / "a.gpsi"])
    settle()
    assert again.menus.units["us"].isChecked() and again.page.tabs.tabText(1) == "Result"
    page = exported(again, tmp_path / "a.html")
    assert "Harbour Works" in page and "lbf/in" in page and "stale" not in page
    assert png in map(base64.b64decode, re.findall(r"image/png;base64,([^\"]+)", page))
    click_row(again, again.workspace.project.models[0].id)
    table = again.page.builder.editor.storeys
    assert table.horizontalHeaderItem(0).text() == "Mass (lb)" and table.item(0, 0).text().startswith(
        "11.023"
    )


def test_a_stale_result_says_so_in_its_exports(window, engine, tmp_path, monkeypatch):
    engine.may_finish.set()
    click(window.page.run_button)
    settle()
    click_row(window, window.workspace.current_id)
    type_into(window.page.setup.windows.train.stop, "3")
    assert "This result is stale" in exported(window, tmp_path / "a.html")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "tables"), ""))
    monkeypatch.setattr("gpsi_ui.panels.export.ExportActions.folder", None)
    window.page.exports.actions["xlsx"].trigger()
    settle()
    assert "This result is stale" in str(list(load_workbook(tmp_path / "tables.xlsx").active.values))
