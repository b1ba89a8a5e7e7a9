"""A test's page: its data, what the data check found, and how they were prepared."""

from functools import partial
from pathlib import PurePath

from PySide6.QtWidgets import QTabWidget, QWidget

from gpsi_app.project.items import Item, Test
from gpsi_app.report.phrases.channels import input_title, sensor_role
from gpsi_app.report.phrases.units import Units
from gpsi_app.study.checks.findings import Finding
from gpsi_app.study.settings.channels import Input, Sensor

from ..analysis.missing import mark_missing, set_missing
from ..analysis.windows import Stretch
from ..panels.pages import prose
from ..shell import commands
from ..state.workspace import Workspace
from ..widgets.advice import WITHOUT_INPUT, window_notes
from ..widgets.common import Banner, ElidedLabel, button, card, column, empty, row, scrolling
from ..widgets.fields import plain_label
from ..widgets.page import Page
from ..wizard.findings import FindingsList
from ..wizard.signals import pretty_unit
from .workbench import Workbench

SIDE_WIDTH = 330


class ChannelsPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._test: Test | None = None
        self._units = workspace.units
        self.edit_button = button(
            "Edit channels…",
            self._edit,
            tip="Reopens the import: roles, units, calibration, trimming and filters",
        )
        self.next_button = button("Next: the model  →", self._go_on, "primary")
        self.header.addWidget(self.edit_button)
        self.header.addWidget(self.next_button)
        self.workbench, self.findings, self.warnings = Workbench(workspace.prepared), FindingsList(), Banner()
        self.signals = self.workbench.signals
        self._steps = plain_label(wrap=True)
        check, channels, steps = QWidget(), QWidget(), QWidget()
        self._see_warnings = Banner(button("Show", lambda: self.tabs.setCurrentIndex(2), "link"))
        column(self._see_warnings, self.findings, on=check).setContentsMargins(0, 8, 0, 0)
        self._channels = column()
        column(self._channels, None, on=channels).setContentsMargins(0, 8, 4, 0)
        column(self.warnings, self._steps, None, on=steps).setContentsMargins(0, 8, 4, 0)
        self.tabs = QTabWidget()
        self.tabs.setMinimumWidth(SIDE_WIDTH)
        self.tabs.setMaximumWidth(SIDE_WIDTH)
        self.tabs.addTab(check, "Data check")
        self.tabs.addTab(scrolling(channels), "Channels")
        self.tabs.addTab(scrolling(steps), "Preparation")
        self.body.addLayout(row(self.workbench, self.tabs), 1)
        self.workbench.exports.message.connect(workspace.message)
        self.signals.drawn.connect(self._mark)
        self.findings.fix_requested.connect(self._fix)
        self.findings.finding_selected.connect(self._zoom)
        workspace.prepared.changed.connect(self._show_prepared)

    def refresh(self, item: Item) -> None:
        super().refresh(item)
        assert isinstance(item, Test)
        if self._test is None:
            self.tabs.setCurrentIndex(0)
        if (item, self.workspace.units) != (self._test, self._units):
            self._test, self._units = item, self.workspace.units
            self._list_channels(item)
            self.findings.set_message("")
        if self.workspace.part:
            self.tabs.setCurrentIndex(1)
        self.workspace.prepared.request(item, commands.masses_for(self.workspace.project, item))
        self._show_prepared()

    def leave(self) -> None:
        self._test = None

    def _show_prepared(self) -> None:
        if self._test is None:
            return
        prepared, count = self.workspace.prepared, len(self._test.sensors)
        measurements, findings = prepared.measurements, prepared.findings
        self.workbench.show_prepared(self.workspace.units)
        facts = ["Test", "1 sensor" if count == 1 else f"{count} sensors"]
        facts += ["no measured input"] * (self._test.input is None)
        if measurements is not None:
            samples = len(measurements.input)
            facts.append(f"{samples * measurements.dt:.4g} s at {1 / measurements.dt:.5g} Hz")
        self.facts.set_text("  ·  ".join(facts))
        warnings = window_notes(measurements.warnings, self._units) if measurements else ()
        self.warnings.say("\n\n".join(warnings))
        self._see_warnings.say("See the notes on how the files were read." if warnings else "")
        self._steps.setText(
            "\n\n".join(window_notes(measurements.steps, self._units) if measurements else ())
        )
        self.tabs.setTabText(2, "Preparation ⚠" if warnings else "Preparation")
        self.tabs.setTabText(0, f"Data check ({len(findings)})" if findings else "Data check")
        if findings is None:
            self.findings.set_message(
                prepared.error or "Checking the data…", "error" if prepared.error else "muted"
            )
        elif not findings or findings != self.findings.findings:
            self.findings.set_findings(findings, self._units)

    def _list_channels(self, test: Test) -> None:
        empty(self._channels)
        if test.input is None:
            note = plain_label(WITHOUT_INPUT, "muted", wrap=True)
            self._channels.addWidget(card(plain_label("No measured input", "heading"), note, margin=8))
        if test.fix_labels:
            made = (prose(f"✓ {label}") for label in test.fix_labels)
            self._channels.addWidget(card(plain_label("Fixes made", "heading"), *made, margin=8))
        for position, channel in enumerate(test.channels):
            name, role = _describe(channel, self._units)
            settings = [f"unit {pretty_unit(channel.unit)}"] if channel.unit else []
            settings += ["reversed"] * (channel.scale < 0)
            settings += [f"calibration {abs(channel.scale):g}"] * (abs(channel.scale) != 1)
            settings += [f"delay {1000 * channel.delay:g}\u00a0ms"] if channel.delay else []
            source = f"{PurePath(channel.file).name}, channel {channel.channel}"
            lines = column(
                ElidedLabel("heading", name),
                prose(", ".join((role, *settings))),
                ElidedLabel("muted", source),
            )
            lines.setSpacing(1)
            if channel.missing:
                restore = partial(set_missing, self.workspace, "restoring of samples", test, position, ())
                listed = ", ".join(f"{start:g}–{stop:g} s" for start, stop in channel.missing[:20])
                marked = row(
                    ElidedLabel("muted", f"Marked missing: {listed}"), button("Restore", restore, "link")
                )
                marked.setStretch(0, 1)
                lines.addLayout(marked)
            self._channels.addWidget(card(lines, margin=8))

    def _edit(self) -> None:
        assert self._test is not None
        commands.edit_test(self.workspace, self._test)

    def _go_on(self) -> None:
        assert self._test is not None
        self.workspace.select(commands.analysis_for(self.workspace, self._test).model_id)

    def _mark(self, tool: str, window: Stretch, position: int) -> None:
        assert self._test is not None
        mark_missing(self.workspace, self._test, position, window)

    def _fix(self, finding: Finding) -> None:
        assert self._test is not None and finding.fix is not None
        commands.fix_test(self.workspace, self._test, finding.fix)

    def _zoom(self, finding: Finding) -> None:
        self.workbench.setCurrentIndex(0)
        self.signals.zoom_to((finding.windows[0][0], finding.windows[-1][1]))


def _describe(channel: Input | Sensor, units: Units) -> tuple[str, str]:
    if isinstance(channel, Sensor):
        return channel.name, sensor_role(channel, units)
    return "Input", input_title(channel)
