"""What the user can do to the project, from whichever menu or button. Each is one step of undo."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from gpsi_app.project.fixes import with_fixes
from gpsi_app.project.items import AnalysisItem, Item, ModelItem, Test
from gpsi_app.project.model import Project
from gpsi_app.project.stretches import with_stretches
from gpsi_app.study.checks.findings import Fix
from gpsi_app.study.settings.channels import Input, Sensor
from gpsi_app.study.settings.model import Model
from gpsi_app.study.settings.report import UnitSystem

from ..state.workspace import Workspace
from ..widgets.dialogs import ask, commit_typing
from ..widgets.fields import show_error

if TYPE_CHECKING:
    from ..wizard.wizard import ImportWizard

MAX_NAME = 200


def import_data(workspace: Workspace, paths: Sequence[Path] = ()) -> None:
    from ..wizard.wizard import ImportWizard

    tests = workspace.project.tests
    wizard = ImportWizard(workspace.window, paths, like=tests[-1] if tests else None, units=workspace.units)
    _run_wizard(wizard, lambda: add_test(workspace, wizard.test(), wizard.masses()))


def edit_test(workspace: Workspace, test: Test) -> None:
    from ..wizard.wizard import ImportWizard

    def accepted() -> None:
        edited = replace(wizard.test(), id=test.id)
        workspace.document.edit(f"change to “{test.name}”", workspace.project.put_test(edited))

    wizard = ImportWizard(workspace.window, edit=test, units=workspace.units)
    _run_wizard(wizard, accepted)


def repair_record(workspace: Workspace) -> None:
    from ..repair.dialog import RepairDialog

    dialog = RepairDialog(workspace.window)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


def _run_wizard(wizard: "ImportWizard", accepted: Callable[[], None]) -> None:
    wizard.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    wizard.accepted.connect(accepted)
    wizard.open()


def add_test(workspace: Workspace, test: Test, masses: Sequence[float] | None = None) -> None:
    """Add a test with a model and an analysis, so that the way on is already laid."""
    test = test.renamed(workspace.project.free_name(test.name, Test))
    project = workspace.project.put(test)
    model = _model_for(project, test, masses)
    workspace.put(f"import of “{test.name}”", test, model, _analysis_of(project, test, model))
    workspace.select(test.id)


def floors_needed(test: Test) -> int:
    return max(channel.floor or 1 for channel in test.channels)


def masses_for(project: Project, test: Test, model_id: str | None = None) -> tuple[float, ...] | None:
    """The masses that the data check may rely on: those of the given model, or of the test's first."""
    used = (analysis.model_id for analysis in project.analyses if test.id in analysis.test_ids)
    item = project.find(model_id or next(used, None))
    if not isinstance(item, ModelItem) or item.masses_assumed or item.model.storeys < floors_needed(test):
        return None
    return item.model.masses


def _model_for(project: Project, test: Test, masses: Sequence[float] | None = None) -> ModelItem:
    """The newest model that suits the test, or else a new one."""
    for item in reversed(project.models):
        if item.model.masses == tuple(masses) if masses else item.model.storeys >= floors_needed(test):
            return item
    return _blank_model(project, floors_needed(test), masses)


def _blank_model(project: Project, storeys: int, masses: Sequence[float] | None = None) -> ModelItem:
    name = project.free_name("Frame", ModelItem)
    model = Model(name=name, masses=tuple(masses or [1.0] * storeys))
    return ModelItem(name, model, masses_assumed=not masses)


def _analysis_of(project: Project, test: Test, model: ModelItem) -> AnalysisItem:
    return AnalysisItem(project.free_name(test.name, AnalysisItem), test.id, model.id)


def current_test(workspace: Workspace) -> Test | None:
    """The test that the user looked at last, or else the newest."""
    tests = workspace.project.tests
    return next((test for test in tests if test.id == workspace.last_test_id), tests[-1] if tests else None)


def new_model(workspace: Workspace) -> None:
    test = current_test(workspace)
    model = _blank_model(workspace.project, floors_needed(test) if test else 3)
    workspace.put("new model", model)
    workspace.select(model.id)


def new_analysis(workspace: Workspace) -> None:
    test, current = current_test(workspace), workspace.current
    if test is None:
        show_error(workspace.window, "No data yet", "An analysis needs a test. Import its data first.")
    else:
        workspace.select(
            _add_analysis(workspace, test, current if isinstance(current, ModelItem) else None).id
        )


def _add_analysis(workspace: Workspace, test: Test, model: ModelItem | None) -> AnalysisItem:
    model = model or _model_for(workspace.project, test)
    analysis = _analysis_of(workspace.project, test, model)
    workspace.put("new analysis", model, analysis)
    return analysis


def analysis_for(workspace: Workspace, test: Test, model: ModelItem | None = None) -> AnalysisItem:
    """The newest analysis of that test (and model), made now if there is none."""
    for analysis in reversed(workspace.project.analyses):
        if analysis.test_id == test.id and (model is None or analysis.model_id == model.id):
            return analysis
    return _add_analysis(workspace, test, model)


def set_channels(
    workspace: Workspace, label: str, test: Test, input: Input | None, sensors: Sequence[Sensor]
) -> None:
    if not sensors:
        show_error(workspace.window, "No sensor left", "That would leave the test without a sensor.")
        return
    edited = replace(test, input=input, sensors=tuple(sensors))
    workspace.document.edit(label, workspace.project.put_test(edited))


def fix_test(workspace: Workspace, test: Test, *fixes: Fix) -> None:
    channels, applied = with_fixes(fixes, test.input, test.sensors)
    set_channels(workspace, f"“{fixes[0].label}”", replace(test, fixes=test.fixes + applied), *channels)


def rename_sensor(workspace: Workspace, test_id: str, position: int, name: str) -> None:
    """``position`` is among the test's channels."""
    test, name = workspace.project.find(test_id), " ".join(name.split())[:MAX_NAME]
    if not (isinstance(test, Test) and name and position < len(test.channels)):
        return
    chosen = test.channels[position]
    if any(sensor.name == name and sensor is not chosen for sensor in test.sensors):
        show_error(workspace.window, "Name taken", f"Another sensor of this test is named “{name}”.")
        return
    sensors = [each.model_copy(update={"name": name}) if each is chosen else each for each in test.sensors]
    set_channels(workspace, "renaming of a sensor", test, test.input, sensors)


def rename(workspace: Workspace, id_: str, name: str) -> None:
    item, name = workspace.project.find(id_), " ".join(name.split())[:MAX_NAME]
    if item and name and name != item.name:
        others = Project(tuple(other for other in workspace.project.items if other is not item))
        workspace.put(f"renaming of “{item.name}”", item.renamed(others.free_name(name, type(item))))


def duplicate(workspace: Workspace) -> None:
    commit_typing()
    if item := workspace.current:
        copy = workspace.project.copy_of(item.id)
        workspace.put(f"duplication of “{item.name}”", copy)
        workspace.select(copy.id)


def delete(workspace: Workspace) -> None:
    commit_typing()
    item = workspace.current
    if item is None:
        return

    def remove() -> None:
        workspace.document.edit(f"deletion of “{item.name}”", workspace.project.remove(item.id))
        workspace.message.emit(f"Deleted “{item.name}”. Edit > Undo brings it back.")

    if isinstance(item, AnalysisItem) and workspace.part:
        if workspace.part == "result":
            workspace.queue.cancel(item.id)
        if kept := workspace.current_result:
            workspace.put(f"deletion of a result of “{item.name}”", item.without_result(kept.number))
        workspace.select(item.id)
    elif lost := _lost_with(workspace.project, item):
        listed = "\n".join(f"• {other.kind} “{other.name}”" for other in lost[:8])
        more = f"\n… and {len(lost) - 8} more" if len(lost) > 8 else ""
        text = f"Deleting the {item.kind} “{item.name}” also deletes what uses it:\n\n{listed}{more}"
        ask(workspace.window, "Delete", text, {"Delete": remove})
    else:
        remove()


def _lost_with(project: Project, item: Item) -> list[Item]:
    left = project.remove(item.id)
    return [other for other in project.items if other is not item and left.find(other.id) is None]


def compare_results(workspace: Workspace) -> None:
    from ..compare.dialog import CompareDialog

    CompareDialog(workspace).show()


def edit_report(workspace: Workspace) -> None:
    from ..panels.report_details import ReportDetails

    ReportDetails(workspace).open()


def set_units(workspace: Workspace, units: UnitSystem) -> None:
    project = workspace.project
    report = project.report.model_copy(update={"units": units})
    workspace.document.edit("choice of units", replace(project, report=report))


def run_current(workspace: Workspace) -> None:
    commit_typing()
    if isinstance(analysis := workspace.current, AnalysisItem) and workspace.queue.can_run(analysis):
        workspace.queue.run(analysis.id)


def analyse_stretches(
    workspace: Workspace, analysis: AnalysisItem, windows: Mapping[str, tuple[float, float]]
) -> None:
    """Make a linear analysis of each named window, and run those that are not up to date."""
    project, made = with_stretches(workspace.project, analysis, windows)
    if project != workspace.project:
        workspace.document.edit("analyses of the steady stretches", project)
    workspace.select(made[-1].id, "result" if made[-1].result else "")
    for each in made:
        if each.result is None or project.is_stale(each):
            workspace.queue.run(each.id)


def run_outdated(workspace: Workspace) -> None:
    """Queue every analysis that has no result, or a stale one."""
    commit_typing()
    project = workspace.project
    due = [analysis for analysis in project.analyses if analysis.result is None or project.is_stale(analysis)]
    for analysis in due:
        workspace.queue.run(analysis.id)
    if not due:
        workspace.message.emit("Every result is up to date.")
