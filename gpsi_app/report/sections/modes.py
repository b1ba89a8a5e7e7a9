"""The fitted frame's modes, beside those measured in the records."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...study.result import MeasuredMode, Mode, Result, Trace
from ..document import Block, Section, Table, Text
from ..figure import Chart, Figure, Label, Line, Mark, Points, Rule
from ..phrases.estimates import estimates, shared_caution
from ..phrases.numbers import NONE, fixed, number, percent, to_sd, with_sd
from . import spectra
from .wording import in_groups
from .yielding.wording import meaning_of_state

UNUSABLE = Text("The fit is unusable. It is shown here only to help find the cause.", "warning")


def modes(result: Result) -> Section:
    blocks: list[Block] = [UNUSABLE] * (not result.usable)
    blocks.append(fitted_table(result))
    if result.measured_modes:
        blocks.append(measured_table(result))
    blocks += [*shapes(result), *spectra.sensor_figures(result), *spectra.stabilisation(result)]
    return Section("Modes", tuple(blocks))


def shapes(result: Result) -> list[Figure]:
    blocks = []
    paired = {each.mode: each for each in result.measured_modes if not result.laws}
    sensors = result.response.sensors
    charts = [
        partial(_shape_chart, index, mode, paired.get(index), sensors)
        for index, mode in enumerate(result.modes[:20], 1)
    ]
    caption = "Each is scaled to a largest value of 1."
    if paired:
        caption += " The measured points are scaled to match; their bars are ±2 SD, if wider than the marker."
        if any(trace.quantity == "drift" for trace in sensors):
            caption += " A measured drift is drawn on top of the fitted floor below it."
    for index, (title, group) in enumerate(in_groups("Mode shapes", charts, 5)):
        blocks.append(Figure(title, group, caption, len(group), printed=index == 0))
    twisting = [partial(_torsion_chart, each, sensors) for each in result.measured_modes if each.torsional]
    caption = (
        "As measured, with a largest value of 1. The frame has no such mode, so there is no fitted curve."
    )
    for index, (title, group) in enumerate(in_groups("Torsional modes", twisting, 2)):
        blocks.append(Figure(title, group, caption, len(group), printed=index == 0))
    return blocks


def fitted_table(result: Result) -> Table:
    by_mode = {each.number: each for each in estimates(result, "ratio").values()}
    paired = {each.mode: each for each in result.measured_modes}
    rows, cautions = [], []
    for index, mode in enumerate(result.modes, 1):
        ratio, measured, peak = by_mode.get(index), paired.get(index), mode.measured_peak_hz
        damping_sd = ratio.sd if ratio and ratio.sd else mode.damping_ratio / 10
        rows.append(
            (
                str(index),
                with_sd(mode.frequency_hz, mode.frequency_sd),
                with_sd(measured.frequency_hz, measured.frequency_sd) if measured else number(peak),
                percent(mode.frequency_hz / peak - 1 if peak else None, True),
                number(1 / mode.frequency_hz if mode.frequency_hz else None),
                to_sd(100 * mode.damping_ratio, 100 * damping_sd),
                fixed(mode.mac, 3),
            )
        )
        cautions.append(ratio.caution if ratio else None)
    header = [
        "Mode",
        "Fitted ± SD (Hz)",
        "Measured ± SD (Hz)",
        "Difference",
        "Period (s)",
        "Damping (%)",
        "MAC",
    ]
    caption = (
        "SD is one standard deviation. MAC is the agreement of the fitted and measured shapes at the "
        "sensors: 1 is perfect, and under 0.9 is poor."
    )
    if result.laws:
        caption = f"{meaning_of_state(result)} SD is one standard deviation."
    elif result.verdict is None:
        header, caption = (
            header[:-1],
            "SD is one standard deviation. The measured frequencies are spectral peaks.",
        )
        header[2] = "Measured (Hz)"
    shared = shared_caution(by_mode.values()) if result.usable else None
    if result.usable and set(cautions) - {None, shared}:
        caption += " Cautions are those of the damping."
    table = Table(
        "Modes of the fitted frame",
        tuple(header),
        tuple(row[: len(header)] for row in rows),
        "lrrrrrr"[: len(header)],
        caption,
        tuple(cautions) if result.usable else (),
        shared_caution=shared,
    )
    return table.without("Measured ± SD (Hz)", "Difference", "MAC") if result.laws else table


def _twist(twist: float | None) -> str:
    # Past this the sway is lost in the noise, and the ratio says no more.
    return "> 10" if (twist or 0) > 10 else fixed(twist, 2)


def measured_table(result: Result) -> Table:
    rows = tuple(
        (
            with_sd(each.frequency_hz, each.frequency_sd),
            to_sd(each.frequency_drift, each.frequency_sd),
            with_sd(100 * each.damping_ratio, 100 * each.damping_sd),
            to_sd(100 * each.damping_drift, 100 * each.damping_sd),
            _twist(each.twist),
            "no: torsion" if each.torsional else f"mode {each.mode}" if each.mode else NONE,
        )
        for each in result.measured_modes
    )
    by_amplitude = ("By amplitude (Hz)", "By amplitude (%)")
    header = (
        "Frequency ± SD (Hz)",
        by_amplitude[0],
        "Damping ± SD (%)",
        by_amplitude[1],
        "Twist",
        "In the frame",
    )
    caption, unused = (
        "Found in the records with no masses and no model. SD is one standard deviation.",
        list[str](),
    )
    if result.study.input:
        caption += (
            " “By amplitude” is the part of that SD that comes from change with the size of the motion."
        )
    else:
        unused += by_amplitude
    if any(each.twist is not None for each in result.measured_modes):
        caption += (
            " Twist is how much the sensors of one floor differ, over their mean: 0 is pure sway, and "
            "over 1 is mainly torsion."
        )
    else:
        unused.append("Twist")
    if result.laws:
        caption += (
            " The structure changed, so these are averages over the test, and no check on the fitted modes. "
            "One mode may appear at several frequencies."
        )
        unused += ["In the frame"] * (not any(each.torsional for each in result.measured_modes))
    elif any(not (each.mode or each.torsional) for each in result.measured_modes):
        caption += " A mode that is not in the frame may be torsion, the table, or something loose."
    return Table("Measured modes", header, rows, "lrrrrr", caption).without(*unused)


def _shape_chart(index: int, mode: Mode, measured: MeasuredMode | None, sensors: Sequence[Trace]) -> Chart:
    levels, shape = np.arange(len(mode.shape) + 1.0), np.array([0, *mode.shape])
    line = Line(shape, levels, "Fitted frame", "mean", markers=len(levels) <= 30 and measured is None)
    marks: list[Mark] = [Rule(0, vertical=True), line]
    reach = 1.0
    # A mode that only a further test showed has no value at this one's sensors.
    if measured is not None and np.nan_to_num(measured.shape).any():
        heard = np.isfinite(measured.shape)
        floors, drifts = [one.floor for one in sensors], [one.quantity == "drift" for one in sensors]
        values, sds, at, across = (
            np.array(part)[heard] for part in (measured.shape, measured.shape_sd, floors, drifts)
        )
        origins = np.where(across, shape[at - 1], 0.0)
        # A shape has no size or sign of its own, so it takes those that fit best.
        factor = values @ (shape[at] - origins) / (values @ values)
        values, reaches = origins + factor * values, 2 * abs(factor) * sds
        bars = np.column_stack([values - reaches, values + reaches, np.nan * values]).ravel()
        marks.append(Line(bars, np.repeat(at, 3).astype(float), colour="measured"))
        marks.append(Points(values, at.astype(float), "Measured", "measured", symbol="diamond"))
        reach = max(reach, float(np.abs(values).max()))
    title = f"Mode {index}: {number(mode.frequency_hz, 3)} Hz"
    return Chart(tuple(marks), "Displacement", "Floor", title, (-1.15 * reach, 1.15 * reach), whole="y")


def _torsion_chart(mode: MeasuredMode, sensors: Sequence[Trace]) -> Chart:
    """Each sensor at its floor. Those that share one are joined, and its two outermost are named."""
    values, floors = np.array(mode.shape), np.array([one.floor for one in sensors], float)
    marks: list[Mark] = [Rule(0, vertical=True)]
    for floor in np.unique(floors).tolist():
        here = sorted(
            np.flatnonzero((floors == floor) & np.isfinite(values)).tolist(), key=values.__getitem__
        )
        if len(here) > 1:
            marks.append(Line(values[here], floors[here], "Across one floor", spectra.TORSION))
            marks.append(Label(values[here[0]] - 0.08, floor, sensors[here[0]].name, before=True))
            marks.append(Label(values[here[-1]] + 0.08, floor, sensors[here[-1]].name))
    marks.append(Points(values, floors, "Measured", "measured", symbol="diamond"))
    title, y_range = f"Torsion: {number(mode.frequency_hz, 3)} Hz", (0.0, floors.max() + 0.5)
    return Chart(tuple(marks), "Displacement", "Floor", title, (-2.0, 2.0), y_range, whole="y")
