"""What the user can do to a campaign. Each is one step of undo."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from gpsi_app.batch.campaigns import aligned, is_due, members, new_campaign, read_tests_like, with_tests
from gpsi_app.project.model import AnalysisItem, CampaignItem, Test

from ..dialogs import commit_typing
from ..fields import show_error
from ..workspace import Workspace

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
    work = partial(read_tests_like, template, paths)
    workspace.load("Importing the tests", work, lambda found: _take(workspace, campaign.id, *found))


def _contents(test: Test) -> set[str]:
    return {record.sha256 for record in test.records.values()}


def _take(workspace: Workspace, campaign_id: str, tests: list[Test], problems: list[str]) -> None:
    project = workspace.project
    campaign = project.find(campaign_id)
    if isinstance(campaign, CampaignItem):
        ids = [member.test_id for member in members(project, campaign)]
        for test in tests:
            # The folder usually holds the template's own files too.
            known = next((each for each in project.tests if _contents(each) == _contents(test)), None)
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
