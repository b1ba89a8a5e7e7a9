"""The findings of the data check, each with its fix one click away."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QScrollArea, QVBoxLayout, QWidget

from gpsi_app.report.phrases.notes import for_client, in_units
from gpsi_app.report.phrases.units import SI, Units
from gpsi_app.study.checks.findings import Finding

from ..widgets.advice import as_shown
from ..widgets.common import ShrinkingButton
from ..widgets.fields import plain_label
from ..widgets.theme import set_role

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

    def set_findings(self, findings: Sequence[Finding], units: Units = SI) -> None:
        self.set_message("" if findings else "✓ The data check found nothing wrong.", "good")
        self.findings = tuple(findings)
        for position, finding in enumerate(findings):
            self._cards.append(self._card(position, finding, units))
            self._layout.insertWidget(self._layout.count() - 1, self._cards[-1])

    def _card(self, position: int, finding: Finding, units: Units) -> QFrame:
        card = QFrame()
        card.setProperty("role", "card")
        title = _TITLES.get(finding.kind, finding.kind.capitalize())
        layout = QVBoxLayout(card)
        layout.setSpacing(4)
        layout.addLayout(top := QHBoxLayout())
        title += f": {finding.channel}" * bool(finding.channel)
        top.addWidget(plain_label(title, "heading", wrap=True), 1)
        # The button stands for the setting that it makes.
        said = in_units(finding.message, units)
        layout.addWidget(plain_label(for_client(said) if finding.fix else as_shown(said), wrap=True))
        buttons = QHBoxLayout()
        layout.addLayout(buttons)
        if finding.fix is not None:
            fix = ShrinkingButton(finding.fix.label)
            fix.setProperty("position", position)
            fix.clicked.connect(self._on_fix)
            buttons.addWidget(fix)
            self.fix_buttons.append(fix)
        if finding.windows:
            show = QPushButton("Show", autoDefault=False)
            show.setProperty("role", "link")
            show.setProperty("position", position)
            show.clicked.connect(self._on_show)
            top.addWidget(show)
        buttons.addStretch()
        return card

    def _on_fix(self) -> None:
        self.fix_requested.emit(self.findings[self.sender().property("position")])

    def _on_show(self) -> None:
        self.finding_selected.emit(self.findings[self.sender().property("position")])
