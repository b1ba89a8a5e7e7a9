"""Transitional MCMC (Ching and Chen, 2007), as a sequential Monte Carlo sampler with chains of equal length.

The sampler knows densities and nothing of frames. It draws every random number itself and asks only for
likelihoods, so the samples depend on the seed and not on how the likelihoods are shared out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import logsumexp

from ...arrays import Flags, Floats
from ...errors import InputError
from ...messages import worded
from ...progress import Monitor
from .proposals import Guide, StudentT

LogDensity = Callable[[Floats], Floats]

# Each stage tempers as far as keeps this share of the particles effective.
_KEPT_SHARE = 0.5
# The last may go a little further, to save a stage that would add almost nothing.
_LAST_SHARE = 0.3
# Particles move until their correlation with where they stood is below this.
_DECORRELATED = 0.3
# In more dimensions than this, a step along a difference of two particles hardly moves anything.
_MOST_FOR_JUMPS = 12
_MOST_STAGES, _MOST_SWEEPS, _MOST_REFITS = 300, 24, 5
# Past a thousand samples, tempering gains little from more particles: each then gives several samples,
# taken as its chain goes on, at most this many sweeps apart.
_SWEEPS_BETWEEN = 3
_METHOD = worded("TMCMC", "The thorough method")


@dataclass(frozen=True, eq=False)
class Reference:
    """The normalised density from which tempering starts.

    ``covariance`` is its own, if it is near the posterior. ``focus`` marks the coordinates that matter most:
    when moves of the whole vector are short, these also get moves of their own.
    """

    draw: Callable[[np.random.Generator, int], Floats]
    log_density: LogDensity
    covariance: Floats | None = None
    focus: Flags | None = None

    @classmethod
    def around(cls, centre: Floats, covariance: Floats, focus: Flags | None = None) -> "Reference":
        """A Laplace fit, with heavier tails."""
        wide = StudentT(centre, covariance)
        return cls(wide.draw, wide.log_density, covariance, focus)


@dataclass(frozen=True, eq=False)
class Run:
    """``exponents`` and ``acceptance`` have a value a stage; ``effective`` has one a coordinate."""

    samples: Floats
    log_evidence: float
    log_evidence_error: float
    effective: Floats
    exponents: tuple[float, ...]
    acceptance: tuple[float, ...]
    evaluations: int


def _effective_count(log_weights: Floats) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


def _next_step(scores: Floats, room: float) -> float:
    finite = scores[np.isfinite(scores)]
    if _effective_count(room * finite) >= _LAST_SHARE * len(finite):
        return room
    low, high = math.log(room) - 100, math.log(room)
    for _ in range(50):
        middle = (low + high) / 2
        enough = _effective_count(math.exp(middle) * finite) >= _KEPT_SHARE * len(finite)
        low, high = (middle, high) if enough else (low, middle)
    return math.exp(low)


def _correlations(before: Floats, after: Floats) -> Floats:
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    norms = np.sqrt(np.sum(before**2, axis=0) * np.sum(after**2, axis=0))
    return np.clip(
        np.divide(np.sum(before * after, axis=0), norms, out=np.ones(len(norms)), where=norms > 0), 0, 1
    )


class _Population:
    """Particles with their log ``base`` (reference) density and ``scores``: log of posterior
    over reference.
    """

    def __init__(
        self, log_prior: LogDensity, log_likelihood: LogDensity, reference: Reference, points: Floats
    ) -> None:
        self._log_prior, self._log_likelihood, self._reference = log_prior, log_likelihood, reference
        self.evaluations, self.leap = 0, 1.7 / math.sqrt(points.shape[1])
        self.strides: dict[int, float] = {}
        self.points = points
        self.base, self.scores = self._evaluate(points)

    def _evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        base, scores = self._reference.log_density(points), self._log_prior(points)
        inside = np.isfinite(scores)
        scores[inside] += self._log_likelihood(points[inside]) - base[inside]
        self.evaluations += int(inside.sum())
        return base, scores

    def resample(self, rng: np.random.Generator, log_weights: Floats) -> None:
        """Systematic resampling, which leaves copies of a particle side by side."""
        edges = np.cumsum(np.exp(log_weights - log_weights.max()))
        chosen = np.searchsorted(edges, (rng.random() + np.arange(len(edges))) / len(edges) * edges[-1])
        self.points, self.base, self.scores = self.points[chosen], self.base[chosen], self.scores[chosen]

    def _accept(
        self, rng: np.random.Generator, trials: Floats, correction: Floats | float, exponent: float
    ) -> Floats:
        base, scores = self._evaluate(trials)
        rise = base - self.base + exponent * (scores - self.scores) + correction
        moved = np.log(rng.random(len(trials))) < rise
        self.points[moved], self.base[moved], self.scores[moved] = trials[moved], base[moved], scores[moved]
        return moved.astype(float)

    def walk(
        self, rng: np.random.Generator, guides: list[tuple[slice, Guide]], exponent: float, moving: int
    ) -> float:
        """Move the last ``moving`` whitened coordinates."""
        trials, correction = np.empty_like(self.points), np.empty(len(self.points))
        size = self.strides.get(moving, 1.0) * (np.arange(self.points.shape[1])[::-1] < moving)
        for half, guide in guides:
            trials[half], correction[half] = guide.propose(rng, self.points[half], size)
        rate = float(self._accept(rng, trials, correction, exponent).mean())
        self.strides[moving] = min(1.0, size[-1] * math.exp(2.5 * (rate - 0.22)))
        return rate

    def jump(self, rng: np.random.Generator, others: list[tuple[slice, Floats]], exponent: float) -> float:
        """Differential evolution: steps along differences of other particles, whole ones to
        cross between modes.
        """
        whole, trials = rng.random(len(self.points)) < 0.4, self.points.copy()
        for half, partners in others:
            first, second = partners[rng.integers(len(partners), size=(2, len(trials[half])))]
            trials[half] += np.where(whole[half], 1.0, self.leap)[:, None] * (first - second)
        moved = self._accept(rng, trials, 0.0, exponent)
        self.leap = min(1.0, self.leap * math.exp(2.5 * (moved[~whole].mean() - 0.22)))
        return float(moved.mean())

    def move(
        self, rng: np.random.Generator, exponent: float, most: int, report: Callable[[float], None]
    ) -> tuple[float, Floats]:
        """Sweep until decorrelated, ``most`` times at most.

        Returns the acceptance, and the correlations left in the coordinates and the score.
        Each half is guided by the other, since a proposal fitted to the particle that it moves is biased.
        """
        before = np.column_stack([self.points, self.scores])
        middle = len(before) // 2
        halves = [(slice(0, middle), before[middle:, :-1]), (slice(middle, None), before[:middle, :-1])]
        guides, rates = (
            [
                (half, Guide(partners, self._reference.covariance, self._reference.focus))
                for half, partners in halves
            ],
            [],
        )
        size, focus = self.points.shape[1], self._reference.focus
        for sweep in range(most):
            struggling = self.strides.get(size, 1.0) < 0.7
            if struggling and sweep % 4 == 2 and focus is not None and focus.any():
                rates.append(self.walk(rng, guides, exponent, int(focus.sum())))
            elif struggling and sweep % 2 == 1 and size <= _MOST_FOR_JUMPS:
                rates.append(self.jump(rng, halves, exponent))
            else:
                rates.append(self.walk(rng, guides, exponent, size))
            left = _correlations(before, np.column_stack([self.points, self.scores]))
            worst = max(float(np.sqrt(np.mean(left[:-1] ** 2))), left[-1])
            report(max((sweep + 1) / most, math.log(max(worst, _DECORRELATED)) / math.log(_DECORRELATED)))
            if worst < _DECORRELATED:
                break
        return float(np.mean(rates)), left


def _samples_per_chain(count: int, reference: Reference) -> int:
    """A start near the posterior, with its few stages, needs fewer particles than one from the prior."""
    return 8 if reference.covariance is not None and count >= 4800 else int(np.clip(count // 1000, 1, 5))


def sample(
    log_prior: LogDensity,
    log_likelihood: LogDensity,
    reference: Reference,
    count: int,
    seed: int,
    monitor: Monitor,
) -> Run:
    """Draw ``count`` posterior samples through the densities reference^(1−β) · (prior · likelihood)^β."""
    rng, per_chain = np.random.default_rng(seed), _samples_per_chain(count, reference)
    particles, tempering = -(-count // per_chain), monitor.part(0, 1 - 0.07 * (per_chain - 1))
    monitor.report(0, "Sampling, stage 1")
    population = _Population(log_prior, log_likelihood, reference, reference.draw(rng, particles))
    if np.isfinite(population.scores).sum() < 4:
        raise InputError(
            _METHOD + " found almost no starting samples that the priors allow; widen the priors."
        )
    exponents, acceptance, log_evidence, variance, done = [0.0], [], 0.0, 0.0, 0.0
    # How many particles it takes to do the work of one independent sample, by coordinate, then for the score.
    waste = np.ones(population.points.shape[1] + 1)
    while exponents[-1] < 1:
        stage, room = len(exponents), 1 - exponents[-1]
        if stage > _MOST_STAGES:
            raise InputError(
                _METHOD
                + " is not reaching the data from these priors; narrow them, or "
                + worded('use start = "laplace".', "start from the quick fit.")
            )
        step = _next_step(population.scores, room)
        log_weights = step * population.scores
        log_evidence += float(logsumexp(log_weights)) - math.log(particles)
        thinning = particles / _effective_count(log_weights)
        variance += (thinning - 1) / particles * float(waste[-1])
        # Exponents tend to grow geometrically, which tells how many stages are left.
        growth = 1 + step / exponents[-1] if exponents[-1] else 3.0
        exponents.append(1.0 if step == room else exponents[-1] + step)
        share = (1 - done) / (1 + math.ceil(-math.log(exponents[-1]) / math.log(max(growth, 1.05))))
        part, done = tempering.part(done, done + share), done + share
        population.resample(rng, log_weights)
        # From a start near the posterior there are too few stages for leftover correlation to build up.
        sweeps = _MOST_SWEEPS // (2 if reference.covariance is not None and exponents[-1] < 1 else 1)
        message = f"Sampling, stage {stage}"
        left: Floats = np.ones(len(waste))
        for again in range(_MOST_REFITS if reference.covariance is None else 1):
            before = population.scores.copy()
            report = partial((part.part(1, 1) if again else part).report, message=message)
            rate, kept = population.move(rng, exponents[-1], sweeps, report)
            left *= kept
            # From the prior, particles can forget where they stood and still lag behind the density. Their
            # scores then drift, and they move again under proposals fitted afresh.
            if again and population.scores.mean() - before.mean() < before.std() / math.sqrt(particles):
                break
        acceptance.append(rate)
        waste = 1 + left * (waste * thinning - 1)
    batches = [population.points.copy()]
    for remaining in range(per_chain - 1, 0, -1):
        part = monitor.part(1 - 0.07 * remaining, 1 - 0.07 * (remaining - 1))
        left = population.move(
            rng, 1.0, _SWEEPS_BETWEEN, partial(part.report, message="Sampling, last stage")
        )[1]
        batches.append(population.points.copy())
        waste += 2 / per_chain * sum(left**lag for lag in range(1, len(batches)))
    samples = np.concatenate(batches)[rng.permutation(per_chain * particles)[:count]]
    return Run(
        samples, log_evidence, math.sqrt(variance), count / np.minimum(waste[:-1], count),
        tuple(exponents[1:]), tuple(acceptance), population.evaluations,
    )  # fmt: skip
