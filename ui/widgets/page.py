"""What every item's page has: a title, a line of facts, and buttons that lead on."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu, QWidget

from gpsi_app.project.items import Item

from .common import ElidedLabel, column, row

if TYPE_CHECKING:
    from ..state.workspace import Workspace


class Page(QWidget):
    """One page serves every item of its kind. Add buttons to ``header`` and content to ``body``.

    The window calls `refresh` when the page is shown, and again whenever the project, the queue or the
    selection changes. Edits go through ``workspace.document``; the page never keeps its own copy.
    """

    def __init__(self, workspace: "Workspace") -> None:
        super().__init__()
        self.workspace = workspace
        self.export_menu: QMenu | None = None
        self.title, self.facts = ElidedLabel("title"), ElidedLabel("muted")
        titles = column(self.title, self.facts)
        titles.setSpacing(0)
        self.header = row()
        self.header.addLayout(titles, 1)
        self.body = column(self.header, on=self)
        self.body.setContentsMargins(12, 8, 12, 4)

    def refresh(self, item: Item) -> None:
        self.title.set_text(item.name)

    def leave(self) -> None:
        """Called as another page takes this one's place."""
