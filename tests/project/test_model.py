from dataclasses import replace

import pytest
from support.projects import noise_project
from support.specimens import specimen

from gpsi_app.errors import InputError
from gpsi_app.project.model import project_from_study
from gpsi_app.study.result import Result
from gpsi_app.study.settings.channels import Preparation
from gpsi_app.study.settings.description import Study
from gpsi_app.study.settings.model import Model


@pytest.fixture
def project():
    project = noise_project()
    analysis = project.analyses[0]
    result = specimen(Result, {Study: project.study(analysis)})
    return project.put(analysis.with_result(result, project.records(analysis)))


def stale(project):
    return project.is_stale(project.analyses[0])


def test_a_study_survives_the_trip_through_a_project(project):
    rival = Model(name="Heavier", masses=(6, 4))
    study = project.study(project.analyses[0]).model_copy(update={"variants": (rival,)})
    again = project_from_study(study, project.tests[0].records)
    assert again.study(again.analyses[0]) == study


def test_renaming_leaves_a_result_fresh(project):
    assert not stale(project.put(*(item.renamed("Other") for item in project.items)))
    test = project.tests[0]
    sensors = tuple(sensor.model_copy(update={"name": sensor.name.upper()}) for sensor in test.sensors)
    renamed = project.put_test(replace(test, sensors=sensors))
    assert renamed.analyses[0].settings.hide[0].sensors == ("ROOF",)
    assert not stale(renamed)


def test_settings_model_preparation_and_data_each_make_it_stale(project):
    test, model, analysis = project.items
    for changed in (
        replace(analysis, settings=analysis.settings.model_copy(update={"seed": 1})),
        replace(model, model=Model(masses=(5, 4.1))),
        replace(model, model=Model(masses=(5,))),
        replace(test, preparation=Preparation(decimate=2)),
        replace(test, records=noise_project(seed=1).tests[0].records),
    ):
        assert stale(project.put(changed))
        assert not stale(project.put(changed).put(test, model, analysis))


def test_dropping_a_sensor_drops_the_windows_that_hid_only_it(project):
    test = project.tests[0]
    assert project.put_test(replace(test, sensors=test.sensors[:1])).analyses[0].settings.hide == ()


def test_a_model_that_is_too_low_is_explained(project):
    project = project.put(replace(project.models[0], model=Model(masses=(5,))))
    with pytest.raises(InputError, match=r"^sensor 'roof' is on floor 2"):
        project.study(project.analyses[0])


def test_deleting_takes_dependent_analyses_but_only_unlists_a_rival(project):
    test, model, analysis = project.items
    rival = project.copy_of(model.id)
    project = project.put(rival, replace(analysis, variant_ids=(rival.id,)))
    assert rival.name == rival.model.name == "Model (2)"
    assert project.remove(rival.id).analyses[0].variant_ids == ()
    assert project.remove(test.id).items == (model, rival)
    assert project.remove(model.id).items == (test, rival)
