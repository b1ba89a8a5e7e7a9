"""How strong a signal is, and how long it lasts."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats

_GRAVITY = 9.80665
# The significant duration lies between these shares of the energy (Trifunac and Brady, 1975).
_SIGNIFICANT = (0.05, 0.95)


@dataclass(frozen=True)
class Levels:
    """Of the measured samples alone; the share ``lost`` is missing. Times are seconds from the first sample.

    ``peak`` is the largest size, with its sign. ``energy`` is ∫ x² dt, and ``strong`` the stretch in which
    the middle 90 % of it arrives. What a signal with no samples, or no motion, cannot give is NaN.
    """

    peak: float
    peak_time: float
    rms: float
    energy: float
    strong: tuple[float, float]
    lost: float

    @property
    def arias_intensity(self) -> float:
        """In m/s, of an acceleration in m/s² (Arias, 1970)."""
        return np.pi / (2 * _GRAVITY) * self.energy

    @property
    def significant_duration(self) -> float:
        return self.strong[1] - self.strong[0]


def levels(values: Floats, dt: float) -> Levels:
    """``values`` (n,) is NaN where missing."""
    seen = np.isfinite(values)
    if not seen.any():
        return Levels(np.nan, np.nan, np.nan, np.nan, (np.nan, np.nan), 1.0)
    squares = np.where(seen, values, 0.0) ** 2
    sums, largest = np.cumsum(squares), int(np.argmax(np.where(seen, squares, -1.0)))
    total, strong = float(sums[-1]), (np.nan, np.nan)
    if total > 0:
        start, stop = (np.searchsorted(sums, total * np.array(_SIGNIFICANT)) * dt).tolist()
        strong = (start, stop)
    rms = float(np.sqrt(total / seen.sum()))
    return Levels(float(values[largest]), largest * dt, rms, total * dt, strong, float(1 - seen.mean()))
