"""From a study's description of a model to the structures that the numerics work on."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...inference import priors
from ...inference.identification.hypothesis import Budget, Hypothesis
from ...structure.flexible import FlexibleFrame
from ...structure.frame import Frame
from ...structure.interface import Layout
from ...structure.shear import ShearFrame
from ..settings.description import Study
from ..settings.model import PRIOR_KEYS, Form, Model, Prior


def sensor_layout(study: Study) -> Layout:
    return Layout(study.input.floor, tuple((sensor.floor, sensor.quantity) for sensor in study.sensors))


def build_frame(model: Model, form: Form | None = None) -> Frame:
    """The frame with the model's values, in the model's own form unless another is asked for.

    Stiffnesses that are not given are all 1, and damping that is not given is typical.
    """
    masses, stiffness = np.array(model.masses), np.array(model.stiffness or np.ones(model.storeys))
    frame: Frame = ShearFrame(masses, stiffness, model.damping.kind, np.array(model.damping.values or ()))
    if (form or model.form) == "flexible":
        frame = FlexibleFrame.of(frame, model.joint_ratio, np.array(model.heights) if model.heights else None)
    if model.damping.values is None:
        frame = frame.with_typical_damping()
    return replace(frame, nominal=frame) if model.stiffness else frame


def _given_prior(prior: Prior) -> priors.Prior:
    makers = {
        "uniform": priors.uniform,
        "loguniform": priors.loguniform,
        "normal": priors.normal,
        "lognormal": priors.lognormal,
    }
    return makers[prior.kind](*(getattr(prior, key) for key in PRIOR_KEYS[prior.kind]))


def hypotheses(study: Study, model: Model) -> list[Hypothesis]:
    """One for each form that the model may take."""
    gains = np.array([study.input.gain_tolerance, *(sensor.gain_tolerance for sensor in study.sensors)])
    misfit = None if model.misfit == "auto" else model.misfit
    budget = Budget(model.mass_tolerance, model.joint_tolerance, gains, misfit)
    given = {name: _given_prior(prior) for name, prior in model.priors.items()}
    return [
        Hypothesis(
            build_frame(model, form),
            {name: given.get(name) for name in model.unknown_names(form)},
            budget,
            model.stiffness is not None,
        )
        for form in study.forms(model)
    ]


def check_identifiable(model: Model, input_kind: str) -> None:
    """Refuse a choice of unknowns that no test of this kind could settle."""
    unknown = model.unknown_names()
    sizes = [one.name for one in model.parameters() if one.role in ("storey", "columns", "mass")]
    if input_kind == "base" and all(name in unknown and name not in model.priors for name in sizes):
        raise InputError(
            "Shaking the base shows only the ratios of stiffness to mass: a frame with every mass and every "
            "stiffness doubled moves in just the same way. So they cannot all be unknown. Fix at least one "
            "mass (take it out of unknown_masses) or one stiffness, give one of them a prior, or use a "
            "measured force as the input."
        )
