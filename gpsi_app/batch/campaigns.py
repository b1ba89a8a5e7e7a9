"""Campaigns inside a project. Each test of one has an ordinary analysis, which opens like any other."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..progress import SILENT, Monitor
from ..project.items import AnalysisItem, CampaignItem, ModelItem, Test, retarget
from ..project.model import Project
from ..study.settings.description import Study
from ..study.settings.model import Model
from .plan import data_files, find_tests, floors_reached, moved

_WINDOWS = ("train", "predict", "hide")


def members(project: Project, campaign: CampaignItem) -> list[AnalysisItem]:
    return [project.get(id_, AnalysisItem) for id_ in campaign.analysis_ids]


def new_campaign(project: Project, template: AnalysisItem) -> tuple[Project, CampaignItem]:
    """The project with a campaign that applies ``template`` to every test, against the first.

    Those that the template is fitted together with are part of its own test, and are left out.
    """
    campaign = CampaignItem(
        project.free_name("Campaign", CampaignItem), (template.id,), template.id, template.id
    )
    tests = [test.id for test in project.tests if test.id not in template.test_ids[1:]]
    project = with_tests(project.put(campaign), campaign.id, tests)
    campaign = project.get(campaign.id, CampaignItem)
    campaign = replace(campaign, reference_id=campaign.analysis_ids[0])
    return project.put(campaign), campaign


def with_tests(project: Project, campaign_id: str, test_ids: Sequence[str]) -> Project:
    """The project with the campaign covering those tests, in that order."""
    campaign = project.get(campaign_id, CampaignItem)
    present = {member.test_id: member for member in members(project, campaign)}
    ids = []
    for test_id in test_ids:
        member = present.get(test_id) or _member_for(project, campaign, project.get(test_id, Test))
        project = project.put(member)
        ids.append(member.id)
    if not ids:
        raise InputError("A campaign needs at least one test.")
    grown = replace(campaign, analysis_ids=tuple(dict.fromkeys((*ids, *campaign.analysis_ids))))
    return project.put(grown.without(set(campaign.analysis_ids) - set(ids)) or grown)


def _member_for(project: Project, campaign: CampaignItem, test: Test) -> AnalysisItem:
    """The test's analysis if it loses nothing by joining, being set alike or not at all; else a new one."""
    blank = AnalysisItem(project.free_name(test.name, AnalysisItem), test.id, "")
    wanted = aligned(project, replace(campaign, own_windows=False), blank)
    taken = {
        id_ for other in project.all(CampaignItem) if other.id != campaign.id for id_ in other.analysis_ids
    }
    for analysis in project.analyses:
        if analysis.test_id == test.id and analysis.id not in taken:
            joining = aligned(project, replace(campaign, own_windows=False), analysis)
            untouched = analysis == replace(
                blank, name=analysis.name, id=analysis.id, model_id=analysis.model_id
            )
            if untouched or joining == analysis:
                return joining
    return wanted


def aligned(project: Project, campaign: CampaignItem, member: AnalysisItem) -> AnalysisItem:
    """The member with the template's models and settings.

    It keeps its own further tests: the template's show the specimen as it was then, and would hide a change.
    """
    template = project.get(campaign.template_id, AnalysisItem)
    if member.id == template.id:
        return member
    settings = retarget(
        template, project.get(template.test_id, Test), project.get(member.test_id, Test)
    ).settings
    if campaign.own_windows:
        settings = settings.model_copy(update={key: getattr(member.settings, key) for key in _WINDOWS})
    return replace(member, model_id=template.model_id, variant_ids=template.variant_ids, settings=settings)


def is_due(project: Project, campaign: CampaignItem, member: AnalysisItem) -> bool:
    """Whether the member lacks a result for the data and the campaign's settings as they now are."""
    return member.result is None or project.is_stale(aligned(project, campaign, member))


def read_tests_like(
    template: Test, paths: Sequence[Path], monitor: Monitor = SILENT
) -> tuple[list[Test], list[str]]:
    """The tests at ``paths``, set up as ``template`` is, and why any could not be read."""
    from ..study.signals.loading import load_measurements, read_records

    places = find_tests(data_files(template.input, template.sensors), paths)
    floors = floors_reached(template.input, template.sensors)
    tests, problems = [], []
    for position, place in enumerate(places):
        try:
            if not place.files:
                raise InputError(place.problem)
            input_ = template.input and moved(template.input, place.files)
            sensors = tuple(moved(sensor, place.files) for sensor in template.sensors)
            study = Study(input=input_, sensors=sensors, model=Model(masses=(1.0,) * floors))
            records = read_records(study, monitor.part(position / len(places), (position + 1) / len(places)))
            # A missing channel is better heard of now than in the middle of the run.
            load_measurements(input_, sensors, template.preparation, records)
        except InputError as error:
            problems.append(str(error))
        else:
            tests.append(Test(place.name, records, input_, sensors, template.preparation))
    return tests, problems


def _same_test(one: Test, other: Test) -> bool:
    return all(getattr(one, key) == getattr(other, key) for key in ("channels", "preparation", "contents"))


def joined(name: str, projects: Sequence[Project], reference: int, threshold: float) -> Project:
    """One project with a campaign, from projects of one analysis each. Equal models become one, and so do
    equal further tests.
    """
    if not all(part.analyses for part in projects):
        raise InputError("the project of one of the tests no longer holds its analysis")
    whole, ids = Project(tuple(part.get(part.analyses[0].test_id, Test) for part in projects)), []
    for part in projects:
        analysis, models = part.analyses[0], {}
        for item in part.models:
            twin = next((known for known in whole.models if known.model == item.model), None)
            whole = whole.put(twin := twin or replace(item, name=whole.free_name(item.name, ModelItem)))
            models[item.id] = twin.id
        variants = tuple(models[id_] for id_ in analysis.variant_ids)
        analysis = replace(analysis, model_id=models[analysis.model_id], variant_ids=variants, together=())
        for use in part.analyses[0].together:
            test = part.get(use.test_id, Test)
            others = (known for known in whole.tests if known.id not in analysis.test_ids)
            same = next((known for known in others if _same_test(known, test)), None)
            whole = whole.put(same := same or test.renamed(whole.free_name(test.name, Test)))
            analysis = replace(analysis, together=(*analysis.together, replace(use, test_id=same.id)))
        whole = whole.put(analysis)
        ids.append(analysis.id)
    windows = {tuple(getattr(analysis.settings, key) for key in _WINDOWS) for analysis in whole.analyses}
    return whole.put(
        CampaignItem(name, tuple(ids), ids[reference], ids[reference], threshold, len(windows) > 1)
    )
