"""Spectra averaged over overlapping segments (Welch, 1967), of signals that are NaN where missing.

Gaps of a few samples are bridged, and a segment that touches a longer one is left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ...arrays import Complexes, Floats, Indices
from ...progress import SILENT, Monitor
from ...records.timing.gaps import runs
from ..recording import Recording

SHORTEST_SEGMENT = 16
# Hann windows a quarter of their length apart weigh every sample alike, so no blow falls between two.
_STEPS_A_SEGMENT = 4
# Segments are halved until those that fit between the gaps hold this share of the measured samples.
_LEAST_COVER = 0.5
# Samples transformed at once, which bounds the memory and the wait for a cancel.
_BATCH = 2**19


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One-sided ``values`` (f,) at ``hertz`` (f,), from so many ``segments``. Empty if none fits the gaps."""

    hertz: Floats
    values: Floats
    segments: int


@dataclass(frozen=True, eq=False)
class TransferFunction:
    """The H1 estimate of response over reference, and their magnitude-squared ``coherence``; each (f,)."""

    hertz: Floats
    ratio: Complexes
    coherence: Floats
    segments: int


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """``power`` (times, f) in unit²/Hz, NaN in gaps. Its columns share the ``span`` of seconds evenly."""

    span: tuple[float, float]
    hertz: Floats
    power: Floats


def power_spectrum(values: Floats, dt: float, length: int, monitor: Monitor = SILENT) -> Spectrum:
    """The power spectral density in unit²/Hz, from segments of up to ``length`` samples."""
    values = _bridged(values)
    starts, length = _segments(np.isfinite(values), length)
    if not len(starts):
        return Spectrum(np.zeros(0), np.zeros(0), 0)
    total = sum(np.sum(np.abs(lines) ** 2, axis=0) for lines in _lines(values, starts, length, monitor))
    return Spectrum(fft.rfftfreq(length, dt), total / len(starts) * _density(length, dt), len(starts))


def fourier_amplitude(values: Floats, dt: float) -> Spectrum:
    """|∫ x exp(−iωt) dt| of the whole record less its mean, in unit·s. A long gap counts as stillness."""
    values = _bridged(values)
    seen = np.isfinite(values)
    centred = np.where(seen, values - values[seen].sum() / max(seen.sum(), 1), 0.0)
    size = fft.next_fast_len(len(values), real=True)
    return Spectrum(fft.rfftfreq(size, dt), dt * np.abs(fft.rfft(centred, size)), 1)


def transfer_function(
    reference: Floats, response: Floats, dt: float, length: int, monitor: Monitor = SILENT
) -> TransferFunction:
    """From the segments in which both were measured. It is NaN where the reference has no power."""
    reference, response = _bridged(reference), _bridged(response)
    starts, length = _segments(np.isfinite(reference + response), length)
    cross: Complexes = np.zeros(length // 2 + 1, complex)
    given, got = np.zeros((2, length // 2 + 1))
    for x, y in zip(*(_lines(each, starts, length, monitor) for each in (reference, response)), strict=True):
        cross += np.sum(y * x.conj(), axis=0)
        given += np.sum(np.abs(x) ** 2, axis=0)
        got += np.sum(np.abs(y) ** 2, axis=0)
    with np.errstate(all="ignore"):
        coherence = np.abs(cross) ** 2 / (given * got)
        return TransferFunction(fft.rfftfreq(length, dt), cross / given, coherence, len(starts))


def spectrogram(
    values: Floats, dt: float, length: int, most_columns: int = 800, monitor: Monitor = SILENT
) -> Spectrogram:
    """Where there are more segments than ``most_columns``, neighbours are averaged."""
    values, length = _bridged(values), min(length, len(values))
    # A short record has room for finer steps, which draw a smoother picture.
    step = int(np.clip((len(values) - length) // most_columns, length / 16, length / _STEPS_A_SEGMENT)) or 1
    starts = np.arange(0, len(values) - length + 1, step)
    pooled = -(-len(starts) // most_columns)
    columns = -(-len(starts) // pooled)
    lost = np.append(0, np.cumsum(~np.isfinite(values)))
    whole = np.flatnonzero(lost[starts + length] == lost[starts])
    sums, done = np.zeros((columns, length // 2 + 1)), 0
    for lines in _lines(values, starts[whole], length, monitor):
        own, firsts = np.unique(whole[done : done + len(lines)] // pooled, return_index=True)
        sums[own] += np.add.reduceat(np.abs(lines) ** 2, firsts)
        done += len(lines)
    counts = np.bincount(whole // pooled, minlength=columns)[:, None]
    first = (length - step) / 2 * dt
    return Spectrogram(
        (first, first + columns * pooled * step * dt),
        fft.rfftfreq(length, dt),
        sums / np.where(counts, counts, np.nan) * _density(length, dt),
    )


def _bridged(values: Floats) -> Floats:
    seen = np.isfinite(values)
    return (
        values
        if seen.all() or not seen.any()
        else Recording(1.0, None, values[:, None]).bridged().outputs[:, 0]
    )


def _segments(seen: np.ndarray, length: int) -> tuple[Indices, int]:
    """Where they start, spread evenly over each unbroken stretch, and their length."""
    stretches = np.array(runs(seen), int).reshape(-1, 2)
    sizes = stretches[:, 1] - stretches[:, 0]
    while length > SHORTEST_SEGMENT and sizes[sizes >= length].sum() < _LEAST_COVER * sizes.sum():
        length //= 2
    starts = [
        np.linspace(first, end - length, -(-(end - first - length) * _STEPS_A_SEGMENT // length) + 1)
        for first, end in stretches[sizes >= length].tolist()
    ]
    return np.concatenate([np.zeros(0), *starts]).round().astype(int), length


def _hann(length: int) -> Floats:
    return np.hanning(length + 1)[:-1]


def _lines(values: Floats, starts: Indices, length: int, monitor: Monitor) -> Iterator[Complexes]:
    """The transforms (segments, f) of the windowed segments, each less its mean, a batch at a time."""
    count = max(_BATCH // length, 1)
    for first in range(0, len(starts), count):
        monitor.check()
        segments = sliding_window_view(values, length)[starts[first : first + count]]
        yield fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * _hann(length))


def _density(length: int, dt: float) -> Floats:
    """What turns squared lines into a one-sided density."""
    lines = np.arange(length // 2 + 1)
    return np.where((lines == 0) | (2 * lines == length), 1.0, 2.0) * dt / np.sum(_hann(length) ** 2)
