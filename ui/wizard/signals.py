"""Drawing a test's signals a curve at a time, so that long records do not freeze the window."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QHBoxLayout, QLayout, QWidget

from gpsi_app.arrays import Floats
from gpsi_app.records.record import Channel
from gpsi_app.report.phrases.units import Units
from gpsi_app.report.survey.channels import headings
from gpsi_app.study.settings.channels import Input, Sensor
from gpsi_app.study.signals.measurements import Measurements

from ..panels.steps import Steps
from ..plots.time_plot import TimePlot

MOST_ROWS = 12


def pretty_unit(unit: str | None) -> str:
    return (unit or "").replace("^2", "²")


def beside_plot(page: QWidget, controls: QLayout, characters: int, plot: QWidget) -> None:
    """Fill a page with controls that many characters wide, and the plot to their right."""
    side = QWidget()
    side.setLayout(controls)
    side.setFixedWidth(characters * max(7, page.fontMetrics().averageCharWidth()))
    layout = QHBoxLayout(page)
    layout.setSpacing(12)
    layout.addWidget(side)
    layout.addWidget(plot, 1)


def _times(channel: Channel, dt: float | None) -> Floats:
    if dt is None and channel.time is not None and bool(np.all(np.diff(channel.time) >= 0)):
        return channel.time - channel.time[0]
    return (dt or channel.dt or 1.0) * np.arange(len(channel.values), dtype=float)


def plot_raw(plot: TimePlot, channels: Sequence[tuple[str, Channel, float | None]]) -> Steps:
    """A row for each (title, channel, step given by the user), as stored, from its first sample."""
    plot.clear()
    channels = [each for each in channels if len(each[1].values)][:MOST_ROWS]
    timed = all(dt or channel.dt for _, channel, dt in channels)
    plot.axis.set_text("Time (s)" if timed else "Sample number")
    for title, channel, dt in channels:
        row = plot.add_row(title, pretty_unit(channel.unit))
        row.add_curve(_times(channel, dt if timed else 1.0), channel.values, colour="mean")
        yield None


def plot_measurements(
    plot: TimePlot,
    input_: Input | None,
    sensors: Sequence[Sensor],
    versions: Sequence[tuple[str, str, Measurements]],
    units: Units,
) -> Steps:
    """A row for any input and each sensor, with a curve for each (name, colour, measurements)."""
    plot.clear()
    times = [measurements.time for *_, measurements in versions]
    for sensor, heading in enumerate(headings(input_, sensors, units), -1 if input_ else 0):
        row = plot.add_row(heading.name, heading.scale.unit)
        for (name, colour, data), time in zip(versions, times, strict=True):
            values = data.outputs[:, sensor] if sensor >= 0 else np.where(data.input_lost, np.nan, data.input)
            row.add_curve(time, heading.scale.factor * values, name, colour)
            yield None
