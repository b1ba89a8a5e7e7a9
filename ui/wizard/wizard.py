"""The import wizard."""

from collections.abc import Iterable
from os import PathLike

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QPushButton, QWidget, QWizard

from gpsi_app.project.items import Test
from gpsi_app.report.phrases.units import Units

from ..widgets.theme import set_role
from .channels_page import ChannelsPage
from .check_page import CheckPage
from .files_page import FilesPage
from .prepare_page import PreparePage
from .setup import Setup


class ImportWizard(QWizard):
    """From data files to a test. ``like`` offers an earlier test's mapping; ``edit`` reopens a test."""

    def __init__(
        self,
        parent: QWidget | None = None,
        paths: Iterable[str | PathLike[str]] = (),
        like: Test | None = None,
        edit: Test | None = None,
        units: Units | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Edit the test" if edit else "Import a test")
        self.setWizardStyle(QWizard.WizardStyle.ModernStyle)
        self.setOption(QWizard.WizardOption.NoBackButtonOnStartPage)
        self.setOption(QWizard.WizardOption.NoCancelButton, False)
        self.setButtonText(QWizard.WizardButton.FinishButton, "Apply" if edit else "Import")
        self.setAcceptDrops(True)
        self.setSizeGripEnabled(True)
        self._setup = Setup(like, edit, units)
        self._last_id = -1
        self.files_page = FilesPage(self._setup)
        self.channels_page = ChannelsPage(self._setup)
        self.prepare_page = PreparePage(self._setup)
        self.check_page = CheckPage(self._setup)
        for page in (self.files_page, self.channels_page, self.prepare_page, self.check_page):
            self.addPage(page)
            for button in page.findChildren(QPushButton):
                button.setAutoDefault(False)
        for which in (QWizard.WizardButton.NextButton, QWizard.WizardButton.FinishButton):
            set_role(self.button(which), "primary")
        self.resize(QSize(1180, 700).boundedTo(self.screen().availableSize() - QSize(40, 70)))
        self.currentIdChanged.connect(self._on_page)
        self.files_page.add_files(paths)

    def test(self) -> Test:
        """The test as set up; for after the wizard was accepted."""
        return self._setup.test(self.check_page.name.text().strip())

    def masses(self) -> tuple[float, ...] | None:
        """The floor masses in kg, floor 1 first, if the user gave them."""
        return self.check_page.masses

    def done(self, result: int) -> None:
        super().done(result)
        if not self.isVisible():
            self.files_page.stop()
            self.prepare_page.cleanupPage()
            self.check_page.cleanupPage()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter ends the edit of a field; it must not turn the page as well.
        focus = self.focusWidget()
        typing = focus is not None and (focus.inherits("QLineEdit") or focus.inherits("QAbstractSpinBox"))
        in_table = self.channels_page.table.isAncestorOf(focus) if focus else False
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or not (typing or in_table):
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if self.currentPage() is self.files_page and any(
            url.isLocalFile() for url in event.mimeData().urls()
        ):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.files_page.add_files(url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile())

    def _on_page(self) -> None:
        # Going back does not initialise a page, but a fix may have changed what it shows.
        page = self.currentPage()
        if self.currentId() < self._last_id and page is not None:
            page.initializePage()
        self._last_id = self.currentId()
