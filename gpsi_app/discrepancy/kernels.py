"""Stationary kernels: functions of the lag alone, each with additive white noise (Eq. 18)."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import fft, special

from ..arrays import Floats, Indices

# Parts of a kernel whose eigenvalues are below this share of the noise change no result.
NEGLIGIBLE = 1e-10


@dataclass(frozen=True, eq=False)
class CosineSeries:
    """A kernel as Σ ``variances`` · cos(2π · ``harmonics`` · lag / ``period``), lag and period in samples."""

    period: float
    harmonics: Indices
    variances: Floats


class Kernel(Protocol):
    @property
    def noise(self) -> float:
        """The variance of the white noise."""

    def covariance(self, lags: Floats) -> Floats:
        """The covariance at non-negative lags in seconds, without the noise."""

    def reach(self, dt: float) -> float:
        """The lag, in samples, beyond which the covariance is negligible."""

    def cosine_series(self, dt: float, count: int, most: float) -> CosineSeries | None:
        """A series that is exact for lags below ``count`` samples, or None if it needs over
        ``most`` terms.
        """


def _excess(eigenvalue: float, noise: float) -> float:
    """How many factors of e a term stands above what is negligible."""
    return math.log(max(eigenvalue / (NEGLIGIBLE * noise), 1.0))


@dataclass(frozen=True, eq=False)
class Ringing:
    """Σ σ² exp(−d²/ℓ²) cos ωd: the MMTE kernel (Eq. 17). With no terms it is white noise."""

    variances: Floats
    lengths: Floats
    omegas: Floats
    noise: float

    def covariance(self, lags: Floats) -> Floats:
        decay = np.exp(-np.minimum((lags / self.lengths[:, None]) ** 2, 200))
        return self.variances @ (decay * np.cos(self.omegas[:, None] * lags))

    def _widths(self, dt: float) -> list[float]:
        pairs = zip(self.variances.tolist(), self.lengths.tolist(), strict=True)
        return [math.sqrt(_excess(variance * (1 + length / dt), self.noise)) for variance, length in pairs]

    def reach(self, dt: float) -> float:
        return float(np.max(self.lengths * self._widths(dt), initial=0)) / dt

    def cosine_series(self, dt: float, count: int, most: float) -> CosineSeries | None:
        least = count + math.ceil(self.reach(dt))
        period = fft.next_fast_len(least, real=True) if least < 64 * count else least
        spacing = 2 * math.pi / (period * dt)
        halves = 2 * np.array(self._widths(dt)) / self.lengths
        if np.max(np.minimum(halves, self.omegas) + halves, initial=0) > most * spacing:
            return None
        bands = [
            slice(max(0, math.ceil((omega - half) / spacing)), math.floor((omega + half) / spacing) + 1)
            for omega, half in zip(self.omegas.tolist(), halves.tolist(), strict=True)
        ]
        wanted = np.zeros(max((band.stop for band in bands), default=0), bool)
        for band in bands:
            wanted[band] = True
        if len(harmonics := np.flatnonzero(wanted)) > most:
            return None
        return CosineSeries(period, harmonics, self.variances_at(harmonics, period * dt))

    def variances_at(self, harmonics: Indices, period: float) -> Floats:
        """The cosine series' coefficients for a ``period`` in seconds: the spectrum, sampled."""
        at, centre, length = 2 * math.pi / period * harmonics, self.omegas[:, None], self.lengths[:, None]
        humps = np.exp(-((length * (at - centre) / 2) ** 2)) + np.exp(-((length * (at + centre) / 2) ** 2))
        variances = (self.variances * self.lengths) @ humps * (math.sqrt(math.pi) / period)
        return np.where(harmonics == 0, 0.5, 1) * variances


def white_noise(noise: float) -> Ringing:
    """The GWN kernel."""
    return Ringing(np.zeros(0), np.zeros(0), np.zeros(0), noise)


def squared_exponential(variance: float, length: float, noise: float) -> Ringing:
    """σ² exp(−½ d²/ℓ²): the SE kernel (Eq. 14), whose exponent has a half that MMTE's lacks."""
    return Ringing(np.array([variance]), np.array([math.sqrt(2) * length]), np.zeros(1), noise)


@dataclass(frozen=True)
class Periodic:
    """σ² exp(−½ sin²(ωd)/ℓ²): the PE kernel (Eq. 15). Its ℓ has no unit."""

    variance: float
    length: float
    omega: float
    noise: float

    def covariance(self, lags: Floats) -> Floats:
        return self.variance * np.exp(-0.5 * (np.sin(self.omega * lags) / self.length) ** 2)

    def reach(self, dt: float) -> float:
        return math.inf

    def cosine_series(self, dt: float, count: int, most: float) -> CosineSeries | None:
        sharpness, excess = 0.25 / self.length**2, _excess(self.variance * count, self.noise)
        last = math.sqrt(2 * sharpness * excess) + excess
        if last > most + excess:
            return None
        harmonics = np.arange(int(last) + 1)
        variances = self.variance * np.where(harmonics == 0, 1, 2) * special.ive(harmonics, sharpness)
        kept = variances * count > NEGLIGIBLE * self.noise
        return CosineSeries(math.pi / (self.omega * dt), harmonics[kept], variances[kept])


@dataclass(frozen=True, eq=False)
class Oscillators:
    """Σ σ² exp(−d/ℓ) cos ωd: damped oscillators driven by white noise."""

    variances: Floats
    lengths: Floats
    omegas: Floats
    noise: float

    def covariance(self, lags: Floats) -> Floats:
        decay = np.exp(-np.minimum(lags / self.lengths[:, None], 200))
        return self.variances @ (decay * np.cos(self.omegas[:, None] * lags))

    def reach(self, dt: float) -> float:
        pairs = zip(self.variances.tolist(), (self.lengths / dt).tolist(), strict=True)
        return max(length * _excess(variance * (1 + length), self.noise) for variance, length in pairs)

    def cosine_series(self, dt: float, count: int, most: float) -> CosineSeries | None:
        return None
