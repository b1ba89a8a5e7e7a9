"""The modes of several tests of one structure, made one set.

The tests may differ in rate, shaking and sensors. What they disagree on beyond their SDs is taken for a
change with amplitude, and widens the result.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special
from scipy.optimize import linear_sum_assignment

from ..arrays import Floats
from .modes import MeasuredModes

# Two tests show one mode if its frequencies lie within this share, plus three SDs, and its shapes have this
# MAC.
_NEAR, _ALIKE = 0.06, 0.7
# Shapes this alike, at three sensors or more, are one mode this much further apart: a structure that softens.
_SAME_SHAPE, _SOFTENED = 0.9, 0.3
# The SD, over its length, of what is not known at all of a shape.
_UNKNOWN = 10.0

Member = tuple[MeasuredModes, int]


def _distance(one: Member, other: Member) -> float:
    """Under 1 for two measurements of one mode."""
    (ours, i), (theirs, j) = one, other
    common, mac = ours.heard & theirs.heard, 1.0
    if common.any():
        a, b = ours.constants[i, common], theirs.constants[j, common]
        mac = float((a @ b) ** 2 / ((a @ a) * (b @ b) + 1e-300))
    reach = _NEAR + 3 * np.hypot(ours.sds[i, 0], theirs.sds[j, 0])
    reach += _SOFTENED * (common.sum() > 2 and mac > _SAME_SHAPE)
    return float(abs(np.log(ours.omega[i] / theirs.omega[j])) / reach) if mac > _ALIKE else np.inf


def _matched(tests: Sequence[MeasuredModes]) -> list[list[Member]]:
    groups: list[list[Member]] = []
    for test in tests:
        costs = np.array(
            [
                [min(1.0, *(_distance((test, i), one) for one in group)) for group in groups]
                for i in range(len(test.poles))
            ]
        ).reshape(len(test.poles), len(groups))
        places = {i: j for i, j in zip(*linear_sum_assignment(costs), strict=True) if costs[i, j] < 1}
        for i in range(len(test.poles)):
            if i in places:
                groups[places[i]].append((test, i))
            else:
                groups.append([(test, i)])
    return groups


def _poles(group: Sequence[Member]) -> tuple[Floats, Floats, Floats]:
    """The mean ln ω and ln ζ, their variances, and each test's departure (members, 2) beyond chance."""
    values = np.array([np.log([test.omega[i], test.ratios[i]]) for test, i in group])
    variances = np.array([test.covariances[i].diagonal()[:2] for test, i in group])
    # DerSimonian and Laird's estimate of the variance between tests, from what chance would rarely give.
    weights = 1 / variances
    squares = np.sum(weights * (values - np.average(values, axis=0, weights=weights)) ** 2, axis=0)
    chance = special.chdtri(max(len(group) - 1, 1), 0.05)
    worth = weights.sum(axis=0) - np.sum(weights**2, axis=0) / weights.sum(axis=0)
    between = np.maximum(squares - chance, 0) / np.maximum(worth, 1e-300) * (len(group) > 1)
    weights = 1 / (variances + between)
    mean = np.average(values, axis=0, weights=weights)
    departures = (values - mean) * np.sqrt(between / (np.sum((values - mean) ** 2, axis=0) + 1e-300))
    return mean, np.sum(weights**2 * variances, axis=0) / weights.sum(axis=0) ** 2, departures


def _constants(group: Sequence[Member], scaled: bool) -> tuple[Floats, Floats]:
    """Their mean and covariance at every sensor, by generalised least squares."""
    group = sorted(group, key=lambda member: not member[0].scaled)
    first, index = group[0]
    known, length = first.constants[index] * first.heard, np.linalg.norm(first.constants[index])
    precision, pull, parts = np.eye(len(known)) / (_UNKNOWN * length) ** 2, np.zeros(len(known)), []
    freedom = 0
    for place, (test, i) in enumerate(group):
        own, covariance = (
            test.constants[i, test.heard],
            test.covariances[i, 2:, 2:][np.ix_(test.heard, test.heard)],
        )
        size = test.size_sds[i]
        if place and not (scaled and test.scaled):
            shared = known[test.heard] != 0
            if not shared.any():
                continue
            factor = known[test.heard] @ own / (own[shared] @ own[shared])
            own, covariance, size = factor * own, factor**2 * covariance, _UNKNOWN
            freedom -= 1
        floor = 1e-10 * (own @ own) * np.eye(len(own))
        weight = np.linalg.inv(covariance + size**2 * np.outer(own, own) + floor)
        precision[np.ix_(test.heard, test.heard)] += weight
        pull[test.heard] += weight @ own
        known[test.heard] = np.where(known[test.heard] == 0, own, known[test.heard])
        parts.append((test.heard, own, weight))
    covariance = np.linalg.inv(precision)
    mean = covariance @ pull
    squares = sum((own - mean[heard]) @ weight @ (own - mean[heard]) for heard, own, weight in parts)
    freedom += sum(len(own) for _, own, _ in parts) - int(np.count_nonzero(known))
    return mean, covariance * max(float(squares) / max(freedom, 1), 1.0)


def pooled(tests: Sequence[MeasuredModes]) -> MeasuredModes:
    """Of ``tests`` that are placed among one list of sensors. Those that are scaled must be so by one kind of
    input.

    What is not of the modes themselves, such as the spectra and the delays, is the first test's.
    """
    groups, first = _matched(tests), next((test for test in tests if len(test.poles)), tests[0])
    if not groups:
        return first
    scaled = all(any(test.scaled for test, _ in group) for group in groups)
    sensors, widths = len(first.heard), np.cumsum([0, *(1 + test.amplitude_moves.shape[2] for test in tests)])
    logs, constants = np.zeros((len(groups), 2)), np.zeros((len(groups), sensors))
    covariances, moves = (
        np.zeros((len(groups), 2 + sensors, 2 + sensors)),
        np.zeros((len(groups), 2, widths[-1])),
    )
    for mode, group in enumerate(groups):
        logs[mode], covariances[mode, [0, 1], [0, 1]], departures = _poles(group)
        constants[mode], covariances[mode, 2:, 2:] = _constants(group, scaled)
        for (test, i), departure in zip(group, departures, strict=True):
            own = np.column_stack([departure, test.amplitude_moves[i] / np.sqrt(len(group))])
            moves[mode, :, widths[tests.index(test)] : widths[tests.index(test) + 1]] = own
    (omega, ratios), order = np.exp(logs).T, np.argsort(logs[:, 0])
    return replace(
        first, poles=(omega * (1j * np.sqrt(1 - ratios**2) - ratios))[order], constants=constants[order],
        covariances=covariances[order], amplitude_moves=moves[order], size_sds=np.zeros(len(groups)),
        heard=np.any([test.heard for test in tests], axis=0), scaled=scaled,
        explained=np.max([test.explained for test in tests], axis=0),
        converged=all(test.converged for test in tests),
    )  # fmt: skip
