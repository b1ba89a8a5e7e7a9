"""The first page: the import's own, for one file whose sampling rate may stay unknown."""

import os
from collections.abc import Iterable
from pathlib import Path

from gpsi_app.records.record import Question

from ..state.preferences import Preferences
from ..widgets.dialogs import choose_file
from ..wizard.files_page import FilesPage
from ..wizard.setup import DataFile, Setup


class _FileToRepair(DataFile):
    def open_questions(self) -> list[Question]:
        # The rebuilt values do not depend on the rate.
        return [one for one in super().open_questions() if one.key != "dt" or one.choices or not one.required]


class OneFilePage(FilesPage):
    def __init__(self) -> None:
        self._only = Setup()
        super().__init__(self._only)
        self.setTitle("Step 1 of 2: File")
        self.setSubTitle("Choose the record with the gaps, or drop it here, and check how it was read.")
        self.add_button.setText("Choose a file…")
        self.add_button.clicked.disconnect()
        self.add_button.clicked.connect(self._choose)
        self.remove_button.hide()
        self.list.setFixedHeight(2 * self.fontMetrics().height() + 16)

    @property
    def file(self) -> DataFile:
        (file,) = self._only.files.values()
        return file

    def add_files(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        """The first of them takes the place of any earlier file."""
        if (path := next(iter(paths), None)) is not None:
            self.stop()
            full = os.path.abspath(path)
            self._only.files = {full: _FileToRepair(full)}
            super().add_files([full])

    def _choose(self) -> None:
        def chosen(path: Path) -> None:
            Preferences().setValue("folder", str(path.parent))
            self.add_files([path])

        choose_file(self, "Record to repair", Preferences().folder(), "All files (*)", chosen)
