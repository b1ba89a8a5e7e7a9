"""Study files and examples: into the project, and out of it."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from gpsi_app.examples.catalogue import EXAMPLES, write_example
from gpsi_app.progress import Monitor
from gpsi_app.project.items import AnalysisItem, ModelItem
from gpsi_app.project.model import Project, project_from_study

from ..state.preferences import user_folder
from ..state.project_files import ProjectFiles
from ..state.workspace import Workspace
from ..widgets.dialogs import ask, choose_file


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
    from ..panels.export import file_stem

    project = replace(workspace.project, report=workspace.report())

    def write(path: Path, monitor: Monitor) -> str:
        from gpsi_app.report.export.study_text import ESTIMATED, write_study

        estimated = bool(project.get(analysis.model_id, ModelItem).estimated)
        write_study(project.study(analysis), path, [*project.fixes(analysis), *[ESTIMATED] * estimated])
        absent = [file for file in project.records(analysis) if not Path(path.parent, file).is_file()]
        return f"Saved {path}" + (f", but its data file {absent[0]} is no longer there." if absent else "")

    def chosen(path: Path) -> None:
        workspace.load(f"Saving {path.name}", partial(write, path), workspace.message.emit)

    start = workspace.preferences.folder() / f"{file_stem(analysis.name)}.toml"
    choose_file(workspace.window, "Save as a study file", start, "Study files (*.toml)", chosen, "toml")


def offer_example(workspace: Workspace, files: ProjectFiles, name: str) -> None:
    """Run an example, asking first if its simulated data would join the user's own."""
    run = partial(run_example, workspace, name)
    if not workspace.project.items:
        run()
        return
    text = f"The example's data are simulated. Open it in a project of its own, or add it to “{files.name}”?"
    answers = {"Open in a new project": partial(files.new, run), "Add to this project": run}
    ask(workspace.window, "Run an example", text, answers)


def run_example(workspace: Workspace, name: str) -> None:
    folder = user_folder() / "examples" / name

    if EXAMPLES[name].maker == "campaign":
        from ..campaign.commands import run_campaign_example

        run_campaign_example(workspace, folder)
        return

    def done(found: Project) -> None:
        _merge(workspace, found)
        workspace.queue.run(found.analyses[0].id)

    workspace.load(
        "Simulating the example", lambda monitor: _read_study(write_example(name, folder), monitor), done
    )


def _read_study(path: Path, monitor: Monitor) -> Project:
    from gpsi_app.report.logo import read_logo
    from gpsi_app.study.settings.study_file import load_study
    from gpsi_app.study.signals.loading import read_records

    study = load_study(path)
    logo = read_logo(study.report.logo)
    return project_from_study(study, read_records(study, monitor), logo=logo.png if logo else b"")


def _merge(workspace: Workspace, found: Project) -> None:
    analysis = found.analyses[0]
    workspace.document.edit(f"opening of “{analysis.name}”", workspace.project.merged(found))
    workspace.select(analysis.id)
