"""The most probable θ under given weights, with Laplace's covariance and evidence.

The overall size of the error is left free, so that candidates which fit very differently can be compared.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...arrays import Flags, Floats
from ...progress import SILENT, Monitor
from ..algebra import inverse
from .discrepancy import Weights
from .response import Response

# No coordinate moves by more than this in one step.
_LONGEST_STEP = 0.6
# Eight steps are tried at once, for the price of one: from Gauss–Newton's to a short one down the slope.
_DAMPINGS = np.array([0, 1, 5, 30, 200, 2e3, 3e4, 1e6])
_AT_ONCE = 16
# One side's squared slope is a jump if it is so many times the other's.
_JUMP = 1.2
# A reversal that comes or goes makes the response jump a little. So slopes are secants over half an SD, to
# one side and then the other, within these limits: the least, and the most for a law's values and for the
# rest.
_NUDGE, _OF_LAWS, _OF_FRAME = 1e-4, 0.03, 0.003


@dataclass(frozen=True, eq=False)
class Fit:
    """``information`` is that of the data on the ``free`` coordinates, and ``misfit`` the mean weighted
    square.
    """

    response: Response
    theta: Floats
    free: Flags
    information: Floats
    misfit: float
    log_evidence: float
    converged: bool

    def residuals(self) -> list[Floats]:
        return [
            (one.stretch.outputs - self.response.readings(self.theta[None], i, one.stretch)[..., 0])
            * one.stretch.grid.observed
            for i, one in enumerate(self.response.records)
        ]


def unexplained(fit: Fit) -> float:
    """The RMS error over the RMS response, less the white noise that the median spectral line shows."""
    left, whole = 0.0, 0.0
    for residual, record in zip(fit.residuals(), fit.response.records, strict=True):
        # A line's power has a median of ln 2 times its mean.
        noise = np.median(np.abs(fft.rfft(residual, axis=0)) ** 2, axis=0).sum() / np.log(2)
        left, whole = (
            left + max(float(np.sum(residual**2) - noise), 0),
            whole + float(np.sum(record.stretch.outputs**2)),
        )
    return float(np.sqrt(left / whole))


def log_likelihoods(
    response: Response, weights: Sequence[Weights], thetas: Floats, monitor: Monitor = SILENT
) -> Floats:
    """Of a batch, up to a constant of the weights; −∞ where the frame runs away."""
    count, squares = sum(one.count for one in weights), np.zeros(len(thetas))
    for first in range(0, len(thetas), _AT_ONCE):
        monitor.check()
        for index, one in enumerate(weights):
            errors = response.readings(thetas[first : first + _AT_ONCE], index, one.stretch)
            errors -= one.stretch.outputs[..., None]
            rows = one.whitened(errors)
            squares[first : first + _AT_ONCE] += np.einsum("tb,tb->b", rows, rows)
    return np.where(np.isfinite(squares), -0.5 * count * np.log(squares / count + 1e-300), -np.inf)


def most_probable(
    response: Response,
    weights: Sequence[Weights],
    theta: Floats,
    free: Flags,
    monitor: Monitor,
    settled: float = 0.05,
    most: int = 30,
) -> Fit:
    """Levenberg–Marquardt, until two steps gain less than ``settled``. Raises `LinAlgError` if it
    runs away.
    """
    priors, count = response.priors, sum(one.count for one in weights)
    reach, stalls = np.zeros(len(theta)), 0
    for done in range(most + 1):
        monitor.check()
        nudges = (
            free
            * np.clip(0.5 * reach, _NUDGE, np.where(response.of_laws, _OF_LAWS, _OF_FRAME))
            * (-1) ** done
        )
        rows = [
            one.whitened(response.columns(theta, nudges, i, one.stretch)) for i, one in enumerate(weights)
        ]
        gram = np.sum([part.T @ part for part in rows], axis=0)
        if not np.isfinite(gram).all():
            raise np.linalg.LinAlgError("the simulation ran away")
        misfit = gram[0, 0] / count + 1e-300
        height = float(priors.log_density(theta)) - 0.5 * count * math.log(misfit)
        information, own = gram[1:, 1:] / misfit, priors.precision(theta)[free]
        reach[free] = (information.diagonal() + own) ** -0.5
        if stalls == 2 or done == most:
            break
        slope = gram[0, 1:] / misfit + priors.slope(theta)[free]
        moving = ~(((theta <= priors.low)[free] & (slope < 0)) | ((theta >= priors.high)[free] & (slope > 0)))
        precision = (information + np.diag(own))[np.ix_(moving, moving)]
        steps = np.zeros((len(_DAMPINGS), len(theta)))
        damped = precision + _DAMPINGS[:, None, None] * np.eye(len(precision))
        steps[:, np.flatnonzero(free)[moving]] = np.linalg.solve(damped, slope[moving, None])[..., 0]
        lengths = np.abs(steps[:, : len(response.places)]).max(axis=1, keepdims=True, initial=0)
        trials = priors.clip(theta + steps / np.maximum(1, lengths / _LONGEST_STEP))
        heights = priors.log_density(trials) + log_likelihoods(response, weights, trials)
        gain = float(heights.max()) - height
        theta, stalls = trials[heights.argmax()] if gain > 0 else theta, 0 if gain > settled else stalls + 1
    volume = 0.5 * (free.sum() * math.log(2 * math.pi) - inverse(information + np.diag(own))[1])
    held = sum(one.constant for one, moves in zip(priors.members, free, strict=True) if not moves)
    return Fit(response, theta, free, information, misfit, height + volume - held, stalls == 2)


def smooth_information(fit: Fit, weights: Sequence[Weights]) -> Floats:
    """From true slopes, which keep a ridge a ridge. Each is the mean of its two sides, unless one holds a
    jump.
    """
    information = np.zeros(fit.information.shape)
    for index, one in enumerate(weights):
        up, down = (
            one.whitened(fit.response.columns(fit.theta, side * _NUDGE * fit.free, index, one.stretch))[:, 1:]
            for side in (1, -1)
        )
        ratios = (np.sum(up**2, axis=0) + 1e-280) / (np.sum(down**2, axis=0) + 1e-280)
        slopes = np.where(ratios > _JUMP, down, np.where(ratios < 1 / _JUMP, up, (up + down) / 2))
        information += slopes.T @ slopes / fit.misfit
    return information
