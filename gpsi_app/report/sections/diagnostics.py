"""Checks on whether the error model describes what the frame model misses."""

import math
from functools import partial

import numpy as np

from ...study.result import Diagnostics, Result, SensorDiagnostics
from ..document import Block, Section, Table
from ..figure import Band, Chart, Figure, Line, Mark, Rule
from ..phrases.estimates import fitted_to_modes
from ..phrases.numbers import fixed, number
from ..phrases.units import Scale, units_of
from ..survey.channels import psd_label
from .wording import in_groups, kernel_title

# A long record fails the Ljung–Box test on correlations too small to matter, so size decides.
STRONG_CORRELATION = 0.3
USUAL_SD = (0.5, 1.5)
_PRINTED_SENSORS = 8
_INNOVATIONS_WITHOUT_INPUT = (
    "Innovations are what is left when each sample is predicted from those before it. With no measured input "
    "they hold the shaking itself, which need not be white: a pattern here is no fault in the fit."
)


def diagnostics(result: Result) -> Section:
    checks = result.diagnostics
    views = [
        ("Whiteness of the innovations", _whiteness, _whiteness_caption(result)),
        ("Residual spectrum", _spectrum, _spectrum_caption(result)),
    ]
    if _is_steady(result):
        views.append(("Residual autocorrelation", _autocorrelation, _autocorrelation_caption(result)))
    blocks: list[Block] = []
    for title, chart, caption in views:
        for index, (name, sensors) in enumerate(in_groups(title, checks.sensors, _PRINTED_SENSORS + 1)):
            charts = [partial(chart, result, sensor) for sensor in sensors]
            columns = 2 if len(sensors) == 4 else min(len(sensors), 3)
            blocks.append(Figure(name, charts, caption, columns, 1.7, printed=index == 0))
    if checks.sensors:
        table = _whiteness_table(checks)
        blocks.append(table if result.study.input else table.without("Looks"))
    if len(checks.eigenvalues) and _is_steady(result) and not _is_white(result):
        blocks.append(_eigenvalues(checks))
    return Section("Diagnostics", (*blocks, *_error_model(result)))


def _is_steady(result: Result) -> bool:
    """An error model whose size follows the motion has no one spectrum, correlation or set of eigenvalues."""
    return result.kernel.name != "coupled"


def _is_white(result: Result) -> bool:
    return result.kernel.name in ("gwn", "driven")


def largest_correlation(sensor: SensorDiagnostics) -> float:
    return float(np.fmax.reduce(np.abs(sensor.innovation_autocorrelation[1:]), initial=0))


def is_patterned(sensor: SensorDiagnostics) -> bool:
    """Whether the innovations differ from unit white noise by enough to matter."""
    correlated = largest_correlation(sensor) > max(STRONG_CORRELATION, 2 * sensor.whiteness_band)
    return correlated or sensor.innovation_sd < USUAL_SD[0] or sensor.innovation_sd > USUAL_SD[1]


def _whiteness_caption(result: Result) -> str:
    if result.study.input is None:
        return _INNOVATIONS_WITHOUT_INPUT
    return (
        "Innovations are what is left when each sample is predicted from those before it. For a perfect "
        "error model, 95 % of this curve stays inside the band. Measured data often leave it; that "
        f"matters once the correlation passes {STRONG_CORRELATION}."
    )


def _spectrum_caption(result: Result) -> str:
    if result.study.input is None:
        opening = "With no measured input there is nothing to take away, so the residual is the measurement."
    else:
        less = "the measured modes' response to the input" if fitted_to_modes(result) else "the frame model"
        opening = f"The residual is the measurement less {less}."
    if _is_white(result):
        return f"{opening} The error model takes it for white noise, whose spectrum is level."
    if _is_steady(result):
        return f"{opening} The error model should follow its peaks."
    return (
        f"{opening} The error model's size follows the motion, so it has no one spectrum. The lines mark the "
        "frequencies at which it rings, and a strong peak should have one."
    )


def _autocorrelation_caption(result: Result) -> str:
    if _is_white(result):
        return "The error model takes the residual for white noise, which has no correlation after lag 0."
    return "The closer the two curves, the better the error model describes how the residual dies away."


def _spectrum(result: Result, sensor: SensorDiagnostics) -> Chart:
    # The offset was removed, so the first line is empty and would stretch the scale.
    hertz = result.diagnostics.frequencies_hz
    keep, unit = hertz > 0, next(one.unit for one in result.response.sensors if one.name == sensor.name)
    scale = units_of(result).scale(unit)
    marks: list[Mark] = [Line(hertz[keep], scale.factor**2 * sensor.spectrum[keep], "Residual", "measured")]
    if _is_steady(result):
        marks.append(Line(hertz[keep], scale.factor**2 * sensor.kernel_spectrum[keep], "Error model", "mean"))
    else:
        marks[:0] = [
            Rule(term.omega / math.tau, "Error model rings", "mean", True) for term in result.kernel.terms
        ]
    return Chart(tuple(marks), "Frequency (Hz)", psd_label(scale), sensor.name, log_y=True)


def _autocorrelation(result: Result, sensor: SensorDiagnostics) -> Chart:
    lags = result.diagnostics.lags
    marks = (
        Line(lags, sensor.autocorrelation, "Residual", "measured"),
        Line(lags, sensor.kernel_autocorrelation, "Error model", "mean"),
    )
    return Chart(marks, "Lag (s)", "Correlation", sensor.name, y_range=(-1.05, 1.05))


def _whiteness(result: Result, sensor: SensorDiagnostics) -> Chart:
    lags = result.diagnostics.lags[1:]
    limit = np.full(len(lags), sensor.whiteness_band)
    marks = (
        Band(lags, -limit, limit, "Expected of white noise", "mean"),
        Line(lags, sensor.innovation_autocorrelation[1:], "Innovations", "measured"),
    )
    return Chart(marks, "Lag (s)", "Correlation", sensor.name)


def _whiteness_table(checks: Diagnostics) -> Table:
    def verdict(sensor: SensorDiagnostics) -> str:
        if not math.isfinite(sensor.innovation_sd + sensor.whiteness_p):
            return "too few samples"
        if is_patterned(sensor):
            return "not plain noise"
        return "white" if sensor.whiteness_p >= 0.05 else "slight pattern"

    rows = tuple(
        (
            sensor.name,
            fixed(sensor.innovation_sd, 2),
            fixed(largest_correlation(sensor), 2),
            "< 0.001" if sensor.whiteness_p < 0.001 else number(sensor.whiteness_p, 2),
            verdict(sensor),
        )
        for sensor in checks.sensors
    )
    header = ("Sensor", "SD (ideally 1)", "Largest correlation", "Ljung–Box p", "Looks")
    caption = "A long record gives a small p for a pattern too slight to matter, so read the correlation too."
    return Table("Whiteness by sensor", header, rows, "lrrrr", caption)


def _eigenvalues(checks: Diagnostics) -> Figure:
    values = checks.eigenvalues
    line = Line(np.arange(1.0, len(values) + 1), values, "Eigenvalues", "mean")
    marks: tuple[Line | Rule, ...] = (line,)
    caption = "Of the error model's covariance, over the largest."
    if checks.truncation > 0:
        marks += (Rule(checks.truncation, "Truncation threshold", "model"),)
        kept = int((values >= checks.truncation).sum())
        caption += f" {kept} of the {len(values)} shown are above the threshold."
    else:
        caption += " No truncation was applied."
    chart = Chart(marks, "Eigenvalue number", "Relative size", log_y=True, whole="x")
    return Figure("Eigenvalue decay", [chart], caption, row_height=1.8)


def _error_model(result: Result) -> list[Table]:
    kernel, traces = result.kernel, result.response.sensors
    rows = [
        ("Kind", kernel_title(kernel.name, kernel.order)),
        ("Log-likelihood", fixed(result.log_likelihood, 1)),
    ]
    rows += [
        (f"Noise SD of {trace.name}", units_of(result).scale(trace.unit).text(sd, 3))
        for trace, sd in zip(traces, kernel.sensor_noise_sd, strict=False)
    ] or [("Noise SD", number(kernel.noise_sd, 3))]
    rows += [
        (f"Band of {trace.name} widened by", f"× {fixed(factor, 2)}")
        for trace, factor in zip(traces, kernel.widening, strict=False)
        if factor > 1
    ]
    tables = [Table("The error model", ("Quantity", "Value"), tuple(rows), "ll")]
    if kernel.terms:
        # The terms are in the sensors' unit only if they all have the same.
        alike = len({trace.unit for trace in traces}) == 1
        scale = units_of(result).scale(traces[0].unit) if alike else Scale("SI")
        terms = tuple(
            (
                str(i),
                number(term.omega / math.tau),
                number(term.length, 3),
                number(math.sqrt(term.variance) * scale.factor, 3),
            )
            for i, term in enumerate(kernel.terms, 1)
        )
        header = ("Term", "Frequency (Hz)", "Correlation time (s)", scale.titled("SD"))
        tables.append(Table("Ringing terms of the error model", header, terms, "lrrr"))
    if kernel.settings:
        settings = tuple((name, number(value)) for name, value in kernel.settings.items())
        tables.append(
            Table("All error-model parameters", ("Name", "Value (SI)"), settings, "lr", printed=False)
        )
    return tables
