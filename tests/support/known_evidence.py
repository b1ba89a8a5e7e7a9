"""Three problems whose evidence is known, for the sampler's tests and benchmark."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import stats
from scipy.special import logsumexp

from gpsi_app.inference import priors
from gpsi_app.inference.sampling.tmcmc import Reference, sample
from gpsi_app.progress import SILENT


@dataclass
class Problem:
    priors: priors.Priors
    log_likelihood: object
    log_evidence: float

    def run(self, count, seed, reference=None):
        reference = reference or Reference(self.priors.sample, self.priors.log_density)
        return sample(self.priors.log_density, self.log_likelihood, reference, count, seed, SILENT)


def _by_quadrature(prior, log_likelihood, low, high):
    axis = low + (np.arange(1200) + 0.5) * (high - low) / 1200
    points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    total = logsumexp(prior.log_density(points) + log_likelihood(points))
    return Problem(prior, log_likelihood, total + 2 * np.log(axis[1] - axis[0]))


@cache
def regression():
    """Five coefficients with unit normal priors, and 40 observations with noise of SD 0.3."""
    rng = np.random.default_rng(0)
    design = rng.normal(size=(40, 5))
    observed = design @ rng.normal(size=5) + 0.3 * rng.normal(size=40)
    return Problem(
        priors.Priors([priors.gaussian(0, 1)] * 5),
        lambda points: stats.norm.logpdf(observed, points @ design.T, 0.3).sum(axis=1),
        stats.multivariate_normal.logpdf(observed, cov=design @ design.T + 0.09 * np.eye(40)),
    )


@cache
def egg_box():
    side = 10 * np.pi
    flat = priors.Prior(0, side, side / 12**0.5, -np.log(side))
    return _by_quadrature(priors.Priors([flat] * 2), lambda p: (2 + np.cos(p / 2).prod(axis=1)) ** 5, 0, side)


@cache
def two_storeys():
    """Two measured frequencies, which two different pairs of stiffnesses explain. Points are
    log stiffness.
    """

    def log_likelihood(points):
        (k1, k2), m1, m2 = 29.7e6 * np.exp(points.T), 16_500, 16_100
        trace, determinant = (k1 + k2) / m1 + k2 / m2, k1 * k2 / (m1 * m2)
        squares = (trace + np.array([[-1], [1]]) * np.sqrt(trace**2 - 4 * determinant)) / 2 / (2 * np.pi) ** 2
        return -128 * np.sum((squares / np.array([[3.13], [9.83]]) ** 2 - 1) ** 2, axis=0)

    def with_mode(mode):
        # With w = exp(σ²), a lognormal of that mode has variance mode² w³ (w − 1), which is to be 1.
        w = max(root.real for root in np.roots([1, -1, 0, 0, -1 / mode**2]) if abs(root.imag) < 1e-9)
        return priors.lognormal(mode * w, np.sqrt(np.log(w)))

    return _by_quadrature(priors.Priors([with_mode(1.3), with_mode(0.8)]), log_likelihood, -3, 2)
