"""A mean paired with an error model: what is fitted, and what is ranked."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..arrays import Floats, Indices
from ..discrepancy.solver import Solver, Weigh
from ..progress import Monitor
from .mean import Mean
from .priors import Priors
from .problem import Stretch


class Family(Protocol):
    """Kernels of one form, indexed by a vector of hyper-parameters."""

    @property
    def names(self) -> tuple[str, ...]: ...

    @property
    def priors(self) -> Priors: ...

    @property
    def interchangeable(self) -> int:
        """How many leading triples (variance, length, frequency) can swap places without effect."""

    def solver(self, phi: Floats, stretch: Stretch) -> Solver: ...

    def slope(self, phi: Floats, stretch: Stretch, solver: Any, columns: Floats, weigh: Weigh) -> Floats:
        """The gradient of −½ ln |K| − ½ tr(W Vᵀ K⁻¹ V); ``solver`` is this family's at φ."""

    def rough_curvature(self, phi: Floats, stretch: Stretch, residual: Floats, monitor: Monitor) -> Floats:
        """A cheap stand-in for the Hessian of the negated log-likelihood of ``residual``."""

    def autocovariance(self, phi: Floats, stretch: Stretch, count: int) -> Floats:
        """Each sensor's covariance (count, sensors) at lags of 0, 1, … samples, noise included,
        averaged over time.
        """

    def terms(self, phi: Floats, stretch: Stretch) -> Floats:
        """Rows of variance, length in s and frequency in rad/s."""


@dataclass(frozen=True, eq=False)
class ModelClass:
    """The ``mean`` has unknowns x, and the ``family`` hyper-parameters φ."""

    mean: Mean
    family: Family

    @property
    def log_orderings(self) -> float:
        """Terms are kept in order of frequency, which raises the prior density by this much."""
        return math.lgamma(self.family.interchangeable + 1)

    def term_order(self, phi: Floats) -> Indices:
        """The permutation of φ that sorts its terms by frequency."""
        count, order = self.family.interchangeable, np.arange(len(phi))
        order[: 3 * count] = order[: 3 * count].reshape(count, 3)[np.argsort(phi[2 : 3 * count : 3])].ravel()
        return order

    def mean_prior(self, x: Floats) -> tuple[float, Floats, Floats]:
        """The log density of x, its slope, and its precision."""
        priors = self.mean.priors
        return float(priors.extended_log_density(x)), priors.slope(x), priors.precision(x)
