"""What the window remembers between sessions, and where."""

import os
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

from ..widgets.theme import Mode

MAX_RECENT = 8


def user_folder() -> Path:
    """The home of settings, autosaves, examples and the log. ``GPSI_USER_FOLDER`` moves it."""
    usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(os.environ.get("GPSI_USER_FOLDER") or Path(usual, "GPSI"))


class Preferences(QSettings):
    def __init__(self) -> None:
        super().__init__(str(user_folder() / "settings.ini"), QSettings.Format.IniFormat)

    def theme(self) -> Mode:
        mode = self.value("theme")
        return "light" if mode == "light" else "dark" if mode == "dark" else "system"

    def recent(self) -> list[Path]:
        stored = self.value("recent")
        # An INI file gives a list of one back as a string.
        names = stored if isinstance(stored, list) else [stored]
        return [Path(name) for name in names if name and isinstance(name, str)]

    def remember(self, path: Path) -> None:
        self.set_recent([path, *(other for other in self.recent() if other != path)])
        self.setValue("folder", str(path.parent))

    def set_recent(self, paths: list[Path]) -> None:
        self.setValue("recent", [str(path) for path in paths[:MAX_RECENT]])

    def folder(self) -> Path:
        """Where file dialogs start."""
        return Path(str(self.value("folder") or Path.cwd()))
