"""Number fields that take decimal commas, and labels that never read users' text as markup."""

import html
import math
import re

from PySide6.QtCore import QEvent, QLocale, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QValidator, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QLabel,
    QLineEdit,
    QMessageBox,
    QSpinBox,
    QStyle,
    QStyleOptionComboBox,
    QWidget,
)

from .theme import set_role

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def parse_number(text: str) -> float:
    """Read ``1.5``, ``1,5``, ``1,5e3``, ``17 490``, ``1.234,5`` or ``1,234.5``. Raises ValueError.

    A lone comma is always a decimal comma.
    """
    plain = re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", text.strip()).replace("−", "-")
    for group, point in (",.", ".,"):
        mark, dot = re.escape(group), re.escape(point)
        if re.fullmatch(rf"[+-]?\d{{1,3}}(({mark}\d{{3}})+{dot}\d*|({mark}\d{{3}}){{2,}})", plain):
            plain = plain.replace(group, "")
            break
    plain = plain.replace(",", ".")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise ValueError(f"“{text.strip()}” is not a number")
    return float(plain)


def format_number(value: float | None, digits: int = 8) -> str:
    return "" if value is None else f"{value:.{digits}g}"


class NumberField(QLineEdit):
    """A number of any size. ``value_changed(float | None)`` fires once for each finished, valid edit.

    An ``optional`` field may be empty, which is None. Text that is refused turns the field red while it is
    typed, and gives way to the last good value when the edit ends.
    """

    value_changed = Signal(object)

    def __init__(
        self,
        value: float | None = None,
        parent: QWidget | None = None,
        *,
        minimum: float = -math.inf,
        maximum: float = math.inf,
        optional: bool = False,
        placeholder: str = "",
    ) -> None:
        super().__init__(parent)
        self.minimum, self.maximum, self.optional = minimum, maximum, optional
        self.setPlaceholderText(placeholder)
        self.set_value(value)
        self.textEdited.connect(self._mark)
        self.editingFinished.connect(self.commit)

    def value(self) -> float | None:
        return self._value

    def set_value(self, value: float | None) -> None:
        """Show a value without signalling it."""
        self._value = value
        self.setText(format_number(value))
        set_role(self, "")

    def commit(self) -> None:
        """Take what has been typed."""
        old = self._value
        try:
            # Untouched text must not round the value to the digits shown.
            self.set_value(old if self.text() == format_number(old) else self._typed())
        except ValueError:
            self.set_value(old)
        if self._value != old:
            self.value_changed.emit(self._value)

    def event(self, event: QEvent) -> bool:
        # With no typing to take back, Undo and Redo belong to the project.
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            history = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
            if any(map(event.matches, history)) and not (self.isUndoAvailable() or self.isRedoAvailable()):
                return False
        return super().event(event)

    def _typed(self) -> float | None:
        if self.optional and not self.text().strip():
            return None
        value = parse_number(self.text())
        if not self.minimum <= value <= self.maximum:
            raise ValueError("out of range")
        return value

    def _mark(self) -> None:
        try:
            self._typed()
        except ValueError:
            set_role(self, "invalid")
        else:
            set_role(self, "")


class DecimalSpinBox(QDoubleSpinBox):
    """A spin box that takes a point or a comma in any locale, and signals only finished edits."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setLocale(QLocale.c())
        self.setKeyboardTracking(False)

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate(text.replace(",", "."), position)


class WholeNumberField(QSpinBox):
    """A spin box that signals only finished edits, and lets the wheel scroll the form it is on."""

    def __init__(self, minimum: int, maximum: int, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setRange(minimum, maximum)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Choice(QComboBox):
    """A combo box of values that long names cannot widen and a passing wheel cannot change."""

    def __init__(self, titles: dict[str, str] | None = None, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.set_choices(titles or {})

    def set_choices(self, titles: dict[str, str]) -> None:
        """Offer ``{value: title}``."""
        if [(self.itemData(i), self.itemText(i)) for i in range(self.count())] != list(titles.items()):
            self.clear()
            for value, title in titles.items():
                self.addItem(title, value)

    def set_value(self, value: str | None) -> None:
        self.setCurrentIndex(self.findData(value))

    def initStyleOption(self, option: QStyleOptionComboBox) -> None:
        """Qt would cut a long name off in the middle of a letter."""
        super().initStyleOption(option)
        field = QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField, self
        room = self.style().subControlRect(*field).width()
        option.currentText = self.fontMetrics().elidedText(
            option.currentText, Qt.TextElideMode.ElideRight, room
        )

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def plain_label(
    text: str = "", role: str = "", *, wrap: bool = False, parent: QWidget | None = None
) -> QLabel:
    """A label that shows ``<b>x</b>`` as typed, now and after ``setText``. For roles, see `theme`."""
    label = QLabel(parent)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("role", role)
    return label


def plain_tooltip(text: str) -> str:
    """``text`` made safe for ``setToolTip``, which would otherwise guess whether it is markup."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def plain_caption(text: str) -> str:
    """``text`` made safe for a button, tab or menu entry, where ``&`` marks a shortcut."""
    return text.replace("&", "&&").replace("\t", " ")


def message_box(
    parent: QWidget | None, title: str, text: str, icon: QMessageBox.Icon = QMessageBox.Icon.Warning
) -> QMessageBox:
    """A plain-text message box, not yet shown, that deletes itself when closed."""
    box = QMessageBox(icon, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def show_error(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    """Tell the user what went wrong, without blocking the caller."""
    box = message_box(parent, title, text)
    box.open()
    return box
