"""How a file was read, with every detected value open to correction, and the reader's questions."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QFrame, QScrollArea, QVBoxLayout, QWidget

from gpsi_app.records.options import SEPARATORS
from gpsi_app.records.record import Layout, Question

from ..widgets.advice import BLANK_ROWS, CONTROLS, TIME_KINDS, TIME_UNITS
from ..widgets.fields import Choice, NumberField, plain_label
from .setup import DataFile

_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "shift_jis", "gb18030", "big5", "euc_kr")
_CHOICES = {
    "time_kind": TIME_KINDS,
    "time_unit": TIME_UNITS,
    "separator": {name: name for name in SEPARATORS},
    "decimal": {"point": "point", "comma": "comma"},
    "blank_rows": BLANK_ROWS,
    "encoding": {name: name for name in _ENCODINGS},
}
_ASK_RATE = (
    "The file does not say how fast it was sampled. Enter the rate.",
    "Some channels have no sampling rate. If you need them, enter it; it then holds for the whole file.",
)
_KEYS = (
    *("dt", "sheet", "time_column", "time_kind", "time_unit", "separator", "decimal"),
    *("header_row", "data_row", "blank_rows", "encoding"),
)
_TITLES = {key: CONTROLS[key].caption for key in _KEYS}


class LayoutForm(QScrollArea):
    """Emits ``corrected(key, value)``: a field of `ReadOptions` or "dt", and None to detect it again."""

    corrected = Signal(str, object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.rate = NumberField(minimum=1e-6, maximum=1e12, optional=True)
        self.rate.value_changed.connect(lambda rate: self.corrected.emit("dt", rate and 1 / rate))
        self.rows = {
            key: NumberField(minimum=least, maximum=1e9, optional=True)
            for key, least in (("header_row", 0), ("data_row", 1))
        }
        self.rows["header_row"].setToolTip("0 if the file has no headings")
        self.boxes = {key: Choice() for key in _TITLES if key not in ("dt", *self.rows)}
        for key, field in self.rows.items():
            field.value_changed.connect(
                lambda row, key=key: self.corrected.emit(key, None if row is None else round(row))
            )
        for key, box in self.boxes.items():
            box.activated.connect(
                lambda _, key=key: self.corrected.emit(key, self.boxes[key].currentData() or None)
            )
        self._fields: dict[str, QWidget] = {"dt": self.rate, **self.rows, **self.boxes}
        self.questions = {key: plain_label(role="warning", wrap=True) for key in _TITLES}

        self.setWidget(body := QWidget())
        column = QVBoxLayout(body)
        column.setContentsMargins(0, 0, 4, 0)
        self._form = QFormLayout()
        self._form.setVerticalSpacing(4)
        for key, title in _TITLES.items():
            self._form.addRow(self.questions[key])
            self._form.addRow(title, self._fields[key])
        column.addLayout(self._form)
        column.addStretch()
        self.show_file(None)

    def show_file(self, file: DataFile | None) -> None:
        self.setEnabled(file is not None)
        file = file or DataFile("")
        layout = file.record.layout if file.record else Layout()
        asked = {question.key: question for question in file.open_questions()}
        steps = sorted({channel.dt for channel in file.record.channels if channel.dt}) if file.record else []
        self.rate.set_value(file.dt and 1 / file.dt)
        rates = ", ".join(dict.fromkeys(f"{1 / dt:.6g}" for dt in steps[:4]))
        how = "assumed" if asked.keys() & {"time_kind", "time_unit", "dt"} else "detected"
        lacking = "in doubt" if "dt" in asked and asked["dt"].choices else "not in the file"
        self.rate.setPlaceholderText(f"{rates} ({how})" if steps else lacking if file.record else "")
        for key, field in self.rows.items():
            field.set_value(getattr(file.options, key))
            field.setPlaceholderText(
                f"{getattr(layout, key) or 'none'} (detected)" if file.record else "detect"
            )
        for key, box in self.boxes.items():
            titles = _titles(key, layout)
            given, found = getattr(file.options, key), getattr(layout, key, None)
            if key in asked:
                titles = {choice: titles.get(choice, choice) for choice in asked[key].choices} | titles
                automatic = (
                    "Choose…"
                    if asked[key].required
                    else f"{titles.get(asked[key].assumed or '', '')} (assumed)"
                )
            else:
                automatic = f"{titles.get(found, found)} (detected)" if found and given is None else "detect"
            if given is not None:
                titles = titles | {given: titles.get(given, str(given))}
            box.set_choices({"": automatic} | titles)
            box.set_value("" if given is None else given)

        for key, widget in self._fields.items():
            text = asked[key].text if key in asked else ""
            if key == "dt" and key in asked:
                text = _about_the_rate(asked[key], bool(steps))
            elif key in asked and asked[key].required:
                text += " Choose below to go on."
            self.questions[key].setText(text)
            self._form.setRowVisible(self.questions[key], key in asked)
            self._form.setRowVisible(widget, key in asked or _applies(key, file, layout))


def _about_the_rate(question: Question, some_have_one: bool) -> str:
    """The reader asks for a step in seconds, but the field takes a rate."""
    if not question.required:
        return f"{question.text} Enter the rate to settle it."
    return f"{question.text} Enter the rate to go on." if question.choices else _ASK_RATE[some_have_one]


def _titles(key: str, layout: Layout) -> dict[Any, str]:
    names = {"sheet": layout.sheets, "time_column": layout.columns}
    return {name: name for name in names[key] if name} if key in names else _CHOICES[key]


def _applies(key: str, file: DataFile, layout: Layout) -> bool:
    if key == "dt" or getattr(file.options, key) is not None:
        return True
    if key == "sheet":
        return len(layout.sheets) > 1
    if file.record is None:
        # A file that could not be read may only need its layout spelt out.
        return bool(file.first_lines)
    if key.startswith("time_"):
        return bool(layout.columns)
    return getattr(layout, "data_row" if key.endswith(("_row", "_rows")) else key) is not None
