"""Analyses of the steady stretches before and after a change of stiffness."""

from collections.abc import Mapping

from ..study.settings.section import Window
from .items import AnalysisItem, ModelItem
from .model import Project


def with_stretches(
    project: Project, analysis: AnalysisItem, windows: Mapping[str, Window]
) -> tuple[Project, list[AnalysisItem]]:
    """The project with a linear analysis of each named window, and those analyses.

    Any that it already has are reused. They take the model that won. Rival models and further tests are left
    out, since those might yield, or show the structure in another state.
    """
    assert analysis.result is not None
    won = project.get((analysis.model_id, *analysis.variant_ids)[analysis.result.model_index or 0], ModelItem)
    project, model = _with_linear(project, won)
    made = []
    for name, (start, stop) in windows.items():
        hide = tuple(one for one in analysis.settings.hide if start <= one.window[0] < one.window[1] <= stop)
        settings = analysis.settings.model_copy(
            update={"train": (start, stop), "predict": None, "hide": hide}
        )
        own = (analysis.test_id, model.id, settings, (), ())
        alike = (
            one
            for one in project.analyses
            if (one.test_id, one.model_id, one.settings, one.variant_ids, one.together) == own
        )
        item = next(alike, None) or AnalysisItem(
            project.free_name(f"{name.capitalize()} the change: {analysis.name}", AnalysisItem),
            analysis.test_id,
            model.id,
            settings,
            new_input=analysis.new_input,
            new_records=analysis.new_records,
        )
        project = project.put(item)
        made.append(item)
    return project, made


def _with_linear(project: Project, item: ModelItem) -> tuple[Project, ModelItem]:
    linear = item.model.model_copy(update={"yielding": (), "law": "auto"})
    for other in (item, *project.models):
        if not other.masses_assumed and other.model.model_copy(update={"name": linear.name}) == linear:
            return project, other
    name = project.free_name(f"{item.name}, linear", ModelItem)
    made = ModelItem(name, linear, estimated=item.estimated).renamed(name)
    return project.put(made), made
