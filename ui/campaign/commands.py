"""What the user can do to a campaign. Each is one step of undo."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from gpsi_app.batch.campaigns import aligned, is_due, members, new_campaign, read_tests_like, with_tests
from gpsi_app.progress import Monitor
from gpsi_app.project.items import AnalysisItem, CampaignItem, Test
from gpsi_app.project.model import Project, project_from_study

from ..state.workspace import Workspace
from ..widgets.dialogs import ask, commit_typing
from ..widgets.fields import show_error

_PROBLEMS_LISTED = 8


def create_campaign(workspace: Workspace) -> None:
    """Apply the analysis on show, or else the last with a result, to every test."""
    commit_typing()
    project, current = workspace.project, workspace.current
    if not project.analyses:
        advice = (
            "A campaign applies one analysis to many tests. Import the first test and set up its analysis."
        )
        show_error(workspace.window, "No analysis yet", advice)
        return
    tried = [analysis for analysis in project.analyses if analysis.result] or project.analyses[:1]
    project, campaign = new_campaign(project, current if isinstance(current, AnalysisItem) else tried[-1])
    workspace.document.edit("new campaign", project)
    workspace.select(campaign.id)


def run_campaign(workspace: Workspace, campaign: CampaignItem) -> None:
    """Queue the tests that are due, the reference first. Those that are done stay done."""
    project = workspace.project
    analyses = [aligned(project, campaign, member) for member in members(project, campaign)]
    workspace.put(f"settings of “{campaign.name}” for its tests", *analyses)
    for analysis in sorted(analyses, key=lambda each: each.id != campaign.reference_id):
        if is_due(workspace.project, campaign, analysis):
            workspace.queue.run(analysis.id)


def stop_campaign(workspace: Workspace, campaign: CampaignItem) -> None:
    for run in workspace.queue.active():
        if run.analysis_id in campaign.analysis_ids:
            workspace.queue.cancel(run.analysis_id)


def add_tests(workspace: Workspace, campaign: CampaignItem, paths: Sequence[Path]) -> None:
    """Import further tests, set up as the template's is, into the campaign."""
    project = workspace.project
    template = project.get(project.get(campaign.template_id, AnalysisItem).test_id, Test)

    def read(like: Test) -> None:
        def take(found: tuple[list[Test], list[str]]) -> None:
            _take(workspace, campaign.id, [_with_record_of(like, test) for test in found[0]], found[1])

        workspace.load("Importing the tests", partial(read_tests_like, like, paths), take)

    if not template.fix_labels:
        read(template)
        return
    listed = "\n".join(f"• {label}" for label in template.fix_labels)
    text = f"“{template.name}” was given these fixes:\n\n{listed}\n\nDo the new tests have the same faults?"
    answers = {
        "Import without the fixes": partial(read, template.unfixed()),
        "Fix them too": partial(read, template),
    }
    ask(workspace.window, "Add tests", text, answers)


def _with_record_of(like: Test, test: Test) -> Test:
    """The test with the record of the fixes that it took from ``like``, restated for its own files."""
    files = {old.file: new.file for old, new in zip(like.channels, test.channels, strict=True)}
    return replace(test, fixes=tuple(fix.in_files(files) for fix in like.fixes))


def run_campaign_example(workspace: Workspace, folder: Path) -> None:
    def start(found: Project) -> None:
        workspace.document.edit("opening of the campaign example", workspace.project.merged(found))
        campaign = workspace.project.all(CampaignItem)[-1]
        workspace.select(campaign.id)
        run_campaign(workspace, campaign)

    workspace.load("Simulating the example", partial(_simulate, folder), start)


def _simulate(folder: Path, monitor: Monitor) -> Project:
    from gpsi_app.examples.campaign import write_campaign
    from gpsi_app.study.settings.study_file import load_study
    from gpsi_app.study.signals.loading import read_records

    study = load_study(write_campaign(folder))
    first = study.model_copy(update={"name": Path(study.channels[0].file).stem})
    project = project_from_study(first, read_records(first))
    tests, _ = read_tests_like(project.tests[0], [folder / "data"], monitor)
    project, campaign = new_campaign(project.put(*tests[1:]), project.analyses[0])
    return project.put(campaign.renamed(study.name))


def _take(workspace: Workspace, campaign_id: str, tests: list[Test], problems: list[str]) -> None:
    project = workspace.project
    campaign = project.find(campaign_id)
    if isinstance(campaign, CampaignItem):
        ids = [member.test_id for member in members(project, campaign)]
        for test in tests:
            # The folder usually holds the template's own files too.
            known = next((each for each in project.tests if each.contents == test.contents), None)
            if known is None:
                project = project.put(known := test.renamed(project.free_name(test.name, Test)))
            ids.append(known.id)
        project = with_tests(project, campaign_id, list(dict.fromkeys(ids)))
        workspace.document.edit(f"import into “{campaign.name}”", project)
    if problems:
        more = f"\n\n… and {len(problems) - _PROBLEMS_LISTED} more" * (len(problems) > _PROBLEMS_LISTED)
        show_error(
            workspace.window, "Some tests were not imported", "\n\n".join(problems[:_PROBLEMS_LISTED]) + more
        )
