"""What is known of a structure after a fit, by whichever route."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..structure.interface import Structure
from .problem import Unknowns


@dataclass(frozen=True, eq=False)
class StructureEstimate:
    """The most probable θ, Laplace's covariance split ``by_cause``, and TMCMC's ``samples`` if any.

    ``beyond`` holds further variances of the logs of the first reported values, by cause, that no θ
    describes. The cause "amplitude" is how θ moves during the test, and is not in the samples.
    """

    unknowns: Unknowns
    most_probable: Floats
    by_cause: dict[str, Floats]
    samples: Floats | None = None
    beyond: dict[str, Floats] = field(default_factory=dict)

    @cached_property
    def theta(self) -> Floats:
        """As reported: the most probable for Laplace, and the posterior mean (Eq. 24) for TMCMC."""
        if self.samples is None:
            return self.most_probable
        theta, count = self.samples.mean(axis=0), len(self.unknowns.places)
        theta[:count] = np.log(np.exp(self.samples[:, :count]).mean(axis=0))
        return theta

    @cached_property
    def laplace_covariance(self) -> Floats:
        return np.sum(list(self.by_cause.values()), axis=0)

    @cached_property
    def covariance(self) -> Floats:
        if self.samples is None or not len(self.theta):
            return self.laplace_covariance
        return np.atleast_2d(np.cov(self.samples.T)) + self.by_cause.get("amplitude", 0)

    @cached_property
    def structure(self) -> Structure:
        return self.unknowns.structure_at(self.theta)
