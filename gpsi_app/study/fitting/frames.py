"""From a study's description of a model to the structures that the numerics work on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...inference import priors
from ...inference.error_models.recipes import RECIPES
from ...inference.identification.hypothesis import Budget, Hypothesis
from ...messages import cure, setting, worded
from ...structure.flexible import FlexibleFrame
from ...structure.frame import Frame
from ...structure.interface import Layout
from ...structure.shear import ShearFrame
from ..settings.analysis import KERNEL_TITLES
from ..settings.channels import Sensor
from ..settings.description import Study
from ..settings.model import PRIOR_KEYS, Form, Model, Prior


def sensor_layout(study: Study, sensors: Sequence[Sensor] = ()) -> Layout:
    """Of these ``sensors``, or the study's own. With no input it is as for a shaken base."""
    places = tuple((sensor.floor, sensor.quantity) for sensor in sensors or study.sensors)
    return Layout(study.input.floor if study.input else None, places)


_AUTOMATIC = cure(worded(" Leave ", " Tick "), setting("analysis.kernel"), worded(' at "auto"'), ".")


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


def hypotheses(study: Study, model: Model, sensors: Sequence[Sensor]) -> list[Hypothesis]:
    """One for each form that the model may take."""
    gains = np.array(
        [study.input.gain_tolerance if study.input else 0.0, *(one.gain_tolerance for one in sensors)]
    )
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


def check_identifiable(model: Model, input_kind: str | None) -> None:
    """Refuse a choice of unknowns that no test of this kind could settle. With no input there is no kind."""
    unknown = model.unknown_names()
    sizes = [one.name for one in model.parameters() if one.role in ("storey", "columns", "mass")]
    if input_kind != "force" and all(name in unknown and name not in model.priors for name in sizes):
        raise InputError(
            f"{'Shaking the base' if input_kind else 'A test with no measured input'} shows only the ratios "
            "of stiffness to mass: a frame with every mass and every stiffness doubled moves in just the "
            "same way. So they cannot all be unknown. Fix at least one mass"
            + cure(worded(" (take it out of ", " (untick its "), setting("unknown_masses"), ")")
            + " or one stiffness, "
            + cure("give one of them a prior, ")
            + "or use a measured force as the input."
        )


def _error_model(kernel: str) -> str:
    return "The error model " + worded(repr(kernel), f"“{KERNEL_TITLES[kernel]}”")


def check_answerable(study: Study) -> None:
    """Refuse what the study asks and its kind of test cannot give."""
    for model in (study.model, *study.variants):
        check_identifiable(model, study.input.kind if study.input else None)
        if not study.input and (study.yielding(model) or model.law != "auto"):
            raise InputError(
                "A yielding storey is fitted to the response to a measured input, and this study has none."
                + cure(
                    " Leave ",
                    setting("model.yielding"),
                    " and ",
                    setting("model.law"),
                    worded(' at "auto".', " automatic."),
                )
            )
    named = [name for name in study.analysis.named_kernels if not (study.input or name == "coupled")]
    if named:
        raise InputError(
            _error_model(named[0])
            + " describes the response to a measured input, and this study has none."
            + _AUTOMATIC
        )
    if study.new_input and not study.input:
        raise InputError(
            "The response to "
            + worded("new_input", "another record")
            + " cannot be predicted from a test with no measured input, which does not show "
            "how strongly an input drives each mode."
        )
    if study.together and (named := [one for one in study.analysis.named_kernels if not RECIPES[one].driven]):
        raise InputError(
            _error_model(named[0])
            + " fits the frame to one record in time, so it cannot fit several tests together."
            + _AUTOMATIC
        )
