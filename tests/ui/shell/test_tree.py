from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit
from support.driving import click_row, settle, type_into
from support.results import make_judged, make_result

from gpsi_ui.shell.kinds import kind_of


@pytest.mark.parametrize(
    ("level", "look"),
    [
        ("sound", ("Result", "result", "good")),
        ("doubtful", ("Result (doubtful)", "warning", "warning")),
        ("unusable", ("Result (unusable)", "unusable", "error")),
    ],
)
def test_the_tree_follows_the_verdict(window, level, look):
    workspace = window.workspace
    project, analysis = workspace.project, workspace.project.analyses[0]
    result = replace(make_judged(level), study=project.study(analysis))
    workspace.select(project.tests[0].id)
    workspace.put("run", analysis := analysis.with_result(result, project.records(analysis)))
    (part,) = kind_of(analysis).parts(workspace, analysis)
    assert (part.text, part.icon, part.colour) == look
    assert ("seems reversed" in part.tip) == (level != "sound")


@pytest.mark.parametrize(
    ("caution", "look"),
    [("the fit did not converge", ("Result (doubtful)", "warning")), (None, ("Result", "muted"))],
)
def test_a_result_with_no_verdict_gets_no_green_tick(window, caution, look):
    project, analysis = window.workspace.project, window.workspace.project.analyses[0]
    result = replace(make_result(samples=200, full=False), study=project.study(analysis))
    result.parameters["k1"] = replace(result.parameters["k1"], caution=caution)
    analysis = analysis.with_result(result, project.records(analysis))
    (part,) = kind_of(analysis).parts(window.workspace, analysis)
    assert (part.text, part.colour) == look


def test_f2_on_a_channel_renames_the_sensor_and_never_the_test(window):
    test = window.workspace.project.tests[0]
    click_row(window, test.id, "channel 0")
    QTest.keyClick(window.tree, Qt.Key.Key_F2)
    assert window.tree.findChild(QLineEdit) is None
    click_row(window, test.id, "channel 2")
    QTest.keyClick(window.tree, Qt.Key.Key_F2)
    type_into(window.tree.findChild(QLineEdit), "top")
    settle()
    project = window.workspace.project
    assert project.tests[0].name == "Run 1" and project.tests[0].sensors[1].name == "top"
    assert project.analyses[0].settings.hide[0].sensors == ("top",)
