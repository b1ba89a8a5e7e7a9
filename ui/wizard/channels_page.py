"""The second page: what each channel measures."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QPushButton, QSplitter, QVBoxLayout, QWizardPage

from gpsi_app.errors import InputError
from gpsi_app.records.units import USUAL_UNITS
from gpsi_app.report.phrases.channels import input_title
from gpsi_app.report.phrases.numbers import listed

from ..panels.steps import Stepper
from ..plots.time_plot import TimePlot
from ..widgets.advice import WITHOUT_INPUT
from ..widgets.fields import Choice, plain_label, plain_tooltip
from ..widgets.theme import set_role
from .channel_table import ChannelTable
from .roles import Key, shared_names
from .setup import Setup, measured
from .signals import plot_raw, pretty_unit

# With more channels than this, the unused ones would push those in use out of sight.
_FEW_CHANNELS = 9


class ChannelsPage(QWizardPage):
    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.setTitle("Step 2 of 4: Channels")
        self.setSubTitle(
            "Say what measures each floor, and the shaking if recorded. Selected rows change together."
        )
        self._setup = setup
        self._problem = ""
        self._plotted: object = None
        self._drawing = Stepper(self)
        self._shared_title = plain_label("In every file, use")
        self.shared = Choice()
        self.shared.setMinimumContentsLength(14)
        self.reuse_button = QPushButton("Same as the last test")
        self.suggest_button = QPushButton("Suggest from names")
        self.clear_button = QPushButton("Ignore all")
        self.no_input_button = QPushButton("No input was measured")
        self.no_input_button.setToolTip("Take the first channel for floor 1, and move the others up a floor")
        self.show_unused = QCheckBox()
        self.table = ChannelTable(setup)
        self.message = plain_label(wrap=True)
        self.note = plain_label(role="muted", wrap=True)
        self.missing_unit = Choice()
        self.missing_unit.setMinimumContentsLength(16)
        self.plot = TimePlot(row_height=58)

        tools = QHBoxLayout()
        for widget in (
            self._shared_title,
            self.shared,
            self.reuse_button,
            self.suggest_button,
            self.clear_button,
            self.no_input_button,
        ):
            tools.addWidget(widget)
        tools.addStretch()
        tools.addWidget(self.show_unused)
        self._views = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._views.addWidget(self.table)
        self._views.addWidget(self.plot)
        self._views.setStretchFactor(1, 1)
        status = QHBoxLayout()
        status.addWidget(self.message, 1)
        status.addWidget(self.missing_unit)
        page = QVBoxLayout(self)
        page.addLayout(tools)
        page.addWidget(self._views, 1)
        page.addLayout(status)
        page.addWidget(self.note)

        restore = QAction("Use the stretches marked missing again", self.table)
        restore.triggered.connect(self._restore_missing)
        self.table.addAction(restore)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.shared.activated.connect(self._use_shared)
        self.reuse_button.clicked.connect(self._reuse)
        self.suggest_button.clicked.connect(self._suggest)
        self.clear_button.clicked.connect(self._clear)
        self.no_input_button.clicked.connect(self._drop_input)
        self.show_unused.clicked.connect(self._list_channels)
        self.missing_unit.activated.connect(self._give_unit)
        self.table.rows_chosen.connect(self._plot)
        self.table.channels.changed.connect(self._review)
        self.table.channels.refused.connect(self._refuse)

    def initializePage(self) -> None:
        setup = self._setup
        if not setup.decided and not setup.reuse_earlier():
            setup.suggest()
        names = shared_names(setup.records)
        self.shared.set_choices({name: name for name in names})
        self.shared.setPlaceholderText("choose a channel")
        for widget in (self._shared_title, self.shared):
            widget.setVisible(bool(names))
        fits = setup.earlier_assignments() is not None
        self.reuse_button.setVisible(setup.like is not None)
        self.reuse_button.setEnabled(fits)
        if setup.like is not None:
            tip = (
                "Take the roles, units and calibrations of"
                if fits
                else "These files and channels differ from those of"
            )
            self.reuse_button.setToolTip(plain_tooltip(f"{tip} “{setup.like.name}”."))
        self._start_over()

    def cleanupPage(self) -> None:
        # The files may now be removed or read again, which would leave rows pointing nowhere.
        self.table.channels.show_keys([])
        self._plotted = None

    def isComplete(self) -> bool:
        return not self._problem

    def _every_key(self) -> list[Key]:
        records = self._setup.records
        return [
            (path, position) for path, record in records.items() for position in range(len(record.channels))
        ]

    def _start_over(self) -> None:
        self.show_unused.setChecked(len(self._every_key()) <= _FEW_CHANNELS or len(self._setup.used()) < 2)
        self._list_channels()

    def _list_channels(self) -> None:
        keys = self._every_key() if self.show_unused.isChecked() else self._setup.used()
        self.table.channels.show_keys(keys)
        height = min(300, (len(keys) + 1) * self.table.verticalHeader().defaultSectionSize() + 20)
        self._views.setSizes([height, max(self._views.height(), 500) - height])
        self._review()

    def _use_shared(self) -> None:
        setup, name = self._setup, self.shared.currentData()
        in_use = {key[0]: key for key in setup.used()}
        if len(in_use) < max(len(setup.used()), 2):
            setup.suggest(only=name)
        else:
            # One channel a file already: each file keeps its role, and only the channel changes.
            setup.move_to(name)
        setup.decided = True
        self._start_over()

    def _reuse(self) -> None:
        self._setup.reuse_earlier()
        self._start_over()

    def _suggest(self) -> None:
        self._setup.suggest()
        self._start_over()

    def _clear(self) -> None:
        self._setup.assignments, self._setup.decided = {}, True
        self._start_over()

    def _drop_input(self) -> None:
        self._setup.drop_guessed_input()
        self._start_over()

    def _restore_missing(self) -> None:
        for key in self.table.channels.together:
            self._setup.assign(key, missing=())
        self.table.channels.refresh()

    def _without_unit(self) -> list[Key]:
        """The channels in use that have no unit and measure the same quantity as the first such."""
        bare = {
            key: measured(self._setup.assignments[key])
            for key in self._setup.used()
            if not self._setup.unit(key)
        }
        return [key for key, quantity in bare.items() if quantity == next(iter(bare.values()))]

    def _give_unit(self) -> None:
        unit = self.missing_unit.currentData()
        for key in self._without_unit() if unit else ():
            self._setup.assign(key, unit=unit, reason=self._setup.assignments[key].reason)
        self.table.channels.refresh()

    def _refuse(self, why: str) -> None:
        self._say(why, "error")

    def _say(self, text: str, role: str) -> None:
        self.message.setText(text)
        set_role(self.message, role)

    def _review(self) -> None:
        setup, bare = self._setup, self._without_unit()
        ignored = len(self._every_key()) - len(setup.used())
        self.show_unused.setText(f"Show ignored channels ({ignored})")
        self.show_unused.setVisible(ignored > 0)
        names = {setup.channel(key).name for key in setup.used()}
        self.shared.set_value(names.pop() if len(names) == 1 else None)
        self.no_input_button.setVisible(setup.guessed_input() is not None)
        notes = []
        if setup.like and setup.fixes_not_taken:
            notes.append(
                f"The fixes made to “{setup.like.name}” are not taken over. The data check in step 4 offers "
                "them again if this test needs them."
            )
        try:
            input_, sensors = setup.sources()
        except InputError as error:
            self._problem = str(error)
            self._say(self._problem, "warning")
        else:
            self._problem = ""
            floors = sorted({sensor.floor for sensor in sensors})
            driver = input_title(input_) if input_ else "No measured input"
            places = f"floor{'s' * (len(floors) > 1)} {', '.join(map(str, floors))}"
            found = f"{driver}, and {len(sensors)} sensor{'s' * (len(sensors) > 1)} on {places}."
            if input_ is None:
                notes.append(WITHOUT_INPUT)
            if shared := [str(floor) for floor in setup.shared_floors()]:
                notes.append(
                    f"The sensors that share floor{'s' * (len(shared) > 1)} {listed(shared)} give the sway "
                    "by their mean and torsion by their difference. They must point the same way."
                )
            if any(setup.assignments[key].doubtful for key in setup.used()):
                self._say(f"{found} Some of this is a guess: check it against the test log.", "warning")
            else:
                self._say(f"✓ {found}", "good")
        if bare:
            quantity = measured(setup.assignments[bare[0]])
            units = USUAL_UNITS[quantity]
            self.missing_unit.set_choices(
                {"": "Choose the unit…"} | {unit: pretty_unit(unit) for unit in units}
            )
            self.missing_unit.setCurrentIndex(0)
            if not self._problem:
                count = f"{len(bare)} {quantity} channel{'s' * (len(bare) > 1)}"
                self._say(
                    f"No unit is given for {count}: choose it, or {pretty_unit(units[0])} is assumed.",
                    "warning",
                )
        self.note.setText("\n".join(notes))
        self.note.setVisible(bool(notes))
        self.missing_unit.setVisible(bool(bare) and not self._problem)
        self._plot()
        self.completeChanged.emit()

    def _plot(self) -> None:
        """Show the channels in use, under any ignored one that is selected."""
        setup, names = self._setup, self._setup.names()
        keys = dict.fromkeys([*(key for key in self.table.channels.together if key not in names), *names])
        rows = [
            (
                f"{names.get(key, 'ignored')}: {setup.channel(key).name} in {setup.files[key[0]].name}",
                setup.channel(key),
                setup.files[key[0]].dt,
            )
            for key in keys
        ]
        if rows != self._plotted:
            self._plotted = rows
            self._drawing.start(plot_raw(self.plot, rows))
