"""The kinds of item that the tree lists. A new kind needs one entry in `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpsi_app.project.items import AnalysisItem, CampaignItem, Item, ModelItem, Test
from gpsi_app.report.phrases.channels import input_title
from gpsi_app.study.settings.channels import Sensor

from ..state.workspace import Workspace
from ..widgets.page import Page
from . import commands


@dataclass(frozen=True)
class Part:
    """A row under an item. ``key`` becomes ``Workspace.part`` when the row is chosen."""

    key: str
    text: str
    icon: str
    colour: str = "muted"
    tip: str = ""


@dataclass(frozen=True)
class Kind:
    """``page`` imports its module when called, so that the window can show first.

    ``create`` is the menu command captioned ``create_caption``. The icon is resources/icons/KIND.svg.
    """

    cls: type[Item]
    group: str
    page: Callable[[Workspace], Page]
    create_caption: str
    create: Callable[[Workspace], object]
    parts: Callable[[Workspace, Any], list[Part]] = lambda workspace, item: []


def _test_page(workspace: Workspace) -> Page:
    from ..data.page import ChannelsPage

    return ChannelsPage(workspace)


def _model_page(workspace: Workspace) -> Page:
    from ..builder.page import ModelPage

    return ModelPage(workspace)


def _analysis_page(workspace: Workspace) -> Page:
    from ..analysis.page import AnalysisPage

    return AnalysisPage(workspace)


def _campaign_page(workspace: Workspace) -> Page:
    from ..campaign.page import CampaignPage

    return CampaignPage(workspace)


def _new_campaign(workspace: Workspace) -> None:
    from ..campaign.commands import create_campaign

    create_campaign(workspace)


def _channels(workspace: Workspace, test: Test) -> list[Part]:
    return [
        Part(
            f"channel {i}",
            source.name if isinstance(source, Sensor) else input_title(source),
            "sensor",
            tip=f"{source.file}, channel {source.channel}",
        )
        for i, source in enumerate(test.channels)
    ]


def _outcome(workspace: Workspace, analysis: AnalysisItem) -> list[Part]:
    if run := workspace.queue.find(analysis.id):
        if run.state == "failed":
            return [Part("result", "Failed", "warning", "error", run.message)]
        return [Part("result", f"{run.state.capitalize()}…", "clock")]
    if workspace.project.is_stale(analysis):
        tip = "The data, model or settings have changed since this result was computed."
        return [Part("result", "Result (stale)", "warning", "warning", tip)]
    if analysis.result is None:
        return []
    from gpsi_app.study.results.comparison import without_stiffness

    from ..wizard.advice import in_window_words

    verdict = analysis.result.verdict
    if verdict is None or verdict.level == "sound":
        return [Part("result", "Result", "result", "good")]
    look = ("warning", "warning") if verdict.level == "doubtful" else ("unusable", "error")
    reasons = map(in_window_words, without_stiffness(analysis.result, verdict.reasons))
    return [Part("result", f"Result ({verdict.level})", *look, "\n\n".join(reasons))]


KINDS = (
    Kind(Test, "Tests", _test_page, "&Import data…", commands.import_data, _channels),
    Kind(ModelItem, "Models", _model_page, "New &model", commands.new_model),
    Kind(AnalysisItem, "Analyses", _analysis_page, "New &analysis", commands.new_analysis, _outcome),
    Kind(CampaignItem, "Campaigns", _campaign_page, "New &campaign", _new_campaign),
)


def kind_of(item: Item) -> Kind:
    return next(kind for kind in KINDS if isinstance(item, kind.cls))
