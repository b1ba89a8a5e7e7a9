"""The fitted frame's modes, beside those measured in the records."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...study.result import MeasuredMode, Mode, Result
from ..document import Block, Section, Table, Text
from ..estimates import estimates, shared_caution
from ..figure import Chart, Figure, Line, Mark, Points, Rule
from ..numbers import NONE, fixed, number, percent, to_sd, with_sd
from . import spectra
from .wording import in_groups


def modes(result: Result) -> Section:
    blocks: list[Block] = []
    if not result.usable:
        blocks.append(Text("The fit is unusable. It is shown here only to help find the cause.", "warning"))
    blocks.append(_fitted_table(result))
    if result.measured_modes:
        blocks.append(_measured_table(result))
    paired = {each.mode: each for each in result.measured_modes}
    floors = [trace.floor for trace in result.response.sensors]
    charts = [
        partial(_shape_chart, index, mode, paired.get(index), floors)
        for index, mode in enumerate(result.modes[:20], 1)
    ]
    caption = "Each is scaled to a largest value of 1."
    if result.measured_modes:
        caption += " The measured points are scaled to match; their bars are ±2 SD, if wider than the marker."
    for index, (title, group) in enumerate(in_groups("Mode shapes", charts, 5)):
        blocks.append(Figure(title, group, caption, len(group), printed=index == 0))
    return Section("Modes", (*blocks, *spectra.transfer_figures(result), *spectra.stabilisation(result)))


def _fitted_table(result: Result) -> Table:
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
    header = ["Mode", "Fitted (Hz)", "Measured (Hz)", "Difference", "Period (s)", "Damping (%)", "MAC"]
    caption = (
        "Frequencies are given ± one SD. MAC is the agreement of the fitted and measured shapes at the "
        "sensors: 1 is perfect, and under 0.9 is poor."
    )
    if result.verdict is None:
        header, caption = header[:-1], "Frequencies are given ± one SD. The measured ones are spectral peaks."
    if result.usable and any(cautions):
        caption += " Cautions are those of the damping."
    return Table(
        "Modes of the fitted frame",
        tuple(header),
        tuple(row[: len(header)] for row in rows),
        "lrrrrrr"[: len(header)],
        caption,
        tuple(cautions) if result.usable else (),
        shared_caution=shared_caution(by_mode.values()) if result.usable else None,
    )


def _measured_table(result: Result) -> Table:
    rows = tuple(
        (
            with_sd(each.frequency_hz, each.frequency_sd),
            to_sd(each.frequency_drift, each.frequency_sd),
            with_sd(100 * each.damping_ratio, 100 * each.damping_sd),
            to_sd(100 * each.damping_drift, 100 * each.damping_sd),
            f"mode {each.mode}" if each.mode else NONE,
        )
        for each in result.measured_modes
    )
    header = ("Frequency (Hz)", "By amplitude (Hz)", "Damping (%)", "By amplitude (%)", "In the frame")
    caption = (
        "Found in the records with no masses and no model, ± one SD. “By amplitude” is the part of that SD "
        "that comes from change with the size of the motion. A mode that is not in the frame may be torsion, "
        "the table, or something loose."
    )
    return Table("Measured modes", header, rows, "lrrrr", caption)


def _shape_chart(index: int, mode: Mode, measured: MeasuredMode | None, floors: Sequence[int]) -> Chart:
    levels, shape = np.arange(len(mode.shape) + 1.0), np.array([0, *mode.shape])
    line = Line(shape, levels, "Fitted frame", "mean", markers=len(levels) <= 30 and measured is None)
    marks: list[Mark] = [Rule(0, vertical=True), line]
    reach = 1.0
    if measured is not None:
        heard = np.isfinite(measured.shape)
        values, sds, at = (np.array(part)[heard] for part in (measured.shape, measured.shape_sd, floors))
        # A shape has no size or sign of its own, so it takes those that fit best.
        factor = values @ shape[at] / (values @ values)
        values, reaches = factor * values, 2 * abs(factor) * sds
        bars = np.column_stack([values - reaches, values + reaches, np.nan * values]).ravel()
        marks.append(Line(bars, np.repeat(at, 3).astype(float), colour="measured"))
        marks.append(Points(values, at.astype(float), "Measured", "measured", symbol="diamond"))
        reach = max(reach, float(np.abs(values).max()))
    title = f"Mode {index}: {number(mode.frequency_hz, 3)} Hz"
    return Chart(tuple(marks), "Displacement", "Floor", title, (-1.15 * reach, 1.15 * reach), whole="y")
