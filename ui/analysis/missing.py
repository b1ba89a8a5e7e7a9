"""Marking stretches of a test's channels as missing."""

from gpsi_app.project.items import Test

from ..shell import commands
from ..state.workspace import Workspace
from .windows import Stretch, merged


def set_missing(workspace: Workspace, label: str, test: Test, row: int, windows: tuple[Stretch, ...]) -> None:
    """``row`` is a position among the test's ``channels``."""
    channel, update = test.channels[row], {"missing": merged(windows)}
    input = test.input.model_copy(update=update) if test.input and channel is test.input else test.input
    sensors = [sensor.model_copy(update=update) if sensor is channel else sensor for sensor in test.sensors]
    commands.set_channels(workspace, label, test, input, sensors)


def mark_missing(workspace: Workspace, test: Test, row: int, window: Stretch) -> None:
    set_missing(workspace, "marking as missing", test, row, (*test.channels[row].missing, window))
