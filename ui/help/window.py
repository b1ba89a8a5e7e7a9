"""The manual's window: its pages, a search through them all, and the way back."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QKeySequence, QShortcut, QTextCursor
from PySide6.QtWidgets import QLineEdit, QListWidget, QWidget

from ..widgets.common import button, column, row
from ..widgets.dialogs import ask
from ..widgets.fields import plain_label
from ..widgets.theme import notifier
from .browser import PageBrowser
from .pages import PAGES, page_text

_LIST_WIDTH = 210


class ManualWindow(QWidget):
    """It stays open beside the main window."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("GPSI manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.browser, self.pages = PageBrowser(), QListWidget()
        self.pages.setAccessibleName("Pages")
        self.pages.addItems(list(PAGES.values()))
        self.pages.setSpacing(2)
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.note = plain_label(role="muted", wrap=True)
        self.back_button = button("← Back", self._go_back)
        self._visited: list[tuple[str, int]] = []
        side = QWidget()
        side.setFixedWidth(_LIST_WIDTH)
        column(self.search, self.note, self.pages, self.back_button, on=side)
        column(row(side, self.browser), on=self, margin=10)
        self.resize(1080, 700)
        self.note.hide()
        self.pages.currentRowChanged.connect(self._page_chosen)
        self.browser.anchorClicked.connect(self._follow)
        self.search.returnPressed.connect(self._find_next)
        self.search.textChanged.connect(self.note.hide)
        notifier().changed.connect(self._redraw)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)
        QShortcut(QKeySequence.StandardKey.Cancel, self).activated.connect(self.close)

    def open_page(self, name: str, anchor: str = "") -> None:
        if self.browser.page:
            self._visited.append((self.browser.page, self.browser.verticalScrollBar().value()))
        self._show(name, anchor)

    def _show(self, name: str, anchor: str = "", position: int | None = None) -> None:
        self.browser.show_page(name, anchor)
        if position is not None:
            self.browser.document().documentLayout().documentSize()
            self.browser.verticalScrollBar().setValue(position)
        self.pages.setCurrentRow(list(PAGES).index(name) if name in PAGES else -1)
        self.back_button.setEnabled(bool(self._visited))

    def _page_chosen(self, index: int) -> None:
        if index >= 0 and (name := list(PAGES)[index]) != self.browser.page:
            self.open_page(name)

    def _go_back(self) -> None:
        name, position = self._visited.pop()
        self._show(name, position=position)

    def _redraw(self) -> None:
        self._show(self.browser.page, position=self.browser.verticalScrollBar().value())

    def _follow(self, link: QUrl) -> None:
        if link.isRelative():
            self.open_page(link.fileName() or self.browser.page, link.fragment())
        else:
            question = f"This link leads out of the manual, to {link.toString()}"
            ask(
                self,
                "Leave GPSI?",
                question,
                {"Open it in the browser": lambda: QDesktopServices.openUrl(link)},
            )

    def _find_next(self) -> None:
        """Further down this page, or else on the next page that has the words."""
        words, names = self.search.text().strip(), list(PAGES)
        if not words:
            return
        start = self.pages.currentRow() + 1
        others = (name for name in names[start:] + names[:start] if words.lower() in page_text(name).lower())
        found = self.browser.find(words)
        while not found and (name := next(others, None)):
            self.open_page(name)
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            found = self.browser.find(words)
        if found:
            # Qt leaves the words on the last line in sight, without what follows them.
            bar = self.browser.verticalScrollBar()
            bar.setValue(bar.value() + self.browser.cursorRect().top() - bar.pageStep() // 3)
        self.note.setText("Press Enter for the next." if found else "The manual does not have these words.")
        self.note.show()
