"""The structure's plain least-squares fit in time, from which the published error models start."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...progress import Monitor
from ..baseline import Baseline
from ..error_models.independent import Independent
from ..mean import StructureResponse
from ..model_class import ModelClass
from ..problem import Stretch, Unknowns
from .gauss_newton import fit_mean


def refine(baseline: Baseline, monitor: Monitor) -> Baseline:
    # Twice, since the weight of the priors depends on the residual that is left.
    for _ in range(2):
        model = ModelClass(baseline.mean, Independent("gwn", 0, baseline.scales))
        noise = np.log([baseline.scales.variance])
        baseline = replace(baseline, x=fit_mean(model, baseline.stretch, baseline.x, noise, monitor, 0.05)[0])
    return baseline


def best_of(unknowns: Unknowns, stretch: Stretch, starts: Sequence[Floats], monitor: Monitor) -> Baseline:
    """Refine each start, likeliest first. A later one must fit clearly better, since least squares can
    gain a little by giving up a weak mode.
    """
    best, *others = (
        refine(Baseline(StructureResponse(unknowns), theta, stretch), monitor) for theta in starts
    )
    for other in others:
        if other.scales.variance < 0.8 * best.scales.variance:
            best = other
    return best
