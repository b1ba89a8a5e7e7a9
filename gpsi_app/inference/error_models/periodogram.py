"""Averaged periodograms, and what a covariance expects of them."""

import numpy as np
from scipy import fft

from ...arrays import Complexes, Flags, Floats
from ...modes.spectra import edge_taper


class Periodogram:
    """Tapered, half-overlapping segments of ``signal`` (n, sensors), zero where not ``observed``.

    Power is per sample: white noise of variance v has power v at every frequency.
    """

    def __init__(self, signal: Floats, observed: Flags, dt: float, length: int, taper: float = 0.5) -> None:
        self.length = length = min(length, len(signal))
        self.size = fft.next_fast_len(length + length % 2, real=True)
        self.size += self.size % 2
        starts = np.linspace(0, len(signal) - length, int(np.ceil(2 * len(signal) / length - 1))).astype(int)
        rows = starts[:, None] + np.arange(length)
        weights = observed[rows] * edge_taper(length, taper)[:, None]
        self.omega = 2 * np.pi * fft.rfftfreq(self.size, dt)
        self._energy = np.sum(weights**2, axis=(0, 1))
        self.transforms: Complexes = fft.rfft(
            np.where(weights > 0, signal[rows], 0) * weights, self.size, axis=1
        )
        masks = np.sum(np.abs(fft.rfft(weights, 2 * self.size, axis=1)) ** 2, axis=(0, 2))
        self._overlap = fft.irfft(masks)[:length] / self._energy.sum()
        #: About how many independent squares each frequency's pooled power holds.
        self.repeats = float(observed.sum() / self.size)

    def power(self) -> Floats:
        """By frequency and sensor."""
        return np.sum(np.abs(self.transforms) ** 2, axis=0) / np.maximum(self._energy, 1e-300)

    def pooled_power(self) -> Floats:
        return self.power() @ self._energy / self._energy.sum()

    def expected(self, covariance: Floats) -> Floats:
        """The mean periodogram, leakage and gaps included, of ``covariance`` (…, length) by lag."""
        power = 2 * fft.rfft(covariance * self._overlap, self.size).real - covariance[..., :1]
        return np.maximum(power, 1e-13 * covariance[..., :1])
