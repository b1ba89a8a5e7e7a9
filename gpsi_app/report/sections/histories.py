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
from ..phrases.channels import prepared_input_title, trace_title
from ..phrases.estimates import fitted_to_modes
from ..phrases.numbers import fixed, percent, span, to_sd
from ..phrases.units import Units, units_of
from .wording import highest, in_groups, input_scale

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
        caption += " In a gap it draws on the other channels too."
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
    """The highest sensor in the strongest motion, beside the frame alone.

    The prediction follows the samples however wrong the frame is, and would reassure falsely.
    """
    data, trace, part = result.response, highest(result), _strongest(result) or _ALL
    scale = units_of(result).scale(trace.unit)
    time, measured, model = data.time[part], trace.measured[part], trace.model[part]

    def chart() -> Chart:
        marks = (
            Line(time, scale.factor * measured, "Measured", "measured"),
            Line(time, scale.factor * model, "Frame model alone", "model"),
        )
        return Chart(marks, y_label=scale.unit, title=trace_title(trace, data.sensors))

    caption = "The fitted frame's own response to the input, over a stretch of strong motion."
    if size := np.nansum(measured**2):
        miss = percent(np.sqrt(np.nansum((measured - model) ** 2) / size))
        caption += f" It misses the measurement here by {miss} (RMS)."
    return Figure("The fit, at a glance", [chart], caption, row_height=1.7, histories=True, printed=False)


def discrepancy(result: Result, band: str = USUAL_BAND) -> Section:
    data = result.response

    def chart(trace: Trace) -> Chart:
        scale = units_of(result).scale(trace.unit)
        missed, learned = (scale.factor * (each - trace.model) for each in (trace.measured, trace.mean))
        marks: tuple[Mark, ...] = (
            *_shading(data, trace, _ALL),
            _band(data.time, learned, scale.factor * trace.sd, band),
            Line(data.time, missed, "Measured less frame model", "measured"),
            Line(data.time, learned, "Prediction less frame model", "mean"),
        )
        return Chart(marks, y_label=scale.unit, title=trace_title(trace, data.sensors))

    caption = "What the frame model misses, and how much of that the prediction makes good."
    charts = [partial(chart, trace) for trace in data.sensors]
    groups = in_groups("What the frame model misses", charts, ROWS)
    return Section("Discrepancy", tuple(stack(title, group, caption) for title, group in groups))


def unmeasured(result: Result, band: str = USUAL_BAND) -> Section:
    return Section("Drifts and floors without sensors", tuple(_unmeasured(result, result.response, band)))


def new_input(result: Result, band: str = USUAL_BAND) -> Section:
    data = result.new_response
    assert data is not None
    caption = "Predicted from the new input alone. It assumes that the frame stays as it was in the test."
    if result.laws:
        caption = "Predicted from the new input alone, for the frame as it was before the test, undamaged."
    figures = _figures(
        "Sensors under the new input", result, data, data.sensors, band, caption, with_input=True
    )
    return Section("Response to the new input", (*figures, *_unmeasured(result, data, band)))


def _unmeasured(result: Result, data: Response, band: str) -> list[Block]:
    drifts = [trace for trace in data.unmeasured if trace.quantity == "drift"]
    floors = [trace for trace in data.unmeasured if trace.quantity != "drift"]
    caption = "Predicted by the fitted model, and not measured."
    blocks: list[Block] = []
    for title, traces in (("Storey drifts", drifts), ("Floors without sensors", floors)):
        figures = _figures(title + _under(result, data), result, data, traces, band, caption)
        # On paper a tall frame is better read from its peaks.
        blocks += [replace(figure, printed=len(figures) == 1) for figure in figures]
    return [*blocks, *drift_profile(result, data, band), peak_table(result, data)]


def drift_profile(result: Result, data: Response, band: str = USUAL_BAND) -> list[Figure]:
    drifts = [trace for trace in data.unmeasured if trace.quantity == "drift"]
    if len(drifts) < 2:
        return []
    title = f"Peak drift by storey{_under(result, data)}"
    chart = partial(_drift_chart, units_of(result), data, drifts, band)
    return [
        Figure(title, [chart], "Bars show the band at the instant of the peak.", printed=len(drifts) > ROWS)
    ]


def _under(result: Result, data: Response) -> str:
    return " under the new input" * (data is result.new_response)


def peak_table(result: Result, data: Response) -> Table:
    """Of the signals in ``data`` that were not measured."""
    new, rows = data is result.new_response, []
    for trace in (
        *(data.sensors if new else ()),
        *sorted(data.unmeasured, key=lambda t: t.quantity != "drift"),
    ):
        top, scale = peak(trace, data), units_of(result).scale(trace.unit)
        value, sd = top["peak"] * scale.factor, top["sd"] * scale.factor
        rows.append((trace.name, scale.unit, to_sd(value, sd), to_sd(sd, sd), fixed(top["time"], 2)))
    header = ("Signal", "Unit", "Peak", "SD there", "Time (s)")
    caption = "Predicted, and not measured: the largest size that each reaches, in either direction."
    return Table(f"Peak values{_under(result, data)}", header, tuple(rows), "llrrr", caption)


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
    units = units_of(result)
    charts: list[Chart | partial[Chart]] = [
        partial(trace_chart, units, data, trace, band, part) for trace in traces
    ]
    if with_input and result.study.input and len(traces) < ROWS:
        charts.append(partial(input_chart, result, data))
    return [stack(name, group, caption) for name, group in in_groups(title, charts, ROWS)]


def input_chart(result: Result, data: Response) -> Chart:
    shaking, scale = result.study.input, input_scale(result)
    marks: list[Mark] = [Line(data.time, scale.factor * data.input, "Input", "muted")]
    assert shaking is not None
    if (whole := result.rebuilt_input) and data is result.response:
        marks.insert(0, Shading(windows(np.isnan(whole.measured), whole.time), "Rebuilt", "hidden"))
    return Chart(tuple(marks), y_label=scale.unit, title=prepared_input_title(shaking))


def stack(title: str, charts: Sequence[Chart | partial[Chart]], caption: str) -> Figure:
    return Figure(title, charts, caption, row_height=1.4 if len(charts) <= 2 else 0.9, histories=True)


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


def trace_chart(units: Units, data: Response, trace: Trace, band: str, part: slice) -> Chart:
    scale, time = units.scale(trace.unit), data.time[part]
    mean, sd = scale.factor * trace.mean[part], scale.factor * trace.sd[part]
    marks: list[Mark] = [*_shading(data, trace, part), _band(time, mean, sd, band)]
    if trace.rebuilt[part].any() or not np.isnan(trace.measured[part]).all():
        if not np.isnan(trace.model[part]).all():
            marks.append(Line(time, scale.factor * trace.model[part], "Frame model alone", "model"))
        marks.append(Line(time, scale.factor * trace.measured[part], "Measured", "measured"))
    marks.append(Line(time, mean, "Prediction", "mean"))
    return Chart(tuple(marks), y_label=scale.unit, title=trace_title(trace, data.sensors))


def miss_chart(units: Units, data: Response, trace: Trace, band: str, part: slice) -> Chart:
    scale, time = units.scale(trace.unit), data.time[part]
    marks: tuple[Mark, ...] = (
        *_shading(data, trace, part),
        _band(time, np.zeros(len(time)), scale.factor * trace.sd[part], band),
        Line(time, scale.factor * (trace.measured[part] - trace.mean[part]), "Measured", "measured"),
    )
    return Chart(marks, y_label=scale.unit, title=f"{trace_title(trace, data.sensors)}, less the prediction")


def _drift_chart(units: Units, data: Response, drifts: Sequence[Trace], band: str) -> Chart:
    scale = units.scale(drifts[0].unit)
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
