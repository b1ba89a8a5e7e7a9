"""Band-limited interpolation and filtering, so that modes with few samples a cycle keep their size."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats
from .gaps import continuation

# A Kaiser-windowed sinc, good to about 1e-4 up to 0.9 of the Nyquist frequency.
_HALF_WIDTH = 32
_BETA = 9.0
_PHASES = 1024
_ON_SAMPLE = 1e-3
# The cut-off when the rate is lowered, as a share of the new Nyquist frequency: the stop band begins at 1.
ANTI_ALIAS = 0.91


def _kernel(offsets: Floats, cutoff: float = 1.0) -> Floats:
    """Weights of samples at ``offsets`` (..., taps); ``cutoff`` is a share of the Nyquist frequency."""
    inside = np.clip(1 - (offsets * cutoff / _HALF_WIDTH) ** 2, 0, None)
    weights = np.sinc(offsets * cutoff) * np.i0(_BETA * np.sqrt(inside)) * (inside > 0)
    return weights / weights.sum(axis=-1, keepdims=True)


def fast_length(count: int) -> int:
    """A length of at least ``count`` at which the FFT is quick."""
    return min(odd << (-(-count // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25))


def _padded(values: Floats, count: int) -> Floats:
    """Extended at both ends by its own continuation, which keeps the edges free of ringing."""
    near = min(count, 4 * _HALF_WIDTH)
    extended = np.concatenate([continuation(values[::-1], near)[::-1], values, continuation(values, near)])
    return np.pad(extended, count - near, mode="reflect")


def low_pass(values: Floats, cutoff: float) -> Floats:
    """A sharp zero-phase low-pass of complete ``values``; ``cutoff`` is a share of the Nyquist frequency."""
    half = min(math.ceil(_HALF_WIDTH / cutoff), 4 * len(values))
    padded = _padded(values, half)
    size = fast_length(len(padded))
    weights = _kernel(np.arange(-half, half + 1.0), cutoff)
    return np.fft.irfft(np.fft.rfft(padded, size) * np.fft.rfft(weights, size), size)[2 * half : len(padded)]


def band_pass(values: Floats, dt: float, highpass: float | None, lowpass: float | None) -> Floats:
    """A zero-phase filter with the gain of a fourth-order Butterworth run both ways; cut-offs in Hz."""
    half = min(math.ceil(6 / (dt * (highpass or lowpass or 1.0))), 2 * len(values))
    padded = _padded(values, half)
    size = fast_length(len(padded))
    frequency = np.fft.rfftfreq(size, dt)
    gain = np.ones(len(frequency))
    if highpass:
        gain *= 1 - 1 / (1 + (frequency / highpass) ** 8)
    if lowpass:
        gain /= 1 + (frequency / lowpass) ** 8
    level = padded.mean()
    filtered = np.fft.irfft(np.fft.rfft(padded - level, size) * gain, size)[half : half + len(values)]
    return filtered + level * gain[0]


def earlier(values: Floats, samples: float) -> Floats:
    """Complete ``values`` with a lag of so many ``samples`` taken out. The end that it bares is left."""
    moved = sample_at(values, samples, 1, len(values))
    return np.where(np.isnan(moved), values, moved)


def sample_at(values: Floats, first: float, step: float, count: int) -> Floats:
    """Complete ``values`` read at positions ``first + step * i``, in samples; NaN outside the record.

    A ``step`` above one removes what would alias.
    """
    positions = first + step * np.arange(count)
    inside = np.flatnonzero((positions > -0.5) & (positions < len(values) - 0.5))
    result = np.full(count, np.nan)
    if not len(inside):
        return result
    positions = positions[inside]
    if step > 1.02:
        values = low_pass(values, ANTI_ALIAS / step)
    nearest = np.round(positions)
    if np.abs(positions - nearest).max() < _ON_SAMPLE:
        result[inside] = values[nearest.astype(np.int64)]
        return result
    taps = np.arange(1 - _HALF_WIDTH, _HALF_WIDTH + 1.0)
    padded = _padded(values, _HALF_WIDTH + 1)
    below = np.floor(positions).astype(np.int64)
    if step == 1:
        weights = _kernel(taps - (positions[0] - below[0]))
        result[inside] = np.correlate(padded, weights)[below[0] + 2 : below[0] + 2 + len(below)]
        return result
    table = _kernel(taps - np.linspace(0, 1, _PHASES + 1)[:, None])
    windows = sliding_window_view(padded, len(taps))
    for start in range(0, len(inside), 8192):
        part = slice(start, start + 8192)
        phase = (positions[part] - below[part]) * _PHASES
        row = np.minimum(phase.astype(np.int64), _PHASES - 1)
        near = windows[below[part] + 2]
        low, high = (np.einsum("ij,ij->i", near, table[row + k]) for k in (0, 1))
        result[inside[part]] = low + (phase - row) * (high - low)
    return result
