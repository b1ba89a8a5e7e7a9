"""The Schur solver: a banded Toeplitz covariance, through the Gohberg–Semencul form of its inverse.

The Schur recursion gives the prediction-error filter a and its variance s. Then the inverse is
Z = (AᵀA − BᵀB)/s, with A and B triangular Toeplitz in a, and applies by FFT. Short gaps are integrated out
through the block of Z at the missing samples. Gaps longer than the band cut the record into independent
pieces.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.linalg import blas, cholesky_banded, lapack

from ..arrays import Flags, Floats, Indices
from . import schur_loops

# The reflections usually vanish within this many band widths.
_TYPICAL_ORDER = 4
_ROWS_AT_ONCE = 16


def convolve(signals: Floats, taps: Floats) -> Floats:
    """The full convolution along the last axis."""
    length = signals.shape[-1] + taps.shape[-1] - 1
    size = fft.next_fast_len(length, real=True)
    return fft.irfft(fft.rfft(signals, size) * fft.rfft(taps, size), size, overwrite_x=True)[..., :length]


def _pieces(observed: Flags, band: int) -> list[slice]:
    if observed.all():
        return [slice(0, len(observed))]
    seen = np.flatnonzero(observed)
    cuts = [0, *(np.flatnonzero(np.diff(seen) >= band) + 1), len(seen)]
    return [slice(seen[first], seen[end - 1] + 1) for first, end in pairwise(cuts)]


def _band_width(missing: Indices, order: int) -> int:
    return int(np.max(np.searchsorted(missing, missing + order, "right") - np.arange(len(missing))))


def cost(band: int, observed: Flags) -> float:
    """Roughly the nanoseconds that one factorisation takes, with one solve."""
    total = 0.0
    for piece in _pieces(observed, band):
        length = piece.stop - piece.start
        order = min(length, _TYPICAL_ORDER * band)
        total += 0.11 * order * (min(band, length / 2) + order / 4) + 40 * length + 1e5
        if len(missing := np.flatnonzero(~observed[piece])):
            width = _band_width(missing, order)
            total += 0.1 * order**2 + 100 * length + 0.05 * (len(missing) - 0.66 * width) * width**2
    return total


class _Piece:
    """One stretch of record that begins and ends with an observed sample."""

    def __init__(self, reflected: Floats, variance: float, observed: Flags) -> None:
        self.observed, self.count = observed, len(observed)
        reflected = reflected[: self.count - 1]
        self.taps, self.order = schur_loops.predictor(reflected), len(reflected)
        logs = math.log(variance) + np.concatenate([[0], np.cumsum(np.log1p(-(reflected**2)))])
        self.spread = math.exp(logs[-1])
        self.log_det = float(logs.sum() + (self.count - len(logs)) * logs[-1])
        self.missing = np.flatnonzero(~observed)
        if len(self.missing):
            block = np.zeros((len(self.missing), _band_width(self.missing, self.order)))
            schur_loops.inverse_entries(self.taps, self.count, self.missing, -1, block)
            self.factor = cholesky_banded(block.T / self.spread, lower=True, check_finite=False)
            self.log_det += 2 * float(np.log(self.factor[0]).sum())

    def _halves(self, series: Floats) -> tuple[Floats, Floats]:
        """A x, and the part of B x that is not zero."""
        if self.order == self.count - 1:
            # A filter as long as the piece lets one transform serve both.
            filters = np.array([self.taps, np.append(self.taps[:0:-1], 0)])
            ahead, behind = convolve(series, filters[:, None, None])[..., : self.count]
            return ahead, behind[..., : self.order]
        ahead = convolve(series, self.taps)[..., : self.count]
        if self.order == 0:
            return ahead, ahead[..., :0]
        return ahead, convolve(series[..., : self.order], self.taps[:0:-1])[..., : self.order]

    def _times_inverse(self, ahead: Floats, behind: Floats) -> Floats:
        out = convolve(ahead, self.taps[::-1])[..., self.order :]
        if self.order:
            out[..., : self.order] -= convolve(behind, self.taps[1:])[..., self.order - 1 :]
        return out / self.spread

    def _filled(self, series: Floats) -> Floats:
        """The series with each missing sample at its conditional mean, which makes it drop out of Z."""
        if len(self.missing):
            series = series * self.observed
            pull = self._times_inverse(*self._halves(series))[..., self.missing]
            means = lapack.dpbtrs(self.factor, pull.reshape(-1, len(self.missing)).T, lower=1)[0]
            series[..., self.missing] = -means.T.reshape(pull.shape)
        return series

    def gram(self, series: Floats) -> Floats:
        ahead, behind = self._halves(self._filled(series))
        gram = ahead @ ahead.transpose(0, 2, 1) - behind @ behind.transpose(0, 2, 1)
        return gram.sum(axis=0) / self.spread

    def solve(self, series: Floats) -> Floats:
        return self._times_inverse(*self._halves(self._filled(series))) * self.observed

    def explained(self, kernel: Floats, noise: float) -> Floats:
        """kᵀ K⁻¹ k for the two-sided ``kernel`` centred on each sample from half its length before the piece.

        Inside the piece it follows from the diagonal of Z; outside, the displacement of Z gives its steps.
        """
        half, length = len(kernel) // 2, self.count + len(kernel) - 1
        squares = np.zeros(self.count)
        squares[: self.order + 1] = self.taps**2
        squares[self.count - self.order :] -= self.taps[:0:-1] ** 2
        inside = kernel[half] - noise + noise**2 * np.cumsum(squares) / self.spread
        steps = np.zeros(length + 1)
        forward, backward = convolve(kernel, self.taps) ** 2, convolve(kernel, self.taps[::-1]) ** 2
        steps[: len(forward)] += forward
        steps[self.count - self.order :] -= backward[: length + 1 - self.count + self.order]
        before = inside[0] - np.cumsum(steps[half:0:-1])[::-1] / self.spread
        after = inside[-1] + np.cumsum(steps[half + self.count : length]) / self.spread
        explained = np.concatenate([before, inside, after])
        for start, rows in self._whitened_rows():
            for first in range(0, len(rows), _ROWS_AT_ONCE):
                lost = np.sum(convolve(rows[first : first + _ROWS_AT_ONCE], kernel) ** 2, axis=0)
                explained[start : start + len(lost)] -= lost
        return explained

    def _whitened_rows(self) -> Iterator[tuple[int, Floats]]:
        """Rows of L⁻¹ Z[missing, :], where L is ``factor``, in blocks with the column at which each starts.

        A row fades within two filter lengths to its left, so a block needs only the missing samples there.
        """
        first, reach = 0, max(self.order, 256)
        while first < len(self.missing):
            end = int(np.searchsorted(self.missing, self.missing[first] + reach, "right"))
            lead = int(np.searchsorted(self.missing, self.missing[first] - 2 * reach))
            start = max(0, int(self.missing[lead]) - self.order)
            stop = min(self.count, int(self.missing[end - 1]) + self.order + 1)
            rows = np.zeros((end - lead, stop - start))
            schur_loops.inverse_entries(self.taps, self.count, self.missing[lead:end], start, rows)
            lower = np.zeros((end - lead,) * 2, order="F")
            for lag, diagonal in enumerate(self.factor[: end - lead, lead:end]):
                np.fill_diagonal(lower[lag:], diagonal[: end - lead - lag])
            white = blas.dtrsm(1 / self.spread, lower, rows.T, side=1, lower=1, trans_a=1, overwrite_b=1)
            yield start, white.T[first - lead :]
            first = end


def _reflections(covariance: Floats, noise: float, count: int) -> Floats:
    noisy = covariance.copy()
    noisy[0] += noise
    reflected = schur_loops.reflections(noisy, count)
    if len(reflected) and not abs(reflected[-1]) < 1:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return reflected


def whiten(covariance: Floats, noise: float, series: Floats) -> Floats:
    """Standardised one-step prediction errors of complete ``series`` (signals, n)."""
    count = series.shape[1]
    reflected = _reflections(covariance, noise, count)
    shrink = np.ones(count)
    shrink[1 : len(reflected) + 1] -= reflected**2
    errors = np.array([schur_loops.prediction_errors(reflected, np.ascontiguousarray(row)) for row in series])
    return errors / np.sqrt((covariance[0] + noise) * np.cumprod(shrink))


class SchurSolver:
    """A `SeriesSolver` for short correlation lengths and long records.

    ``covariance`` is the kernel without noise at lags 0, 1, … up to where it is negligible.
    """

    def __init__(self, covariance: Floats, noise: float, observed: Flags) -> None:
        self._kernel = np.concatenate([covariance[:0:-1], covariance])
        self._half, self._count, self._noise = len(covariance) - 1, len(observed), noise
        spans = _pieces(observed, len(covariance))
        reflected = _reflections(covariance, noise, max(span.stop - span.start for span in spans))
        self._pieces = [(span, _Piece(reflected, covariance[0] + noise, observed[span])) for span in spans]
        self.log_det = sum(piece.log_det for _, piece in self._pieces)

    def gram(self, series: Floats) -> Floats:
        return np.sum([piece.gram(series[..., span]) for span, piece in self._pieces], axis=0)

    def solve(self, series: Floats) -> Floats:
        weights = np.zeros_like(series)
        for span, piece in self._pieces:
            weights[..., span] = piece.solve(series[..., span])
        return weights

    def smooth(self, series: Floats) -> Floats:
        return convolve(self.solve(series), self._kernel)[..., self._half : self._half + self._count]

    def diagonal_sums(self) -> Floats | None:
        """The sums along the diagonals of K⁻¹, by lag; None if there are short gaps, which have
        no closed form.
        """
        sums = np.zeros(self._count)
        for _, piece in self._pieces:
            if len(piece.missing):
                return None
            lags = np.arange(piece.order + 1)
            plain, tilted = convolve(np.array([piece.taps, lags * piece.taps])[:, ::-1], piece.taps)[
                :, piece.order :
            ]
            sums[: len(lags)] += ((piece.count - lags) * plain - 2 * tilted) / piece.spread
        return sums

    def variance(self) -> Floats:
        explained = np.zeros(self._count + 2 * self._half)
        for span, piece in self._pieces:
            explained[span.start : span.stop + 2 * self._half] += piece.explained(self._kernel, self._noise)
        return self._kernel[self._half] - explained[self._half : self._half + self._count]
