"""Choosing another input record, whose response is predicted from the fit."""

from dataclasses import asdict, replace
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from PySide6.QtWidgets import QFormLayout, QWidget

from gpsi_app.errors import InputError
from gpsi_app.progress import Monitor
from gpsi_app.project.items import AnalysisItem, Test
from gpsi_app.records.record import Channel, Record
from gpsi_app.records.units import USUAL_UNITS
from gpsi_app.study.settings.channels import ChannelSource
from gpsi_app.study.signals.channel_lookup import find_channel, quantity_measured

from ..state.workspace import Workspace
from ..widgets.common import Banner, ElidedLabel, IconButton, button, column, empty, row
from ..widgets.dialogs import choose_file
from ..widgets.fields import Choice, NumberField, plain_label


class NewInputForm(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._id = ""
        self._shown: object = None
        self.choose = button("Choose a record…", self._choose)
        self.file, self.remove = ElidedLabel(), IconButton("close", "Predict no other record")
        self.channel, self.unit = Choice(), Choice()
        self.scale = NumberField(1.0)
        self.rate = NumberField(minimum=1e-6, optional=True)
        self.problem, self._details = Banner(), QWidget()
        form = QFormLayout()
        for caption, field in (
            ("Channel", self.channel),
            ("Unit", self.unit),
            ("Scale by", self.scale),
            ("Rate (Hz)", self.rate),
        ):
            form.addRow(caption, field)
        self._questions = column()
        column(row(self.file, self.remove), form, self._questions, self.problem, on=self._details)
        self.hint = plain_label(role="muted", wrap=True)
        column(self.hint, row(self.choose, None), self._details, on=self)
        self.remove.clicked.connect(lambda: self._put(self._id, None, None))
        self.channel.activated.connect(lambda index: self._change(channel=index + 1))
        self.unit.activated.connect(lambda: self._change(unit=self.unit.currentData() or None))
        self.scale.value_changed.connect(lambda scale: self._change(scale=scale or 1.0))
        self.rate.value_changed.connect(lambda rate: self._change(dt=rate and 1 / rate))

    def show_analysis(self, analysis: AnalysisItem, test: Test) -> None:
        self._id, source = analysis.id, analysis.new_input
        record = self._workspace.project.records(analysis).get(source.file) if source else None
        self._details.setVisible(record is not None)
        self.choose.setEnabled(test.input is not None)
        # The record is taken to measure what the test's own input does.
        quantity = quantity_measured(test.input) if test.input else "acceleration"
        self.hint.setText(_hint(test, quantity))
        if source is None or record is None or self._shown == (source, record, quantity):
            return
        self._shown = (source, record, quantity)
        position = _position(record, source)
        channel = record.channels[position]
        self.file.set_text(PurePath(source.file).name)
        self.channel.set_choices({str(i): each.name for i, each in enumerate(record.channels)})
        self.channel.setCurrentIndex(position)
        units = [*USUAL_UNITS[quantity], source.unit]
        own = f"As in the file ({channel.unit})" if channel.unit else "Not stated"
        self.unit.set_choices({"": own} | {unit: unit for unit in units if unit})
        self.unit.set_value(source.unit or "")
        self.scale.set_value(source.scale)
        self.rate.set_value(source.dt and 1 / source.dt)
        self.rate.setPlaceholderText(f"{1 / channel.dt:.6g}, from the file" if channel.dt else "not stated")
        self.problem.say(_unsettled(source, channel))
        self._list_questions(source, record)

    def load(self, source: ChannelSource) -> None:
        """Read the file of ``source`` in the background, and predict it."""
        id_ = self._id

        def work(monitor: Monitor) -> Record:
            from gpsi_app.records.reading import read_file

            return read_file(Path(source.file), source.read_options, monitor)

        self._workspace.load(f"Reading {PurePath(source.file).name}", work, partial(self._put, id_, source))

    def _choose(self) -> None:
        def chosen(path: Path) -> None:
            self.load(ChannelSource(file=str(path)))

        choose_file(
            self, "Input record to predict", self._workspace.preferences.folder(), "All files (*)", chosen
        )

    def _list_questions(self, source: ChannelSource, record: Record) -> None:
        empty(self._questions)
        for question in record.questions:
            if question.choices:
                answers = Choice({choice: choice for choice in question.choices})
                answers.set_value(question.assumed)
                answers.textActivated.connect(partial(self._answer, source, question.key))
                self._questions.addWidget(plain_label(question.text, "warning", wrap=True))
                self._questions.addWidget(answers)

    def _answer(self, source: ChannelSource, key: str, answer: str) -> None:
        self.load(ChannelSource.model_validate(source.model_dump() | {key: answer}))

    def _change(self, **keys: Any) -> None:
        analysis = self._workspace.project.get(self._id, AnalysisItem)
        assert analysis.new_input is not None
        edited = replace(analysis, new_input=analysis.new_input.model_copy(update=keys))
        self._shown = None
        self._workspace.put("change to the record to predict", edited)

    def _put(self, id_: str, source: ChannelSource | None, record: Record | None) -> None:
        project = self._workspace.project
        if not isinstance(analysis := project.find(id_), AnalysisItem):
            return
        records = {}
        if source and record:
            source = _apart_from(project.get(analysis.test_id, Test), source, record)
            records[source.file] = record
        self._workspace.put(
            "choice of a record to predict", replace(analysis, new_input=source, new_records=records)
        )


def _hint(test: Test, quantity: str) -> str:
    if test.input is None:
        return "This needs a test with a measured input, to show how strongly each mode is driven."
    record = "force" if quantity == "force" else f"record of base {quantity}"
    return f"See how the fitted frame would respond to another {record}."


def _apart_from(test: Test, source: ChannelSource, record: Record) -> ChannelSource:
    """Records go by file name, and the test may hold this file already: as it is, or as it once was."""
    twin = next((each for each in test.channels if each.file == source.file), None)
    if twin is None:
        return source
    if test.records[twin.file].sha256 == record.sha256:
        return source.model_copy(update=asdict(twin.read_options))
    return source.model_copy(update={"file": f"{source.file} (newer)"})


def _position(record: Record, source: ChannelSource) -> int:
    try:
        return record.channels.index(find_channel(record, source))
    except InputError:
        return 0


def _unsettled(source: ChannelSource, channel: Channel) -> str:
    absent = ["its unit"] * (not (source.unit or channel.unit)) + ["its rate"] * (
        not (source.dt or channel.dt)
    )
    return f"The file does not state {' or '.join(absent)}. Give it above." if absent else ""
