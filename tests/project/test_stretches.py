from dataclasses import replace

from support.projects import noise_project
from support.results import make_judged

from gpsi_app.project.items import ModelItem
from gpsi_app.project.stretches import with_stretches
from gpsi_app.study.settings.model import Model

WINDOWS = {"before": (0.0, 1.8), "after": (1.9, 3.0)}


def test_each_stretch_takes_the_winning_model_as_linear_and_only_the_windows_inside_it():
    project = noise_project()
    rival = ModelItem("Rival", Model(masses=(6, 4), yielding=(1,), law="smooth"))
    (own,) = project.analyses
    own = replace(
        own,
        settings=own.settings.model_copy(update={"predict": (3.0, 4.0), "seed": 7}),
        variant_ids=(rival.id,),
        result=replace(make_judged(samples=200), model_index=1),
    )
    project, made = with_stretches(project.put(rival, own), own, WINDOWS)
    before, after = map(project.study, made)
    assert (before.analysis.train, after.analysis.train) == tuple(WINDOWS.values())
    assert (before.analysis.hide, after.analysis.hide) == ((), own.settings.hide)
    assert (after.analysis.predict, after.analysis.seed, after.variants) == (None, 7, ())
    assert before.model == after.model == Model(name="Rival, linear", masses=(6, 4), yielding=())
    assert with_stretches(project, own, WINDOWS) == (project, made)
