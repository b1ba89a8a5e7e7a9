"""The kinds of item that the tree lists. A new kind needs one entry in `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpsi_app.project.items import AnalysisItem, CampaignItem, Item, ModelItem, Test
from gpsi_app.report.phrases.channels import input_title
from gpsi_app.report.phrases.units import Units
from gpsi_app.study.result import Result
from gpsi_app.study.settings.channels import Sensor

from ..state.workspace import Workspace, earlier_part
from ..widgets.page import Page
from ..widgets.verdicts import LOOKS, standing
from . import commands


@dataclass(frozen=True)
class Part:
    """A row under an item. ``key`` becomes ``Workspace.part`` when the row is chosen."""

    key: str
    text: str
    icon: str
    colour: str = "muted"
    tip: str = ""
    renamable: bool = False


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
            renamable=isinstance(source, Sensor),
        )
        for i, source in enumerate(test.channels)
    ]


def _results(workspace: Workspace, analysis: AnalysisItem) -> list[Part]:
    earlier = [
        _judged(earlier_part(each), f"Result {each.number}", each.result, workspace.units, each.title)
        for each in analysis.earlier
    ]
    return _outcome(workspace, analysis) + earlier


def _outcome(workspace: Workspace, analysis: AnalysisItem) -> list[Part]:
    if run := workspace.queue.find(analysis.id):
        if run.state == "failed":
            return [Part("result", "Failed", "warning", "error", run.message)]
        return [Part("result", f"{run.state.capitalize()}…", "clock")]
    if analysis.result is None:
        return []
    stale = workspace.project.is_stale(analysis)
    tip = "The data, model or settings have changed since this result was computed." * stale
    text = f"Result {analysis.result_number}" if analysis.earlier else "Result"
    return [_judged("result", text, analysis.result, workspace.units, tip, stale)]


def _judged(key: str, text: str, result: Result, units: Units, tip: str, stale: bool = False) -> Part:
    level, reasons = standing(result, units)
    icon, colour = LOOKS["doubtful" if stale and level != "unusable" else level]
    notes = ["stale"] * stale + [level] * (level in ("doubtful", "unusable"))
    if key != "result":
        notes, colour = notes or ["earlier"], "muted"
    tip = "\n\n".join(filter(None, (tip, *reasons)))
    return Part(key, text + f" ({', '.join(notes)})" * bool(notes), icon, colour, tip)


KINDS = (
    Kind(Test, "Tests", _test_page, "&Import data…", commands.import_data, _channels),
    Kind(ModelItem, "Models", _model_page, "New &model", commands.new_model),
    Kind(AnalysisItem, "Analyses", _analysis_page, "New &analysis", commands.new_analysis, _results),
    Kind(CampaignItem, "Campaigns", _campaign_page, "New &campaign", _new_campaign),
)


def kind_of(item: Item) -> Kind:
    return next(kind for kind in KINDS if isinstance(item, kind.cls))
