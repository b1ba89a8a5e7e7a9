"""How well the fitted error model describes the residual."""

import numpy as np
from scipy import fft, special

from ...arrays import Flags, Floats
from ...inference.error_models.periodogram import Periodogram
from ...inference.error_models.truncation import kernel_spectrum, spectrum_lags
from ...inference.laplace.approximation import Fit
from ...normal import Z95
from ..result import Diagnostics, SensorDiagnostics
from ..settings.description import Study

_MOST_LAGS, _MOST_EIGENVALUES, _WHITENESS_LAGS = 2000, 20_000, 40
_MOST_WHITENED = 30_000


def _autocorrelation(signal: Floats, observed: Flags, count: int) -> Floats:
    """(count, sensors), 1 at lag 0, over the pairs that were observed and tapered as the usual
    estimate is.
    """
    size = fft.next_fast_len(len(signal) + count, real=True)
    sums, pairs = (
        fft.irfft(np.abs(fft.rfft(part, size, axis=0)) ** 2, size, axis=0)[:count]
        for part in (np.where(observed, signal, 0), observed.astype(float))
    )
    covariance = sums / np.maximum(pairs, 1) * (1 - np.arange(count) / len(signal))[:, None]
    return covariance / np.maximum(covariance[0], 1e-300)


def diagnose(study: Study, fit: Fit, gains: Floats) -> Diagnostics:
    """With an input-driven error model, the residual is what is left after that part."""
    model, stretch, dt = fit.model, fit.stretch, fit.stretch.grid.dt
    residual, observed = stretch.outputs - model.mean.evaluate(fit.x, stretch), stretch.grid.observed
    period = 2 * np.pi / (abs(model.mean.coordinates(fit.x, stretch, slice(0, 0))[0].poles[0]) * dt)
    count = int(min(max(10 * period, 2 * _WHITENESS_LAGS), len(residual) // 2, _MOST_LAGS))
    spectrum = Periodogram(residual, observed, dt, int(np.clip(16 * period, 256, 8192)))
    covariance = model.family.autocovariance(fit.phi, stretch, spectrum_lags(stretch))
    expected = spectrum.expected(covariance[: spectrum.length].T).T
    part = stretch.strongest_part(_MOST_WHITENED)
    innovations = model.family.solver(fit.phi, part).innovations(
        part.outputs - model.mean.evaluate(fit.x, part)
    )
    found, whitened = (
        _autocorrelation(residual, observed, count),
        _autocorrelation(innovations, part.grid.observed, count),
    )
    densities = np.stack([spectrum.power(), expected]) * 2 * dt / gains**2
    tested, sensors = np.arange(1, min(_WHITENESS_LAGS + 1, count)), []
    for i, sensor in enumerate(study.sensors):
        if (seen := int(part.grid.observed[:, i].sum())) > 2 * len(tested):
            ljung_box = seen * (seen + 2) * np.sum(whitened[tested, i] ** 2 / (seen - tested))
            sensors.append(
                SensorDiagnostics(
                    sensor.name, found[:, i], covariance[:count, i] / covariance[0, i], densities[0, :, i],
                    densities[1, :, i], whitened[:, i], float(np.sqrt(np.nanmean(innovations[:, i] ** 2))),
                    Z95 / seen**0.5, float(special.chdtrc(len(tested), ljung_box)),
                )
            )  # fmt: skip
    # Szegő: a Toeplitz matrix's eigenvalues are distributed as its spectrum.
    power = kernel_spectrum(covariance.mean(axis=1))
    places = (np.arange(len(residual)) + 0.5) / len(residual) * (len(power) - 1)
    eigenvalues = np.sort(np.interp(places, np.arange(len(power)), power))[::-1][:_MOST_EIGENVALUES]
    truncation = 0.0 if fit.held else study.analysis.truncation
    frequencies = spectrum.omega / (2 * np.pi)
    return Diagnostics(
        dt * np.arange(count), frequencies, tuple(sensors), eigenvalues / eigenvalues[0], truncation
    )
