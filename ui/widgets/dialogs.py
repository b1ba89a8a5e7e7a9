"""Questions and file dialogs. None blocks its caller: jobs may end while one is open."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox, QWidget

from .fields import message_box


def ask(parent: QWidget, title: str, text: str, answers: Mapping[str, Callable[[], object]]) -> None:
    """Offer ``answers`` and Cancel. The first is the default."""
    box = message_box(parent, title, text, QMessageBox.Icon.Question)
    role = QMessageBox.ButtonRole
    buttons = [
        box.addButton(caption, role.DestructiveRole if i else role.AcceptRole)
        for i, caption in enumerate(answers)
    ]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(box.addButton("Cancel", role.RejectRole))

    def answered() -> None:
        for button, action in zip(buttons, answers.values(), strict=True):
            if button is box.clickedButton():
                action()

    box.finished.connect(answered)
    box.open()


def choose_file(
    parent: QWidget, title: str, start: Path, filters: str, then: Callable[[Path], object], save_as: str = ""
) -> None:
    """Pick a file to read or, given the suffix ``save_as``, one to write."""
    dialog = QFileDialog(parent, title, str(start.parent if save_as else start), filters)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if save_as:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(save_as)
        dialog.selectFile(start.name)
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.accepted.connect(lambda: then(Path(dialog.selectedFiles()[0])))
    dialog.open()


def commit_typing() -> None:
    """Finish the edit under the cursor, which a shortcut or a toolbar button would otherwise miss."""
    if (focused := QApplication.focusWidget()) is not None:
        focused.clearFocus()
        if QApplication.focusWidget() is None:
            focused.setFocus()
