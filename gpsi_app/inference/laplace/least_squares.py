"""The plain least-squares fit from which every error model starts."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...modes.response import modal_coordinates
from ...progress import Monitor
from ..baseline import Baseline
from ..error_models.independent import Independent, Scales
from ..mean import MeanResponse
from ..model_class import ModelClass
from ..priors import Priors, gaussian
from ..problem import FrameUnknowns, Stretch
from .gauss_newton import fit_mean

# Noise is never taken as less than these shares of the signal's and the residual's variance; below them
# the covariance is too ill-conditioned to mean anything.
_LEAST_OF_SIGNAL, _LEAST_OF_RESIDUAL = 1e-10, 1e-7
# How much a start's misfit to the blurred spectrum counts against the log of its residual.
_SPECTRUM_WEIGHT = 0.03


def _scales(unknowns: FrameUnknowns, theta: Floats, stretch: Stretch) -> tuple[Floats, Scales]:
    residual = (stretch.outputs - MeanResponse(unknowns).evaluate(theta, stretch)) * stretch.grid.observed
    signal, variance = (
        float(np.sum(values**2)) / stretch.grid.count for values in (stretch.outputs, residual)
    )
    least = max(_LEAST_OF_SIGNAL * signal, _LEAST_OF_RESIDUAL * variance)
    period = 2 * np.pi / float(unknowns.frame_at(theta).modes[0][0])
    return residual, Scales(max(variance, 4 * least), least, period, stretch.duration, stretch.grid.dt)


def refine(unknowns: FrameUnknowns, stretch: Stretch, theta: Floats, monitor: Monitor) -> Baseline:
    # Twice, since the weight of the priors depends on the residual that is left.
    for _ in range(2):
        scales = _scales(unknowns, theta, stretch)[1]
        model = ModelClass(MeanResponse(unknowns), Independent("gwn", 0, scales))
        theta = fit_mean(model, stretch, theta, np.log([scales.variance]), monitor, tolerance=0.05)[0]
    return Baseline(unknowns, stretch, theta, *_scales(unknowns, theta, stretch), ())


def best_of(
    unknowns: FrameUnknowns, stretch: Stretch, starts: list[tuple[Floats, float]], monitor: Monitor
) -> Baseline:
    """Refine each start, given with its misfit to the spectrum, and keep the best."""
    fits = [(refine(unknowns, stretch, theta, monitor), misfit) for theta, misfit in starts]
    fits.sort(key=lambda pair: math.log(pair[0].scales.variance) + _SPECTRUM_WEIGHT * pair[1])
    best, rivals = fits[0][0], []
    stiffness = unknowns.frame_at(best.theta).stiffness
    for fit, _ in fits[1:]:
        apart = np.abs(np.log(unknowns.frame_at(fit.theta).stiffness / stiffness)).max() > 0.15
        if apart and fit.scales.variance < 1.05 * best.scales.variance:
            rivals.append(fit.theta)
    return replace(best, rivals=tuple(rivals))


def starts_in_motion(unknowns: FrameUnknowns, theta: Floats, opening: Stretch, training: Stretch) -> bool:
    """Whether the first samples, ``opening``, hold motion that a frame at rest could not yet have."""
    form, sizes = unknowns.form(theta), training.rms(training.outputs)
    simulated = MeanResponse(unknowns).evaluate(theta, opening)
    residual, seen = (opening.outputs - simulated) / sizes, opening.grid.observed
    # Sensor noise shows in second differences, which slow motion hardly does.
    triples = seen[2:] & seen[1:-1] & seen[:-2]
    noise = np.sum(np.diff(residual, 2, axis=0) ** 2 * triples, axis=0) / (
        6 * np.maximum(triples.sum(axis=0), 1)
    )
    # So early, even a poor model is right to within half of the motion that it predicts.
    built_up = opening.rms(simulated - np.outer(opening.shaking, form.direct)) / sizes
    allowed = 0.03**2 + 4 * np.minimum(noise, 0.1**2) + (0.5 * built_up) ** 2
    return bool(np.sum(opening.rms(residual) ** 2 - allowed) > 0)


def with_initial_state(unknowns: FrameUnknowns, theta: Floats, stretch: Stretch) -> FrameUnknowns:
    """The same unknowns, and each mode's initial coordinate, on the scale of that mode's own motion."""
    form, storeys = unknowns.form(theta), len(unknowns.frame.masses)
    coordinates = modal_coordinates(form.poles, stretch.excitation, stretch.span)[..., :storeys]
    forced = np.sqrt(np.mean(np.sum(coordinates**2, axis=1), axis=0))
    # A mode may also be ringing from before, as strongly as the whole measured signal.
    sizes = (
        unknowns.frame_at(theta).residue_scales(unknowns.layout, form.poles[:storeys])
        * unknowns.gains[:, None]
    )
    scales = forced + np.min(stretch.rms(stretch.outputs)[:, None] / sizes, axis=0)
    names = tuple(f"initial{mode + 1}_{part}" for mode in range(storeys) for part in ("real", "imag"))
    priors = Priors([*unknowns.priors.members, *[gaussian(0, 2.0)] * len(names)])
    return replace(unknowns, names=unknowns.names + names, priors=priors, initial_scales=scales)
