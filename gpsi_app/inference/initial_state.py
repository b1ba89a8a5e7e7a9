"""Records that start with the structure in motion."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..modes.response import modal_coordinates
from .mean import StructureResponse
from .priors import Priors, gaussian
from .problem import Stretch, Unknowns

_INITIAL_SD = 2.0


def starts_in_motion(unknowns: Unknowns, theta: Floats, opening: Stretch, training: Stretch) -> bool:
    """Whether the first samples, ``opening``, hold motion that a frame at rest could not yet have."""
    form, sizes = unknowns.form(theta), training.rms(training.outputs)
    simulated = StructureResponse(unknowns).evaluate(theta, opening)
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


def with_initial_state(unknowns: Unknowns, theta: Floats, stretch: Stretch) -> Unknowns:
    """The same unknowns, and each mode's initial coordinate, on the scale of that mode's own motion."""
    form, count = unknowns.form(theta), len(unknowns.structure.modes[0])
    coordinates = modal_coordinates(form.poles, stretch.excitation, stretch.span)[..., :count]
    forced = np.sqrt(np.mean(np.sum(coordinates**2, axis=1), axis=0))
    # A mode may also be ringing from before, as strongly as the whole measured signal.
    sizes = unknowns.residue_scales(theta, unknowns.layout, form.poles[:count]) * unknowns.gains[:, None]
    scales = forced + np.min(stretch.rms(stretch.outputs)[:, None] / sizes, axis=0)
    priors = Priors([*unknowns.priors.members, *[gaussian(0, _INITIAL_SD)] * (2 * count)])
    return replace(unknowns, priors=priors, initial_scales=scales)


def fitted_initial_state(unknowns: Unknowns, theta: Floats, stretch: Stretch) -> Floats:
    """``theta``, which is at rest and lacks them, with the initial coordinates that fit best."""
    mean, count = StructureResponse(unknowns), 2 * len(unknowns.initial_scales)
    seen, at_rest = stretch.grid.observed, np.pad(theta, (0, count))
    centre = mean.evaluate(at_rest, stretch)
    slopes = np.array(
        [(mean.evaluate(at_rest + move, stretch) - centre)[seen] for move in np.eye(len(at_rest))[-count:]]
    )
    residual = (stretch.outputs - centre)[seen]
    ridge = np.mean(residual**2) / _INITIAL_SD**2 * np.eye(count)
    return np.append(theta, np.linalg.solve(slopes @ slopes.T + ridge, slopes @ residual))
