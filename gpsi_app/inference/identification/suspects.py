"""Whether one mistyped mass, or one miscalibrated sensor, would explain the measured shapes far better."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...progress import Monitor
from ..priors import lognormal
from .stiffness import Coordinates, Solution, solution_near

# One study in twenty is taken to hold such a mistake, of this log SD.
_CHANCE, _SIZE = 0.05, 0.6
# Real frames show their mass ratios only to about 15 %, so a smaller factor than this is not called a
# mistake.
_LEAST_FACTOR = 1.25
# So many of the values that the fit strains most are tried, if they are strained by this many SDs.
_TRIED, _STRAINED = 3, 1.2
# Explanations this close in log evidence cannot be told apart.
_TIED = 1.5
_ALL_BUT_EXACT = 0.005


@dataclass(frozen=True)
class Suspect:
    """The mass of floor ``number``, or the gain of that sensor, seems to be ``factor`` times the truth."""

    kind: Literal["mass", "gain"]
    number: int
    factor: float
    log_evidence: float


def _with_masses_free(solution: Solution, monitor: Monitor) -> Solution:
    """A mass that the user holds exact can still be mistyped, but shows no strain."""
    hypothesis = solution.coordinates.hypothesis
    if hypothesis.budget.masses:
        return solution
    eased = replace(hypothesis, budget=replace(hypothesis.budget, masses=_ALL_BUT_EXACT))
    return solution_near(Coordinates(eased, solution.coordinates.observed), solution.structure, monitor)


def _strained(solution: Solution) -> list[int]:
    """The coordinates of masses and sensors' gains that the data pull hardest from their priors."""
    coordinates, posterior = solution.coordinates, solution.posterior
    priors = coordinates.priors
    # What the data alone would say of each, in SDs.
    learnt = np.maximum(1 / priors.precision(posterior.point) - posterior.covariance.diagonal(), 1e-12)
    strain = np.abs(priors.slope(posterior.point) / priors.precision(posterior.point)) / np.sqrt(learnt)
    places = [
        i
        for i in np.argsort(-strain).tolist()
        if coordinates.causes[i] == "masses" or i in coordinates.sensors
    ]
    return [place for place in places[:_TRIED] if strain[place] > _STRAINED]


def _freed(solution: Solution, place: int, monitor: Monitor) -> Suspect:
    coordinates = solution.coordinates
    hypothesis, observed = coordinates.hypothesis, coordinates.observed
    if place in coordinates.sensors:
        sensor, gains = coordinates.sensors[place], hypothesis.budget.gains.copy()
        gains[sensor] = _SIZE
        wider = replace(hypothesis, budget=replace(hypothesis.budget, gains=gains))
        found = solution_near(Coordinates(wider, observed), solution.structure, monitor)
        return Suspect("gain", sensor, math.exp(found.posterior.point[place]), found.log_evidence)
    index = coordinates.places[place]
    parameter, given = hypothesis.structure.parameters[index], float(hypothesis.structure.values[index])
    wider = replace(hypothesis, unknown=hypothesis.unknown | {parameter.name: lognormal(given, _SIZE)})
    found = solution_near(Coordinates(wider, observed), solution.structure, monitor)
    return Suspect("mass", parameter.number or 0, given / found.structure.values[index], found.log_evidence)


def suspects(solutions: Sequence[Solution], monitor: Monitor) -> tuple[Suspect, ...]:
    """The likeliest mistake and any that tie with it, given the best solution of each form; usually none."""
    solutions = [_with_masses_free(solution, monitor) for solution in solutions]
    tried = [_freed(solution, place, monitor) for solution in solutions for place in _strained(solution)]
    causes = solutions[0].coordinates.causes
    bar = max(one.log_evidence for one in solutions) - math.log(_CHANCE / max(causes.count("masses"), 1))
    likely = [
        one for one in tried if one.log_evidence > bar and abs(math.log(one.factor)) > math.log(_LEAST_FACTOR)
    ]
    likely.sort(key=lambda one: one.log_evidence)
    best = {
        (one.kind, one.number): one for one in likely if one.log_evidence > likely[-1].log_evidence - _TIED
    }
    return tuple(sorted(best.values(), key=lambda one: -one.log_evidence))
