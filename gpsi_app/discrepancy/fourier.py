"""The Fourier solver: a kernel with a short cosine series, by the Woodbury identity.

The Gram matrix of the sines and cosines comes from one transform of the observation mask, so gaps cost
nothing more. When the mask is symmetric in time, sines and cosines do not interact and are factorised apart.
"""

import math

import numpy as np
from scipy import fft
from scipy.linalg import lapack

from ..arrays import Complexes, Flags, Floats, Indices
from ..lanes import compiled
from .kernels import CosineSeries

# A bare LAPACK call copies less, but holds the interpreter lock, so only small ones go that way.
_SMALL = 600
_NANOSECONDS_PER_CUBE = 0.017


@compiled
def _feature_gram(sums: Complexes, harmonics: Indices, scales: Floats, first: int, last: int) -> Floats:
    """The upper triangle of the Gram matrix of features ``first`` to ``last``: cosines, then sines."""
    count = len(harmonics)
    gram, real = np.zeros((last - first, last - first)), np.ascontiguousarray(sums.real)
    # Within a run of consecutive harmonics the sums are read in order, which vectorises.
    ends = np.append(np.flatnonzero(harmonics[1:] - harmonics[:-1] > 1) + 1, count)
    for row in range(first, last):
        i, sign = row % count, 1.0 if row < count else -1.0
        start, weight, corner = i, 0.5 * scales[i], row - i - first
        for end in ends:
            if end > start:
                apart, summed = (
                    real[harmonics[start] - harmonics[i] :],
                    real[harmonics[start] + harmonics[i] :],
                )
                out, others = gram[row - first, corner + start : corner + end], scales[start:end]
                for j in range(end - start):
                    out[j] = weight * others[j] * (apart[j] + sign * summed[j])
                start = end
        for j in range(last - count if row < count else 0):
            lag = harmonics[j] - harmonics[i]
            both = sums[harmonics[j] + harmonics[i]].imag + np.sign(lag) * sums[abs(lag)].imag
            gram[row, count + j] = -weight * scales[j] * both
    return gram


@compiled
def _gather_products(inverse: Floats, harmonics: Indices, scales: Floats, first: int, out: Complexes) -> None:
    """Add φᵀ ``inverse`` φ, as the coefficients of a trigonometric polynomial in time, to ``out``."""
    count = len(harmonics)
    for row in range(len(inverse)):
        i, left = (first + row) % count, 1 + 0j if first + row < count else -1j
        for column in range(len(inverse)):
            j, right = (first + column) % count, 1 + 0j if first + column < count else -1j
            weight, apart = 0.5 * inverse[row, column] * scales[i] * scales[j], harmonics[i] - harmonics[j]
            out[harmonics[i] + harmonics[j]] += weight * left * right
            crossed = left * right.conjugate()
            out[abs(apart)] += weight * (crossed if apart >= 0 else crossed.conjugate())


def _cholesky(gram: Floats) -> Floats:
    """The lower factor, in Fortran order, of a matrix given by its upper triangle."""
    if len(gram) > _SMALL:
        return np.linalg.cholesky(gram, upper=True).T
    factor, failed = lapack.dpotrf(gram.T, lower=1, overwrite_a=1, clean=1)
    if failed:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return factor


def _extent(observed: Flags) -> tuple[float, bool]:
    """The middle of the observed stretch, and whether the gaps are symmetric about it."""
    first, end = int(observed.argmax()), len(observed) - int(observed[::-1].argmax())
    inner = observed[first:end]
    return 0.5 * (first + end - 1), bool(inner.all() or np.array_equal(inner, inner[::-1]))


def affordable(nanoseconds: float, observed: Flags) -> float:
    """Roughly how many harmonics can be factorised in that time."""
    if _extent(observed)[1]:
        return (nanoseconds / (2 * _NANOSECONDS_PER_CUBE)) ** (1 / 3)
    return (nanoseconds / _NANOSECONDS_PER_CUBE) ** (1 / 3) / 2


class FourierSolver:
    """A `SeriesSolver` for long correlation lengths."""

    def __init__(self, series: CosineSeries, noise: float, observed: Flags) -> None:
        self._period, self._harmonics, self._scales = (
            series.period,
            series.harmonics,
            np.sqrt(series.variances),
        )
        self.series, self._noise, self._observed = series, noise, observed
        self._middle, symmetric = _extent(observed)
        count = len(series.harmonics)
        self._fast = isinstance(series.period, int) and series.period < 64 * len(observed)
        self.log_det = int(observed.sum()) * math.log(noise)
        self._blocks: list[tuple[slice, Floats]] = []
        if count == 0:
            return
        sums = self._transform(observed.astype(float), np.arange(2 * series.harmonics[-1] + 1))
        for first, last in [(0, count), (count, 2 * count)] if symmetric else [(0, 2 * count)]:
            gram = _feature_gram(sums, series.harmonics, self._scales, first, last)
            gram.reshape(-1)[:: len(gram) + 1] += noise
            factor = _cholesky(gram)
            self.log_det += float(np.log(factor.diagonal() ** 2 / noise).sum())
            self._blocks.append((slice(first, last), factor))

    def _phases(self, times: Floats, harmonics: Indices) -> Complexes:
        return np.exp(-2j * np.pi / self._period * np.multiply.outer(times, harmonics))

    def _tiles(self, harmonics: Indices) -> tuple[Complexes, Complexes]:
        """exp(−iωt) as a coarse table times a fine one, so that sums over time become matrix products."""
        side = math.isqrt(len(self._observed)) + 1
        steps = np.arange(side, dtype=float)
        return self._phases(steps * side - self._middle, harmonics), self._phases(steps, harmonics)

    def _transform(self, signals: Floats, harmonics: Indices) -> Complexes:
        """Σ over time of ``signals`` (…, n) × exp(−iωt), with t counted from the middle."""
        if self._fast:
            spectrum, folded = fft.rfft(signals, int(self._period)), harmonics % int(self._period)
            mirrored = folded >= spectrum.shape[-1]
            picked = spectrum[..., np.where(mirrored, int(self._period) - folded, folded)]
            return np.where(mirrored, picked.conj(), picked) * self._phases(
                np.array(-self._middle), harmonics
            )
        coarse, fine = self._tiles(harmonics)
        tiled = np.zeros((*signals.shape[:-1], len(fine) ** 2))
        tiled[..., : signals.shape[-1]] = signals
        inner = tiled.reshape(*signals.shape[:-1], len(fine), len(fine)) @ fine.view(float)
        return np.sum(inner.view(complex) * coarse, axis=-2)

    def _synthesise(self, coefficients: Complexes, harmonics: Indices) -> Floats:
        """Re Σ ``coefficients`` (signals, harmonics) × exp(iωt) at every sample."""
        count = len(self._observed)
        if self._fast:
            spectrum = np.zeros((len(coefficients), int(self._period)), complex)
            turned = coefficients * self._phases(np.array(self._middle), harmonics)
            np.add.at(spectrum.T, harmonics % int(self._period), turned.T)
            return fft.ifft(spectrum, norm="forward", overwrite_x=True).real[:, :count]
        coarse, fine = self._tiles(harmonics)
        tiled = (coefficients.conj()[:, None] * coarse) @ fine.T
        return tiled.real.reshape(len(coefficients), -1)[:, :count]

    def _projections(self, masked: Floats) -> Floats:
        sums = self._transform(masked.reshape(-1, masked.shape[-1]), self._harmonics) * self._scales
        return np.concatenate([sums.real, -sums.imag], axis=1).T

    def gram(self, series: Floats) -> Floats:
        masked = series * self._observed
        gram = masked @ masked.transpose(0, 2, 1)
        projections = self._projections(masked) if self._blocks else masked
        for features, factor in self._blocks:
            white = lapack.dtrtrs(factor, projections[features], lower=1)[0].T.reshape(*series.shape[:2], -1)
            gram -= white @ white.transpose(0, 2, 1)
        return gram.sum(axis=0) / self._noise

    def smooth(self, series: Floats) -> Floats:
        if not self._blocks:
            return np.zeros_like(series)
        projections = self._projections(series * self._observed)
        weights = [lapack.dpotrs(factor, projections[part], lower=1)[0] for part, factor in self._blocks]
        cosines, sines = np.split(np.concatenate(weights).T, 2, axis=1)
        return self._synthesise((cosines - 1j * sines) * self._scales, self._harmonics).reshape(series.shape)

    def solve(self, series: Floats) -> Floats:
        return (series - self.smooth(series)) * self._observed / self._noise

    def log_det_slopes(self) -> tuple[Floats, float]:
        """The slopes of ln |K| against the log of each of the series' variances, and against the noise."""
        learnt = np.zeros(2 * len(self._harmonics))
        for features, factor in self._blocks:
            inverse = lapack.dtrtri(factor, lower=1)[0]
            learnt[features] = 1 - self._noise * np.einsum("ij,ij->j", inverse, inverse)
        return learnt.reshape(2, -1).sum(axis=0), (self._observed.sum() - learnt.sum()) / self._noise

    def variance(self) -> Floats:
        if not self._blocks:
            return np.zeros(len(self._observed))
        coefficients = np.zeros(2 * self._harmonics[-1] + 1, complex)
        for features, factor in self._blocks:
            lower = np.tril(lapack.dpotri(factor, lower=1)[0])
            inverse = np.ascontiguousarray(lower + np.tril(lower, -1).T)
            _gather_products(inverse, self._harmonics, self._scales, features.start, coefficients)
        return self._noise * self._synthesise(coefficients[None], np.arange(len(coefficients)))[0]
