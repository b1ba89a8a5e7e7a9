"""The spectral lines on which the wiring checks work."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complexes, Floats, Indices
from ..timing.gaps import bridge, runs

_LINES = 1200
_LONGEST = 1 << 18
_SHORT_GAP = 8


@dataclass(frozen=True, eq=False)
class Spectra:
    """Lines of the unwindowed transforms: ``omega`` (k,) rad/s, ``input`` (k,), ``outputs`` (k, sensors).

    ``at_rest`` says that the frame is still at both ends, so that the lines hold no free vibration.
    """

    omega: Floats
    input: Complexes
    outputs: Complexes
    at_rest: bool


def smooth(values: np.ndarray, half: int) -> np.ndarray:
    """A moving mean along the first axis."""
    window = np.ones(2 * half + 1) / (2 * half + 1)
    padded = np.pad(values, [(half, half)] + [(0, 0)] * (values.ndim - 1), mode="reflect")
    return np.apply_along_axis(np.convolve, 0, padded, window, "valid")


def best_stretch(input: Floats, outputs: Floats) -> tuple[Floats, Floats]:
    """The most strongly shaken stretch in which no sensor has a long gap, with short gaps bridged."""
    usable = np.ones(len(input), bool)
    for values in outputs.T:
        for start, end in runs(~np.isfinite(values)):
            usable[start:end] &= end - start <= _SHORT_GAP
    energy = np.concatenate([[0.0], np.cumsum((input - input.mean()) ** 2)])
    start, end = max(runs(usable), key=lambda run: energy[run[1]] - energy[run[0]], default=(0, 0))
    if end - start > _LONGEST:
        start += int(np.argmax(energy[start + _LONGEST : end + 1] - energy[start : end + 1 - _LONGEST]))
        end = start + _LONGEST
    return input[start:end], np.column_stack([bridge(values[start:end]) for values in outputs.T])


def transform(input: Floats, outputs: Floats, dt: float, shifts: Indices) -> Spectra:
    """The lines that say most, with each sensor first moved ``shifts`` samples earlier."""
    first, last = max(-int(shifts.min()), 0), len(input) - max(int(shifts.max()), 0)
    moved = np.column_stack([outputs[first + shift : last + shift, i] for i, shift in enumerate(shifts)])
    moved = moved - moved.mean(axis=0)
    edge = max(len(moved) // 50, 8)
    ends = np.maximum(moved[:edge].std(axis=0), moved[-edge:].std(axis=0))
    inputs, responses = np.fft.rfft(input[first:last]), np.fft.rfft(moved, axis=0)
    lines = _telling_lines(inputs, responses)
    omega = 2 * np.pi * lines / (len(moved) * dt)
    return Spectra(
        omega, inputs[lines], responses[lines], bool(np.all(ends < 0.01 * np.abs(moved).max(axis=0)))
    )


def _telling_lines(input: Complexes, outputs: Complexes) -> Indices:
    """The strongest lines, and a logarithmic spread over the band in which the sensors follow the input.

    A linear system's equations hold line by line, so any choice is valid and the cost does not grow with
    the record.
    """
    top = int(0.85 * len(input))
    half = max(6, top // 1000)
    power = smooth(np.abs(outputs[:top]) ** 2, half)
    drive = smooth(np.abs(input[:top]) ** 2, half)[:, None]
    shared = np.abs(smooth(outputs[:top] * input[:top, None].conj(), half)) ** 2
    share = power / np.maximum(power.max(axis=0), 1e-300)
    follows = ((shared > 0.6 * power * drive) & (share > 1e-5)) | (share > 0.05)
    live = np.flatnonzero(smooth(follows.any(axis=1).astype(float), half) > 0.6)
    top = min(top, max(int(1.2 * live[-1]) if len(live) else top, 100))
    if top <= _LINES:
        return np.arange(1, top)
    strongest = 1 + np.argsort(share[1:top].sum(axis=1))[-_LINES // 4 :]
    spread = np.concatenate([np.geomspace(1, top - 1, _LINES // 2), np.linspace(1, top - 1, _LINES // 2)])
    return np.union1d(strongest, spread.astype(np.int64))


@dataclass(frozen=True, eq=False)
class Excitation:
    """The input's smoothed ``power`` at ``frequencies`` in Hz, against the usual level in its ``band``."""

    frequencies: Floats
    power: Floats
    band: tuple[float, float]

    def at(self, frequencies: Floats) -> Floats:
        return np.interp(frequencies, self.frequencies, self.power, right=0.0)


def excitation_of(input: Floats, dt: float) -> Excitation:
    """The band holds 99 % of the power. The ends of the record are tapered against leakage."""
    taper = np.minimum(1.0, 200 * np.hanning(len(input))) ** 2
    power = np.abs(np.fft.rfft(taper * (input - input.mean()))) ** 2
    frequencies, power = np.fft.rfftfreq(len(input), dt), smooth(power, 2)
    low, high = np.searchsorted(np.cumsum(power), np.array([0.005, 0.995]) * power.sum())
    usual = np.median(power[low : high + 1])
    return Excitation(frequencies, power / usual, (float(frequencies[low]), float(frequencies[high])))
