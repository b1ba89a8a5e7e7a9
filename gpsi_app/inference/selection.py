"""The scores by which model classes are ranked (§2.3). Larger is better for all."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Flags, Floats
from ..progress import Monitor
from .laplace.approximation import Fit
from .problem import Stretch

_FITTED_SHARE = 0.7


def log_predictive(fit: Fit, both: Stretch, monitor: Monitor) -> float:
    """The joint log density of the samples that ``both`` holds beyond the fitted ones.

    It is the ratio of two marginal likelihoods, so the frame's unknowns are integrated out, and the
    correlation between held-out samples counts in full.
    """
    return fit.marginal(both, monitor).conditional(fit.phi).log_joint - fit.conditional.log_joint


def bic(log_likelihood: float, unknowns: int, samples: int) -> float:
    """The Bayesian information criterion in the form of §5.2."""
    return log_likelihood - 0.5 * (unknowns + 1) * math.log(samples)


def probabilities(scores: Sequence[float]) -> Floats:
    """Eqs. 11 and 12, with every candidate equally likely beforehand."""
    shares = np.exp(np.subtract(scores, max(scores)))
    return shares / shares.sum()


def earlier_part(outputs: Floats, used: Flags) -> Flags:
    """The ``used`` samples to fit when the rest must be held out.

    The cut goes mostly by the energy of the response, so that a quiet lead-in or tail does not leave
    either part without motion.
    """
    energy = np.cumsum(np.sum(np.where(used, outputs, 0) ** 2, axis=1))
    samples = np.cumsum(used.sum(axis=1)) / used.sum()
    progress = 0.75 * energy / energy[-1] + 0.25 * samples
    return used & ((progress <= _FITTED_SHARE) | (samples <= 0.2))[:, None]
