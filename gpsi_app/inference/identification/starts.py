"""Structures from which to start the fit to the measured modes."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...structure.flexible import shear_over_drift
from ...structure.interface import Structure
from .hypothesis import STIFFNESS, Hypothesis
from .pairing import Observed

# Joints that are fairly flexible, fairly stiff and very flexible; and the bending ratio of a slender frame.
_JOINT_RATIOS, _SLENDER = (0.3, 3.0, 0.05), 0.03
_SOFT_STOREY = np.log(0.03)
# Each of so many storeys, from the lowest up, is tried as a soft one.
_MOST_SOFT = 8
# Random profiles tried, and more where sensors on under half the floors leave room for rival solutions.
_RANDOM, _RANDOM_IF_SPARSE, _RANDOM_SD = 3, 20, 0.6
# A start's cost grows as the fourth power of the height, so frames above this get only the plain starts.
_TALL = 40


def _from_first_shape(structure: Structure, observed: Observed) -> Floats:
    """Log shear over drift of the lowest measured shape, drawn straight between the sensors."""
    masses = structure.values[[one.role == "mass" for one in structure.parameters]]
    floors, where = np.unique([floor for floor, _ in observed.layout.outputs], return_inverse=True)
    sizes = np.bincount(where, np.abs(observed.values[0, 1:])) / np.bincount(where)
    shape = np.interp(np.arange(1, len(masses) + 1), np.r_[0, floors], np.r_[0, sizes])
    # A drift that the sensors do not resolve counts as a small one.
    drifts = np.maximum(np.diff(shape, prepend=0), 0.03 * shape.max() / len(masses))
    return np.log(shear_over_drift(masses, np.ones(()), np.cumsum(drifts)))


@dataclass(frozen=True, eq=False)
class Start:
    """If ``in_order``, the fit first takes the lowest measured modes for the structure's lowest, however far
    apart they lie. Otherwise it pairs only the modes that are alike already.
    """

    structure: Structure
    in_order: bool


def starting_structures(hypothesis: Hypothesis, observed: Observed) -> list[Start]:
    """Profiles of stiffness, each scaled so that one of its lowest modes meets one of those measured."""
    structure, free = hypothesis.structure, hypothesis.places(*STIFFNESS)
    joints, bending = hypothesis.places("joints"), hypothesis.places("bending")
    storeys = np.array([(structure.parameters[place].number or 1) - 1 for place in free], int)
    expected, omega = np.log(structure.values[free]), observed.modes.omega
    height, rng = len(structure.modes[0]), np.random.default_rng(0)

    def scaled(
        profile: Floats, joint: float, measured: int = 0, modelled: int = 0, bend: float = 0
    ) -> Structure:
        values = structure.values.copy()
        values[free], values[joints] = np.exp(profile), joint
        values[bending] = bend or values[bending]
        # Once is exact unless some storeys are fixed.
        for _ in range(1 if len(free) == height else 3):
            values[free] *= (omega[measured] / structure.at(values).modes[0][modelled]) ** 2
        return structure.at(values)

    ratios = _JOINT_RATIOS if len(joints) else _JOINT_RATIOS[:1]
    profiles = [expected, _from_first_shape(structure, observed)[storeys]]
    plain = [structure] if hypothesis.guessed else []
    plain += [scaled(profile, joint) for profile in profiles for joint in ratios[:2]]
    plain += [scaled(expected, ratios[1], bend=_SLENDER)] if len(bending) else []
    starts = [Start(one, in_order) for one in plain for in_order in (True, False)]
    if len(free) == 0 or height > _TALL:
        return starts
    # The first mode may not have been excited, and the lowest measured may not be the structure's.
    others = [scaled(expected, ratios[0], 0, mode) for mode in range(1, min(height, 3))]
    others += [scaled(expected, ratios[0], mode, 0) for mode in range(1, min(len(omega), 2))]
    starts += [Start(one, False) for one in others]
    if len(free) > 1:
        soft = _SOFT_STOREY * np.eye(len(free))[:_MOST_SOFT]
        starts += [Start(scaled(expected + one, ratios[0]), True) for one in soft]
        sparse = 2 * len({floor for floor, _ in observed.layout.outputs}) <= height
        for index in range(_RANDOM_IF_SPARSE if sparse else _RANDOM):
            profile = expected + _RANDOM_SD * rng.normal(size=len(free))
            starts.append(Start(scaled(profile, ratios[index % len(ratios)]), index % 2 == 0))
    return starts
