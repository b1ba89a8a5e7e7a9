"""A frame model paired with an error model: what is fitted, and what is ranked."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..arrays import Floats, Indices
from ..discrepancy.solver import Solver, Weigh
from ..modes.form import ModalForm
from ..progress import Monitor
from .error_models import driven
from .mean import NUDGE, MeanResponse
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
class Tether:
    """Holds the corrected transfer function near that of the least-squares fit, with that fit's precision.

    A kernel that rings judges the mean by one-step prediction, and would trade away the accuracy of long
    simulations, which is what a forecast is. ``root`` is the square root of the precision, in weights.
    """

    form: ModalForm
    weights: Floats
    root: Floats

    @classmethod
    def to(cls, mean: MeanResponse, x: Floats, precision: Floats) -> "Tether":
        size = mean.frame_size
        values, vectors = np.linalg.eigh(precision[size:, size:])
        return cls(mean.unknowns.form(x[:size]), x[size:], (vectors * np.sqrt(np.maximum(values, 0))).T)

    def pull(self, mean: MeanResponse, x: Floats) -> Floats:
        """The tether's standardised residuals."""
        assert mean.corrections is not None
        theta, weights = np.split(x, [mean.frame_size])
        corrected = mean.corrections.corrected(mean.unknowns.form(theta), weights)
        return self.root @ (self.weights - mean.corrections.weights_reaching(corrected, self.form, weights))


@dataclass(frozen=True, eq=False)
class ModelClass:
    """The hyper-parameters φ are the ``family``'s, then those of the mean's corrections, if it has any."""

    mean: MeanResponse
    family: Family
    tether: Tether | None = None

    @cached_property
    def priors(self) -> Priors:
        return Priors(
            [*self.family.priors.members, *(self.mean.corrections.priors if self.mean.corrections else ())]
        )

    @property
    def names(self) -> tuple[str, ...]:
        return self.family.names + (driven.NAMES if self.mean.corrections else ())

    @property
    def log_orderings(self) -> float:
        """Terms are kept in order of frequency, which raises the prior density by this much."""
        return math.lgamma(self.family.interchangeable + 1)

    @cached_property
    def mixing(self) -> Floats:
        return self.mean.corrections.mixing() if self.mean.corrections else np.zeros((0, 0))

    def split(self, phi: Floats) -> tuple[Floats, Floats]:
        return phi[: len(self.family.priors)], phi[len(self.family.priors) :]

    def solver(self, phi: Floats, stretch: Stretch) -> Solver:
        return self.family.solver(self.split(phi)[0], stretch)

    def weight_variances(self, phi: Floats) -> Floats:
        if self.mean.corrections is None:
            return np.zeros(0)
        return self.mixing @ (np.exp(2 * self.split(phi)[1]) + driven.LEAST_ERRORS**2)

    def term_order(self, phi: Floats) -> Indices:
        """The permutation of φ that sorts its terms by frequency."""
        count, order = self.family.interchangeable, np.arange(len(phi))
        order[: 3 * count] = order[: 3 * count].reshape(count, 3)[np.argsort(phi[2 : 3 * count : 3])].ravel()
        return order

    def tether_gram(self, x: Floats) -> Floats:
        """What the tether adds to the Gram matrix of `MeanResponse.linearise`."""
        if self.tether is None:
            return np.zeros((1 + len(x),) * 2)
        pull, moves = self.tether.pull(self.mean, x), NUDGE * np.eye(self.mean.frame_size, len(x))
        slopes = [(pull - self.tether.pull(self.mean, x + move)) / NUDGE for move in moves]
        rows = np.column_stack([pull, *slopes, self.tether.root])
        return rows.T @ rows

    def mean_prior(self, x: Floats, phi: Floats) -> tuple[float, Floats, Floats]:
        """The log density of x given φ, its slope, and its precision."""
        priors, variances = self.mean.unknowns.priors, self.weight_variances(phi)
        theta, weights = x[: len(priors)], x[len(priors) :]
        density = priors.extended_log_density(theta) - 0.5 * np.sum(
            weights**2 / variances + np.log(2 * np.pi * variances)
        )
        slope = np.concatenate([priors.slope(theta), -weights / variances])
        return float(density), slope, np.concatenate([priors.precision(theta), 1 / variances])
