"""The findings of the data check, each with its fix one click away."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from gpsi_app.study.checks.findings import Finding

from ..widgets.fields import plain_caption, plain_label, plain_tooltip
from ..widgets.theme import set_role
from .advice import finding_text

_TITLES = {
    "clipping": "Clipped peaks",
    "dead": "Dead channel",
    "stuck": "Stuck channel",
    "spikes": "Spikes",
    "duplicate": "The same signal twice",
    "unit": "Likely unit mistake",
    "reversed": "Reversed sensor",
    "delay": "Delay between channels",
    "swapped": "Swapped floors",
    "unexcited": "Mode not excited",
}
_BUTTON_PADDING = 30


class _ShrinkingButton(QPushButton):
    """A button whose caption, which holds sensors' names, is cut short rather than widen the list."""

    def __init__(self, caption: str) -> None:
        super().__init__(plain_caption(caption), autoDefault=False)
        self._caption = caption
        self.setToolTip(plain_tooltip(caption))
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        width = self.fontMetrics().horizontalAdvance(self._caption) + _BUTTON_PADDING + 2
        return QSize(width, super().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint().boundedTo(QSize(90, 1000))

    def resizeEvent(self, event: QResizeEvent) -> None:
        room = self.width() - _BUTTON_PADDING
        self.setText(
            plain_caption(self.fontMetrics().elidedText(self._caption, Qt.TextElideMode.ElideMiddle, room))
        )


class FindingsList(QScrollArea):
    """Shows findings and passes on the user's clicks. It applies nothing itself."""

    fix_requested = Signal(object)
    finding_selected = Signal(object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAccessibleName("Findings of the data check")
        self.findings: tuple[Finding, ...] = ()
        self.fix_buttons: list[QPushButton] = []
        self._cards: list[QFrame] = []
        self.message = plain_label(wrap=True)
        self.setWidget(body := QWidget())
        self._layout = QVBoxLayout(body)
        self._layout.setContentsMargins(0, 0, 4, 0)
        self._layout.addWidget(self.message)
        self._layout.addStretch()

    def set_message(self, text: str, role: str = "muted") -> None:
        """Show a line in place of the findings: that the check is running, or why it could not."""
        for card in self._cards:
            card.hide()
            card.deleteLater()
        self.findings, self.fix_buttons, self._cards = (), [], []
        self.message.setText(text)
        self.message.setVisible(bool(text))
        set_role(self.message, role)

    def set_findings(self, findings: Sequence[Finding]) -> None:
        self.set_message("" if findings else "✓ The data check found nothing wrong.", "good")
        self.findings = tuple(findings)
        for position, finding in enumerate(findings):
            self._cards.append(self._card(position, finding))
            self._layout.insertWidget(self._layout.count() - 1, self._cards[-1])

    def _card(self, position: int, finding: Finding) -> QFrame:
        card = QFrame()
        card.setProperty("role", "card")
        title = _TITLES.get(finding.kind, finding.kind.capitalize())
        layout = QVBoxLayout(card)
        layout.setSpacing(4)
        layout.addWidget(
            plain_label(f"{title}: {finding.channel}" if finding.channel else title, "heading", wrap=True)
        )
        layout.addWidget(plain_label(finding_text(finding), wrap=True))
        buttons = QHBoxLayout()
        layout.addLayout(buttons)
        if finding.fix is not None:
            fix = _ShrinkingButton(finding.fix.label)
            fix.setProperty("position", position)
            fix.clicked.connect(self._on_fix)
            buttons.addWidget(fix)
            self.fix_buttons.append(fix)
        if finding.windows:
            show = QPushButton("Show", autoDefault=False)
            show.setProperty("role", "link")
            show.setProperty("position", position)
            show.clicked.connect(self._on_show)
            buttons.addWidget(show)
        buttons.addStretch()
        return card

    def _on_fix(self) -> None:
        self.fix_requested.emit(self.findings[self.sender().property("position")])

    def _on_show(self) -> None:
        self.finding_selected.emit(self.findings[self.sender().property("position")])
