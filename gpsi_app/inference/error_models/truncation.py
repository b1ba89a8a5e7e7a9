"""Truncation (§3.3) as a filter on the part of the model response that may move with θ.

The exact likelihood trusts the quiet frequencies far from the modes, where a wrong damping model is most
wrong. The covariance's eigenvalues are its spectrum, so dropping small ones is keeping a band. Filtering
the model instead of the data keeps the likelihood's dimension fixed, as evidence and sampling need.
"""

import numpy as np
from scipy import fft

from ...arrays import Floats
from ..problem import Passband, Stretch

_LONGEST_FILTER = 8192


def kernel_spectrum(covariance: Floats) -> Floats:
    """Power at len(covariance) + 1 frequencies from 0 to Nyquist, under Parzen's non-negative lag window."""
    lag = np.arange(len(covariance)) / len(covariance)
    window = np.where(lag < 0.5, 1 - 6 * lag**2 * (1 - lag), 2 * (1 - lag) ** 3)
    return 2 * fft.rfft(covariance * window, 2 * len(covariance)).real - covariance[0]


def spectrum_lags(stretch: Stretch) -> int:
    return min(2 * len(stretch.outputs), 4 * _LONGEST_FILTER)


def retained_band(covariance: Floats, stretch: Stretch, tolerance: float) -> Passband | None:
    """The input at the frequencies where the kernel exceeds ``tolerance`` of its peak; None if that is all.

    The gain rolls off smoothly, through half power at the threshold, so that a small change of the kernel
    cannot switch a whole band on or off.
    """
    spectrum = np.maximum(kernel_spectrum(covariance), 0)
    gain = np.sqrt((1 + tolerance) * spectrum / (spectrum + tolerance * spectrum.max()))
    half = min(len(stretch.outputs) // 2, _LONGEST_FILTER)
    if gain.min() > 0.95:
        return None
    impulse = fft.irfft(gain)[: half + 1]
    return Passband.of(
        stretch.excitation, np.concatenate([impulse[:0:-1], impulse]) * np.hanning(2 * half + 1)
    )
