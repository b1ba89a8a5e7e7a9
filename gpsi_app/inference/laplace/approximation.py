"""Laplace's approximation (§3.1): Algorithm 1, a joint polish, and the curvature at the optimum."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...discrepancy.solver import solve
from ...progress import Monitor
from ..algebra import inverse, square_root
from ..error_models.truncation import retained_band, spectrum_lags
from ..model_class import ModelClass
from ..problem import Passband, Stretch
from .gauss_newton import fit_mean, fit_retained_band
from .marginal import LOG_2PI, Conditional, Marginal
from .quasi_newton import Optimum, ascend, definite

_MOST_ROUNDS = 15
# A fit has converged if its next step would be shorter than this, in squared SDs.
_SETTLED = 0.25
# The retained band follows the kernel for this many rounds and is then held, so that the fit can settle.
_BAND_ROUNDS = 3
# Past this many unknowns, the full Hessian costs more than the fit and Gauss–Newton's stands in.
_MOST_FOR_SECOND_ORDER = 24


@dataclass(frozen=True, eq=False)
class Fit:
    """The most probable x and φ of a model class on a stretch; or only φ, if x was ``held``."""

    model: ModelClass
    stretch: Stretch
    x: Floats
    phi: Floats
    passband: Passband | None
    converged: bool
    rough_curvature: Floats
    conditional: Conditional
    held: bool = False

    def marginal(self, stretch: Stretch, monitor: Monitor) -> Marginal:
        columns = self.model.mean.linearise(self.x, stretch, self.passband)
        return Marginal(self.model, stretch, self.x, columns, monitor)


@dataclass(frozen=True, eq=False)
class Laplace:
    """The Gaussian posterior of Eq. 19: ``covariance`` is that of x and φ together."""

    fit: Fit
    covariance: Floats
    log_evidence: float
    definite: bool

    @property
    def centre(self) -> Floats:
        return np.concatenate([self.fit.x, self.fit.phi])


def most_probable(
    model: ModelClass,
    stretch: Stretch,
    x: Floats,
    phi: Floats,
    truncation: float,
    monitor: Monitor,
    curvature: Floats | None = None,
) -> Fit:
    """Alternate between the kernel and the mean until neither moves. ``curvature`` warm-starts the kernel."""
    passband, converged, left = None, False, math.inf
    # Leaving 0.001 a hyper-parameter ungained puts each within a twentieth of an SD of its best.
    precision = 0.001 * len(phi)
    for round_ in range(_MOST_ROUNDS):
        if truncation > 0 and round_ < _BAND_ROUNDS:
            covariance = model.family.autocovariance(phi, stretch, spectrum_lags(stretch)).mean(axis=1)
            passband = retained_band(covariance, stretch, truncation)
        # The kernel goes first: the mean must not be judged by a kernel that is only a guess.
        if round_ > 0 and passband is not None:
            x = fit_retained_band(model, stretch, x, phi, passband, monitor)
        elif round_ > 0:
            x = fit_mean(model, stretch, x, phi, monitor)[0]
        marginal = Marginal(model, stretch, x, model.mean.linearise(x, stretch, passband), monitor)
        before = marginal.value(phi)
        tolerance = 0.2 if round_ == 0 else precision
        optimum = ascend(
            marginal.value,
            marginal.slope,
            marginal.rough_curvature,
            phi,
            model.family.priors,
            monitor,
            tolerance,
            curvature,
        )
        phi, curvature, found = optimum.point, optimum.curvature, marginal.conditional(optimum.point)
        del marginal
        left, earlier = float(found.step @ found.precision @ found.step), left
        if (
            round_ > 0
            and optimum.value - before < 0.05 + 3 * precision
            and (left < 0.02 or left > 0.9 * earlier)
        ):
            converged = optimum.converged and left < _SETTLED
            break
    assert curvature is not None
    order = model.term_order(phi)
    return Fit(model, stretch, x, phi[order], passband, converged, curvature[np.ix_(order, order)], found)


def for_held_mean(model: ModelClass, stretch: Stretch, x: Floats, optimum: Optimum, monitor: Monitor) -> Fit:
    """The fit whose kernel was found for the residual of ``x``. Its evidence still integrates x out."""
    order = model.term_order(optimum.point)
    phi, curvature = optimum.point[order], optimum.curvature[np.ix_(order, order)]
    found = Marginal(model, stretch, x, model.mean.linearise(x, stretch), monitor).conditional(phi)
    return Fit(model, stretch, x, phi, None, optimum.converged, curvature, found, held=True)


def _second_order(fit: Fit, monitor: Monitor) -> Floats:
    """The part of θ's Hessian that Gauss–Newton leaves out: the residual against the response's curvature."""
    mean, stretch, size, step = fit.model.mean, fit.stretch, len(fit.x), 1e-4
    pull = solve(
        fit.model.family.solver(fit.phi, stretch),
        stretch.grid,
        stretch.outputs - mean.evaluate(fit.x, stretch),
    )

    def work(move: Floats) -> float:
        monitor.check()
        return float(np.sum(pull * mean.evaluate(fit.x + move, stretch, fit.passband)))

    moves, centre = step * np.eye(size), work(np.zeros(size))
    sides = np.array([work(move) + work(-move) for move in moves])
    second = np.diag(sides - 2 * centre)
    for i, j in zip(*np.triu_indices(size, 1), strict=True):
        both = work(moves[i] + moves[j]) + work(-moves[i] - moves[j])
        second[i, j] = second[j, i] = (both - sides[i] - sides[j]) / 2 + centre
    return -second / step**2


def _with_second_order(fit: Fit, monitor: Monitor) -> tuple[Conditional, bool]:
    """θ's posterior given φ under its full Hessian, and whether that Hessian is definite."""
    found = fit.conditional
    root = square_root(found.covariance)
    changes, vectors = np.linalg.eigh(root.T @ _second_order(fit, monitor) @ root)
    directions = root @ vectors
    # Along a ridge that only the prior closes, the term measures how the ridge curves and not how wide it is.
    informed = fit.model.mean_prior(fit.x)[2] @ directions**2 < 0.1
    factors = np.where(informed, np.clip(1 + changes, 0.25, 4), 1)
    corrected = replace(
        found,
        covariance=directions / factors @ directions.T,
        log_joint=found.log_joint - 0.5 * np.log(factors).sum(),
    )
    return corrected, bool(np.all(changes[informed] > -1))


def approximate(fit: Fit, monitor: Monitor, exact: bool = True) -> Laplace:
    """The covariance and the evidence, from the Hessian of φ's marginal and that of x given φ.

    Unless ``exact``, the optimiser's curvature stands in for that Hessian: enough for a distant runner-up.
    """
    model, found, spread = fit.model, fit.conditional, fit.model.family.priors.spread
    inside = (fit.phi > model.family.priors.low) & (fit.phi < model.family.priors.high)
    measured, sound = fit.rough_curvature, True
    drift: Floats = np.zeros((len(fit.x), len(fit.phi)))
    if exact and fit.held:
        residual = fit.stretch.outputs - model.mean.evaluate(fit.x, fit.stretch)
        measured = model.family.rough_curvature(fit.phi, fit.stretch, residual, monitor)
        measured = measured + np.diag(model.family.priors.precision(fit.phi))
    elif exact:
        measured, drift = fit.marginal(fit.stretch, monitor).curvature(fit.phi, fit.rough_curvature)
        sound = bool(
            np.all(np.linalg.eigvalsh((measured * np.outer(spread, spread))[np.ix_(inside, inside)]) > -1)
        )
    if exact and not fit.held and 0 < len(fit.x) <= _MOST_FOR_SECOND_ORDER:
        found, peaked = _with_second_order(fit, monitor)
        sound = sound and peaked
    of_phi, log_volume = inverse(definite(measured, spread))
    covariance = np.block(
        [[found.covariance + drift @ of_phi @ drift.T, drift @ of_phi], [of_phi @ drift.T, of_phi]]
    )
    # A hyper-parameter at its bound has only half its Gaussian.
    log_evidence = (
        found.log_joint + 0.5 * (len(fit.phi) * LOG_2PI - log_volume) - np.sum(~inside) * math.log(2)
    )
    return Laplace(fit, covariance, float(log_evidence + model.log_orderings), sound)
