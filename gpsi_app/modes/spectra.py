"""What the measured transfer function says before any model is fitted."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..arrays import Complexes, Floats


def edge_taper(count: int, share: float) -> Floats:
    """Ones, with a cosine ramp over ``share`` of the length at each end."""
    inward = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    return np.sin(0.5 * np.pi * np.minimum(inward / max(share * count, 1), 1)) ** 2


@dataclass(frozen=True, eq=False)
class CrossSpectra:
    """Periodograms summed into narrow bins of ``omega`` (f,), in rad/s, that widen with frequency.

    ``lines`` (f,) counts the Fourier lines in each bin; the other arrays are (f, sensors).
    """

    omega: Floats
    lines: Floats
    input_power: Floats
    output_power: Floats
    cross: Complexes

    @classmethod
    def of(cls, shaking: Floats, outputs: Floats, dt: float, resolution: float = 0.004) -> "CrossSpectra":
        """``outputs`` (n, sensors) is NaN where missing; the input is blanked there too."""
        seen = np.isfinite(outputs)
        weights = seen * edge_taper(len(shaking), 0.03)[:, None]
        size = fft.next_fast_len(len(shaking), real=True)
        inputs = fft.rfft(weights * shaking[:, None], size, axis=0)[1:]
        responses = fft.rfft(weights * np.where(seen, outputs, 0), size, axis=0)[1:]
        line = np.arange(1, len(inputs) + 1)
        starts = np.unique(np.floor(np.log(line) / resolution), return_index=True)[1]
        lines = np.diff(starts, append=len(line)).astype(float)
        return cls(
            np.add.reduceat(line, starts) / lines * 2 * np.pi / (size * dt),
            lines,
            np.add.reduceat(np.abs(inputs) ** 2, starts),
            np.add.reduceat(np.abs(responses) ** 2, starts),
            np.add.reduceat(responses * inputs.conj(), starts),
        )

    def windows(self, width: float, least_lines: float) -> tuple[Floats, Floats]:
        """Centres (c,) and Gaussian weights (c, f), ``width`` wide in log frequency but never
        under some lines.
        """
        floor = least_lines * self.omega[0] / width
        warped = np.log(self.omega + floor)
        centres = np.arange(warped[0], warped[-1] + 1e-9, width)
        weights = np.exp(-0.5 * np.minimum(((warped - centres[:, None]) / width) ** 2, 100))
        return np.exp(centres) - floor, weights

    def smoothed(self, weights: Floats) -> tuple[Complexes, Floats]:
        """The transfer function (c, sensors) under ``weights``, and the variance of that estimate."""
        power = weights @ self.input_power + 1e-300
        transfer = weights @ self.cross / power
        unexplained = np.maximum(weights @ self.output_power / power - np.abs(transfer) ** 2, 0)
        lines = (weights @ self.lines) ** 2 / (weights**2 @ self.lines)
        return transfer, unexplained / np.maximum(lines - 1, 0.5)[:, None]


def measured_peaks(spectra: CrossSpectra) -> Floats:
    """Rows of frequency in rad/s and height, one for each clear peak of each sensor's transfer function."""
    centres, weights = spectra.windows(0.005, 0.6)
    transfer, variance = spectra.smoothed(weights)
    heights, peaks = np.abs(transfer), []
    rising = np.diff(heights, axis=0) > 0
    for before, sensor in np.argwhere(rising[:-1] & ~rising[1:]):
        top, height = before + 1, heights[:, sensor]
        near = np.abs(centres - centres[top]) < max(0.05 * centres[top], 2 * spectra.omega[0])
        clear = height[top] ** 2 > 4 * variance[top, sensor] and height[top] > 1.1 * height[near].min()
        if clear and height[top] == height[near].max():
            peaks.append((centres[top], height[top]))
    return np.array(sorted(peaks)).reshape(-1, 2)
