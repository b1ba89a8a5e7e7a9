"""Stiffness and damping in a sliding window: drift regressed on shear and its rate.

Noise and the sensors' errors lie almost wholly in the drift, a small difference of large motions. So it is
the drift that is regressed.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from ...arrays import Floats
from .equilibrium import PER_PERIOD, StoreyMotion, gain

WINDOW_PERIODS = 3
_WINDOW = np.hanning(WINDOW_PERIODS * PER_PERIOD + 1) / np.hanning(WINDOW_PERIODS * PER_PERIOD + 1).sum()
HOP = PER_PERIOD // 2
# One window's residual has about two degrees of freedom, so its size is averaged over a window's length, and
# over so many for the noise.
_POOLED = 2
# The noise is what is left in this quietest share of the windows.
_QUIETEST = 0.25
# Drift under so many times the noise, or shear under this share of the strongest, tells nothing.
_LEAST_SIGNAL, _LEAST_SHARE = 5.0, 0.02
# Unequal gains and delays, and floors with no sensor, let about this share of the motion below a storey into
# its drift.
_LEAK = 0.05
# Floors also tilt, and gains are not quite constant. So this share of it is never known.
_TILT = 0.01


@dataclass(frozen=True, eq=False)
class Track:
    """One storey, or a group, at each of the motion's times; NaN where it is too weak or was not measured.

    ``sd`` is a share of the ``stiffness``, and also the SD of the ``loss_factor`` (twice the damping ratio).
    ``amplitude`` is the drift's. ``drift`` is cleaned of the motion below, but for ``stray`` motion of that
    SD. That is judged from the quietest windows; ``least_stray`` is the part that the sensors surely explain.
    """

    stiffness: Floats
    loss_factor: Floats
    sd: Floats
    amplitude: Floats
    drift: Floats
    loads: Floats
    stray: Floats
    least_stray: Floats


@cache
def _absorbed() -> float:
    """The share of white noise in acceleration that a window's two coefficients take up."""
    ratios, lags = (
        np.linspace(0.01, 3, 300),
        2 * np.pi * np.arange(1 - len(_WINDOW), len(_WINDOW)) / PER_PERIOD,
    )
    power = (gain(ratios) / ratios**2) ** 2
    correlation = np.cos(np.outer(lags, ratios)) @ power / power.sum()
    return float(2 * np.sum(np.convolve(_WINDOW, _WINDOW) * np.cos(lags) * correlation))


def windowed(values: Floats) -> Floats:
    return ndimage.convolve1d(values, _WINDOW, axis=0, mode="constant")


def track(motion: StoreyMotion, shares: Floats, storeys: list[int]) -> Track:
    """Of the ``storeys`` (from 0) in series: their whole drift, under their shears averaged by ``shares``."""
    valid = motion.valid[:, None]
    loads = np.column_stack([part[:, storeys] @ shares for part in (motion.shear, motion.shear_rate)]) * valid
    below = motion.drift[:, : storeys[0]].sum(axis=1) + motion.shaking[:, 0]
    leaks = np.column_stack([below, np.gradient(below) * PER_PERIOD / (2 * np.pi), motion.shaking]) * valid
    # A leak that is the same share of the drift throughout shifts the level, and is no part of a change.
    leaks -= loads @ np.linalg.lstsq(loads, leaks)[0]
    columns = np.column_stack([motion.drift[:, storeys].sum(axis=1) * motion.valid, leaks])
    cover, gram = windowed(motion.valid.astype(float)), windowed(loads[:, :, None] * loads[:, None])
    gram += (1e-12 * gram[:, 0, 0].max() + 1e-280) * np.eye(2)
    cross, whole = windowed(loads[:, :, None] * columns[:, None]), cover > 0.8
    fits = np.linalg.solve(gram, cross)
    left = windowed(columns[:, :, None] * columns[:, None]) - cross.mT @ fits

    def errors(weights: Floats) -> tuple[Floats, float]:
        """The variance of the drift's error in each window, and that of its noise alone."""
        squares = np.maximum(left @ weights @ weights, 0) / (1 - _absorbed())
        near, far = (
            ndimage.uniform_filter1d(squares, size) / ndimage.uniform_filter1d(cover, size).clip(1e-9)
            for size in (len(_WINDOW), _POOLED * len(_WINDOW))
        )
        noise = max(
            float(np.quantile(far[whole], _QUIETEST)) if whole.any() else 0, 1e-12 * columns[:, 0].var()
        )
        return np.maximum(near, noise) + 1e-280, noise

    weights, prior = np.eye(columns.shape[1])[0], np.eye(columns.shape[1] - 1) / _LEAK**2
    for _ in range(2):
        information = np.tensordot(whole / errors(weights)[0], left, 1) * _absorbed() / PER_PERIOD
        covariance = np.linalg.inv(information[1:, 1:] + prior)
        weights[1:] = -covariance @ information[1:, 0]
    (variance, noise), (direct, lagging), shear = errors(weights), (fits @ weights).T, gram[:, 0, 0]
    lagging = lagging * np.sqrt(gram[:, 1, 1] / shear)
    size = direct**2 + lagging**2
    told = (
        whole
        & (direct > 0)
        & (size * shear > _LEAST_SIGNAL**2 * noise)
        & (shear > _LEAST_SHARE**2 * shear.max())
    )
    direct, size = (np.where(told, part, np.nan) for part in (direct, size))
    leaking, covariance[0, 0] = fits[:, 0, 1:], covariance[0, 0] + _TILT**2
    doubt = _absorbed() / 2 * variance / shear + np.sum(leaking @ covariance * leaking, axis=1)
    tilt, white = (
        _TILT * np.sqrt(windowed(leaks[:, 0] ** 2)),
        np.linalg.norm(motion.white[storeys].sum(axis=0)),
    )
    strays = np.hypot(noise**0.5, tilt), np.hypot(min(white, noise**0.5), tilt)
    amplitude = np.sqrt(2 * size * shear / cover)
    return Track(
        direct / size, -lagging / direct, np.sqrt(doubt / size), amplitude, columns @ weights, loads, *strays
    )
