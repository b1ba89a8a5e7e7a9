"""Pages that show sections from top to bottom, as a report would."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from gpsi_app.messages import content_of
from gpsi_app.report.document import Block, Bullets, Listing, Notice, Section, Table, Text
from gpsi_app.report.figure import Figure
from gpsi_app.report.phrases.notes import for_client

from ..plots.chart_plot import ChartPlot
from ..widgets.advice import as_shown
from ..widgets.common import ShrinkingButton
from ..widgets.fields import plain_label, show_error
from .figure_view import fill, plot_for
from .steps import Stepper, Steps
from .table_view import TableView

_PIXELS_PER_INCH, _AROUND_CHARTS = 90, 56


class Page(QWidget):
    """One tab. ``figure_wanted(Figure)`` asks for a figure to be saved, and ``fix_wanted(Fix)`` for a fix."""

    figure_wanted = Signal(object)
    fix_wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.stepper = Stepper(self)
        self.stepper.failed.connect(self._failed)

    def _failed(self, error: str) -> None:
        show_error(self, "This figure cannot be drawn", error)


class _SaveButton(QPushButton):
    def __init__(self, figure: Figure) -> None:
        super().__init__("Save figure…")
        self.figure = figure
        self.setProperty("role", "link")


class ReadingPage(Page):
    """Blocks one under another, on a page that scrolls."""

    def __init__(self, sections: Callable[[], Iterable[Section]]) -> None:
        super().__init__()
        self.fix_buttons: list[QPushButton] = []
        self._fixable = False
        QHBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.stepper.start(self._build(sections))

    def allow_fixes(self, allowed: bool) -> None:
        """A fix belongs to the channels as they were analysed, so it is offered only while they stay so."""
        self._fixable = allowed
        for each in self.fix_buttons:
            each.setEnabled(allowed)

    def _said(self, item: str, role: str = "") -> QWidget:
        """An item of a list, with the button of its fix if it has one."""
        if (fix := content_of(item).fix) is None:
            return prose(as_shown(item), role)
        self.fix_buttons.append(button := ShrinkingButton(fix.label))
        button.setEnabled(self._fixable)
        button.setProperty("fix", fix)
        button.clicked.connect(self._fix)
        lines = QVBoxLayout(holder := QWidget())
        lines.setContentsMargins(0, 0, 0, 2)
        lines.setSpacing(4)
        lines.addWidget(prose(for_client(item), role))
        lines.addWidget(button)
        return holder

    def _fix(self) -> None:
        self.fix_wanted.emit(self.sender().property("fix"))

    def _build(self, sections: Callable[[], Iterable[Section]]) -> Steps:
        column = self._column()
        for section in sections():
            for block in section.blocks:
                yield None
                yield from self._add(column, block)

    def _column(self, stretch: int = 1) -> QVBoxLayout:
        body = QWidget()
        outer, column = QVBoxLayout(body), QVBoxLayout()
        outer.setContentsMargins(8, 6, 8, 6)
        outer.addLayout(column)
        outer.addStretch(1)
        column.setSpacing(5)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setWidget(body)
        layout = self.layout()
        assert isinstance(layout, QHBoxLayout)
        layout.addWidget(scroll, stretch)
        return column

    def _add(self, column: QVBoxLayout, block: Block) -> Steps:
        if isinstance(block, Text):
            column.addWidget(prose(block.text, block.tone))
            return
        if isinstance(block, Notice):
            column.addWidget(_notice(block, self._said))
            return
        if isinstance(block, Bullets):
            column.addWidget(_card(block, self._said))
            return
        heading = QHBoxLayout()
        heading.addWidget(prose(block.title, "heading"), 1)
        column.addSpacing(4)
        column.addLayout(heading)
        if isinstance(block, Listing):
            column.addWidget(prose(block.text, "muted"))
            return
        if block.caption:
            column.addWidget(prose(block.caption, "muted"))
        if isinstance(block, Table):
            if block.note:
                column.addWidget(prose(block.note, "warning"))
            column.addWidget(TableView(block, whole=True))
        else:
            save, plot = _SaveButton(block), plot_for(block)
            save.clicked.connect(self._save)
            if isinstance(plot, ChartPlot):
                plot.leave_wheel_to_page()
            heading.addWidget(save)
            plot.setFixedHeight(round(block.rows * block.row_height * _PIXELS_PER_INCH) + _AROUND_CHARTS)
            column.addWidget(plot)
            yield from fill(plot, block)

    def _save(self) -> None:
        button = self.sender()
        assert isinstance(button, _SaveButton)
        self.figure_wanted.emit(button.figure)


class SummaryPage(ReadingPage):
    """The words on the left, and the numbers that they speak of on the right."""

    def _build(self, sections: Callable[[], Iterable[Section]]) -> Steps:
        words, numbers = self._column(6), self._column(5)
        blocks = [block for section in sections() for block in section.blocks]
        doubts: list[Block] = [b for b in blocks if isinstance(b, Bullets) and b.tone == "warning"]
        rest = [block for block in blocks if block not in doubts]
        # Doubts come ahead of the last list, where a small screen cannot push them out of sight.
        lists = [place for place, block in enumerate(rest) if isinstance(block, Bullets)]
        place = lists[-1] if any(isinstance(block, Table) for block in rest) else len(rest)
        for block in (*rest[:place], *doubts, *rest[place:]):
            yield None
            yield from self._add(words if isinstance(block, Notice | Bullets) else numbers, block)


def prose(text: str, role: str = "") -> QLabel:
    """Wrapping text that can be selected, and that a long path cannot widen."""
    label = plain_label(text, role, wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    policy = label.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    label.setSizePolicy(policy)
    return label


def _notice(notice: Notice, said: Callable[[str], QWidget]) -> QFrame:
    frame = QFrame()
    frame.setProperty("verdict", notice.tone)
    frame.setAccessibleName("Verdict")
    lines = QVBoxLayout(frame)
    lines.setContentsMargins(12, 8, 10, 8)
    lines.addWidget(headline := prose(notice.title, "heading"))
    headline.setProperty("tone", notice.tone)
    for item in notice.items:
        lines.addWidget(said(item))
    return frame


def _card(bullets: Bullets, said: Callable[..., QWidget]) -> QFrame:
    card = QFrame()
    card.setProperty("role", "card")
    grid = QGridLayout(card)
    grid.setContentsMargins(10, 8, 10, 8)
    grid.setVerticalSpacing(4)
    grid.setColumnStretch(1, 1)
    grid.addWidget(prose(bullets.title, "heading"), 0, 0, 1, 2)
    for row, item in enumerate(bullets.items, 1):
        if bullets.tone == "warning":
            grid.addWidget(said(item, "warning"), row, 0, 1, 2)
        else:
            grid.addWidget(plain_label("•"), row, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(said(item), row, 1)
    return card
