import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QStyleOptionComboBox

from gpsi_ui.widgets.fields import Choice, DecimalSpinBox, NumberField, parse_number, plain_tooltip


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,5", 1.5),
        ("1.5", 1.5),
        (" −2,5e3 ", -2500),
        ("17 490", 17490),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1,234", 1.234),
    ],
)
def test_numbers_are_read_as_engineers_write_them(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,2,3", "1 2", "=1+1", "1_0", "1.2,3"])
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text)


def test_a_field_signals_good_edits_once_and_keeps_its_value_otherwise(qtbot):
    field, seen = NumberField(1 / 3, minimum=0), []
    qtbot.addWidget(field)
    field.value_changed.connect(seen.append)
    qtbot.keyClick(field, Qt.Key.Key_Return)
    for text in ("2,5", "-1", "x", "2.5"):
        field.selectAll()
        qtbot.keyClicks(field, text)
        qtbot.keyClick(field, Qt.Key.Key_Return)
    assert seen == [2.5] and field.text() == "2.5"


def test_a_spin_box_takes_a_comma(qtbot):
    box = DecimalSpinBox()
    qtbot.addWidget(box)
    box.selectAll()
    qtbot.keyClicks(box, "3,25")
    qtbot.keyClick(box, Qt.Key.Key_Return)
    assert box.value() == 3.25


def test_a_tooltip_shows_markup_as_typed():
    assert QTextDocumentFragment.fromHtml(plain_tooltip("<b>x</b> & y")).toPlainText() == "<b>x</b> & y"


def test_a_long_choice_ends_in_an_ellipsis(qtbot):
    qtbot.addWidget(choice := Choice({"a": "A test with a name that is much too long"}))
    choice.resize(120, 26)
    choice.initStyleOption(option := QStyleOptionComboBox())
    assert option.currentText.startswith("A test") and option.currentText.endswith("…")
