"""From masses and data to the least-squares fit, with the priors that every candidate then shares."""

import numpy as np

from ...arrays import Flags, Floats
from ...inference import priors
from ...inference.baseline import Baseline
from ...inference.laplace.least_squares import best_of, starts_in_motion, with_initial_state
from ...inference.problem import FrameUnknowns
from ...modes.spectra import CrossSpectra
from ...progress import Monitor
from ...structure.frame import ShearFrame
from ...structure.starting import starting_values
from ..settings.description import Study
from ..settings.model import PRIOR_KEYS, Model, Prior
from ..signals.samples import Samples
from .frames import build_frame, check_identifiable, parameter_names, sensor_layout, typical_damping

# Default priors are lognormal with these log SDs: 95 % of a stiffness's lies within a factor of ten.
_STIFFNESS_SD, _RATIO_SD, _COEFFICIENT_SD, _MASS_SD = 1.15, 1.2, 2.0, 0.5
_TYPICAL_RATIO, _LARGEST_RATIO = 0.02, 0.95
_STARTS = 3


def _given_prior(prior: Prior) -> priors.Prior:
    makers = {
        "uniform": priors.uniform,
        "loguniform": priors.loguniform,
        "normal": priors.normal,
        "lognormal": priors.lognormal,
    }
    return makers[prior.kind](*(getattr(prior, key) for key in PRIOR_KEYS[prior.kind]))


def _unknowns(study: Study, model: Model, frame: ShearFrame, gains: Floats) -> FrameUnknowns:
    """Default priors take only the overall stiffness from ``frame``, and the profile from the
    user if given.
    """
    profile = np.array(model.stiffness or np.ones(model.storeys))
    stiffness = profile * np.exp(np.mean(np.log(frame.stiffness / profile)))
    damping = typical_damping(model, stiffness, _TYPICAL_RATIO)
    defaults = [priors.lognormal(value, _STIFFNESS_SD) for value in stiffness]
    if model.damping.kind in ("modal", "nominal_modal"):
        defaults += [priors.lognormal(value, _RATIO_SD, high=_LARGEST_RATIO) for value in damping]
    else:
        defaults += [priors.lognormal(value, _COEFFICIENT_SD) for value in damping]
    defaults += [priors.lognormal(value, _MASS_SD) for value in model.masses]
    names = model.unknown_names()
    positions = np.array([parameter_names(model).index(name) for name in names], int)
    members = [
        _given_prior(model.priors[name]) if name in model.priors else defaults[position]
        for name, position in zip(names, positions, strict=True)
    ]
    return FrameUnknowns(
        frame, sensor_layout(study), names, positions, priors.Priors(members), gains, np.zeros(0)
    )


def training_spectra(samples: Samples, used: Flags, outputs: Floats) -> CrossSpectra:
    """Of ``outputs`` (n, sensors) against the input, over the ``used`` samples."""
    rows = np.flatnonzero(used.any(axis=1))
    span = slice(rows[0], rows[-1] + 1)
    return CrossSpectra.of(
        samples.excitation.samples[span], np.where(used, outputs, np.nan)[span], samples.excitation.dt
    )


def _in_motion(study: Study, samples: Samples, unknowns: FrameUnknowns, theta: Floats, used: Flags) -> bool:
    if study.analysis.initial_state != "auto":
        return study.analysis.initial_state == "estimate"
    # Within a quarter period, a frame that starts from rest cannot have strayed far from any fair model.
    quarter = 0.5 * np.pi / (unknowns.frame_at(theta).modes[0][0] * samples.excitation.dt)
    opening = samples.usable & (np.arange(len(used)) < max(quarter, 6))[:, None]
    if not opening.any():
        return bool(np.abs(samples.excitation.samples[:6]).max() > 0.3 * np.std(samples.excitation.samples))
    return starts_in_motion(unknowns, theta, samples.stretch(opening), samples.stretch(used))


def fit_baseline(study: Study, model: Model, samples: Samples, used: Flags, monitor: Monitor) -> Baseline:
    check_identifiable(model, study.input.kind)
    monitor.report(0, "Finding starting values")
    free = np.isin(parameter_names(model)[: model.storeys], model.unknown_names())
    given = None if model.stiffness is None else np.array(model.stiffness)
    spectra = training_spectra(samples, used, samples.measurements.outputs)
    found = starting_values(spectra, np.array(model.masses), sensor_layout(study), given, free, monitor)
    found = [start for start in found[:_STARTS] if start.misfit <= 2 * found[0].misfit + 10]
    frames = [(build_frame(model, start.stiffness, max(start.ratio, 0.005)), start.misfit) for start in found]
    stretch, unknowns = samples.stretch(used), _unknowns(study, model, frames[0][0], samples.gains)
    if given is not None and np.abs(np.log(given / found[0].stiffness)).max() > 0.05:
        frames.append((build_frame(model), found[0].misfit + 1))
    if _in_motion(study, samples, unknowns, theta := unknowns.coordinates(frames[0][0]), used):
        unknowns = with_initial_state(unknowns, theta, stretch)
    monitor.report(0.6, "Fitting the frame alone")
    return best_of(
        unknowns, stretch, [(unknowns.coordinates(frame), misfit) for frame, misfit in frames], monitor
    )
