"""What the user can do to the project, from whichever menu or button. Each is one step of undo."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from gpsi_app.progress import Monitor
from gpsi_app.project.model import AnalysisItem, Item, ModelItem, Project, Test, project_from_study
from gpsi_app.study.channel_settings import Input, Sensor
from gpsi_app.study.model_settings import Model

from .dialogs import ask, choose_file, commit_typing
from .fields import show_error
from .preferences import user_folder
from .workspace import Workspace

if TYPE_CHECKING:
    from gpsi_app.study.findings import Fix

    from .wizard.wizard import ImportWizard

MAX_NAME = 200


def import_data(workspace: Workspace, paths: Sequence[Path] = ()) -> None:
    from .wizard.wizard import ImportWizard

    tests = workspace.project.tests
    wizard = ImportWizard(workspace.window, paths, like=tests[-1] if tests else None)
    _run_wizard(wizard, lambda: add_test(workspace, wizard.test(), wizard.masses()))


def edit_test(workspace: Workspace, test: Test) -> None:
    from .wizard.wizard import ImportWizard

    def accepted() -> None:
        edited = replace(wizard.test(), id=test.id)
        workspace.document.edit(f"change to “{test.name}”", workspace.project.put_test(edited))

    wizard = ImportWizard(workspace.window, edit=test)
    _run_wizard(wizard, accepted)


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
    return max(test.input.floor or 1, *(sensor.floor for sensor in test.sensors))


def masses_for(project: Project, test: Test, model_id: str | None = None) -> tuple[float, ...] | None:
    """The masses that the data check may rely on: those of the given model, or of the test's first."""
    used = (analysis.model_id for analysis in project.analyses if analysis.test_id == test.id)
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
    workspace: Workspace, label: str, test: Test, input: Input, sensors: Sequence[Sensor]
) -> None:
    if not sensors:
        show_error(workspace.window, "No sensor left", "That would leave the test without a sensor.")
        return
    edited = replace(test, input=input, sensors=tuple(sensors))
    workspace.document.edit(label, workspace.project.put_test(edited))


def fix_test(workspace: Workspace, test: Test, *fixes: "Fix") -> None:
    from gpsi_app.study.findings import apply_fix

    input, sensors = test.input, test.sensors
    for fix in fixes:
        input, sensors = apply_fix(fix, input, sensors)
    set_channels(workspace, f"“{fixes[0].label}”", test, input, sensors)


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

    if isinstance(item, AnalysisItem) and workspace.part == "result":
        workspace.queue.cancel(item.id)
        workspace.put(
            f"deletion of the result of “{item.name}”", replace(item, result=None, result_checksums={})
        )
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


def run_current(workspace: Workspace) -> None:
    commit_typing()
    if isinstance(analysis := workspace.current, AnalysisItem):
        workspace.queue.run(analysis.id)


def run_outdated(workspace: Workspace) -> None:
    """Queue every analysis that has no result, or a stale one."""
    commit_typing()
    project = workspace.project
    due = [analysis for analysis in project.analyses if analysis.result is None or project.is_stale(analysis)]
    for analysis in due:
        workspace.queue.run(analysis.id)
    if not due:
        workspace.message.emit("Every result is up to date.")


def open_study(workspace: Workspace, path: Path) -> None:
    """Add a study file's test, models and analysis to the project."""

    def done(found: Project) -> None:
        workspace.preferences.remember(path.resolve())
        _merge(workspace, found)

    workspace.load(f"Opening {path.name}", lambda monitor: _read_study(path, monitor), done)


def save_study(workspace: Workspace) -> None:
    """Write the analysis on show as a study file, whether or not it has been run."""
    if not isinstance(analysis := workspace.current, AnalysisItem):
        return
    from .panels.export import file_stem

    project = workspace.project

    def write(path: Path, monitor: Monitor) -> str:
        from gpsi_app.report.saving import saving
        from gpsi_app.study.study_file import study_to_toml

        text = study_to_toml(project.study(analysis), path.parent)
        with saving(path) as stream:
            stream.write(text.encode())
        absent = [file for file in project.records(analysis) if not Path(path.parent, file).is_file()]
        return f"Saved {path}" + (f", but its data file {absent[0]} is no longer there." if absent else "")

    def chosen(path: Path) -> None:
        workspace.load(f"Saving {path.name}", partial(write, path), workspace.message.emit)

    start = workspace.preferences.folder() / f"{file_stem(analysis.name)}.toml"
    choose_file(workspace.window, "Save as a study file", start, "Study files (*.toml)", chosen, "toml")


def run_example(workspace: Workspace, name: str) -> None:
    folder = user_folder() / "examples" / name
    if name == "campaign":
        from .campaign.commands import run_campaign_example

        run_campaign_example(workspace, folder)
        return

    def work(monitor: Monitor) -> Project:
        from gpsi_app.examples.catalogue import write_example

        return _read_study(write_example(name, folder), monitor)

    workspace.load(
        "Simulating the example", work, lambda found: workspace.queue.run(_merge(workspace, found))
    )


def _read_study(path: Path, monitor: Monitor) -> Project:
    from gpsi_app.study.loading import read_records
    from gpsi_app.study.study_file import load_study

    study = load_study(path)
    return project_from_study(study, read_records(study, monitor))


def _merge(workspace: Workspace, found: Project) -> str:
    analysis = found.analyses[0]
    workspace.document.edit(f"opening of “{analysis.name}”", workspace.project.merged(found))
    workspace.select(analysis.id)
    return analysis.id
