"""Nonlinear regression on a few groups of numbers, with allowances for misfit whose sizes the evidence sets.

A group is what was measured of one mode. Its errors are normal, with the covariance of the measurement plus
each allowance squared times a fixed pattern; now and then they are several times larger.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from ...arrays import Floats
from ...progress import Monitor
from ..priors import Priors

# One mode in twenty is taken to be this many times further off than its covariance says.
_STRAY_SHARE, _STRAY_FACTOR = 0.05, 5.0
# Allowances are integrated out on a grid with this step in their logarithms.
_GRID_STEP = 0.4
_NUDGE = 1e-6
_LONGEST_STEP = 1.0
_LOG_2PI = math.log(2 * math.pi)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The normal approximation about ``point``, averaged over the allowances.

    ``by_cause`` splits the covariance by where the error comes from. ``allowances`` are the most probable,
    and ``log_allowances`` the mean and SD (2, allowances) of their logarithms.
    """

    point: Floats
    by_cause: dict[str, Floats]
    allowances: Floats
    log_allowances: Floats
    log_evidence: float
    converged: bool

    @cached_property
    def covariance(self) -> Floats:
        """At the typical amplitude."""
        return np.sum([part for cause, part in self.by_cause.items() if cause != "amplitude"], axis=0)


@dataclass(frozen=True, eq=False)
class Regression:
    """``errors`` maps points (…, P) to measured less modelled values (…, groups, p).

    ``causes`` names what each coordinate's prior stands for. ``noise`` is (groups, p, p), ``patterns`` is
    (allowances, groups, p, p), and ``allowances`` are the priors of their logarithms.

    ``by_amplitude`` (groups, j) is a root of the covariance with which the groups' first values move during
    the test. The fit is of the values at the typical amplitude, so that does not loosen the fit; but it is
    carried into the result.
    """

    errors: Callable[[Floats], Floats]
    priors: Priors
    causes: tuple[str, ...]
    noise: Floats
    patterns: Floats
    allowances: Priors
    by_amplitude: Floats

    def _whiteners(self, sizes: Floats) -> tuple[Floats, Floats]:
        """W (…, groups, p, p) with W C Wᵀ = I for allowances of these ``sizes``, and ln |C|."""
        covariance = self.noise + np.tensordot(sizes**2, self.patterns, 1)
        scale = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))[..., None]
        factor = np.linalg.cholesky(covariance / scale / scale.mT + 1e-12 * np.eye(scale.shape[-2]))
        log_det = 2 * np.log(np.diagonal(factor, axis1=-2, axis2=-1) * scale[..., 0]).sum(axis=-1)
        return np.linalg.inv(factor) / scale.mT, log_det

    def _linearised(self, point: Floats) -> tuple[Floats, Floats]:
        """The errors (groups, p, 1), and the slopes of the modelled values (groups, p, P)."""
        errors = self.errors(point + _NUDGE * np.eye(1 + len(point), len(point), -1))
        return errors[0, ..., None], np.moveaxis(errors[0] - errors[1:], 0, -1) / _NUDGE

    def log_likelihood(self, points: Floats, sizes: Floats) -> Floats:
        whiteners, log_det = self._whiteners(sizes)
        return _density(whiteners @ self.errors(points)[..., None], log_det)[0].sum(axis=-1)

    def optimum(
        self, point: Floats, sizes: Floats, steps: int, tolerance: float, monitor: Monitor
    ) -> tuple[Floats, float, bool]:
        """Levenberg–Marquardt for fixed allowances: the point, its log posterior, and whether it settled."""
        priors, (whiteners, log_det) = self.priors, self._whiteners(sizes)
        point, damping = priors.clip(point), 0.0
        for _ in range(steps):
            monitor.check()
            errors, slopes = (whiteners @ part for part in self._linearised(point))
            density, weights = _density(errors, log_det)
            height, prior = float(density.sum() + priors.extended_log_density(point)), priors.precision(point)
            gram, pull = _normal_equations(errors, slopes, weights)
            pull += priors.slope(point)
            free = ~(((point <= priors.low) & (pull < 0)) | ((point >= priors.high) & (pull > 0)))
            gram, moves = gram[np.ix_(free, free)], np.zeros((4, len(point)))
            for _ in range(4):
                extra = np.array([1, 1 + damping, 10 + 10 * damping, 100 + 100 * damping])
                systems = gram + extra[:, None, None] * np.diag(prior[free])
                moves[:, free] = np.linalg.solve(systems, pull[free, None])[..., 0]
                if moves[0] @ pull < tolerance:
                    return point, height, True
                moves /= np.maximum(np.abs(moves).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
                trials = priors.clip(point + np.vstack([moves, 0.3 * moves[:2]]))
                reached = _density(whiteners @ self.errors(trials)[..., None], log_det)[0].sum(axis=-1)
                reached = np.nan_to_num(reached + priors.extended_log_density(trials), nan=-np.inf)
                if reached.max() > height:
                    break
                damping = 1000 * (1 + damping)
            else:
                return point, height, False
            best = int(reached.argmax())
            point, height, damping = trials[best], float(reached[best]), extra[best % 4] / 3
        return point, height, False

    def _grid(self) -> tuple[Floats, Floats]:
        """Logs (c, allowances) of the sizes to try, and the log of each one's prior probability."""
        priors = self.allowances
        axes = [
            np.linspace(low, high, 3 + 2 * int((high - low) / _GRID_STEP))[1::2]
            for low, high in zip(priors.low, priors.high, strict=True)
        ]
        logs = np.array(list(itertools.product(*axes)))
        density = priors.extended_log_density(logs)
        return logs, density - logsumexp(density)

    def _averaged(self, point: Floats, converged: bool) -> Posterior:
        """Linear about ``point``, the posterior and the evidence are known for every size of allowance."""
        priors, (logs, log_prior) = self.priors, self._grid()
        whiteners, log_det = self._whiteners(np.exp(logs))
        errors, slopes = (whiteners @ part for part in self._linearised(point))
        prior, lean = priors.precision(point), priors.slope(point)
        weights: Floats = np.ones(log_det.shape)
        for _ in range(3):
            gram, pull = _normal_equations(errors, slopes, weights)
            precision = gram + np.diag(prior)
            steps = priors.clip(point + np.linalg.solve(precision, (pull + lean)[..., None])[..., 0]) - point
            used = weights
            density, weights = _density(errors - slopes @ steps[:, None, :, None], log_det)
        volumes = 0.5 * (len(point) * _LOG_2PI - np.linalg.slogdet(precision)[1])
        joint = log_prior + density.sum(axis=-1) + priors.extended_log_density(point + steps) + volumes
        log_evidence = float(logsumexp(joint))
        shares = np.exp(joint - log_evidence)

        cells = np.flatnonzero(shares > 1e-3 * shares.max())
        covariances, likely = np.linalg.inv(precision[cells]), shares[cells] / shares[cells].sum()
        # How the estimate answers an error in each measured value.
        gains = (used[cells, :, None, None] * whiteners[cells].mT @ slopes[cells]) @ covariances[:, None]
        moved = self.by_amplitude.T @ gains[:, :, 0]
        flat = (len(cells), self.noise[..., 0].size, len(point))
        noise = gains.reshape(flat).mT @ (self.noise @ gains).reshape(flat)
        misfit = covariances @ gram[cells] @ covariances - noise + steps[cells, :, None] * steps[cells, None]
        parts = {"noise": noise, "amplitude": moved.mT @ moved, "misfit": misfit}
        for cause in dict.fromkeys(("prior", *self.causes)):
            parts[cause] = covariances * (prior * np.isin(self.causes, cause)) @ covariances
        by_cause = {cause: np.tensordot(likely, part, 1) for cause, part in parts.items()}
        mean = shares @ logs
        moments = np.array([mean, np.sqrt(shares @ (logs - mean) ** 2)])
        return Posterior(point, by_cause, np.exp(mean), moments, log_evidence, converged)

    def posterior(self, point: Floats, sizes: Floats, monitor: Monitor) -> Posterior:
        """Alternate between the point and the allowances, from these, until neither moves."""
        for _ in range(6):
            point, _, converged = self.optimum(point, sizes, 60, 0.01, monitor)
            found = self._averaged(point, converged)
            if np.all(np.abs(np.log(found.allowances / sizes)) < 0.5 * _GRID_STEP):
                break
            sizes = found.allowances
        return found


def _density(white: Floats, log_det: Floats) -> tuple[Floats, Floats]:
    """Each group's log density given its whitened errors (…, groups, p, 1), and its weight in a fit."""
    squares, size = np.sum(white**2, axis=(-2, -1)), white.shape[-2]
    usual = math.log(1 - _STRAY_SHARE) - 0.5 * squares
    stray = math.log(_STRAY_SHARE) - size * math.log(_STRAY_FACTOR) - 0.5 * squares / _STRAY_FACTOR**2
    either = np.logaddexp(usual, stray)
    return either - 0.5 * (log_det + size * _LOG_2PI), np.exp(usual - either) + np.exp(
        stray - either
    ) / _STRAY_FACTOR**2


def _normal_equations(errors: Floats, slopes: Floats, weights: Floats) -> tuple[Floats, Floats]:
    shape = (*weights.shape[:-1], weights.shape[-1] * slopes.shape[-2], slopes.shape[-1])
    weighted = (slopes * weights[..., None, None]).reshape(shape).mT
    return weighted @ slopes.reshape(shape), (weighted @ errors.reshape(*shape[:-1], 1))[..., 0]
