"""A faulty test, from the real engine to the window and the report's first page."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtWidgets import QLabel
from support.driving import click, settle
from support.simulated_files import MASSES, write_run
from support.voices import COMMAND_ONLY

import gpsi_ui
from gpsi_app.messages import Fix, Message
from gpsi_app.project.file import load_project, save_project
from gpsi_app.project.model import project_from_study
from gpsi_app.report.contents import first_page
from gpsi_app.report.phrases.units import SI
from gpsi_app.report.sections.provenance import data
from gpsi_app.study.pipeline import run_study
from gpsi_app.study.settings.description import Study
from gpsi_app.study.signals.loading import read_records
from gpsi_ui.compare.contents import Side, comparison
from gpsi_ui.shell import commands
from gpsi_ui.shell.kinds import kind_of
from gpsi_ui.widgets.advice import CONTROLS


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Saved and opened again. The roof is reversed, no unit is given, and the training window is too long."""
    folder = tmp_path_factory.mktemp("faulty")
    table = np.loadtxt(write_run(file := folder / "run.csv"), delimiter=",", skiprows=1)
    np.savetxt(file, table * [1, 1, 1, -1], "%.5f", ",", header="time (s),table,first,roof", comments="")
    sensors = [
        {"file": str(file), "channel": name, "name": name, "floor": floor}
        for floor, name in enumerate(("first", "roof"), 1)
    ]
    study = Study.model_validate(
        {
            "input": {"file": str(file), "channel": "table"},
            "sensors": sensors,
            "model": {"masses": MASSES, "form": "shear", "yielding": []},
            "analysis": {"train": (0, 20), "kernel": "driven"},
        }
    )
    records = read_records(study)
    save_project(project_from_study(study, records, run_study(study, records)), folder / "faulty.gpsi")
    return load_project(folder / "faulty.gpsi")


def summary_of(window, project):
    window.workspace.reset(project)
    window.workspace.select(project.analyses[0].id, "result")
    settle()
    return window.page.result_view.show_tab("Summary")


def test_the_command_names_keys_the_window_controls_and_the_report_neither(open_window, project):
    result = project.analyses[0].result
    command = " ".join(result.warnings)
    assert all(key in command for key in ("set scale = -1", "Set unit to", "analysis.train = [0, 20]"))
    shown = " ".join(label.text() for label in summary_of(open_window(), project).findChildren(QLabel))
    printed = " ".join(item for block in first_page(result).printed() for item in getattr(block, "items", ()))
    for text in (shown, printed):
        assert "'roof' seems reversed" in text and "The training window 0–20 s was cut short" in text
        assert not COMMAND_ONLY.search(text)
    assert "Set “Unit” in step 2 of the import" in shown
    assert "SI is assumed" in printed and "“Unit”" not in printed


def test_a_result_offers_its_fix_once_even_to_a_renamed_sensor(open_window, project):
    window = open_window()
    summary_of(window, project)
    commands.rename_sensor(window.workspace, project.tests[0].id, 2, "top")
    settle()
    (button,) = window.page.result_view.show_tab("Summary").fix_buttons
    click(button)
    settle()
    assert [sensor.scale for sensor in window.workspace.project.tests[0].sensors] == [1, -1]
    assert not any(each.isEnabled() for each in window.page.result_view.show_tab("Summary").fix_buttons)


def test_one_of_several_fixes_leads_to_the_data_check_for_the_rest(open_window, project):
    analysis, window = project.analyses[0], open_window()
    lag = Message("It lags.", fix=Fix("Move it", ()))
    result = replace(analysis.result, warnings=(*analysis.result.warnings, lag))
    window.page_for(kind_of(project.tests[0])).tabs.setCurrentIndex(1)
    click(summary_of(window, project.put(replace(analysis, result=result))).fix_buttons[0])
    settle()
    assert window.workspace.current.sensors[1].scale == -1 and window.page.findings.isVisible()


def test_a_comparison_gives_reasons_without_directions_to_controls(project):
    sides = [Side("a", project.analyses[0].result)] * 2
    said = " ".join(getattr(block, "text", "") for block in comparison(*sides, SI).sections[0].blocks)
    assert "seems reversed" in said and "of the import" not in said


def test_calibrations_are_said_to_include_the_fixes_made_in_the_window(project):
    result = replace(project.analyses[0].result, repairs=("Reverse roof.",))
    assert "include the repairs" in data(result).blocks[0].caption
    repairing = result.study.preparation.model_copy(update={"repair": True})
    result = replace(result, study=result.study.model_copy(update={"preparation": repairing}))
    assert "before any of the repairs" in data(result).blocks[0].caption


def test_the_controls_that_messages_name_exist():
    files = (file for file in Path(gpsi_ui.__file__).parent.rglob("*.py") if file.name != "advice.py")
    source = "".join(file.read_text("utf-8") for file in files).replace("{symbol}", "k")
    # Step 1 takes its captions from the table itself.
    captions = [control.caption for control in CONTROLS.values() if "step 1" not in control.place]
    assert [each for each in captions if not re.search(f'"{re.escape(each)}[":]', source)] == []
