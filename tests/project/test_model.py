import os
import tomllib
from dataclasses import replace

import pytest
from support.projects import noise_project
from support.specimens import specimen

from gpsi_app.batch.campaigns import aligned, is_due, joined, members, new_campaign
from gpsi_app.errors import InputError
from gpsi_app.project.file import load_project, save_project
from gpsi_app.project.items import CampaignItem, FurtherUse, retarget
from gpsi_app.project.model import project_from_study
from gpsi_app.study.result import Result
from gpsi_app.study.settings.channels import ChannelSource, Preparation
from gpsi_app.study.settings.description import FurtherTest, Study
from gpsi_app.study.settings.model import Model
from gpsi_app.study.settings.study_file import study_to_toml
from gpsi_app.study.signature import Signature


@pytest.fixture
def project():
    project = noise_project()
    analysis = project.analyses[0]
    result = specimen(Result, {Study: project.study(analysis), Signature: None})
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


def with_further(project, further, **windows):
    use = FurtherUse(further.id, **windows)
    return project.put(further, replace(project.analyses[0], together=(use,)))


@pytest.fixture
def together():
    """A study with a further test that has no input and windows of its own, and its project with a result."""
    first, second = noise_project(), noise_project(seed=1).tests[0]
    further = FurtherTest(
        name="Run 2",
        sensors=[sensor.model_copy(update={"file": "other.csv"}) for sensor in second.sensors],
        preparation=Preparation(decimate=2),
        train=(0, 3),
        predict=(3, 4),
        hide=[{"window": (1, 2), "sensors": ["roof"]}],
    )
    study = first.study(first.analyses[0]).model_copy(update={"together": (further,)})
    records = {**first.tests[0].records, "other.csv": second.records["run.csv"]}
    return study, project_from_study(study, records, specimen(Result, {Study: study, Signature: None}))


def test_further_tests_survive_a_project_its_file_and_a_study_file(together, tmp_path):
    study, project = together
    save_project(project, tmp_path / "both.gpsi")
    project = load_project(tmp_path / "both.gpsi")
    (analysis,) = project.analyses
    assert project.study(analysis) == study and not stale(project)
    assert set(project.records(analysis)) == set(analysis.result_checksums) == {"run.csv", "other.csv"}
    assert Study.model_validate(tomllib.loads(study_to_toml(project.study(analysis)))) == study
    assert project.study(project.copy_of(analysis.id)).together == study.together


def test_a_further_test_makes_a_result_stale_but_its_names_do_not(together):
    project = together[1]
    further = project.tests[1]
    sensors = tuple(sensor.model_copy(update={"name": sensor.name.upper()}) for sensor in further.sensors)
    renamed = project.put_test(replace(further, name="Other", sensors=sensors))
    assert renamed.analyses[0].together[0].hide[0].sensors == ("ROOF",) and not stale(renamed)
    assert stale(project.put(replace(further, records={"other.csv": project.tests[0].records["run.csv"]})))
    assert stale(with_further(project, further, train=(0, 2)))
    left = project.remove(further.id)
    assert left.analyses[0].together == () and stale(left)
    assert retarget(project.analyses[0], *project.tests).together == ()


def test_tests_whose_files_share_a_name_keep_their_own_data(project):
    overwritten = noise_project(seed=1).tests[0]
    own = project.tests[0].records["run.csv"]
    other_sheet = replace(overwritten, records={"run.csv": replace(own, channels=own.channels[::-1])})
    for further, same_file in ((overwritten, False), (other_sheet, True)):
        both = with_further(project, further)
        study, records = both.study(both.analyses[0]), both.records(both.analyses[0])
        file = study.further[0].input.file
        assert records[study.input.file] is own and records[file] is further.records["run.csv"]
        assert (os.path.normpath(file) == "run.csv") == same_file


def test_losing_the_input_drops_what_needs_one(project):
    test, _, analysis = project.items
    settings = analysis.settings.model_copy(update={"predict": (3, 4), "kernel": "mmte", "seed": 3})
    project = project.put(replace(analysis, settings=settings, new_input=ChannelSource(file="run.csv")))
    (left,) = project.put_test(replace(test, input=None)).analyses
    assert left.settings == analysis.settings.model_copy(update={"seed": 3}) and left.new_input is None


def test_a_campaign_leaves_each_analysis_its_own_further_tests(together):
    study, project = together
    later = noise_project("Run 3", seed=2).tests[0]
    grown, campaign = new_campaign(project.put(later), project.analyses[0])
    template, member = members(grown, campaign)
    assert member.test_id == later.id and aligned(grown, campaign, member).together == ()
    assert template.together == project.analyses[0].together

    twin = project_from_study(study, project.records(project.analyses[0]), project.analyses[0].result)
    whole = joined("Both", [project, twin], 0, 0.05)
    (campaign,) = whole.all(CampaignItem)
    assert len(whole.tests) == 3 and [whole.study(each) for each in whole.analyses] == [study] * 2
    assert not any(is_due(whole, campaign, each) for each in whole.analyses)
