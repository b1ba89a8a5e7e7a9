"""Measured against fitted transfer functions, and the stabilisation diagram."""

from functools import partial

import numpy as np

from ...study.result import Result, Transfer
from ..datasets import input_unit
from ..figure import Chart, Figure, Line, Mark, Points, Rule
from .wording import in_groups

_SENSORS_A_FIGURE = 6


def transfer_figures(result: Result) -> list[Figure]:
    if result.transfer is None:
        return []
    charts = [
        partial(_transfer_chart, result, result.transfer, sensor)
        for sensor in range(len(result.response.sensors))
        if np.any(np.abs(result.transfer.measured[:, sensor]) > 0)
    ]
    caption = (
        "Each sensor's response over the input in the training window, both curves smoothed alike. The peaks "
        "should coincide. Where the input is weak, the measured curve is mostly noise."
    )
    return [
        Figure(title, group, caption, 1 if len(group) <= 3 else 2, 2.0, printed=index < 2)
        for index, (title, group) in enumerate(in_groups("Transfer functions", charts, _SENSORS_A_FIGURE))
    ]


def glimpse(result: Result) -> list[Figure]:
    """The highest sensor's transfer function, for the window's summary."""
    if result.transfer is None:
        return []
    floors = [trace.floor for trace in result.response.sensors]
    chart = partial(_transfer_chart, result, result.transfer, floors.index(max(floors)))
    return [Figure("The frame against the measurement", [chart], row_height=2.6, printed=False)]


def stabilisation(result: Result) -> list[Figure]:
    poles = result.stabilisation
    if poles is None:
        return []
    orders, top = poles.orders.astype(float), float(poles.orders.max(initial=1)) + 0.5
    marks: list[Mark] = [
        Rule(each.frequency_hz, "Measured mode", "model", vertical=True) for each in result.measured_modes
    ]
    if result.transfer is not None:
        with np.errstate(all="ignore"):
            level = np.log(np.nansum(np.abs(result.transfer.measured) ** 2, axis=1))
        if len(known := level[np.isfinite(level)]) and np.ptp(known) > 0:
            heights = (top - 0.3) * (level - known.min()) / np.ptp(known)
            marks.append(Line(result.transfer.frequencies_hz, heights, "Measured transfer function", "muted"))
    stable, others = poles.stable, ~poles.stable
    marks.append(
        Points(poles.frequencies_hz[others], orders[others], "New pole", "measured", symbol="diamond")
    )
    marks.append(Points(poles.frequencies_hz[stable], orders[stable], "Stable pole", "mean"))
    x_range = (0.0, max(_reach(result), 1.03 * float(poles.frequencies_hz.max(initial=0))))
    chart = Chart(tuple(marks), "Frequency (Hz)", "Modes sought", "", x_range, (0, top), whole="y")
    caption = (
        "The poles found as more modes are sought. A pole is stable if the row below has one of nearly the "
        "same frequency and damping, so a real mode makes a column. The curve is that of all sensors "
        "together, on a log scale of its own."
    )
    return [Figure("Stabilisation diagram", [chart], caption, row_height=2.4)]


def _reach(result: Result) -> float:
    """Somewhat past the highest mode, in Hz."""
    highest = 1.3 * max([*result.frequencies_hz, *(mode.frequency_hz for mode in result.measured_modes)])
    return min(highest, float(result.transfer.frequencies_hz[-1])) if result.transfer else highest


def _transfer_chart(result: Result, transfer: Transfer, sensor: int) -> Chart:
    trace, top = result.response.sensors[sensor], _reach(result)
    shown = transfer.frequencies_hz <= top
    hertz = transfer.frequencies_hz[shown]
    marks = (
        Line(hertz, np.abs(transfer.measured[shown, sensor]), "Measured", "measured"),
        Line(hertz, np.abs(transfer.fitted[shown, sensor]), "Fitted frame", "model"),
    )
    label = "Amplification" if trace.unit == input_unit(result) else f"{trace.unit} per {input_unit(result)}"
    return Chart(marks, "Frequency (Hz)", label, trace.name, (0.0, top), log_y=True)
