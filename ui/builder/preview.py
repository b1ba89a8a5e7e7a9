"""What the builder computes in the background as a model is typed."""

from dataclasses import dataclass, replace

import numpy as np

from gpsi_app.arrays import Complexes, Floats
from gpsi_app.errors import InputError
from gpsi_app.messages import message_of
from gpsi_app.progress import Monitor
from gpsi_app.project.items import Test
from gpsi_app.project.model import plain_cause
from gpsi_app.report.figure import Chart, Line, Mark, Rule
from gpsi_app.report.phrases.channels import UNITS, input_unit
from gpsi_app.report.phrases.units import Units
from gpsi_app.report.survey.channels import psd_label
from gpsi_app.study.result import Mode, PowerSpectra
from gpsi_app.study.settings.description import Study
from gpsi_app.study.settings.model import Model
from gpsi_app.study.signals.measurements import Measurements

from ..widgets.advice import in_window

_MODEL_POINTS = 1500


@dataclass(frozen=True, eq=False)
class Transfer:
    """``ratios`` (f, sensors) is response over input at ``frequencies_hz`` (f,)."""

    frequencies_hz: Floats
    ratios: Complexes


@dataclass(frozen=True, eq=False)
class Measured:
    """The ``curves`` are spectra if no input was measured. Above ``reach_hz`` they are mostly noise."""

    measurements: Measurements
    curves: Transfer | PowerSpectra
    reach_hz: float


@dataclass(frozen=True, eq=False)
class Preview:
    """``problem`` says why this model cannot be identified from this test, if it cannot."""

    modes: tuple[Mode, ...] = ()
    transfer: Transfer | None = None
    problem: str = ""
    damping_given: bool = True


def _study(model: Model, test: Test) -> Study:
    try:
        return Study(input=test.input, sensors=test.sensors, preparation=test.preparation, model=model)
    except ValueError as error:
        raise InputError(f"This model does not fit “{test.name}”: " + plain_cause(error) + ".") from None


def measure(test: Test, monitor: Monitor) -> Measured:
    from gpsi_app.study.fitting.preview import measured_spectra, measured_transfer
    from gpsi_app.study.signals.loading import load_measurements

    measurements = load_measurements(test.input, test.sensors, test.preparation, test.records, monitor)
    # Where the input was lost, the response would seem to come from nothing.
    paired = replace(
        measurements, outputs=np.where(measurements.input_lost[:, None], np.nan, measurements.outputs)
    )
    curves = Transfer(*measured_transfer(paired)) if test.input else measured_spectra(measurements)
    return Measured(measurements, curves, _reach(measurements))


def _reach(measurements: Measurements) -> float:
    """Somewhat past where the input's power ends, or well past the response's: higher modes are faint."""
    ends = []
    for signal in (measurements.input, *measurements.outputs.T):
        power = np.cumsum(np.abs(np.fft.rfft(np.nan_to_num(signal - np.nanmean(signal)))) ** 2)
        ends.append(max(1, int(np.searchsorted(power, 0.99 * power[-1]))))
    shaken = 1.5 * ends[0] if measurements.has_input else np.inf
    return min(shaken, 3 * max(ends[1:])) / (len(measurements.input) * measurements.dt)


def preview(model: Model, test: Test | None, measured: Measured | None, monitor: Monitor) -> Preview:
    from gpsi_app.study.fitting.preview import check_identifiable, frame_modes, model_transfer

    modes = frame_modes(model) if model.stiffness else ()
    transfer, problem = None, ""
    try:
        if test is not None:
            study = _study(model, test)
            if modes and measured is not None and test.input:
                monitor.check()
                # A lightly damped peak is narrower than any grid, so the modes are put on it.
                top, peaks = measured.curves.frequencies_hz[-1], [mode.frequency_hz for mode in modes]
                near = np.outer(peaks, np.linspace(0.96, 1.04, 17)).ravel()
                grid = np.union1d(np.linspace(0, top, _MODEL_POINTS)[1:], near[near < top])
                transfer = Transfer(grid, model_transfer(study, grid))
        # With no test in sight, only what no kind of input could identify is refused.
        check_identifiable(model, "force" if test is None else test.input.kind if test.input else None)
    except InputError as error:
        problem = in_window(message_of(error))
    return Preview(modes, transfer, problem, model.damping.values is not None)


def estimate(model: Model, test: Test, measured: Measured, monitor: Monitor) -> Model:
    from gpsi_app.study.fitting.preview import estimate_model

    return estimate_model(_study(model, test), measured.measurements, monitor)


def sensor_chart(test: Test, sensor: int, data: Measured, shown: Preview, units: Units) -> Chart:
    """The size of one sensor's transfer function, under the model's; or its spectrum, with the modes."""
    measured = data.curves
    over = units.scale(UNITS[test.sensors[sensor].quantity])
    under = units.scale(input_unit(test.input)) if test.input else over
    size: Floats
    if isinstance(measured, Transfer):
        size = np.abs(measured.ratios[:, sensor]) * over.factor / under.factor
    else:
        size = measured.power[:, sensor] * over.factor**2
    usable = (measured.frequencies_hz > 0) & np.isfinite(size) & (size > 0)
    frequencies, size = measured.frequencies_hz[usable], size[usable]
    marks: list[Mark] = [Line(frequencies, size, "Measured", "measured")]
    highest = 1.3 * shown.modes[-1].frequency_hz if shown.modes else 0.0
    top = min(float(measured.frequencies_hz[-1]), max(data.reach_hz, highest))
    levels = size[frequencies <= top]
    if shown.transfer is not None:
        model = np.abs(shown.transfer.ratios[:, sensor]) * over.factor / under.factor
        drawn = np.isfinite(model) & (model > 0)
        name = "Model" if shown.damping_given else "Model, with typical damping"
        marks.append(Line(shown.transfer.frequencies_hz[drawn], model[drawn], name, "model"))
    y_range = (float(np.quantile(levels, 0.02)) / 3, float(levels.max()) * 4) if len(levels) else None
    if test.input is None:
        marks += [
            Rule(mode.frequency_hz, "Model's frequencies", "model", vertical=True) for mode in shown.modes
        ]
        label = psd_label(over)
    else:
        label = "Amplification" if over == under else f"Response ({over.unit} per {under.unit})"
    return Chart(tuple(marks), "Frequency (Hz)", label, x_range=(0.0, top), y_range=y_range, log_y=True)
