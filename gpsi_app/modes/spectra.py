"""Smoothed spectra of the records: the measured transfer function, and the power of the input."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..arrays import Complexes, Floats

# A mean over this share of the frequency to each side takes in a resonance with its flanks.
BROAD = 0.3
# NumPy holds the interpreter lock while it sums along a few rows, which stalls the window, but not while it
# sums a single one. Rows longer than this are taken one at a time.
_LONG_ROW = 2**14


def edge_taper(count: int, share: float) -> Floats:
    """Ones, with a cosine ramp over ``share`` of the length at each end."""
    inward = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    return np.sin(0.5 * np.pi * np.minimum(inward / max(share * count, 1), 1)) ** 2


def smooth(values: np.ndarray, share: float = 0.0, least: int = 6) -> np.ndarray:
    """A triangular mean along the last axis.

    It reaches ``share`` of a line's number to each side, and never under 2 × ``least`` lines.
    """
    lines = np.arange(values.shape[-1])
    half = np.maximum(share / 2 * lines, least).astype(int)
    first, last = np.maximum(lines - half, 0), np.minimum(lines + half + 1, len(lines))
    for _ in range(2):
        # Summed from the top, where the power is least, so that round-off does not swamp it.
        sums = np.zeros((*values.shape[:-1], len(lines) + 1), values.dtype)
        for row in np.ndindex(values.shape[:-1]) if len(lines) > _LONG_ROW else [...]:
            np.cumsum(values[row][..., ::-1], axis=-1, out=sums[row][..., -2::-1])
        values = (sums[..., first] - sums[..., last]) / (last - first)
    return values


def white_floor(lines: Complexes) -> Floats:
    """The power (channels,) that white noise gives each of the ``lines`` (k, channels): that of their
    quietest eighth.
    """
    return np.min(
        [band.mean(axis=0) for band in np.array_split(np.abs(lines) ** 2, min(8, len(lines)))], axis=0
    )


def evened(spectrum: Floats, omega: Floats) -> Floats:
    """Smoothed, and nowhere falling faster than ω² or ω⁻², which is how an error at a record's end spreads.

    Quiet lines far from a mode would otherwise force it to end in the right phase, whatever it did before.
    """
    level = smooth(spectrum, BROAD)
    above = np.maximum.accumulate(level * omega**2, axis=1) / omega**2
    below = np.maximum.accumulate((level / omega**2)[:, ::-1], axis=1)[:, ::-1] * omega**2
    return np.maximum(above, below)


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


@dataclass(frozen=True, eq=False)
class InputPower:
    """The input's smoothed ``power`` at ``frequencies`` in Hz, against the usual level in its ``band``."""

    frequencies: Floats
    power: Floats
    band: tuple[float, float]

    def at(self, frequencies: Floats) -> Floats:
        return np.interp(frequencies, self.frequencies, self.power, right=0.0)


def input_power(input: Floats, dt: float) -> InputPower:
    """The band holds 99 % of the power. The ends of the record are tapered against leakage."""
    taper = np.minimum(1.0, 200 * np.hanning(len(input))) ** 2
    power = np.abs(np.fft.rfft(taper * (input - input.mean()))) ** 2
    frequencies, power = np.fft.rfftfreq(len(input), dt), smooth(power, least=1)
    low, high = np.searchsorted(np.cumsum(power), np.array([0.005, 0.995]) * power.sum())
    usual = np.median(power[low : high + 1])
    return InputPower(frequencies, power / usual, (float(frequencies[low]), float(frequencies[high])))
