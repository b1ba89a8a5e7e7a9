"""From a study's description of a model to the frame and the unknowns that the numerics work on."""

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...structure.frame import Layout, ShearFrame, normal_modes
from ..settings.description import Study
from ..settings.model import Model


def sensor_layout(study: Study) -> Layout:
    return Layout(study.input.floor, tuple((sensor.floor, sensor.quantity) for sensor in study.sensors))


def parameter_names(model: Model) -> tuple[str, ...]:
    """Every parameter's name: stiffnesses, damping values, masses."""
    storeys = range(1, model.storeys + 1)
    return (*(f"k{i}" for i in storeys), *model.damping.names(model.storeys), *(f"m{i}" for i in storeys))


def typical_damping(model: Model, stiffness: Floats, ratio: float) -> Floats:
    """Values of the model's kind of damping that give its modes about this ``ratio``."""
    omega = normal_modes(np.array(model.masses), stiffness)[0]
    if model.damping.kind == "rayleigh":
        return 2 * ratio / (omega[0] + omega[-1]) * np.array([1, omega[0] * omega[-1]])
    if model.damping.kind == "dashpots":
        return 2 * ratio * stiffness / np.sqrt(omega[0] * omega[min(1, len(omega) - 1)])
    return np.full(len(omega), ratio)


def build_frame(model: Model, stiffness: Floats | None = None, ratio: float | None = None) -> ShearFrame:
    """The model's frame, on ``stiffness`` if given. With ``ratio``, unknown damping is set to about that."""
    if stiffness is None:
        if model.stiffness is None:
            raise InputError("The model has no stiffnesses yet: give them, or estimate them from the data.")
        stiffness = np.array(model.stiffness)
    masses, damping = np.array(model.masses), typical_damping(model, stiffness, ratio or 0.02)
    if model.damping.values is not None:
        unknown = np.isin(model.damping.names(model.storeys), model.unknown_names())
        damping = np.where(unknown & (ratio is not None), damping, model.damping.values)
    nominal = stiffness if model.stiffness is None else np.array(model.stiffness)
    return ShearFrame(masses, stiffness, model.damping.kind, damping, (masses, nominal))


def check_identifiable(model: Model, input_kind: str) -> None:
    """Refuse a choice of unknowns that no test of this kind could settle."""
    unknown = model.unknown_names()
    sizes = [f"{stem}{i + 1}" for stem in "km" for i in range(model.storeys)]
    if input_kind == "base" and all(name in unknown and name not in model.priors for name in sizes):
        raise InputError(
            "Shaking the base shows only the ratios of stiffness to mass: a frame with every mass and every "
            "stiffness doubled moves in just the same way. So they cannot all be unknown. Fix at least one "
            "mass (take it out of unknown_masses) or one stiffness, give one of them a prior, or use a "
            "measured force as the input."
        )
