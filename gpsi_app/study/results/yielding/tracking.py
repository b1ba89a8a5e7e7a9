"""A test's tracked storeys as a `Result` holds them."""

import math
from dataclasses import replace

import numpy as np

from ....arrays import Floats
from ....inference.hysteresis.posterior import Hysteresis
from ....modes.tracking.changes import LEAST_CHANGE, LEAST_DEPARTURE
from ....modes.tracking.stiffness import HOP, WINDOW_PERIODS
from ...checks.examined import Examined
from ...fitting.linearity import Group, Tracked
from ...fitting.structures import FittedModel
from ...nonlinear import StiffnessChange, Tracking
from ...result import Estimate

# A change between two steady levels counts as sudden if it takes no more than so many windows.
_SUDDEN = 1.5
# A stretch of fewer periods than this gives no modes worth having.
_LEAST_PERIODS = 8


def _change(tracked: Tracked, group: Group, start: float, scale: float, law: str | None) -> StiffnessChange:
    """Where a ``law`` was fitted, it alone says whether the change was sudden."""
    went, time, period = group.course, start + tracked.motion.time, 2 * math.pi / tracked.omega
    first, last = float(time[went.first]), float(time[went.last])
    sudden = went.lasting and law is None and last - first < _SUDDEN * WINDOW_PERIODS * period
    size = float(scale * group.factors[0])
    before, extreme, after = (
        (size * one.value, size * one.value * one.sd) for one in (went.before, went.extreme, went.after)
    )
    when = float(time[went.middle if sudden else went.worst])
    window = min(first, when - period / 2), max(last, when + period / 2)
    return StiffnessChange(group.storeys, window, when, *before, *extreme, *after, went.lasting, sudden)


def _with_sudden_law(change: StiffnessChange, parameters: dict[str, Estimate]) -> StiffnessChange:
    """The fitted law knows the storey, the instant and the levels better than a window does."""
    own = [one for one in parameters.values() if one.role == "law" and one.number in change.storeys]
    if len(own) != 2:
        return change
    kept, instant = sorted(own, key=lambda one: one.unit)
    before = next(one for one in parameters.values() if one.role == "storey" and one.number == kept.number)
    after, sd = before.value * kept.value, before.value * kept.sd
    return replace(
        change, storeys=(kept.number or 0,), time=instant.value, before=before.value, before_sd=0.0,
        extreme=after, extreme_sd=sd, after=after, after_sd=sd, lasting=True, sudden=True,
        window=(min(change.window[0], instant.value), max(change.window[1], instant.value)),
    )  # fmt: skip


def _counts(group: Group, hysteresis: Hysteresis | None, tried: bool) -> bool:
    """Beside a storey that yields, a neighbour's track sways a little, and only a large change counts. Where
    yielding was ``tried`` and did not fit, a departure that was small, or softened nothing, was a knock.
    """
    went = group.course
    if hysteresis and not set(group.storeys) & set(hysteresis.structure.laws):
        return went.spread > 2 * LEAST_CHANGE
    if tried and not hysteresis:
        softer = went.extreme.value < (1 - LEAST_CHANGE / 2) * went.before.value
        return went.spread > LEAST_CHANGE or (softer and went.departure > 2 * LEAST_DEPARTURE)
    return went.changed


def _levels(
    tracked: Tracked, frame: FittedModel, storeys: list[Estimate], linear: bool
) -> tuple[Floats, Floats]:
    """A factor on each storey's track, and the SD that all its values share, as a share.

    Equilibrium sees a change well. But a drift is a small difference of two motions, so an error in their
    gains is a much larger one in its level. A fitted frame knows the gains better, and gives the level where
    it holds.
    """
    fitted, sds = np.array([(one.value, one.sd / one.value) for one in storeys]).T
    factors = np.ones(len(fitted))
    if linear and frame.found:
        weights = np.nan_to_num(tracked.by_storey("amplitude")) ** 2
        factors = fitted * weights.sum(axis=0) / np.nansum(weights * tracked.by_storey("stiffness"), axis=0)
    if (linear and frame.found) or frame.hysteresis:
        return factors, sds
    shape, budget = tracked.reference.modes[1][:, 0], frame.hypothesis.budget
    sizes = np.hypot(shape, np.append(0, shape[:-1])) / np.diff(shape, prepend=0)
    return factors, np.hypot(budget.masses, sizes * np.sqrt(np.mean(budget.gains[1:] ** 2)))


def tracking(
    tracked: Tracked, test: Examined, frame: FittedModel, parameters: dict[str, Estimate]
) -> Tracking:
    data, period = test.samples.measurements, 2 * math.pi / tracked.omega
    tried = test.study.yielding(frame.model) is None
    changed = [group for group in tracked.groups if _counts(group, frame.hysteresis, tried)]
    storeys = [one for one in parameters.values() if one.role == "storey"]
    factors, shared = _levels(tracked, frame, storeys, not changed)
    law = next(iter(frame.hysteresis.structure.laws.values()), None) if frame.hysteresis else None
    changes = [_change(tracked, one, data.start, factors[one.storeys[0] - 1], law) for one in changed]
    if law == "sudden":
        changes = [_with_sudden_law(one, parameters) for one in changes]

    trained = data.time[test.samples.train]
    first, last, time = float(trained[0]), float(trained[-1] + data.dt), data.start + tracked.motion.time
    rows = np.flatnonzero((time >= first) & (time < last))[::HOP]
    stiffness, sds, losses, drifts = (
        tracked.by_storey(name)[rows] for name in ("stiffness", "sd", "loss_factor", "amplitude")
    )
    stiffness *= factors
    for group in tracked.groups:
        drifts[:, np.subtract(group.storeys, 1)] /= group.factors
    omega, shares = tracked.first_mode(stiffness)
    # The storeys of a group share one error.
    parts = shares * np.nan_to_num(sds)
    of_mode = (
        np.linalg.norm([parts[:, np.subtract(one.storeys, 1)].sum(axis=1) for one in tracked.groups], axis=0)
        / 2
    )
    stretches: list[tuple[float, float] | None] = [None, None]
    if any(one.lasting for one in changes):
        ends = [
            (first, min(one.window[0] for one in changes) - period),
            (max(one.window[1] for one in changes) + period, last),
        ]
        told = time[rows][np.isfinite(omega)]
        stretches = [
            (round(a, 3), round(b, 3)) if np.sum((told >= a) & (told < b)) >= 2 * _LEAST_PERIODS else None
            for a, b in ends
        ]
    return Tracking(
        time[rows], WINDOW_PERIODS * period, stiffness, stiffness * np.hypot(sds, shared), drifts,
        omega / (2 * np.pi), of_mode * omega / (2 * np.pi),
        np.sum(shares * np.nan_to_num(losses), axis=1) / 2, of_mode,
        np.nansum(drifts, axis=1) + 0 * omega, tuple(group.storeys for group in tracked.groups),
        tuple(changes), *stretches,
    )  # fmt: skip
