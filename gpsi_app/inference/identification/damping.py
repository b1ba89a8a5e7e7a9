"""A structure's damping from the measured damping ratios, its stiffness being settled."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices
from ...progress import Monitor
from ...structure.frame import RATIO_SD, TYPICAL_RATIO
from ...structure.interface import Structure
from ..priors import Priors, gaussian, lognormal
from .hypothesis import DAMPING
from .regression import Posterior, Regression
from .stiffness import Solution

# The prior on how far, as a share, a law such as Rayleigh's misses each mode's ratio.
_MISFIT = lognormal(0.1, 1.5, 0.005, 3.0)
# A free ratio for every mode leaves nothing to miss.
_NO_MISFIT = gaussian(math.log(1e-4), 1e-3)


@dataclass(frozen=True, eq=False)
class _Errors:
    structure: Structure
    places: Indices
    modes: Indices
    measured: Floats

    def __call__(self, points: Floats) -> Floats:
        values = np.tile(self.structure.values, (*points.shape[:-1], 1))
        values[..., self.places] = np.exp(points)
        ratios = np.maximum(self.structure.at(values).damping_ratios()[..., self.modes], 1e-6)
        return (self.measured - np.log(ratios))[..., None]


@dataclass(frozen=True, eq=False)
class DampingFit:
    """A point is the logs of the parameters at ``places``. ``log_odds`` is as a `Pairing`'s."""

    places: Indices
    regression: Regression
    posterior: Posterior
    log_odds: float


def fit_damping(solution: Solution, monitor: Monitor) -> DampingFit:
    hypothesis, modes = solution.coordinates.hypothesis, solution.coordinates.observed.modes
    structure, places, pairing = solution.structure, hypothesis.places(*DAMPING), solution.pairing
    typical = structure.with_typical_damping().values
    priors = Priors([hypothesis.prior(place, typical[place]) for place in places.tolist()])
    measured = np.log(modes.ratios[pairing.measured])
    free = len(hypothesis.places("ratio")) == len(structure.modes[0])
    regression = Regression(
        _Errors(structure, places, pairing.modelled, measured), priors, ("prior",) * len(places),
        modes.covariances[pairing.measured, 1:2, 1:2], np.ones((1, len(measured), 1, 1)),
        Priors([_NO_MISFIT if free else _MISFIT]), modes.amplitude_moves[pairing.measured, 1],
    )  # fmt: skip
    start = regression.optimum(np.log(typical[places]), np.ones(1), 30, 0.01, monitor)[0]
    posterior = regression.posterior(start, np.exp(regression.allowances.high[:1] - 3 * (not free)), monitor)
    unstructured = Priors([lognormal(TYPICAL_RATIO, RATIO_SD)] * len(measured)).extended_log_density(measured)
    return DampingFit(places, regression, posterior, -float(unstructured))
