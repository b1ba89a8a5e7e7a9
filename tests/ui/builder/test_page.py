from dataclasses import replace

from support.driving import click, click_row, settle
from support.results import make_result
from support.shaken import first_run, type_in_cell


def test_estimated_stiffnesses_do_not_count_as_given_until_they_are_typed(open_window, tmp_path, monkeypatch):
    def analyse(study, *_, **__):
        result = make_result(4, tuple(each.name for each in study.sensors), samples=300, full=False)
        given = study.model.given_values()
        parameters = {name: replace(each, nominal=given[name]) for name, each in result.parameters.items()}
        return replace(result, study=study, parameters=parameters)

    monkeypatch.setattr("gpsi_ui.jobs.run_queue._analyse", analyse)
    window = open_window()
    window.workspace.reset(project := first_run(tmp_path))
    click_row(window, project.models[0].id)
    settle()
    click(window.page.builder.estimate_button)
    settle()
    type_in_cell(window.page.builder.editor.storeys, 1, 1, "12345")
    window.menus.run_all.trigger()
    settle()
    found = window.workspace.project.analyses[0].result.parameters
    assert {name: each.nominal for name, each in found.items() if each.nominal} == {"k2": 12345}
