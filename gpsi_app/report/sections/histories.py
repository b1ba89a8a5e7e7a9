"""Time histories: the response, what the frame model misses, and unmeasured signals."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Floats
from ...study.result import Response, Result, Trace
from ..document import Block, Section, Table
from ..drawing.envelope import runs, time_step, windows
from ..export.tables import peak
from ..figure import Band, Chart, Figure, Line, Mark, Points, Shading
from ..phrases.channels import input_unit, prepared_input_title
from ..phrases.estimates import fitted_to_modes
from ..phrases.numbers import fixed, percent, span, to_sd
from ..phrases.units import Scale
from .wording import in_groups

BANDS = {"95 %": 1.959964, "±1 SD": 1.0, "±2 SD": 2.0, "±3 SD": 3.0}
USUAL_BAND = "95 %"

ROWS = 8
_CLOSE_UP_CYCLES, _CLOSE_UP_SAMPLES = 10, 1400
_ALL = slice(None)


def response(result: Result, band: str = USUAL_BAND) -> Section:
    data = result.response
    basis = "the measured modes' response" if fitted_to_modes(result) else "the frame model"
    basis += " plus the error model"
    if result.study.input is None:
        basis = "the motion of the measured modes that best explains the sensors"
    caption = f"The prediction is {basis}, and the band is where a new measurement should fall."
    if any(gap.sensor is not None for gap in result.gaps):
        caption += " In a gap it draws on the other channels too: see Rebuilt."
    blocks: list[Block] = [
        *_figures("Whole record", result, data, data.sensors, band, caption, with_input=True)
    ]
    if part := _strongest(result):
        title = f"Close-up of the strongest {'fitted' if data.training.all() else 'forecast'} motion"
        blocks += _figures(title, result, data, data.sensors, band, "", part)
    if result.scores:
        blocks.append(_score_table(result))
    return Section("Response", tuple(blocks))


def glimpse(result: Result) -> Figure:
    """The highest sensor in the strongest motion, for the window's summary."""
    data = result.response
    chart = partial(
        trace_chart,
        data,
        max(data.sensors, key=lambda trace: trace.floor),
        USUAL_BAND,
        _strongest(result) or _ALL,
    )
    title = "The fit, at a glance" if data.training.all() else "The forecast, at a glance"
    return Figure(title, [chart], row_height=2.2, histories=True, printed=False).without(
        {"Frame model alone"}
    )


def discrepancy(result: Result, band: str = USUAL_BAND) -> Section:
    data = result.response

    def chart(trace: Trace) -> Chart:
        learned = trace.mean - trace.model
        marks: tuple[Mark, ...] = (
            *_shading(data, trace, _ALL),
            _band(data.time, learned, trace.sd, band),
            Line(data.time, trace.measured - trace.model, "Measured less frame model", "measured"),
            Line(data.time, learned, "Prediction less frame model", "mean"),
        )
        return Chart(marks, y_label=trace.unit, title=trace.name)

    caption = "What the frame model misses, and how much of that the prediction makes good."
    charts = [partial(chart, trace) for trace in data.sensors]
    groups = in_groups("What the frame model misses", charts, ROWS)
    return Section("Discrepancy", tuple(stack(title, group, caption) for title, group in groups))


def unmeasured(result: Result, band: str = USUAL_BAND) -> Section:
    return Section("Drifts and floors without sensors", tuple(_unmeasured(result, result.response, band, "")))


def new_input(result: Result, band: str = USUAL_BAND) -> Section:
    data = result.new_response
    assert data is not None
    caption = "Predicted from the new input alone. It assumes that the frame stays as it was in the test."
    figures = _figures(
        "Sensors under the new input", result, data, data.sensors, band, caption, with_input=True
    )
    return Section(
        "Response to the new input", (*figures, *_unmeasured(result, data, band, " under the new input"))
    )


def _unmeasured(result: Result, data: Response, band: str, suffix: str) -> list[Block]:
    drifts = [trace for trace in data.unmeasured if trace.quantity == "drift"]
    floors = [trace for trace in data.unmeasured if trace.quantity != "drift"]
    caption = "Predicted by the fitted model, and not measured."
    blocks: list[Block] = []
    for title, traces in (("Storey drifts", drifts), ("Floors without sensors", floors)):
        figures = _figures(title + suffix, result, data, traces, band, caption)
        # On paper a tall frame is better read from its peaks.
        blocks += [replace(figure, printed=len(figures) == 1) for figure in figures]
    if len(drifts) > 1:
        chart = partial(_drift_profile, data, drifts, band)
        caption = "Bars show the band at the instant of the peak."
        blocks.append(Figure(f"Peak drift by storey{suffix}", [chart], caption, printed=len(drifts) > ROWS))
    rows = []
    for trace in (*(data.sensors if suffix else ()), *drifts, *floors):
        top, scale = peak(trace, data), _scale(trace)
        value, sd = top["peak"] * scale.factor, top["sd"] * scale.factor
        rows.append((trace.name, scale.unit, to_sd(value, sd), to_sd(sd, sd), fixed(top["time"], 2)))
    header = ("Signal", "Unit", "Peak", "SD there", "Time (s)")
    caption = "The largest size that the prediction reaches, in either direction."
    return [*blocks, Table(f"Peak values{suffix}", header, tuple(rows), "llrrr", caption)]


def _figures(
    title: str,
    result: Result,
    data: Response,
    traces: Sequence[Trace],
    band: str,
    caption: str,
    part: slice = _ALL,
    with_input: bool = False,
) -> list[Figure]:
    charts: list[Chart | partial[Chart]] = [partial(trace_chart, data, trace, band, part) for trace in traces]
    if with_input and result.study.input and len(traces) < ROWS:
        charts.append(partial(_input_chart, result, data))
    return [stack(name, group, caption) for name, group in in_groups(title, charts, ROWS)]


def _input_chart(result: Result, data: Response) -> Chart:
    shaking, marks = result.study.input, list[Mark]([Line(data.time, data.input, "Input", "muted")])
    assert shaking is not None
    if (whole := result.rebuilt_input) and data is result.response:
        marks.insert(0, Shading(windows(np.isnan(whole.measured), whole.time), "Rebuilt", "hidden"))
    return Chart(tuple(marks), y_label=input_unit(shaking), title=prepared_input_title(shaking))


def stack(title: str, charts: Sequence[Chart | partial[Chart]], caption: str) -> Figure:
    return Figure(title, charts, caption, row_height=1.4 if len(charts) <= 2 else 0.9, histories=True)


def _scale(trace: Trace) -> Scale:
    return Scale("mm", 1000) if trace.quantity == "drift" and trace.unit == "m" else Scale(trace.unit)


def _band(time: Floats, centre: Floats, sd: Floats, band: str) -> Band:
    half = BANDS[band] * sd
    return Band(time, centre - half, centre + half, f"{band} band", "mean")


def _shading(data: Response, trace: Trace, part: slice) -> list[Shading]:
    stretches = [(trace.rebuilt[part], "Rebuilt", "hidden")]
    if data.training[part].any():
        stretches.append((~data.training[part], "Forecast", "prediction"))
    return [
        Shading(windows(keep, data.time[part]), name, colour)
        for keep, name, colour in stretches
        if keep.any()
    ]


def trace_chart(data: Response, trace: Trace, band: str, part: slice) -> Chart:
    scale, time = _scale(trace), data.time[part]
    mean, sd = trace.mean[part], trace.sd[part]
    if scale.factor != 1:
        mean, sd = mean * scale.factor, sd * scale.factor
    marks: list[Mark] = [*_shading(data, trace, part), _band(time, mean, sd, band)]
    if trace.rebuilt[part].any() or not np.isnan(trace.measured[part]).all():
        if not np.isnan(trace.model[part]).all():
            marks.append(Line(time, scale.factor * trace.model[part], "Frame model alone", "model"))
        marks.append(Line(time, scale.factor * trace.measured[part], "Measured", "measured"))
    return Chart((*marks, Line(time, mean, "Prediction", "mean")), y_label=scale.unit, title=trace.name)


def miss_chart(data: Response, trace: Trace, band: str, part: slice) -> Chart:
    scale, time = _scale(trace), data.time[part]
    marks: tuple[Mark, ...] = (
        *_shading(data, trace, part),
        _band(time, np.zeros(len(time)), scale.factor * trace.sd[part], band),
        Line(time, scale.factor * (trace.measured[part] - trace.mean[part]), "Measured", "measured"),
    )
    return Chart(marks, y_label=scale.unit, title=f"{trace.name}, less the prediction")


def _drift_profile(data: Response, drifts: Sequence[Trace], band: str) -> Chart:
    scale = _scale(drifts[0])
    tops = [peak(trace, data) for trace in drifts]
    storey, value, sd = np.array([(top["floor"], top["peak"], top["sd"]) for top in tops]).T
    value, half = value * scale.factor, BANDS[band] * sd * scale.factor
    points = Points(storey, value, f"Peak, with {band} band", "mean", value - half, value + half)
    x_range = (0.5, storey.max() + 0.5)
    return Chart((points,), "Storey", scale.titled("Peak drift"), x_range=x_range, whole="x")


def _strongest(result: Result) -> slice | None:
    """A few cycles of the first mode around the largest motion, in the forecast if there is one."""
    data = result.response
    if not result.modes or not result.modes[0].frequency_hz > 0:
        return None
    allowed = data.training if data.training.all() else ~data.training
    top = max(data.sensors, key=lambda trace: trace.floor)
    first, end = max(runs(allowed, data.time, time_step(data.time)), key=lambda run: run[1] - run[0])
    at = first + int(np.argmax(top.mean[first:end]))
    length = max(round(_CLOSE_UP_CYCLES / result.modes[0].frequency_hz / time_step(data.time)), 50)
    length = min(length, _CLOSE_UP_SAMPLES)
    start = max(min(at - length // 2, end - length), first)
    return slice(start, min(start + length, end)) if 2 * length <= len(data.time) else None


def _score_table(result: Result) -> Table:
    kinds = {"gap": "Hidden and rebuilt", "forecast": "Forecast"}
    rows = tuple(
        (
            kinds[s.kind],
            s.sensor,
            span(s.window),
            percent(s.error),
            percent(s.model_error),
            percent(s.coverage),
        )
        for s in result.scores
    )
    header = ("Check", "Sensor", "Window", "Error", "Frame model alone", "Inside 95 % band")
    caption = "Error is RMS error over RMS signal, on samples that the fit did not see."
    table = Table("Scores on held-out samples", header, rows, "lllrrr", caption)
    return table if result.study.input else table.without("Frame model alone")
