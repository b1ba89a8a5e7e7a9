"""The least-squares fits in time from which the error models start: of a structure, or of the modes."""

from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats
from ...inference.baseline import Baseline
from ...inference.error_models.driven import fit_modal_response
from ...inference.error_models.unforced import Unforced
from ...inference.estimate import StructureEstimate
from ...inference.hysteresis.mean import HystereticResponse
from ...inference.identification.hypothesis import DAMPING, STIFFNESS, Hypothesis
from ...inference.identification.identify import Identification
from ...inference.initial_state import fitted_initial_state, starts_in_motion, with_initial_state
from ...inference.laplace.least_squares import best_of
from ...inference.mean import StructureResponse
from ...inference.priors import Priors
from ...inference.problem import Stretch, Unknowns
from ...modes.modes import MeasuredModes
from ...progress import Monitor
from ...structure.frame import Frame
from ...structure.interface import Layout, Structure
from ..signals.samples import Samples
from .structures import FittedModel

# Least squares in time starts from so many of the fits to the measured modes.
_STARTS = 3
# With no measured modes, first frequencies this far apart in their logarithm are tried.
_SCAN_STEP = 0.05
# Motion under this share of the strongest says little of a law's errors.
_HARDLY = 0.3


def _in_motion(choice: str, samples: Samples, unknowns: Unknowns, theta: Floats) -> bool:
    if choice != "auto":
        return choice == "estimate"
    # Within a quarter period, a frame that starts from rest cannot have strayed far from any fair model.
    quarter = 0.5 * np.pi / (unknowns.structure_at(theta).modes[0][0] * samples.excitation.dt)
    opening = samples.usable & (~samples.predict & (np.arange(len(samples.train)) < max(quarter, 6)))[:, None]
    if not opening.any():
        return bool(np.abs(samples.excitation.samples[:6]).max() > 0.3 * np.std(samples.excitation.samples))
    return starts_in_motion(unknowns, theta, samples.stretch(opening), samples.stretch(samples.training))


def in_time(found: Identification, samples: Samples, initial_state: str) -> StructureEstimate:
    """The structure fitted to the modes, with the samples' gains and any initial state that they need."""
    estimate = found.estimate
    # Further tests may have added sensors of their own.
    layout = replace(estimate.unknowns.layout, outputs=estimate.unknowns.layout.outputs[: len(samples.gains)])
    unknowns, theta = replace(estimate.unknowns, gains=samples.gains, layout=layout), estimate.theta
    if not (samples.measurements.has_input and _in_motion(initial_state, samples, unknowns, theta)):
        return replace(estimate, unknowns=unknowns)
    stretch = samples.stretch(samples.training)
    unknowns = with_initial_state(unknowns, theta, stretch)
    state = fitted_initial_state(unknowns, theta, stretch)[len(theta) :]
    draws = estimate.samples
    return replace(
        estimate, unknowns=unknowns, most_probable=np.append(estimate.most_probable, state),
        by_cause={cause: np.pad(part, (0, len(state))) for cause, part in estimate.by_cause.items()},
        samples=None if draws is None else np.hstack([draws, np.tile(state, (len(draws), 1))]),
    )  # fmt: skip


def modal_baseline(
    modes: MeasuredModes, samples: Samples, used: Flags, in_motion: bool, monitor: Monitor
) -> Baseline:
    monitor.report(0, "Fitting the response of the measured modes")
    stretch, longest = (
        samples.stretch(used),
        len(samples.stretch(used, samples.train | samples.predict).outputs),
    )
    return Baseline(
        *fit_modal_response(modes, stretch, in_motion, longest, monitor), stretch, len(modes.poles)
    )


def unforced_baseline(modes: MeasuredModes, samples: Samples, used: Flags, layout: Layout) -> Baseline:
    stretch = samples.stretch(used)
    mean = Unforced.of(modes, layout.derivatives[: len(samples.gains)], samples.gains, stretch)
    return Baseline(mean, np.zeros(0), stretch)


def hysteretic_baseline(frame: FittedModel, samples: Samples, used: Flags, free: bool) -> Baseline:
    """On the ``used`` samples. If they hardly move and the choice is ``free``, a further test with the same
    sensors shows the frame's errors in their place.
    """
    assert frame.hysteresis is not None
    own, *further = frame.hysteresis.fit.response.records
    stretch = samples.stretch(used)
    alike = [
        one.stretch
        for one in further
        if free and one.layout == own.layout and np.allclose(one.gains, own.gains)
    ]
    strongest = max([stretch, *alike], key=lambda one: np.abs(one.outputs).max())
    if np.abs(stretch.outputs).max() < _HARDLY * np.abs(strongest.outputs).max():
        stretch = strongest
    return Baseline(HystereticResponse(frame.hysteresis), np.zeros(0), stretch)


def _unknowns(hypothesis: Hypothesis, start: Structure, layout: Layout, gains: Floats) -> Unknowns:
    """Default priors take only the overall stiffness from ``start``, and the proportions from the user."""
    given, values = hypothesis.structure, hypothesis.structure.values.copy()
    storeys = np.array([one.role in STIFFNESS for one in given.parameters])
    values[storeys] *= (
        np.exp(np.mean(np.log(start.values / np.maximum(values, 1e-300))[storeys])) if storeys.any() else 1
    )
    medians = given.at(values).with_typical_damping().values
    places = hypothesis.places(*STIFFNESS, "joints", "bending", "joint", *DAMPING, "mass")
    priors = Priors([hypothesis.prior(place, medians[place]) for place in places.tolist()])
    if isinstance(given, Frame) and given.nominal is None:
        given = replace(given, nominal=given.at(np.where(storeys, start.values, given.values)))
    return Unknowns(given, layout, places, priors, gains)


def _scanned(
    hypothesis: Hypothesis, layout: Layout, stretch: Stretch, gains: Floats, monitor: Monitor
) -> Structure:
    """The given proportions, at the overall stiffness that leaves the least error."""
    given, places = hypothesis.structure, hypothesis.places(*STIFFNESS)
    omegas = np.arange(np.log(np.pi / stretch.duration), np.log(np.pi / stretch.grid.dt), _SCAN_STEP)

    def at(log_omega: float) -> Structure:
        values = given.values.copy()
        values[places] *= (np.exp(log_omega) / given.modes[0][0]) ** 2
        return given.at(values).with_typical_damping()

    def error(log_omega: float) -> float:
        monitor.check()
        mean = StructureResponse(Unknowns(at(log_omega), layout, places[:0], Priors([]), gains))
        return float(
            np.sum(((stretch.outputs - mean.evaluate(np.zeros(0), stretch)) * stretch.grid.observed) ** 2)
        )

    return at(min(omegas.tolist(), key=error))


def structure_baseline(
    frame: FittedModel, samples: Samples, used: Flags, initial_state: str, monitor: Monitor
) -> Baseline:
    """Started from the fits to the measured modes, and from the user's guess."""
    hypothesis, found, layout = frame.hypothesis, frame.found, frame.observed.whole_layout
    monitor.report(0, "Fitting the frame alone")
    stretch, starts = samples.stretch(used), list[Structure]()
    if found is not None:
        ratio = float(np.median(frame.observed.modes.ratios))
        starts += [found.estimate.structure]
        starts += [one.structure.with_typical_damping(ratio) for one in found.solutions[1:_STARTS]]
    if hypothesis.guessed:
        starts.append(hypothesis.structure)
    if found is None:
        starts.append(_scanned(hypothesis, layout, stretch, samples.gains, monitor))
    unknowns = _unknowns(hypothesis, starts[0], layout, samples.gains)
    if _in_motion(initial_state, samples, unknowns, theta := unknowns.coordinates(starts[0])):
        unknowns = with_initial_state(unknowns, theta, stretch)
    return best_of(unknowns, stretch, [unknowns.coordinates(start) for start in starts], monitor)
