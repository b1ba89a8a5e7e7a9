"""Simulated shake-table files, and the clicks and keys with which the editors' tests handle them."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gpsi_app.examples.campaign import STIFFNESS, simulate_run, write_campaign
from gpsi_app.project.model import project_from_study
from gpsi_app.study.settings.study_file import load_study
from gpsi_app.study.signals.loading import read_records
from gpsi_ui.jobs import pool as jobs

PLACES = ("ground", "floor1", "floor2", "floor3", "floor4")


def signals(seed=0):
    return simulate_run(np.array(STIFFNESS), np.random.default_rng(seed))


def write_table(path, heading, columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.column_stack(columns), fmt="%.7g", delimiter=",", header=heading, comments="")
    return path


def write_loggers(folder, prefix="", seed=0):
    """A file for each place, as wireless sensors write them: many channels, one of use, and no units."""
    random, paths = np.random.default_rng(seed), []
    for place, values in zip(PLACES, signals(seed).T, strict=True):
        idle = 0.01 * random.standard_normal((3, len(values)))
        columns = [0.01 * np.arange(len(values)), idle[0], values, 9.81 + idle[1], 900 * idle[2]]
        paths.append(
            write_table(folder / f"{prefix}{place}.csv", "time (s),Acc_X,Acc_Y,Acc_Z,Gyr_X", columns)
        )
    return paths


def first_run(folder):
    """The project of the simulated campaign's first run."""
    study = load_study(write_campaign(folder))
    return project_from_study(study, read_records(study))


def settle():
    assert jobs.wait_for_jobs(120)
    QApplication.processEvents()


def choose(box, value):
    position = box.findData(value)
    assert position >= 0, f"{value!r} is not on offer"
    box.setCurrentIndex(position)
    box.activated.emit(position)


def type_in(field, text):
    field.setFocus()
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)
    QApplication.processEvents()


def type_in_cell(view, row, column, text):
    index = view.model().index(row, column)
    view.edit(index)
    type_in(view.indexWidget(index), text)
