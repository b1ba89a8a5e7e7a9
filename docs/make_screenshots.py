"""Draw the pictures in docs/images from a simulated example.

xvfb-run -a -s "-screen 0 1600x1000x24" python docs/make_screenshots.py
"""

import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication, QWidget, QWizard

from gpsi_app.examples.catalogue import EXAMPLES, write_example
from gpsi_app.project.items import AnalysisItem
from gpsi_app.project.model import Project
from gpsi_app.records.reading import read_file
from gpsi_app.study.settings.study_file import load_study
from gpsi_ui.compare.dialog import CompareDialog
from gpsi_ui.jobs import pool as jobs
from gpsi_ui.repair.dialog import RepairDialog
from gpsi_ui.shell import commands, startup, studies
from gpsi_ui.shell.main_window import MainWindow
from gpsi_ui.widgets import theme
from gpsi_ui.wizard.wizard import ImportWizard

IMAGES = Path(__file__).resolve().parent / "images"
SIZE = (1366, 740)


def settle() -> None:
    """Wait until nothing has been computed or drawn for half a second."""
    quiet = time.monotonic()
    while time.monotonic() - quiet < 0.5:
        QApplication.processEvents()
        time.sleep(0.005)
        if jobs.active_jobs():
            quiet = time.monotonic()


def shoot(widget: QWidget, name: str) -> None:
    settle()
    widget.grab().save(str(IMAGES / f"{name}.png"))


def shoot_repair(window: MainWindow, data: Path) -> None:
    """With two stretches cut from the example's last two channels."""
    channels = read_file(data).channels
    table = np.column_stack([channels[0].time, *(channel.values for channel in channels)])
    for column, start, stop in ((-1, 12.0, 13.5), (-2, 20.0, 21.0)):
        table[(table[:, 0] >= start) & (table[:, 0] < stop), column] = np.nan
    header = ",".join(["time (s)", *(f"{channel.name} ({channel.unit})" for channel in channels)])
    np.savetxt(damaged := data.with_name("gaps.csv"), table, "%.8g", ",", header=header, comments="")
    commands.repair_record(window.workspace)
    dialog = window.findChild(RepairDialog)
    dialog.file_page.add_files([damaged])
    settle()
    dialog.button(QWizard.WizardButton.NextButton).click()
    settle()
    dialog.gaps_page.plot.set_range(10.5, 15.0)
    shoot(dialog, "repair")
    dialog.reject()


def shoot_comparison(window: MainWindow, analysis: AnalysisItem) -> None:
    """With a second run, on a shorter training window."""
    workspace = window.workspace
    settings = analysis.settings.model_copy(update={"train": (0.0, 20.0)})
    workspace.put("shorter window", replace(analysis, settings=settings))
    workspace.select(analysis.id)
    workspace.queue.run(analysis.id)
    settle()
    commands.compare_results(workspace)
    dialog = window.findChild(CompareDialog)
    shoot(dialog, "compare")
    dialog.close()
    window.statusBar().clearMessage()


def shoot_yielding(window: MainWindow) -> None:
    window.workspace.reset(Project())
    studies.run_example(window.workspace, "yielding")
    settle()
    window.statusBar().clearMessage()
    window.page.result_view.show_tab("Loops")
    shoot(window, "loops")


def main(folder: Path) -> None:
    IMAGES.mkdir(exist_ok=True)
    _, window = startup.start()
    theme.apply_theme("light")
    window.resize(*SIZE)
    workspace = window.workspace
    shoot(window, "welcome")

    example = next(iter(EXAMPLES))
    study = load_study(write_example(example, folder))
    commands.import_data(workspace, sorted({Path(each.file) for each in study.channels}))
    wizard = window.findChild(ImportWizard)
    settle()
    wizard.button(QWizard.WizardButton.NextButton).click()
    shoot(wizard, "import")
    wizard.button(QWizard.WizardButton.NextButton).click()
    wizard.prepare_page.lowpass.setText("25")
    wizard.prepare_page.lowpass.commit()
    shoot(wizard, "filter")
    wizard.reject()

    shoot_repair(window, Path(study.channels[0].file))

    studies.run_example(workspace, example)
    settle()
    test, model, *_, analysis = workspace.project.items
    assert analysis.result, workspace.queue.runs[0].message
    window.statusBar().clearMessage()
    shoot(window, "summary")
    window.page.result_view.show_tab("Modes")
    shoot(window, "modes")
    # Beside the signal the band is too thin to see, so this tab draws it about the miss too.
    window.page.result_view.show_tab("Rebuilt")
    shoot(window, "window")
    workspace.select(analysis.id)
    shoot(window, "analysis")
    workspace.select(model.id)
    settle()
    window.page.builder.estimate_button.click()
    shoot(window, "model")
    workspace.document.undo()
    shoot_comparison(window, analysis)
    workspace.select(test.id)
    window.page.workbench.show_view("Transfer")
    shoot(window, "transfer")
    window.page.workbench.setCurrentIndex(0)
    theme.apply_theme("dark")
    shoot(window, "test")
    theme.apply_theme("light")
    shoot_yielding(window)
    window.files.release()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GPSI_USER_FOLDER"] = scratch
        main(Path(scratch))
