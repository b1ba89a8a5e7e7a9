"""Transfer functions, or with no input power spectra; and the stabilisation diagram."""

from functools import partial

import numpy as np

from ...arrays import Floats
from ...study.result import Result
from ..figure import Chart, Colour, Figure, Line, Mark, Points, Rule
from ..phrases.channels import trace_title
from ..phrases.units import units_of
from ..survey.channels import psd_label
from .wording import highest, in_groups, input_scale

TORSION: Colour = "hidden"
_SENSORS_A_FIGURE = 6


def sensor_figures(result: Result) -> list[Figure]:
    if (measured := _measured(result)) is None:
        return []
    heard = np.flatnonzero((measured[1] > 0).any(axis=0)).tolist()
    charts = [partial(_sensor_chart, result, *measured, sensor) for sensor in heard]
    if result.transfer:
        name = "Transfer functions"
        caption = (
            "Each sensor's response over the input in the training window, both curves smoothed alike. The "
            "peaks should coincide. Where the input is weak, the measured curve is mostly noise."
        ) + _simulated(result)
    else:
        name = "Power spectra"
        caption = (
            "Each sensor's motion in the training window. With no measured input these stand in for transfer "
            "functions, but their heights also follow the shaking. Every clear peak should have its line."
        )
    return [
        Figure(title, group, caption, 1 if len(group) <= 3 else 2, 2.0, printed=index < 2)
        for index, (title, group) in enumerate(in_groups(name, charts, _SENSORS_A_FIGURE))
    ]


def glimpse(result: Result) -> list[Figure]:
    """The highest sensor's transfer function or spectrum, to stand for them all."""
    if (measured := _measured(result)) is None:
        return []
    chart = partial(_sensor_chart, result, *measured, result.response.sensors.index(highest(result)))
    if result.transfer:
        title = "The frame against the measurement"
        caption = (
            f"The highest sensor's response over the input. The peaks should coincide.{_simulated(result)}"
        )
    else:
        title, caption = "The modes, at a glance", "The highest sensor's spectrum. A mode makes a peak."
    return [Figure(title, [chart], caption, row_height=2.0, printed=False)]


def _simulated(result: Result) -> str:
    said = " The fitted curve is from the simulated nonlinear response, and holds for this input only."
    return said * bool(result.laws)


def stabilisation(result: Result) -> list[Figure]:
    poles = result.stabilisation
    if poles is None:
        return []
    orders, top = poles.orders.astype(float), float(poles.orders.max(initial=1)) + 0.5
    marks: list[Mark] = [*_rules(result, sway=True)]
    if (measured := _measured(result)) is not None:
        with np.errstate(all="ignore"):
            level = np.log(np.nansum(measured[1] ** (2 if result.transfer else 1), axis=1))
        if len(known := level[np.isfinite(level)]) and np.ptp(known) > 0:
            heights = (top - 0.3) * (level - known.min()) / np.ptp(known)
            name = "Measured transfer function" if result.transfer else "Power spectrum"
            marks.append(Line(measured[0], heights, name, "muted"))
    stable, others = poles.stable, ~poles.stable
    marks.append(
        Points(poles.frequencies_hz[others], orders[others], "New pole", "measured", symbol="diamond")
    )
    marks.append(Points(poles.frequencies_hz[stable], orders[stable], "Stable pole", "mean"))
    # With no input, poles are sought up to the Nyquist frequency, and would crowd the modes into a corner.
    last = 1.03 * float(poles.frequencies_hz.max(initial=0)) if result.study.input else 0.0
    x_range = (0.0, max(_reach(result), last))
    chart = Chart(tuple(marks), "Frequency (Hz)", "Modes sought", "", x_range, (0, top), whole="y")
    caption = (
        "The poles found as more modes are sought. A pole is stable if the row below has one of nearly the "
        "same frequency and damping, so a real mode makes a column. The curve is that of all sensors "
        "together, on a log scale of its own."
    )
    return [Figure("Stabilisation diagram", [chart], caption, row_height=2.4)]


def _measured(result: Result) -> tuple[Floats, Floats] | None:
    """Frequencies (f,) in Hz, and the size of each sensor's transfer function or power (f, sensors)."""
    if result.transfer:
        return result.transfer.frequencies_hz, np.abs(result.transfer.measured)
    return (result.spectra.frequencies_hz, result.spectra.power) if result.spectra else None


def _rules(result: Result, sway: bool) -> list[Rule]:
    """The torsional modes and the tones, whose peaks the frame lacks; and the ``sway`` modes if asked."""
    rules = [
        Rule(
            mode.frequency_hz, *(("Torsion", TORSION) if mode.torsional else ("Measured mode", "model")), True
        )
        for mode in result.measured_modes
        if sway or mode.torsional
    ]
    return rules + [
        Rule(tone, "Steady tone, set aside", "training", vertical=True) for tone in result.tones_hz
    ]


def _reach(result: Result) -> float:
    """Somewhat past the highest mode or tone, in Hz."""
    top = 1.3 * max([*result.frequencies_hz, *(rule.value for rule in _rules(result, sway=True))])
    curves = result.transfer or result.spectra
    return min(top, float(curves.frequencies_hz[-1])) if curves else top


def _sensor_chart(result: Result, hertz: Floats, sizes: Floats, sensor: int) -> Chart:
    trace, top = result.response.sensors[sensor], _reach(result)
    shown, scale = hertz <= top, units_of(result).scale(trace.unit)
    factor, label = scale.factor**2, psd_label(scale)
    if result.transfer:
        under = input_scale(result)
        factor = scale.factor / under.factor
        label = "Amplification" if scale == under else f"{scale.unit} per {under.unit}"
    marks: list[Mark] = [*_rules(result, sway=result.transfer is None)]
    marks.append(Line(hertz[shown], factor * sizes[shown, sensor], "Measured", "measured"))
    if result.transfer:
        fitted = factor * np.abs(result.transfer.fitted[shown, sensor])
        marks.append(Line(hertz[shown], fitted, "Fitted frame", "model"))
    title = trace_title(trace, result.response.sensors)
    return Chart(tuple(marks), "Frequency (Hz)", label, title, (0.0, top), log_y=True)
