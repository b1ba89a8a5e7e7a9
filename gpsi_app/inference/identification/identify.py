"""The whole fit of a structure to the measured modes: its form, its rivals, its damping, and TMCMC."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag
from scipy.special import logsumexp

from ...arrays import Floats
from ...progress import Monitor
from ..estimate import StructureEstimate
from ..priors import Priors
from ..problem import Unknowns
from ..sampling.tmcmc import Reference, Run, sample
from .damping import DampingFit, fit_damping
from .hypothesis import Hypothesis
from .pairing import Observed
from .regression import Posterior, Regression
from .stiffness import Solution, solutions
from .suspects import Suspect, suspects

# A solution less probable than this cannot move a 95 % interval.
_NEGLIGIBLE = 0.02
_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Identification:
    """``solutions`` start with the best of the most probable form; ``shares`` are their probabilities.

    ``forms`` holds each form's log evidence, and ``runs`` any TMCMC samples of stiffness and of damping.
    """

    solutions: tuple[Solution, ...]
    shares: Floats
    forms: dict[str, float]
    damping: DampingFit
    suspects: tuple[Suspect, ...]
    runs: tuple[Run, Run] | None = None

    @property
    def best(self) -> Solution:
        return self.solutions[0]

    @property
    def laplace_log_evidence(self) -> float:
        """The Bayes factor of the structure, in any of its forms, against modes that obey none."""
        stiffness = float(logsumexp(list(self.forms.values()))) - math.log(len(self.forms))
        return stiffness + self.damping.posterior.log_evidence + self.damping.log_odds

    @property
    def log_evidence(self) -> float:
        fits = zip(self.runs or (), (self.best.posterior, self.damping.posterior), strict=False)
        return self.laplace_log_evidence + sum(run.log_evidence - fit.log_evidence for run, fit in fits)

    @property
    def converged(self) -> bool:
        return self.best.posterior.converged and self.damping.posterior.converged

    @property
    def others(self) -> list[tuple[Solution, float]]:
        """The other solutions that count, with their probabilities."""
        pairs = zip(self.solutions[1:], self.shares[1:].tolist(), strict=True)
        return [(solution, share) for solution, share in pairs if share > _NEGLIGIBLE]

    @cached_property
    def estimate(self) -> StructureEstimate:
        """With sensors in SI units, and at rest."""
        best, damping = self.best, self.damping
        coordinates, to_logs = best.coordinates, best.coordinates.to_logs
        hypothesis, structure, layout = (
            coordinates.hypothesis,
            best.structure,
            coordinates.observed.whole_layout,
        )
        priors = [hypothesis.prior(place, structure.values[place]) for place in coordinates.places.tolist()]
        places = np.concatenate([coordinates.places, damping.places])
        unknowns = Unknowns(
            structure, layout, places, Priors([*priors, *damping.regression.priors.members]),
            np.ones(len(layout.outputs)),
        )  # fmt: skip
        none = np.zeros((len(damping.places),) * 2)
        by_cause = {
            cause: block_diag(to_logs.T @ part @ to_logs, damping.posterior.by_cause.get(cause, none))
            for cause, part in best.posterior.by_cause.items()
        }
        theta, samples = np.concatenate([best.posterior.point @ to_logs, damping.posterior.point]), None
        if self.runs is not None:
            of_stiffness, of_damping = (run.samples for run in self.runs)
            samples = np.hstack(
                [of_stiffness[:, : len(to_logs)] @ to_logs, of_damping[:, : len(damping.places)]]
            )
        return StructureEstimate(unknowns, theta, by_cause, samples, self._beyond())

    def _beyond(self) -> dict[str, Floats]:
        """Variances of the log storey stiffnesses that lie outside the best solution's own posterior."""
        logs, variances = self.best.log_stiffness
        rivals = sum(
            (
                share * ((other.log_stiffness[0] - logs) ** 2 + other.log_stiffness[1] - variances)
                for other, share in self.others
            ),
            np.zeros(len(logs)),
        )
        # A structure that cannot give the frequencies exactly has its stiffness wrong by twice as much.
        return {
            "rivals": np.maximum(rivals, 0),
            "misfit": np.full(len(logs), (2 * self.best.posterior.allowances[1]) ** 2),
        }

    def sampled(self, from_prior: bool, count: int, seed: int, monitor: Monitor) -> "Identification":
        """With samples of the best solution's form and pairing, the allowances for misfit included."""
        stiffness, damping = self.best, self.damping
        runs = (
            _sampled(
                stiffness.regression, stiffness.posterior, from_prior, count, seed, monitor.part(0, 0.9)
            ),
            _sampled(
                damping.regression, damping.posterior, from_prior, count, seed + 1, monitor.part(0.9, 1)
            ),
        )
        return replace(self, runs=runs)


def _sampled(
    regression: Regression, posterior: Posterior, from_prior: bool, count: int, seed: int, monitor: Monitor
) -> Run:
    priors, size = Priors(regression.priors.members + regression.allowances.members), len(regression.priors)

    def log_likelihood(points: Floats) -> Floats:
        values = np.empty(len(points))
        for first in range(0, len(points), _AT_ONCE):
            monitor.check()
            part = points[first : first + _AT_ONCE]
            values[first : first + _AT_ONCE] = regression.log_likelihood(
                part[:, :size], np.exp(part[:, size:])
            )
        return np.nan_to_num(values, nan=-np.inf, neginf=-np.inf)

    reference = Reference(priors.sample, priors.log_density)
    if not from_prior:
        centre, sds = posterior.log_allowances
        sds = np.maximum(sds, 0.2 * regression.allowances.spread)
        covariance = block_diag(posterior.covariance, np.diag(sds**2))
        reference = Reference.around(np.concatenate([posterior.point, centre]), covariance)
    return sample(priors.log_density, log_likelihood, reference, count, seed, monitor)


def identify(hypotheses: Sequence[Hypothesis], observed: Observed, monitor: Monitor) -> Identification | None:
    """Fit each form of one model, all being as likely beforehand. None if no measured mode is the model's."""
    if not len(observed.modes.poles):
        return None
    by_form: dict[str, list[Solution]] = {}
    for index, hypothesis in enumerate(hypotheses):
        monitor.report(0.7 * index / len(hypotheses), "Fitting the frame to the measured modes")
        others = [one.structure for found in by_form.values() for one in found[:2]]
        by_form[hypothesis.structure.form] = solutions(hypothesis, observed, others, monitor)
    forms = {form: float(logsumexp([one.log_evidence for one in found])) for form, found in by_form.items()}
    ranked = [one for form in sorted(forms, key=lambda form: -forms[form]) for one in by_form[form]]
    if not len(ranked[0].pairing.measured):
        return None
    evidence = np.array([one.log_evidence for one in ranked])
    monitor.report(0.7, "Checking the masses against the mode shapes")
    doubted = suspects([found[0] for found in by_form.values()], monitor)
    shares = np.exp(evidence - logsumexp(evidence))
    return Identification(tuple(ranked), shares, forms, fit_damping(ranked[0], monitor), doubted)
