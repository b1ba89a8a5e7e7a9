"""Marking stretches of a test's channels as missing."""

from gpsi_app.project.model import Test

from .. import commands
from ..workspace import Workspace
from .windows import Stretch, merged


def set_missing(workspace: Workspace, label: str, test: Test, row: int, windows: tuple[Stretch, ...]) -> None:
    """``row`` 0 is the input, and the sensors follow."""
    input, sensors, update = test.input, list(test.sensors), {"missing": merged(windows)}
    if row:
        sensors[row - 1] = sensors[row - 1].model_copy(update=update)
    else:
        input = input.model_copy(update=update)
    commands.set_channels(workspace, label, test, input, sensors)


def mark_missing(workspace: Workspace, test: Test, row: int, window: Stretch) -> None:
    held = test.sensors[row - 1].missing if row else test.input.missing
    set_missing(workspace, "marking as missing", test, row, (*held, window))
