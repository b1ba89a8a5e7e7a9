"""Quick looks at a model and its data, for the model builder."""

import numpy as np

from ...arrays import Complexes, Floats
from ...progress import SILENT, Monitor
from ...structure.frame import ShearFrame
from ..result import Mode
from ..settings.description import Study
from ..settings.model import DAMPING_KEYS, Model
from ..signals.measurements import Measurements
from .frames import build_frame, check_identifiable, sensor_layout

__all__ = [
    "check_identifiable",
    "estimate_model",
    "frame_modes",
    "measured_transfer",
    "model_transfer",
    "modes_of",
]


def modes_of(frame: ShearFrame) -> tuple[Mode, ...]:
    omega, shapes = frame.modes
    shapes = shapes / shapes[np.abs(shapes).argmax(axis=0), np.arange(len(omega))]
    return tuple(
        Mode(float(rate / (2 * np.pi)), 0.0, float(ratio), tuple(shape.tolist()))
        for rate, ratio, shape in zip(omega, frame.damping_ratios(), shapes.T, strict=True)
    )


def frame_modes(model: Model) -> tuple[Mode, ...]:
    """The modes of a model whose stiffnesses are given; damping that is not given counts as 2 %."""
    return modes_of(build_frame(model))


def measured_transfer(measurements: Measurements) -> tuple[Floats, Complexes]:
    """Frequencies (f,) in Hz, and each sensor's lightly smoothed transfer function (f, sensors)."""
    from ...modes.spectra import CrossSpectra

    spectra = CrossSpectra.of(measurements.input, measurements.outputs, measurements.dt)
    omega, weights = spectra.windows(0.005, 1.0)
    return omega / (2 * np.pi), spectra.smoothed(weights)[0]


def model_transfer(study: Study, frequencies_hz: Floats) -> Complexes:
    return build_frame(study.model).modal_form(sensor_layout(study)).transfer(2 * np.pi * frequencies_hz)


def estimate_model(study: Study, measurements: Measurements, monitor: Monitor = SILENT) -> Model:
    """The study's model with its unknown stiffness and damping set by least squares."""
    from ...inference.runtime import single_threaded
    from ..signals.samples import Samples
    from .baseline import fit_baseline

    with single_threaded():
        samples = Samples.of(study, measurements)
        baseline = fit_baseline(study, study.model, samples, samples.training, monitor)
    frame, model = baseline.unknowns.frame_at(baseline.theta), study.model
    keys, values = DAMPING_KEYS[model.damping.kind], frame.damping.tolist()
    damping = dict(zip(keys, values if len(keys) > 1 else [tuple(values)], strict=True))
    changes = {
        "stiffness": tuple(frame.stiffness.tolist()),
        "damping": model.damping.model_copy(update=damping),
    }
    return model.model_copy(update=changes)
