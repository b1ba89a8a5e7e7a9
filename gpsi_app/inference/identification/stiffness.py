"""A structure's stiffness from the measured frequencies and shapes, from many starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Indices
from ...progress import Monitor
from ...structure.interface import Structure
from ..priors import Prior, Priors, gaussian, lognormal, student
from .hypothesis import STIFFNESS, Hypothesis
from .pairing import Observed, Pairing
from .regression import Posterior, Regression
from .starts import starting_structures

# Storeys are alike, or in the proportions given, to within a factor of about 1.6. The tails are heavy, so
# that one storey a hundred times softer costs little.
_STOREY_SCALE, _STOREY_FREEDOM = 0.5, 2.0
# Their common level is as good as unknown; flexible joints can put it 100 times above a shear frame's.
_LEVEL_SD = 2.5
# Priors on the misfit of the shapes and of the frequencies. Stiffnesses are meant to give the measured
# frequencies, and N of them nearly always can, so the second is the smaller.
_SHAPE_MISFIT = lognormal(0.01, 1.5, 0.001, 0.7)
_FREQUENCY_MISFIT = lognormal(0.001, 1.0, 0.0002, 0.05)
# The search tightens the two allowances in these steps, and so many starts survive each.
_ROUNDS = ((0.3, 0.1, 10), (0.12, 0.03, 6), (0.04, 0.008, 4))
# A start that pairs modes in order does so for this many.
_IN_ORDER = 3
# Modes are paired under allowances no tighter than the last of those.
_FOR_PAIRING = np.array(_ROUNDS[-1][:2])
# A start this far behind the best in log posterior will not catch up.
_HOPELESS = 25.0
# Two structures are one if no storey differs by more than this share.
_ALIKE = 0.04


class Coordinates:
    """A point is the logs of the parameters at ``places``, the storeys' common level, and the log gains.

    A ``coarse`` point has only the stiffnesses and the shared joints. Storeys without a prior of their own
    are measured from the level.
    """

    def __init__(self, hypothesis: Hypothesis, observed: Observed, coarse: bool = False) -> None:
        self.hypothesis, self.observed = hypothesis, observed
        structure, budget = hypothesis.structure, hypothesis.budget
        table: list[tuple[int, Prior, str]] = []
        shared = []
        for place, parameter in enumerate(structure.parameters):
            unknown, value = parameter.name in hypothesis.unknown, float(structure.values[place])
            shares = unknown and parameter.role in STIFFNESS and hypothesis.unknown[parameter.name] is None
            if shares:
                shared.append(len(table))
                table.append((place, student(math.log(value), _STOREY_SCALE, _STOREY_FREEDOM), "prior"))
            elif unknown and parameter.role in (*STIFFNESS, "mass"):
                table.append((place, hypothesis.prior(place), "prior"))
            elif (unknown and parameter.role in ("joints", "bending")) or (
                unknown and parameter.role == "joint" and not coarse
            ):
                table.append((place, hypothesis.prior(place), "joints"))
            elif parameter.role == "mass" and budget.masses and not coarse:
                table.append((place, lognormal(value, budget.masses), "masses"))
        self.places: Indices = np.array([place for place, _, _ in table], int)
        self._shared = np.isin(np.arange(len(table)), shared)
        tolerances = budget.gains[np.r_[True, observed.modes.heard]] * (not coarse)
        tolerances[0] *= observed.modes.scaled
        # The input's gain divides every constant, and a sensor's multiplies its own.
        signs = np.vstack([-np.ones(len(tolerances) - 1), np.eye(len(tolerances) - 1)])
        self._gains = np.pad(signs[tolerances > 0], ((0, 0), (1, 0)))
        # The sensor, counted from 1, whose gain each coordinate is.
        channels = np.r_[0, 1 + np.flatnonzero(observed.modes.heard)][tolerances > 0].tolist()
        self.sensors = {len(table) + 1 + index: sensor for index, sensor in enumerate(channels) if sensor}
        level = 2 * math.log(observed.modes.omega[observed.lowest] / structure.modes[0][0]) if shared else 0.0
        members = [prior for _, prior, _ in table] + [gaussian(level, _LEVEL_SD)]
        self.priors = Priors(members + [gaussian(0, sd) for sd in tolerances[tolerances > 0].tolist()])
        self.causes = (*(cause for _, _, cause in table), "prior", *["gains"] * len(self._gains))
        self.to_logs: Floats = np.eye(len(self.priors), len(table))
        self.to_logs[len(table)] = self._shared
        misfit = _SHAPE_MISFIT if budget.misfit is None else gaussian(math.log(budget.misfit), 1e-3)
        self.allowances = Priors([misfit, _FREQUENCY_MISFIT])

    def structure_at(self, points: Floats) -> Structure:
        structure = self.hypothesis.structure
        values = np.tile(structure.values, (*points.shape[:-1], 1))
        values[..., self.places] = np.exp(points @ self.to_logs)
        return structure.at(values)

    def point_of(self, structure: Structure) -> Floats:
        point, count = np.zeros(len(self.priors)), len(self.places)
        point[:count] = np.log(structure.values[self.places])
        if self._shared.any():
            point[count] = np.median(
                (point[:count] - np.log(self.hypothesis.structure.values[self.places]))[self._shared]
            )
        point[:count] -= point[count] * self._shared
        return self.priors.clip(point)

    def regression(self, point: Floats, pairing: Pairing) -> Regression:
        """With the covariances that the structure at ``point`` implies."""
        observed, structure = self.observed, self.structure_at(point)
        errors = _Errors(self, observed.values[pairing.measured], pairing.modelled, self._gains)
        patterns = observed.misfit_patterns(structure)[:, pairing.modelled]
        noise = observed.paired_noise(structure, pairing)
        # A storey's stiffness is defined in the first mode, so it is that mode's amplitude that moves it.
        moving = observed.by_amplitude(pairing)
        return Regression(errors, self.priors, self.causes, noise, patterns, self.allowances, moving)


@dataclass(frozen=True, eq=False)
class _Errors:
    coordinates: Coordinates
    measured: Floats
    modes: Indices
    gains: Floats

    def __call__(self, points: Floats) -> Floats:
        observed = self.coordinates.observed
        modelled = observed.modelled(self.coordinates.structure_at(points))
        gains = np.exp(points[..., points.shape[-1] - len(self.gains) :] @ self.gains)
        return observed.errors(self.measured, modelled[..., self.modes, :] * gains[..., None, :])


@dataclass(frozen=True, eq=False)
class Solution:
    """One optimum. ``log_evidence`` is the Bayes factor of the structure against modes that obey none."""

    coordinates: Coordinates
    pairing: Pairing
    regression: Regression
    posterior: Posterior

    @property
    def structure(self) -> Structure:
        return self.coordinates.structure_at(self.posterior.point)

    @cached_property
    def log_stiffness(self) -> tuple[Floats, Floats]:
        """The logs of the storey stiffnesses, and their variances."""
        point = self.posterior.point
        nudged = self.coordinates.structure_at(point + 1e-6 * np.eye(1 + len(point), len(point), -1))
        logs = np.log(nudged.storey_stiffness())
        slopes = (logs[1:] - logs[0]) / 1e-6
        return logs[0], np.sum(self.posterior.covariance @ slopes * slopes, axis=0)

    @property
    def log_evidence(self) -> float:
        return self.posterior.log_evidence + self.pairing.log_odds


def solution_near(coordinates: Coordinates, start: Structure, monitor: Monitor) -> Solution:
    """The optimum that ``start`` leads to, with the whole error budget."""
    point, allowances, observed = coordinates.point_of(start), _FOR_PAIRING, coordinates.observed
    pairing = observed.pairing(start, allowances)
    for again in range(4):
        regression = coordinates.regression(point, pairing)
        posterior = regression.posterior(point, allowances, monitor)
        point, allowances, used = posterior.point, posterior.allowances, pairing
        pairing = observed.pairing(coordinates.structure_at(point), np.maximum(allowances, _FOR_PAIRING))
        if again and pairing.key == used.key:
            used = pairing
            break
    return Solution(coordinates, used, regression, posterior)


def _distinct(structures: list[Structure]) -> list[int]:
    """The places of those that differ from all before them."""
    logs, kept = [np.log(one.storey_stiffness()) for one in structures], list[int]()
    for index, own in enumerate(logs):
        if all(np.abs(own - logs[other]).max() > _ALIKE for other in kept):
            kept.append(index)
    return kept


def solutions(
    hypothesis: Hypothesis, observed: Observed, others: Sequence[Structure], monitor: Monitor
) -> list[Solution]:
    """The distinct optima, best first. ``others`` are solutions in another form, to start from."""
    coarse = Coordinates(hypothesis, observed, coarse=True)
    points, tight, loosest = list[Floats](), list[Floats](), np.array(_ROUNDS[0][:2])
    for start in starting_structures(hypothesis, observed, others):
        point, allowances = coarse.point_of(start.structure), _FOR_PAIRING if start.tight else loosest
        if start.first is None:
            pairing = observed.pairing(start.structure, allowances)
        else:
            count = min(len(observed.values) - start.first, len(start.structure.modes[0]), _IN_ORDER)
            pairing = Pairing(start.first + np.arange(count), np.arange(count), 0.0)
        point = coarse.regression(point, pairing).optimum(point, allowances, 8, 0.5, monitor)[0]
        (tight if start.tight else points).append(point)
    for stage, (shapes, frequencies, survivors) in enumerate(_ROUNDS, 1):
        points += tight if stage == len(_ROUNDS) else []
        points = [points[i] for i in _distinct([coarse.structure_at(point) for point in points])]
        allowances, outcomes = np.array([shapes, frequencies]), []
        for point in points:
            pairing = observed.pairing(coarse.structure_at(point), allowances)
            for _ in range(2):
                point, height, _ = coarse.regression(point, pairing).optimum(
                    point, allowances, 5, 0.5, monitor
                )
                pairing, used = observed.pairing(coarse.structure_at(point), allowances), pairing
                if pairing.key == used.key:
                    break
            outcomes.append((height + used.log_odds, point))
        outcomes.sort(key=lambda outcome: -outcome[0])
        points = [point for height, point in outcomes if height > outcomes[0][0] - _HOPELESS]
        points = [points[i] for i in _distinct([coarse.structure_at(point) for point in points])[:survivors]]
    whole = Coordinates(hypothesis, observed)
    found = [solution_near(whole, coarse.structure_at(point), monitor) for point in points]
    found.sort(key=lambda one: -one.log_evidence)
    return [found[index] for index in _distinct([one.structure for one in found])]
