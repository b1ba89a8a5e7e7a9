"""A record as the modal estimator takes it, and its reduction to the band that holds information."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..arrays import Floats, Indices
from ..records.timing.gaps import bridge, runs
from ..records.timing.resampling import sample_at
from .spectra import edge_taper, smooth

# Power this far below a channel's peak is a filter's stop band or round-off, not motion.
_DYNAMIC_RANGE = 1e-7
# A sensor follows the input where the input explains this share of it. Noise alone gives about 0.1.
_COHERENT = 0.45
# It also holds motion where its power stands this many times above its own noise floor.
_ABOVE_FLOOR = 30.0
# With no input to follow, a faint mode has only its power to show for itself.
_ABOVE_FLOOR_ALONE = 5.0
# The band reaches this far past the last such line, to hold the skirt of the top mode.
_MARGIN = 1.25
# Power under this share of the quietest in the band is not even noise: a filter has emptied that part.
_EMPTY = 0.01
# The share of the Nyquist frequency that anti-alias filters leave untouched.
USABLE = 0.85
# Gaps of up to so many samples are bridged; longer ones are left out.
_SHORT_GAP = 8
# More samples than this add little to modes that real structures hold steady only to a per cent.
_MOST_SAMPLES = 16_384
_FEWEST_SAMPLES = 400


@dataclass(frozen=True, eq=False)
class Recording:
    """``outputs`` (n, sensors) is NaN where missing or not to be fitted.

    ``input`` (n,) is complete, or None if it was not measured; among driven recordings, that means a free
    decay. The structure may be moving at the first sample.
    """

    dt: float
    input: Floats | None
    outputs: Floats

    @property
    def span(self) -> slice:
        """From the first sample that any sensor has to the last."""
        rows = np.flatnonzero(np.isfinite(self.outputs).any(axis=1))
        return slice(int(rows[0]), int(rows[-1]) + 1)

    def centred(self) -> tuple[Floats, Floats]:
        """The input and outputs over `span`, less their means, and zero where missing."""
        outputs = self.outputs[self.span]
        seen = np.isfinite(outputs)
        filled = np.where(seen, outputs, 0.0)
        shaking = np.zeros(len(outputs)) if self.input is None else self.input[self.span]
        return shaking - shaking.mean(), (
            filled - filled.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
        ) * seen

    def window(self, share: float) -> Floats:
        """Weights (sensors, n) over `span` that fall to zero, over that ``share`` of it, at its ends and
        gaps.
        """
        seen = np.isfinite(self.outputs[self.span]).T
        window, ramp = np.zeros(seen.shape), max(share * seen.shape[1], 4)
        for row, flags in zip(window, seen, strict=True):
            for start, end in runs(flags):
                row[start:end] = edge_taper(end - start, min(ramp / (end - start), 0.5))
        return window

    def advanced(self, shifts: Indices) -> "Recording":
        """With each sensor moved so many samples earlier."""
        rows = np.arange(len(self.outputs))[:, None] + shifts
        moved = np.take_along_axis(self.outputs, np.clip(rows, 0, len(rows) - 1), axis=0)
        return Recording(self.dt, self.input, np.where((rows >= 0) & (rows < len(rows)), moved, np.nan))

    def bridged(self) -> "Recording":
        """With its short gaps filled."""
        outputs = self.outputs.copy()
        for values in outputs[self.span].T:
            gaps = runs(~np.isfinite(values))
            if any(end - start <= _SHORT_GAP for start, end in gaps):
                values[:] = bridge(values)
                for start, end in gaps:
                    if end - start > _SHORT_GAP:
                        values[start:end] = np.nan
        return Recording(self.dt, self.input, outputs)

    def decimated(self, factor: int) -> "Recording":
        if factor == 1:
            return self
        count, span = (len(self.outputs) - 1) // factor + 1, self.span
        outputs = np.full((count, self.outputs.shape[1]), np.nan)
        for values, out in zip(self.outputs.T, outputs.T, strict=True):
            seen = np.isfinite(values[::factor])
            if seen.any():
                out[:] = np.where(seen, sample_at(bridge(values[span]), -span.start, factor, count), np.nan)
        shaking = None if self.input is None else sample_at(self.input, 0, factor, count)
        return Recording(self.dt * factor, shaking, outputs)

    def strongest(self, most: int = _MOST_SAMPLES) -> "Recording":
        """The part of a long record in which the motion is strongest, with as much input before it."""
        span = self.span
        if span.stop - span.start > most:
            power = self.centred()[1] ** 2
            energy = np.cumsum(power @ (1 / np.maximum(power.sum(axis=0), 1e-300)))
            first = span.start + int(np.argmax(energy[most:] - energy[:-most]))
            span = slice(first, first + most)
        kept = slice(max(2 * span.start - span.stop, 0), span.stop + 64)
        outputs = np.full(self.outputs.shape, np.nan)
        outputs[span] = self.outputs[span]
        return Recording(self.dt, None if self.input is None else self.input[kept], outputs[kept])


def informative_band(recording: Recording) -> float:
    """The frequency, in rad/s, above which the sensors hold only noise or nothing."""
    shaking, outputs = recording.centred()
    taper = recording.window(0.1)
    drive, responses = fft.rfft(taper * shaking), fft.rfft(taper * outputs.T)
    power, drive_power = smooth(np.abs(responses) ** 2, 0.01), smooth(np.abs(drive) ** 2, 0.01)
    shared = np.abs(smooth(responses * drive.conj(), 0.01)) ** 2
    present = power > _DYNAMIC_RANGE * power.max(axis=1, keepdims=True)
    floor = np.quantile(power, 0.1, axis=1, keepdims=True)
    floor *= _ABOVE_FLOOR_ALONE if recording.input is None else _ABOVE_FLOOR
    telling = present & ((shared > _COHERENT * power * drive_power) | (power > floor))
    # A lone line may pass by chance; a stretch of them does not.
    lines = np.flatnonzero(smooth(telling.astype(float), 0.02).max(axis=0) > 0.6)
    top = _MARGIN * lines[-1] if len(lines) else drive.shape[1]
    top = min(top, np.flatnonzero(present.any(axis=0)).max(initial=0))
    return float(np.clip(top / drive.shape[1], min(0.4 * _FEWEST_SAMPLES / drive.shape[1], 0.98), 0.98)) * (
        np.pi / recording.dt
    )


def decimation(top: float, dt: float) -> int:
    """The largest factor by which the rate can be cut and still hold a band up to ``top`` rad/s."""
    return max(int(USABLE * np.pi / (top * dt)), 1)


def oversampling(recording: Recording) -> int:
    """How many times faster the record is sampled than its content, noise included, calls for."""
    recording = recording.bridged()
    outputs = recording.centred()[1]
    power = smooth(np.abs(fft.rfft(recording.window(0.1) * outputs.T)) ** 2, 0.01)
    band = max(int(informative_band(recording) * recording.dt / np.pi * power.shape[1]), 2)
    occupied = power > _EMPTY * np.quantile(power[:, :band], 0.2, axis=1, keepdims=True)
    lines = np.flatnonzero(occupied.any(axis=0))
    return power.shape[1] // (1 + int(lines[-1])) if len(lines) else 1
