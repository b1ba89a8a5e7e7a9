"""Driving the window as a user does: by clicks, keys and drags."""

import time

from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from gpsi_ui.jobs import pool as jobs
from gpsi_ui.panels.steps import Stepper

LEFT = Qt.MouseButton.LeftButton


def settle(seconds=240):
    """Wait for every job, and for the drawing that follows."""
    while True:
        assert jobs.wait_for_jobs(seconds)
        for _ in range(3):
            time.sleep(0.002)
            QApplication.processEvents()
        drawing = (each.busy for top in QApplication.topLevelWidgets() for each in top.findChildren(Stepper))
        if not jobs.active_jobs() and not any(drawing):
            return


def click(button):
    assert button.isVisible() and button.isEnabled(), f"{button.text()} cannot be clicked"
    QTest.mouseClick(button, LEFT)


def type_into(field, text):
    field.setFocus()
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def choose(combo, text):
    index = combo.findText(text)
    assert index >= 0, f"no choice {text!r}"
    while combo.currentIndex() != index:
        QTest.keyClick(combo, Qt.Key.Key_Down if combo.currentIndex() < index else Qt.Key.Key_Up)


def click_row(window, id_, part=""):
    tree = window.tree
    row = tree.row_of(id_, part)
    tree.scrollToItem(row)
    QTest.mouseClick(tree.viewport(), LEFT, pos=tree.visualItemRect(row).center())


def dialogs(window, kind=QMessageBox):
    return [dialog for dialog in window.findChildren(kind) if dialog.isVisible()]


def answer(window, caption=None):
    """Press a button (by default the only one) of the open message box, and return what it said."""
    (box,) = dialogs(window)
    text = box.text()
    (button,) = (each for each in box.buttons() if caption in (None, each.text()))
    click(button)
    return text


def pick_file(window, path):
    (dialog,) = dialogs(window, QFileDialog)
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()


def drag(plot, row, start, stop):
    """Drag across a row of a time plot, between two times."""
    view, canvas = plot.rows[row].plot.vb, plot.canvas
    height = sum(view.viewRange()[1]) / 2
    first, middle, last = (
        canvas.mapFromScene(view.mapViewToScene(QPointF(at, height)))
        for at in (start, (start + stop) / 2, stop)
    )

    def move(place):
        time.sleep(0.02)  # pyqtgraph drops moves that come faster than a hand's.
        QTest.mouseMove(canvas.viewport(), place)

    move(middle)
    move(first)
    QTest.mousePress(canvas.viewport(), LEFT, pos=first)
    move(middle)
    move(last)
    QTest.mouseRelease(canvas.viewport(), LEFT, pos=last)
