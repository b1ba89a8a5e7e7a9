"""Choosing further tests that are fitted to the same model, each with its own training window."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QSizePolicy, QWidget

from gpsi_app.errors import InputError
from gpsi_app.project.items import AnalysisItem, FurtherUse, Test
from gpsi_app.report.phrases.numbers import listed, span
from gpsi_app.study.settings.analysis import Analysis
from gpsi_app.study.signals.channel_lookup import find_channel

from ..state.workspace import Workspace
from ..widgets.common import Banner, column, empty
from ..widgets.fields import plain_caption, plain_label, plain_tooltip
from .window_fields import WindowField
from .windows import Stretch, with_window

_HINT = "Ticked tests are fitted to this model too. The structure must not have changed between them."
_NO_OTHERS = (
    "Import another test of this structure to fit both to one model, as with sensors moved between runs."
)


class FurtherRow(QWidget):
    """One test, with its training window while it is ticked."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.tick, self.train = QCheckBox(plain_caption(name)), WindowField("train", ("start", "end"))
        self.tick.setToolTip(plain_tooltip(name))
        self.tick.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.note = plain_label(role="muted", wrap=True)
        column(self.tick, self.train, self.note, on=self).setSpacing(3)

    def show_use(self, use: FurtherUse | None, extent: Stretch | None) -> None:
        self.tick.setChecked(use is not None)
        self.train.setVisible(use is not None)
        self.train.show_window(use.train if use else None, extent)
        # Only a study file sets these, but they change what is fitted.
        unseen = (
            [span(each) for each in (use.predict, *(one.window for one in use.hide)) if each] if use else []
        )
        self.note.setText(f"Its study file also leaves out {listed(unseen)}.")
        self.note.setVisible(bool(unseen))


class TogetherForm(QWidget):
    """``rows`` is keyed by test."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._id = ""
        self._names: dict[str, str] = {}
        self.rows: dict[str, FurtherRow] = {}
        self.hint, self.problem = plain_label(role="muted", wrap=True), Banner()
        self._list = column()
        column(self.hint, self._list, self.problem, on=self)

    def show_analysis(self, analysis: AnalysisItem) -> None:
        self._id, project = analysis.id, self._workspace.project
        names = {test.id: test.name for test in project.tests if test.id != analysis.test_id}
        if names != self._names:
            self._names = names
            empty(self._list)
            self.rows = {id_: FurtherRow(name) for id_, name in names.items()}
            for id_, row in self.rows.items():
                row.tick.clicked.connect(partial(self._ticked, id_))
                row.train.edited.connect(partial(self._set_training, id_))
                row.train.refused.connect(self._refuse)
                self._list.addWidget(row)
        uses = {use.test_id: use for use in analysis.together}
        for id_, row in self.rows.items():
            row.show_use(uses.get(id_), _extent(project.get(id_, Test)))
        self.hint.setText(_HINT if names else _NO_OTHERS)
        self.problem.say(_counted_twice([project.get(id_, Test) for id_ in analysis.test_ids]))

    @property
    def _analysis(self) -> AnalysisItem:
        return self._workspace.project.get(self._id, AnalysisItem)

    def _ticked(self, id_: str, *_: object) -> None:
        others = tuple(use for use in self._analysis.together if use.test_id != id_)
        together = (*others, FurtherUse(id_)) if self.rows[id_].tick.isChecked() else others
        self._workspace.put("choice of tests to fit together", replace(self._analysis, together=together))

    def _set_training(self, id_: str, window: Stretch | None) -> None:
        def trained(use: FurtherUse) -> FurtherUse:
            return replace(
                use, train=window, predict=with_window(Analysis(predict=use.predict), "train", window).predict
            )

        together = tuple(trained(use) if use.test_id == id_ else use for use in self._analysis.together)
        self._workspace.put("change to the training window", replace(self._analysis, together=together))
        self.show_analysis(self._analysis)

    def _refuse(self, cause: str) -> None:
        self.show_analysis(self._analysis)
        self.problem.say(cause, "error")


def _extent(test: Test) -> Stretch | None:
    """The times of a test that has not been prepared, going by its first channel."""
    source = test.channels[0]
    try:
        channel = find_channel(test.records[source.file], source)
    except InputError:
        return None
    if (dt := source.dt or channel.dt) is None:
        return None
    steps = len(channel.values)
    if channel.time is not None and channel.dt:
        # Rows that the file's clock skips still take time.
        steps = round((channel.time[-1] - channel.time[0]) / channel.dt) + 1
    start, stop = test.preparation.trim or (0.0, math.inf)
    return start, min(stop, round(steps * dt, 9))


def _counted_twice(tests: list[Test]) -> str:
    for place, test in enumerate(tests):
        for other in tests[:place]:
            if test.contents == other.contents and _signals(test) & _signals(other):
                return (
                    f"“{test.name}” holds the same data as “{other.name}”. Unless their windows differ, the "
                    "samples count twice and the intervals are too narrow."
                )
    return ""


def _signals(test: Test) -> set[object]:
    return {(sensor.sheet, sensor.channel) for sensor in test.sensors}
