"""Elastic response spectra, by the exact step of Nigam and Jennings (1969).

That step takes the record as straight between its samples, and sees the response only at those. Both lose
amplitude at short periods, so there the record is first resampled as the band-limited signal that it is.
"""

import numpy as np
from scipy import fft

from ...arrays import Complexes, Floats
from ...lanes import compiled
from ...progress import SILENT, Monitor
from ...records.timing.gaps import bridge

# With so many steps a cycle, the two losses together are under 1 %.
_STEPS_A_CYCLE = 32
# A period of fewer samples lies where a logger's anti-alias filter has already cut into the record.
SHORTEST_PERIOD_SAMPLES = 4
_PERIODS_AT_ONCE = 16
# Zeros that keep the end of a resampled record from ringing into its start.
_MARGIN = 256


def peak_displacements(
    acceleration: Floats, dt: float, periods: Floats, damping: float, monitor: Monitor = SILENT
) -> Floats:
    """The largest relative displacement (periods,) of oscillators that start at rest, during the record or
    after it. Gaps are bridged. ``periods`` are of `SHORTEST_PERIOD_SAMPLES` or more, and 0 ≤ ``damping`` < 1.
    """
    # A free vibration has its largest swing within half a damped cycle.
    after = int(periods.max() / np.sqrt(1 - damping**2) / 2 / dt) + _MARGIN
    size = fft.next_fast_len(len(acceleration) + after, real=True)
    record = np.pad(bridge(acceleration), (0, size - len(acceleration)))
    factors = 2 ** np.ceil(np.log2(np.maximum(_STEPS_A_CYCLE * dt / periods, 1))).astype(int)
    poles, peaks = 2 * np.pi / periods * complex(-damping, np.sqrt(1 - damping**2)), np.zeros(len(periods))
    for factor in np.unique(factors).tolist():
        monitor.check()
        fine, own = _resampled(record, factor), np.flatnonzero(factors == factor)
        for chosen in np.array_split(own, -(-len(own) // _PERIODS_AT_ONCE)):
            monitor.check()
            z, step = poles[chosen] * dt / factor, dt / factor
            late = step * (np.expm1(z) - z) / z**2
            peaks[chosen] = _peaks(fine, np.exp(z), step * np.expm1(z) / z - late, late)
    return peaks / poles.imag


def _resampled(record: Floats, factor: int) -> Floats:
    if factor == 1:
        return record
    lines = fft.rfft(record)
    lines[-1] *= 1 if len(record) % 2 else 0.5
    return fft.irfft(lines, factor * len(record)) * factor


@compiled
def _peaks(load: Floats, decays: Complexes, early: Complexes, late: Complexes) -> Floats:
    """The largest |Im q|, where q' = pole · q + load. Over ω_d, that is the displacement."""
    states, peaks = np.zeros(len(decays), np.complex128), np.zeros(len(decays))
    for step in range(len(load) - 1):
        for i in range(len(decays)):
            # The tiny load keeps a long free decay out of the slow denormal range.
            states[i] = decays[i] * states[i] + early[i] * load[step] + late[i] * load[step + 1] + 1e-140
            peaks[i] = max(peaks[i], abs(states[i].imag))
    return peaks
