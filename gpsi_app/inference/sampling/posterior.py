"""TMCMC on a fitted model class (Algorithm 3)."""

import math
from functools import partial

import numpy as np
from scipy.special import logsumexp

from ...progress import Monitor
from ..laplace.approximation import Laplace
from ..problem import Stretch
from .density import Density
from .tmcmc import Reference, Run, sample
from .workers import Workers

_MOST_FOR_SCORING = 1000


def sample_posterior(
    laplace: Laplace, from_prior: bool, count: int, seed: int, workers: Workers, monitor: Monitor
) -> Run:
    """Samples of θ and φ. Starting from the Laplace fit takes a few stages; only the prior
    finds separate modes.
    """
    density = Density(laplace.fit, laplace.fit.stretch)
    focus = np.arange(len(laplace.centre)) < len(laplace.fit.x)
    if from_prior:
        reference = Reference(density.draw_prior, density.log_prior, focus=focus)
    else:
        reference = Reference.around(laplace.centre, laplace.covariance, focus)
    log_likelihood = partial(workers.map, density.log_likelihood, monitor=monitor)
    return sample(density.log_prior, log_likelihood, reference, count, seed, monitor)


def sampled_log_predictive(
    laplace: Laplace, run: Run, both: Stretch, workers: Workers, monitor: Monitor
) -> float:
    """The joint log density (Eq. 27) of the samples that ``both`` holds beyond the fitted ones."""
    points = run.samples[:_MOST_FOR_SCORING]
    fitted, extended = (
        workers.map(Density(laplace.fit, stretch).log_likelihood, points, monitor)
        for stretch in (laplace.fit.stretch, both)
    )
    return float(logsumexp(extended - fitted)) - math.log(len(points))
