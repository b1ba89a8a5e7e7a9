"""The posterior of the chosen candidate, in the terms of a `Result`."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from ...arrays import Floats
from ...inference.algebra import square_root
from ...inference.estimate import StructureEstimate
from ...inference.mean import StructureResponse
from ...inference.priors import Priors, gaussian
from ...inference.sampling.density import Density
from ...normal import Z95
from ...structure.interface import Parameter
from ..fitting.baseline import in_time
from ..fitting.preview import modes_of
from ..fitting.ranking import Entry
from ..result import ErrorModel, Estimate, Mode, Posterior, Sampling, Term
from ..settings.analysis import Analysis
from ..signals.samples import Samples

_LAPLACE_DRAWS, _MOST_DRAWS_USED = 2000, 20_000
_NUDGE = 1e-6
# The order in which a result lists its parameters.
_ROLES = ("storey", "yield", "damping", "ratio", "mass", "columns", "joints", "law")


def structure_estimate(entry: Entry, samples: Samples, analysis: Analysis) -> StructureEstimate:
    """From the measured modes under an input-driven error model, and else from the fit in time."""
    mean, size = entry.baseline.mean, len(entry.laplace.fit.x)
    if entry.frame.hysteresis:
        return entry.frame.hysteresis.estimate
    if not isinstance(mean, StructureResponse):
        assert entry.frame.found is not None
        return in_time(entry.frame.found, samples, analysis.initial_state)
    draws = None if entry.run is None else entry.run.samples[:, :size]
    return StructureEstimate(
        mean.unknowns, entry.laplace.fit.x, {"noise": entry.laplace.covariance[:size, :size]}, draws
    )


def reported_point(entry: Entry, estimate: StructureEstimate) -> Floats:
    """x and φ as reported. TMCMC's hyper-parameters, which range over decades, are averaged in their
    logarithms.
    """
    if entry.run is None:
        return entry.laplace.centre
    return np.concatenate([estimate.theta, entry.run.samples[:, len(estimate.theta) :].mean(axis=0)])


def log_likelihood(entry: Entry, estimate: StructureEstimate) -> float:
    """Of all the fitted samples at the reported values, untruncated."""
    fit = entry.laplace.fit
    return Density(replace(fit, passband=None), fit.stretch).log_likelihood(reported_point(entry, estimate))


@dataclass(frozen=True, eq=False)
class Quantities:
    """The structure's reported parameters and then its frequencies in Hz, with their uncertainty."""

    entry: Entry
    estimate: StructureEstimate
    seed: int

    @property
    def _parameters(self) -> tuple[Parameter, ...]:
        return self.estimate.structure.reported

    def _at(self, theta: Floats) -> Floats:
        structure = self.estimate.unknowns.structure_at(theta)
        return np.concatenate([structure.reported_values(), structure.modes[0] / (2 * np.pi)], axis=-1)

    @cached_property
    def _values(self) -> Floats:
        return self._at(self.estimate.theta)

    @cached_property
    def _slopes(self) -> Floats:
        """(θ, quantities), of their logarithms."""
        theta = self.estimate.most_probable
        logs = np.log(self._at(theta + _NUDGE * np.eye(1 + len(theta), len(theta), -1)) + 1e-300)
        return (logs[1:] - logs[0]) / _NUDGE

    @cached_property
    def _beyond(self) -> dict[str, Floats]:
        free = np.ones(len(self._values))
        free[: len(self._parameters)] = [not self._fixed(one) for one in self._parameters]
        parts = {cause: part * free[: len(part)] for cause, part in self.estimate.beyond.items()}
        return {cause: np.pad(part, (0, len(self._values) - len(part))) for cause, part in parts.items()}

    @cached_property
    def _variances(self) -> dict[str, Floats]:
        """Laplace's, of the logarithms, by cause."""
        own = {
            cause: np.sum(part @ self._slopes * self._slopes, axis=0)
            for cause, part in self.estimate.by_cause.items()
        }
        return {
            cause: np.maximum(own.get(cause, 0) + self._beyond.get(cause, 0), 0)
            for cause in own | self._beyond
        }

    def _fixed(self, parameter: Parameter) -> bool:
        return (
            parameter in self.estimate.structure.parameters
            and parameter.name not in self.entry.frame.hypothesis.unknown
        )

    @cached_property
    def _bounds(self) -> Priors:
        """For each quantity's logarithm: its own prior if it is an unknown, else one with no bounds."""
        unknowns = self.estimate.unknowns
        own = dict(zip(unknowns.parameters, unknowns.priors.members, strict=False))
        frequencies = len(self._values) - len(self._parameters)
        return Priors(
            [own.get(one, gaussian(0, 100)) for one in self._parameters] + [gaussian(0, 100)] * frequencies
        )

    @cached_property
    def _draws(self) -> Floats | None:
        if (samples := self.estimate.samples) is None:
            return None
        draws = np.vstack([self._at(part) for part in np.array_split(samples, 1 + len(samples) // 1000)])
        further = np.sqrt(sum(self._beyond.values(), self._variances.get("amplitude", 0 * self._values)))
        logs = further * np.random.default_rng(self.seed).standard_normal(draws.shape)
        return np.where(further > 0, np.exp(self._bounds.clip(np.log(draws + 1e-300) + logs)), draws)

    @cached_property
    def _table(self) -> Floats:
        """Rows of value, SD, and the ends of the 95 % interval."""
        values = self._values.copy()
        if self._draws is not None:
            draws = self._draws[:_MOST_DRAWS_USED]
            # On a curved ridge the mean of θ is not a likely θ, and what follows from it may be well off.
            if self.entry.driven:
                values = draws[0] + (draws - draws[0]).mean(axis=0)
            return np.column_stack(
                [values, (draws - draws[0]).std(axis=0), *np.quantile(draws, [0.025, 0.975], axis=0)]
            )
        sds = np.sqrt(np.sum(list(self._variances.values()), axis=0))
        factors = np.exp(np.minimum(Z95 * sds, 100))
        low, high = np.maximum(values / factors, np.exp(self._bounds.low) * (sds > 0)), values * factors
        return np.column_stack(
            [values, values * sds, low, np.minimum(high, np.exp(np.minimum(self._bounds.high, 700)))]
        )

    def _nominal(self, parameter: Parameter) -> float | None:
        model = self.entry.frame.model
        return model.given_values().get(parameter.name)

    def parameters(self) -> dict[str, Estimate]:
        """Masses are listed only when unknown. Damping ratios are always listed, derived if need be."""
        found = {}
        for index, one in sorted(enumerate(self._parameters), key=lambda pair: _ROLES.index(pair[1].role)):
            value, sd, low, high = self._table[index].tolist()
            fixed = self._fixed(one) or sd == 0
            if not (one.role == "mass" and fixed):
                parts = {cause: float(part[index]) for cause, part in self._variances.items()}
                total = sum(parts.values())
                budget = {
                    cause: sd * (part / total) ** 0.5 for cause, part in parts.items() if part > 1e-8 * total
                }
                found[one.name] = Estimate(
                    one.label, one.unit, value, sd, low, high, fixed, self._nominal(one),
                    budget=budget if self.entry.driven and not fixed else {}, role=one.role,
                    number=one.number,
                )  # fmt: skip
        return found

    def modes(self) -> tuple[Mode, ...]:
        rows = self._table[len(self._parameters) :].tolist()
        return tuple(
            replace(mode, frequency_hz=row[0], frequency_sd=row[1])
            for mode, row in zip(modes_of(self.estimate.structure), rows, strict=True)
        )

    def posterior(self) -> Posterior:
        """TMCMC's samples, or draws from the Laplace fit inside the priors' bounds."""
        entry, family, rng = self.entry, self.entry.laplace.fit.model.family, np.random.default_rng(self.seed)
        unknown, places = entry.frame.hypothesis.unknown, list(enumerate(self._parameters))
        kept = [
            i for i, one in places if one.name in unknown or (one.role == "storey" and not self._fixed(one))
        ]
        kept.sort(key=lambda index: _ROLES.index(self._parameters[index].role))
        phi, count = entry.laplace.fit.phi, len(entry.laplace.fit.phi)
        if entry.run is not None and self._draws is not None:
            structure, hypers = self._draws[:, kept], entry.run.samples[:, -count:]
        elif self._draws is not None:
            root = square_root(entry.laplace.covariance[-count:, -count:])
            structure, hypers = (
                self._draws[:, kept],
                family.priors.draw_inside(rng, phi, root, len(self._draws)),
            )
        else:
            covariance = entry.laplace.covariance
            if entry.driven:
                covariance = block_diag(self.estimate.covariance, covariance[-count:, -count:])
            slopes = block_diag(self._slopes[:, kept], np.eye(count)) if len(self._slopes) else np.eye(count)
            further = np.pad(sum(self._beyond.values(), np.zeros(len(self._values)))[kept], (0, count))
            priors = Priors([*(self._bounds.members[index] for index in kept), *family.priors.members])
            centre, root = (
                np.append(np.log(self._values[kept]), phi),
                square_root(slopes.T @ covariance @ slopes + np.diag(further)),
            )
            logs, hypers = np.split(
                priors.draw_inside(rng, centre, root, _LAPLACE_DRAWS), [len(kept)], axis=1
            )
            structure = np.exp(np.minimum(logs, 700))
        names = (*(self._parameters[index].name for index in kept), *family.names)
        return Posterior(names, np.hstack([structure, _natural(family.names, hypers)]))


def _natural(names: tuple[str, ...], points: Floats) -> Floats:
    """Hyper-parameters as plain values: all but shapes and exponents are logarithms."""
    linear = [name.endswith(("_real", "_imag")) or "_by_" in name for name in names]
    return np.where(linear, points, np.exp(np.minimum(points, 700)))


def error_model(entry: Entry, estimate: StructureEstimate, samples: Samples) -> ErrorModel:
    fit = entry.laplace.fit
    family, stretch, phi = fit.model.family, fit.stretch, reported_point(entry, estimate)[len(fit.x) :]
    noise = stretch.rms(np.sqrt(family.solver(phi, stretch).noise()))
    terms = tuple(Term(*row) for row in family.terms(phi, stretch).tolist())
    settings = dict(zip(family.names, _natural(family.names, phi).tolist(), strict=True))
    overall = float(np.sqrt(np.mean(noise**2)))
    return ErrorModel(
        entry.kernel, entry.order, overall, tuple((noise / samples.gains).tolist()), terms, settings
    )


def effective_samples(entry: Entry, estimate: StructureEstimate) -> float:
    """The fewest independent samples that the run is worth, for any of the structure's unknowns."""
    count = None if entry.driven and not entry.frame.hysteresis else len(estimate.unknowns.places) or None
    return float(min(run.effective[:count].min() for run in entry.runs))


def laplace_log_evidence(entry: Entry) -> float:
    found = entry.frame.found
    return entry.laplace.log_evidence + (found.laplace_log_evidence if entry.driven and found else 0.0)


def evidence_error(entry: Entry) -> float | None:
    return float(np.linalg.norm([run.log_evidence_error for run in entry.runs])) if entry.runs else None


def sampling(entry: Entry, estimate: StructureEstimate, shift: float) -> Sampling | None:
    if not entry.runs:
        return None
    run, evaluations = entry.runs[0], sum(run.evaluations for run in entry.runs)
    effective, evidence = effective_samples(entry, estimate), laplace_log_evidence(entry) + shift
    return Sampling(len(run.samples), effective, run.exponents, run.acceptance, evaluations, evidence)
