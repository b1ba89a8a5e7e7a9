"""Structures from which to start the fit to the measured modes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...structure.flexible import shear_over_drift
from ...structure.interface import Structure
from .hypothesis import STIFFNESS, Hypothesis
from .pairing import Observed

# Joints that are fairly flexible, fairly stiff and very flexible; and the bending ratio of a slender frame.
_JOINT_RATIOS, _SLENDER = (0.3, 3.0, 0.05), 0.03
# Joints that change a shear frame's modes by only a few per cent.
_STIFF_JOINTS = 15.0
_SOFTNESS = np.log([0.1, 0.03, 0.01, 0.003])
# Each of so many storeys, from the lowest up, is tried as a soft one. The first shape shows any other.
_MOST_SOFT = 3
# Random profiles tried, and more where sensors on under half the floors leave room for rival solutions.
_RANDOM, _RANDOM_IF_SPARSE, _RANDOM_SD = 3, 20, 0.6
# Rivals of a regular frame grow much softer or much stiffer with height: by these log factors.
_TAPERS = (-2.0, 2.0)
# A start's cost grows as the fourth power of the height, so frames above this get only the plain starts.
_TALL = 40


def _from_first_shape(structure: Structure, observed: Observed) -> Floats:
    """Log shear over drift of the lowest measured shape, drawn straight between the sensors."""
    masses = structure.values[[one.role == "mass" for one in structure.parameters]]
    levels = np.array([floor * (quantity != "drift") for floor, quantity in observed.layout.outputs])
    if not levels.any():
        return np.zeros(len(masses))
    floors, where = np.unique(levels[levels > 0], return_inverse=True)
    sizes = np.bincount(where, np.abs(observed.values[observed.lowest, 1:][levels > 0])) / np.bincount(where)
    shape = np.interp(np.arange(1, len(masses) + 1), np.r_[0, floors], np.r_[0, sizes])
    # A drift that the sensors do not resolve counts as a small one.
    drifts = np.maximum(np.diff(shape, prepend=0), 0.03 * shape.max() / len(masses))
    return np.log(shear_over_drift(masses, np.ones(()), np.cumsum(drifts)))


@dataclass(frozen=True, eq=False)
class Start:
    """The fit first takes the measured modes from ``first`` on for the structure's lowest, in order, however
    far apart they lie. With None it pairs only the modes that are alike already.

    A loose allowance for misfit leads from afar to the best solution, but merges its rivals into it. A
    ``tight`` start skips that.
    """

    structure: Structure
    first: int | None
    tight: bool = False


def starting_structures(
    hypothesis: Hypothesis, observed: Observed, others: Sequence[Structure]
) -> list[Start]:
    """Profiles of stiffness, each scaled so that one of its lowest modes meets one of those measured.

    ``others`` are solutions in another form.
    """
    structure, free = hypothesis.structure, hypothesis.places(*STIFFNESS)
    joints, bending = hypothesis.places("joints"), hypothesis.places("bending")
    storeys = np.array([(structure.parameters[place].number or 1) - 1 for place in free], int)
    expected, omega, lowest = np.log(structure.values[free]), observed.modes.omega, observed.lowest
    height, rng = len(structure.modes[0]), np.random.default_rng(0)

    def scaled(
        profile: Floats, joint: float, measured: int = lowest, mode: int = 0, bend: float = 0
    ) -> Structure:
        values = structure.values.copy()
        values[free], values[joints] = np.exp(profile), joint
        values[bending] = bend or values[bending]
        # Once is exact unless some storeys are fixed.
        for _ in range(1 if len(free) == height else 3):
            values[free] *= (omega[measured] / structure.at(values).modes[0][mode]) ** 2
        return structure.at(values)

    def with_soft(storey: int, joint: float) -> Structure:
        """As soft as brings the second mode nearest to the second measured."""
        trials = [scaled(expected + soft * (np.arange(len(free)) == storey), joint) for soft in _SOFTNESS]
        second = omega[min(lowest + 1, len(omega) - 1)]
        return min(trials, key=lambda trial: abs(np.log(trial.modes[0][1] / second)))

    ratios = list(_JOINT_RATIOS[: None if len(joints) else 1])
    profiles = [expected, _from_first_shape(structure, observed)[storeys]]
    plain = [structure] if hypothesis.guessed else []
    plain += [scaled(profile, joint) for profile in profiles for joint in ratios[:2]]
    plain += [scaled(expected, ratios[1], bend=_SLENDER)] if len(bending) else []
    starts = [Start(one, first) for one in plain for first in (lowest, None)]
    starts += [Start(scaled(np.log(one.storey_stiffness()[storeys]), _STIFF_JOINTS), None) for one in others]
    if len(free) == 0 or height > _TALL:
        return starts
    # The first mode may not have been excited, and the lowest measured may not be the structure's.
    starts += [Start(scaled(expected, ratios[0], mode=mode), None) for mode in range(1, min(height, 3))]
    starts += [
        Start(scaled(expected, ratios[0], first), first)
        for first in range(min(len(omega), 3))
        if first != lowest
    ]
    if len(free) > 1:
        starts += [Start(with_soft(one, ratios[:2][-1]), lowest) for one in range(min(len(free), _MOST_SOFT))]
        floors = len({floor for floor, _ in observed.layout.outputs})
        sparse, tight = 2 * floors <= height, floors == 1 or 2 * floors < height
        for index in range(_RANDOM_IF_SPARSE if sparse else _RANDOM):
            one = scaled(expected + _RANDOM_SD * rng.normal(size=len(free)), ratios[index % len(ratios)])
            starts.append(Start(one, None) if index % 2 else Start(one, lowest, tight))
        for taper in _TAPERS if tight else ():
            profile = expected + np.linspace(0, taper, len(free))
            starts.append(Start(scaled(profile, ratios[:2][-1]), lowest, tight))
    return starts
