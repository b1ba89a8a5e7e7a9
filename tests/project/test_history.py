from dataclasses import replace

from support.projects import assert_same, noise_project
from support.results import make_result

from gpsi_app.project import history
from gpsi_app.project.file import load_project, save_project

RESULT = make_result(2, ("first", "roof"), samples=200, full=False)


def after_runs(*seeds):
    project = noise_project()
    for seed in seeds:
        analysis = project.analyses[0]
        analysis = replace(analysis, settings=analysis.settings.model_copy(update={"seed": seed}))
        result = replace(RESULT, study=project.study(analysis))
        project = project.put(analysis.with_result(result, project.records(analysis), "2025-03-04T10:20:30"))
    return project


def numbers(project):
    return [each.number for each in project.analyses[0].results]


def test_earlier_results_are_kept_and_saved_but_a_repeat_is_not(tmp_path):
    project = after_runs(0, 1, 1, 2)
    assert numbers(project) == [3, 2, 1]
    save_project(project, tmp_path / "a.gpsi")
    assert_same(load_project(tmp_path / "a.gpsi"), project)


def test_the_oldest_give_way(monkeypatch):
    assert numbers(after_runs(*range(14))) == list(range(14, 3, -1))
    monkeypatch.setattr(history, "MOST_BYTES", 1000)
    assert numbers(after_runs(0, 1, 2)) == [3, 2]
