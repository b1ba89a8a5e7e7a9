"""A hysteretic frame's motion where there is no sensor, and how far a forecast goes beyond the test."""

from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from ...arrays import Floats
from ...modes.spectra import BROAD, smooth, white_floor
from ...modes.tracking.equilibrium import Placement
from ...structure.interface import Layout
from ...structure.laws import LAWS
from ..problem import Stretch
from .mean import HystereticResponse

# Accelerations are trusted down to this share of the first frequency; below it, tilt and offsets rule.
_SLOWEST = 0.3
# A correction is made where it has at least so many times the power of its noise.
_ABOVE_NOISE = 2.0


def local_power(mean: HystereticResponse, values: Floats, dt: float) -> Floats:
    """The mean square of ``values`` (n, …) over about two periods."""
    return ndimage.uniform_filter1d(
        values**2, 1 + int(4 * np.pi / mean.softened.modes[0][0] / dt), axis=0
    ).clip(0)


def overreach(mean: HystereticResponse, stretch: Stretch) -> Floats:
    """The largest drift so far (n,) of any storey that yields, over the largest that was fitted; 1
    at least.
    """
    own = [storey - 1 for storey in mean.hysteresis.structure.laws] or slice(None)
    ratios = (np.abs(mean.drifts(stretch)[0]) / mean.tested[0])[:, own]
    return np.maximum.accumulate(ratios.max(axis=1, initial=1))


def _correction(
    mean: HystereticResponse, stretch: Stretch, place: Placement, layout: Layout, gains: Floats
) -> Floats:
    """What the sensors measured beyond the frame's response, carried to the outputs (n, outputs) of
    ``layout``.
    """
    observed, count = stretch.grid.observed, len(stretch.outputs)
    fit = mean.hysteresis.fit
    fitted = mean.evaluate(np.zeros(len(mean.priors)), stretch) / fit.response.sensor_gains(fit.theta, 0)[1:]
    residual = (stretch.outputs / mean.hysteresis.trusted_gains[1:] - fitted) * observed / gains
    size = fft.next_fast_len(2 * count, real=True)
    lines, s = (
        fft.rfft(residual, size, axis=0)[1:],
        2j * np.pi * fft.rfftfreq(size, stretch.grid.dt)[1:, None],
    )
    # A sensor that is read at every few rows has its spectrum repeated, and only the first part is its own.
    rows = np.flatnonzero(observed.any(axis=1))
    step = int(np.diff(rows).min())
    lines, s = step * lines[: len(lines) // step], s[: len(lines) // step]
    noise = white_floor(lines)
    mixing = Placement.of(layout.outputs, layout.force_floor, place.shape).spans @ place.to_drifts
    scales, orders = s ** -place.derivatives.astype(float), layout.derivatives[:, 0]
    found, noise = (lines * scales) @ mixing.T, (noise * np.abs(scales) ** 2) @ mixing.T**2
    kept = np.maximum(1 - _ABOVE_NOISE * noise / (smooth(np.abs(found.T) ** 2, BROAD).T + 1e-280), 0)
    if place.derivatives.any():
        kept /= 1 + (_SLOWEST * mean.softened.modes[0][0] / np.abs(s)) ** 8
    return fft.irfft(np.pad(found * kept * s**orders, ((1, 0), (0, 0))), size, axis=0)[:count]


def _lasting(mean: HystereticResponse, inelastic: Floats, dt: float) -> Floats:
    """The drift (n, storeys) of which a share may have been left behind unseen: the largest so far that was
    not elastic. Where the loops ratchet, the excursions of all the half cycles add up as a random walk.
    """
    laws, half = mean.hysteresis.structure.laws, np.pi / mean.softened.modes[0][0] / dt
    ratchets = [
        storey + 1 in laws and LAWS[laws[storey + 1]].ratchets for storey in range(inelastic.shape[1])
    ]
    walked = np.sqrt(half * np.cumsum(np.diff(inelastic, axis=0, prepend=inelastic[:1]) ** 2, axis=0))
    return np.maximum(np.maximum.accumulate(np.abs(inelastic)), walked * ratchets)


def unmeasured(
    mean: HystereticResponse, stretch: Stretch, layout: Layout, beyond: Floats
) -> tuple[Floats, Floats, Floats]:
    """The frame's own response, the mean and the variance (n, outputs), in SI and free of sensor noise.

    The share that the law leaves unexplained at the sensors is taken to hold here too, of the motion of the
    moment, of its mean and of the drift that may have lasted. So is the share ``beyond`` (n,) what was
    tested. The sensors' correction is as uncertain as it is large.
    """
    hysteresis, record = mean.hysteresis, mean.hysteresis.fit.response.records[0]
    model, variance = mean.motion(stretch, layout), mean.motion_variance(stretch, layout)
    drift, elastic = mean.drifts(stretch)
    place = Placement.of(
        record.layout.outputs, layout.force_floor, np.diff(mean.softened.modes[1][:, 0], prepend=0)
    )
    spans = Placement.of(layout.outputs, layout.force_floor, place.shape).spans * (layout.derivatives == 0)
    lasting = _lasting(mean, drift - elastic, stretch.grid.dt) @ spans.T
    shares = hysteresis.unexplained**2 + beyond[:, None] ** 2
    power = local_power(mean, model, stretch.grid.dt)
    variance += shares * (power + lasting**2) + hysteresis.unexplained**2 * power.mean(axis=0)
    if stretch.grid.observed.any(axis=1).sum() < 2:
        return model, model, variance
    heard = stretch.grid.observed.sum(axis=0) > 0
    place = replace(place, spans=place.spans * heard[:, None])
    correction = _correction(mean, stretch, place, layout, record.gains)
    # A correction much larger than the motion itself is a sensor's tilt, or a filter's transient.
    size = local_power(mean, correction, stretch.grid.dt)
    share = power**2 / (power**2 + size**2 + 1e-280)
    return model, model + share * correction, variance + share**2 * size
