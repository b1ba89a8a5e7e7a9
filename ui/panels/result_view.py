"""A result in tabs, opening on its summary."""

from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from gpsi_app.report.contents import Topic, topics
from gpsi_app.report.sections.histories import USUAL_BAND
from gpsi_app.study.result import Result

from ..widgets.fields import plain_label
from .export import ExportActions
from .pages import Page, ReadingPage, SummaryPage
from .viewer import BandViewer, PosteriorViewer, Viewer

_FREE_EVERY_MS = 40
STALE = "The settings or data have changed since this result was found. Run the analysis again to update it."


class ResultView(QWidget):
    """Each tab is built when first shown. ``exports`` has the export actions for the result on show."""

    fix_wanted = Signal(object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.result: Result | None = None
        self.exports = ExportActions(self)
        self.stale_note = plain_label(STALE, "warning", wrap=True)
        self.empty_note = plain_label("Run the analysis to see its result here.", "muted")
        self.empty_note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.tabs = QTabWidget()
        # So that the usual fourteen fit a laptop's screen.
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { padding-left: 7px; padding-right: 7px; }")
        self._topics: list[Topic] = []
        self._pages: dict[str, Page] = {}
        self._band = USUAL_BAND
        self._old_tabs: list[QWidget] = []
        self._freeing = QTimer(self, singleShot=True, interval=_FREE_EVERY_MS)
        self._freeing.timeout.connect(self._free_one)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self.stale_note)
        layout.addWidget(self.empty_note, 1)
        layout.addWidget(self.tabs, 1)
        self.tabs.currentChanged.connect(self._build_current)
        self.set_result(None)

    @property
    def busy(self) -> bool:
        """Whether a tab is still being built."""
        return any(page.stepper.busy for page in self._pages.values())

    @property
    def fixes_on_offer(self) -> int:
        return sum(len(page.fix_buttons) for page in self._pages.values() if isinstance(page, SummaryPage))

    def set_result(self, result: Result | None, stale: bool = False) -> None:
        """Show ``result``. Given the one already on show, only the stale note changes."""
        self.stale_note.setText(STALE)
        self.stale_note.setVisible(stale and result is not None)
        self.exports.stale = stale
        for page in self._pages.values():
            self._offer_fixes(page)
        self.empty_note.setVisible(result is None)
        self.tabs.setVisible(result is not None)
        if result is self.result:
            return
        self.result, self._topics = result, []
        self.exports.set_result(result)
        for page in self._pages.values():
            page.stepper.stop()
        self._pages = {}
        # The tab on show goes last, or each of the others would be shown and laid out in its turn.
        holders = filter(None, map(self.tabs.widget, range(self.tabs.count())))
        for holder in sorted(holders, key=lambda each: each is self.tabs.currentWidget()):
            self.tabs.removeTab(self.tabs.indexOf(holder))
            self._old_tabs.append(holder)
        self._freeing.start()
        wanted = topics(result) if result else []
        for topic in wanted:
            holder = QWidget()
            QVBoxLayout(holder).setContentsMargins(0, 0, 0, 0)
            self.tabs.addTab(holder, topic.name)
        self._topics = wanted
        self._build_current()

    def show_tab(self, name: str) -> Page:
        """Turn to the tab of that name, and return its page."""
        self.tabs.setCurrentIndex([topic.name for topic in self._topics].index(name))
        return self._page(self.tabs.currentIndex())

    def showEvent(self, event: QShowEvent) -> None:
        self._build_current()

    def _free_one(self) -> None:
        """A dozen pages of plots take a visible moment to free, so each waits for the one before it."""
        if self._old_tabs:
            holder = self._old_tabs.pop()
            holder.destroyed.connect(self._free_next, Qt.ConnectionType.QueuedConnection)
            holder.deleteLater()

    def _free_next(self) -> None:
        self._freeing.start()

    def _build_current(self) -> None:
        if self._topics and self.isVisible():
            self._page(self.tabs.currentIndex())

    def _page(self, index: int) -> Page:
        topic, holder = self._topics[index], self.tabs.widget(index)
        if topic.name not in self._pages:
            page = self._pages[topic.name] = self._new_page(topic)
            page.figure_wanted.connect(self.exports.save_figure)
            page.fix_wanted.connect(self.fix_wanted)
            self._offer_fixes(page)
            layout = holder.layout() if holder else None
            assert layout is not None
            layout.addWidget(page)
            page.show()
        page = self._pages[topic.name]
        if isinstance(page, BandViewer):
            page.band.set_value(self._band)
        return page

    def _new_page(self, topic: Topic) -> Page:
        result, first = self.result, topic.sections[0]
        assert result is not None
        if topic.banded:
            viewer = BandViewer(partial(first, result), self._band)
            viewer.band_chosen.connect(self._keep_band)
            return viewer
        if topic.name == "Posterior":
            return PosteriorViewer(first(result), result)
        if topic.name == "Diagnostics":
            return Viewer(first(result))
        kind = SummaryPage if topic.name == "Summary" else ReadingPage
        return kind(lambda: (section(result) for section in topic.sections))

    def _offer_fixes(self, page: Page) -> None:
        if isinstance(page, ReadingPage):
            page.allow_fixes(not self.exports.stale)

    def _keep_band(self, band: str) -> None:
        self._band = band
