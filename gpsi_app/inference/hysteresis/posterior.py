"""The chosen hysteretic frame under its full error model: its uncertainty, by Laplace or TMCMC."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...progress import Monitor
from ...structure.hysteretic import HystereticFrame
from ..algebra import inverse
from ..estimate import StructureEstimate
from ..identification.hypothesis import DAMPING, STIFFNESS
from ..sampling.tmcmc import Reference, Run, sample
from ..selection import probabilities
from .discrepancy import Weights, weigh
from .fit import Fit, log_likelihoods, most_probable, smooth_information, unexplained

# The errors count up to this many times the highest mode's frequency.
_BAND = 1.3
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Hysteresis:
    """The final ``fit`` under its ``weights``, from the search's ``chosen`` one.

    ``rivals`` are the search's fits of each law to the same storeys, and ``tried`` all its fits.
    """

    fit: Fit
    weights: tuple[Weights, ...]
    chosen: Fit
    rivals: tuple[Fit, ...]
    tried: tuple[Fit, ...]
    run: Run | None = None

    @classmethod
    def of(
        cls, chosen: Fit, rivals: Sequence[Fit], tried: Sequence[Fit], period: float, monitor: Monitor
    ) -> "Hysteresis":
        fit, response = chosen, chosen.response
        for done in range(_ROUNDS):
            monitor.report(done / _ROUNDS, "Fitting the yielding frame")
            weights = weigh(response.records, fit.residuals(), period, _BAND * response.top)
            free = np.ones(len(fit.theta), bool) if done else fit.free
            fit = most_probable(response, weights, fit.theta, free, monitor, 0.5, 8 * (1 + done))
        fit = replace(fit, information=smooth_information(fit, weights))
        return cls(fit, tuple(weights), chosen, tuple(rivals), tuple(tried))

    @cached_property
    def structure(self) -> HystereticFrame:
        return self.fit.response.structure_at(self.fit.theta)

    @cached_property
    def unexplained(self) -> float:
        return unexplained(self.fit)

    @cached_property
    def trusted_gains(self) -> Floats:
        """Of the first record's input and sensors. A fitted gain may have taken up what the law misses, and
        is drawn back towards 1 by as much: a small error in two gains is a large one in the drift between
        them.
        """
        response = self.fit.response
        variances = response.tolerances[np.append(0, 1 + response.records[0].instruments)] ** 2
        trust = variances / (variances + self.unexplained**2 + 1e-300)
        return 1 + trust * (response.sensor_gains(self.fit.theta, 0) - 1)

    def _by_cause(self) -> dict[str, Floats]:
        """The covariance with the error budget held, and what each part adds as it is let go."""
        fit, causes = self.fit, self.fit.response.causes
        precision = fit.information + np.diag(fit.response.priors.precision(fit.theta))
        free, before, found = (
            ~np.any(list(causes.values()), axis=0),
            np.zeros(precision.shape),
            dict[str, Floats](),
        )
        for cause, own in {"noise": free, **causes}.items():
            free, covariance = free | own, np.zeros(precision.shape)
            covariance[np.ix_(free, free)] = inverse(precision[np.ix_(free, free)])[0]
            found[cause], before = covariance - before, covariance
        return found

    def _beyond(self) -> dict[str, Floats]:
        """Variances of the logs of the reported values and the frequencies, that come from the law not being
        the true one.

        A true law would give the same values under any weights, and this one is off by as much as they
        differ: though a storey that stays elastic by no more than the share of the forces that the law
        misses. A yielding storey's values and the damping may be off by that share too. Other laws count by
        their evidence.
        """

        def logs(fit: Fit) -> dict[str, float]:
            frame = fit.response.structure_at(fit.theta)
            return dict(
                zip(
                    (one.name for one in frame.reported),
                    np.log(frame.reported_values() + 1e-300),
                    strict=True,
                )
            )

        own, chosen = logs(self.fit), logs(self.chosen)
        laws, reported = self.structure.laws, self.structure.reported
        yields = np.array(
            [one.number in laws and one.role in (*STIFFNESS, "yield", "law") for one in reported]
        )
        rough = np.array([one.role in DAMPING for one in reported]) | (
            yields & [one.unit != "s" for one in reported]
        )
        moved = np.abs([own[name] - chosen[name] for name in own])
        misfit = (
            np.where(yields, moved, np.minimum(moved, self.unexplained)) ** 2 + rough * self.unexplained**2
        )
        shares = probabilities([fit.log_evidence for fit in self.rivals])
        apart = [
            [(other.get(name, value) - value) ** 2 for name, value in chosen.items()]
            for other in map(logs, self.rivals)
        ]
        # A frequency moves by half of each storey's change times its share of the mode's strain energy.
        energy = (
            self.structure.storey_stiffness()[:, None]
            * np.diff(self.structure.modes[1], axis=0, prepend=0) ** 2
        )
        storeys, slopes = [one.role == "storey" for one in reported], energy / (2 * energy.sum(axis=0))
        parts = {"misfit": misfit, "rivals": shares @ np.array(apart)}
        return {cause: np.append(part, part[storeys] @ slopes**2) for cause, part in parts.items()}

    @cached_property
    def estimate(self) -> StructureEstimate:
        samples = self.run.samples if self.run else None
        return StructureEstimate(
            self.fit.response.unknowns, self.fit.theta, self._by_cause(), samples, self._beyond()
        )

    def sampled(self, from_prior: bool, count: int, seed: int, monitor: Monitor) -> "Hysteresis":
        priors, covariance = self.fit.response.priors, self.estimate.laplace_covariance

        def log_likelihood(points: Floats) -> Floats:
            return log_likelihoods(self.fit.response, self.weights, points, monitor)

        reference = (
            Reference(priors.sample, priors.log_density)
            if from_prior
            else Reference.around(self.fit.theta, covariance)
        )
        return replace(self, run=sample(priors.log_density, log_likelihood, reference, count, seed, monitor))
