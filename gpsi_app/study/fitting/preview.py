"""Quick looks at a model and its data, for the model builder."""

import numpy as np

from ...arrays import Complexes, Flags, Floats
from ...errors import InputError
from ...progress import SILENT, Monitor
from ...structure.interface import Structure
from ..result import Mode, PowerSpectra
from ..settings.description import Study
from ..settings.model import DAMPING_KEYS, Model
from ..signals.measurements import Measurements
from .frames import build_frame, check_identifiable, sensor_layout

__all__ = [
    "check_identifiable",
    "estimate_model",
    "frame_modes",
    "measured_spectra",
    "measured_transfer",
    "model_transfer",
    "modes_of",
]


def modes_of(frame: Structure) -> tuple[Mode, ...]:
    omega, shapes = frame.modes
    shapes = shapes / shapes[np.abs(shapes).argmax(axis=0), np.arange(len(omega))]
    return tuple(
        Mode(float(rate / (2 * np.pi)), 0.0, float(ratio), tuple(shape.tolist()))
        for rate, ratio, shape in zip(omega, frame.damping_ratios(), shapes.T, strict=True)
    )


def _given_frame(model: Model) -> Structure:
    if model.stiffness is None:
        raise InputError("The model has no stiffnesses yet: give them, or estimate them from the data.")
    return build_frame(model)


def frame_modes(model: Model) -> tuple[Mode, ...]:
    """The modes of a model whose stiffnesses are given; damping that is not given counts as 2 %."""
    return modes_of(_given_frame(model))


def measured_transfer(measurements: Measurements) -> tuple[Floats, Complexes]:
    """Frequencies (f,) in Hz, and each sensor's lightly smoothed transfer function (f, sensors)."""
    from ...modes.spectra import CrossSpectra

    spectra = CrossSpectra.of(measurements.input, measurements.outputs, measurements.dt)
    omega, weights = spectra.windows(0.005, 1.0)
    return omega / (2 * np.pi), spectra.smoothed(weights)[0]


def measured_spectra(measurements: Measurements, used: Flags | bool = True) -> PowerSpectra:
    """Each sensor's lightly smoothed power spectrum, which stands for its transfer function with no input."""
    from ...modes.spectra import CrossSpectra

    outputs = np.where(used, measurements.outputs, np.nan)
    rows = np.flatnonzero(np.isfinite(outputs).any(axis=1))
    outputs = outputs[rows[0] : rows[-1] + 1]
    spectra = CrossSpectra.of(np.zeros(len(outputs)), outputs, measurements.dt)
    omega, weights = spectra.windows(0.005, 1.0)
    power = weights @ spectra.output_power / (weights @ spectra.lines)[:, None]
    return PowerSpectra(
        omega / (2 * np.pi), 2 * measurements.dt * power / np.isfinite(outputs).sum(axis=0).clip(1)
    )


def model_transfer(study: Study, frequencies_hz: Floats) -> Complexes:
    return _given_frame(study.model).modal_form(sensor_layout(study)).transfer(2 * np.pi * frequencies_hz)


def estimate_model(study: Study, measurements: Measurements, monitor: Monitor = SILENT) -> Model:
    """The study's model with its unknown stiffness and damping set by a fit to the measured modes.

    A model whose form is left to the analysis gets storey stiffnesses, which give a shear frame the right
    first mode.
    """
    from ...inference.runtime import single_threaded
    from ..checks.data_check import measure
    from ..signals.samples import Samples
    from .structures import fit_structures

    study, model = study.model_copy(update={"variants": (), "together": ()}), study.model
    with single_threaded(), np.errstate(all="ignore"):
        samples = Samples.of(study, measurements).completed(monitor.part(0, 0))
        modes = measure(study.sensors, samples.measurements, samples.training, (), monitor.part(0, 0.5))
        found = fit_structures([(study, modes)], monitor.part(0.5, 1))[0].found
    if found is None:
        raise InputError(
            "No mode of this frame could be measured in the test. Check the channels, their floors and the "
            "masses."
        )
    structure = found.estimate.structure

    def values(*roles: str) -> tuple[float, ...]:
        return tuple(structure.values[[one.role in roles for one in structure.parameters]].tolist())

    keys, damping = DAMPING_KEYS[model.damping.kind], values("ratio", "damping")
    changes: dict[str, object] = {
        "stiffness": tuple(structure.storey_stiffness().tolist()),
        "damping": model.damping.model_copy(
            update=dict(zip(keys, damping if len(keys) > 1 else [damping], strict=True))
        ),
    }
    if model.form == "flexible":
        changes |= {"stiffness": values("columns"), "joint_ratio": values("joints")[0]}
    return model.model_copy(update=changes)
