from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from support.driving import click, settle, type_into
from support.projects import noise_project


def tick(window, test):
    window.workspace.put("import", test)
    setup = window.page.setup
    click(setup.together_fold.toggle)
    QTest.keyClick(setup.together.rows[test.id].tick, Qt.Key.Key_Space)
    settle()
    return setup.together


def test_a_ticked_test_joins_the_study_with_its_own_window(window):
    workspace, other = window.workspace, noise_project("Run <b>2", seed=1).tests[0]
    form = tick(window, other)
    type_into(form.rows[other.id].train.start, "1,5")
    (further,) = workspace.project.study(workspace.current).further
    assert (further.name, further.train) == ("Run <b>2", (1.5, 4.0)) and form.problem.isHidden()
    assert window.page.setup.together_fold.toggle.text() == "Fit together with (1)"
    type_into(form.rows[other.id].train.stop, "1")
    assert (
        "must end after it starts" in form.problem.label.text()
        and form.rows[other.id].train.stop.value() == 4
    )
    workspace.document.edit("deletion", workspace.project.remove(other.id))
    assert workspace.current.together == () and not form.rows


def test_the_same_data_twice_is_pointed_out(window):
    project = window.workspace.project
    assert "count twice" in tick(window, project.copy_of(project.tests[0].id)).problem.label.text()
