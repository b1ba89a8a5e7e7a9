"""From a record with gaps to a repaired file, in two steps."""

import os
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QPushButton, QWidget, QWizard

from gpsi_app.report.export.filled import write_filled_csv

from ..panels.export import ExportActions
from ..widgets.dialogs import choose_file
from ..widgets.fields import show_error
from ..widgets.theme import set_role
from .file_page import OneFilePage
from .gaps_page import GapsPage

_Button = QWizard.WizardButton


class RepairDialog(QWizard):
    """Saving leaves it open, so that it can say where the file went, or why it could not."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Repair a record")
        self.setWizardStyle(QWizard.WizardStyle.ModernStyle)
        self.setOption(QWizard.WizardOption.NoBackButtonOnStartPage)
        self.setOption(QWizard.WizardOption.NoCancelButton, False)
        self.setButtonText(_Button.FinishButton, "Save repaired record…")
        self.setButtonText(_Button.CancelButton, "Close")
        self.setAcceptDrops(True)
        self.setSizeGripEnabled(True)
        self.file_page = OneFilePage()
        self.gaps_page = GapsPage(self.file_page)
        for page in (self.file_page, self.gaps_page):
            self.addPage(page)
            for button in page.findChildren(QPushButton):
                button.setAutoDefault(False)
        for which in (_Button.NextButton, _Button.FinishButton):
            set_role(self.button(which), "primary")
        self.resize(QSize(1180, 700).boundedTo(self.screen().availableSize() - QSize(40, 70)))
        self._exports = ExportActions(self)
        self._exports.saved.connect(self._saved)

    def accept(self) -> None:
        source = Path(self.file_page.file.path)
        start = source.with_name(f"{source.stem} repaired.csv")
        choose_file(
            self, "Save the repaired record", start, "Comma-separated values (*.csv)", self._save, "csv"
        )

    def done(self, result: int) -> None:
        super().done(result)
        self.file_page.stop()
        self.gaps_page.cleanupPage()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter ends the edit of a field or shows a gap; it must not turn the page as well.
        on_button = isinstance(self.focusWidget(), QPushButton)
        if on_button or event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        if self.currentPage() is self.file_page and len(urls) == 1 and urls[0].isLocalFile():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.file_page.add_files(url.toLocalFile() for url in event.mimeData().urls())

    def _save(self, path: Path) -> None:
        source, filled = self.file_page.file.path, self.gaps_page.filled
        if path.exists() and os.path.exists(source) and path.samefile(source):
            show_error(self, "Not saved", f"{path.name} holds the measured data. Choose another name.")
        elif filled is not None:
            self._exports.write(path, partial(write_filled_csv, filled, path))

    def _saved(self, path: Path) -> None:
        self.gaps_page.say(f"✓ Saved {path}", "good")
