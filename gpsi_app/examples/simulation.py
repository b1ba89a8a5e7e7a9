"""Simulated tests, by Runge–Kutta steps that share nothing with the response used for fitting."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..arrays import Floats
from ..lanes import compiled
from ..structure.frame import chain_matrix

_SUBSTEPS = 8
# Of a yielding storey: its post-yield stiffness ratio, and the exponent that sharpens its corners.
_POST_YIELD, _SHARPNESS = 0.06, 4


@dataclass(frozen=True, eq=False)
class Specimen:
    """The true structure. ``damping`` is the matrix C.

    A storey's force is k d / √(1 + (``softening`` · d)²) at drift d; ``softening`` (N,) is in 1/m. One with a
    finite yield drift, among the ``limits`` (N,), follows Bouc and Wen's law instead, which is none of those
    fitted.
    """

    masses: Floats
    stiffness: Floats
    damping: Floats
    softening: Floats | None = None
    limits: Floats | None = None

    @classmethod
    def with_rayleigh(cls, masses: Floats, stiffness: Floats, alpha: float, beta: float) -> "Specimen":
        return cls(masses, stiffness, alpha * chain_matrix(stiffness) + beta * np.diag(masses))


@compiled
def _slope(
    state: Floats,
    load: Floats,
    masses: Floats,
    stiffness: Floats,
    damping: Floats,
    softening: Floats,
    limits: Floats,
) -> Floats:
    count = len(masses)
    slope = np.zeros(3 * count)
    for i in range(count):
        drift = state[i] - (state[i - 1] if i else 0.0)
        shear = stiffness[i] * drift / np.sqrt(1 + (softening[i] * drift) ** 2)
        if limits[i] < np.inf:
            rate, stretch = state[count + i] - (state[count + i - 1] if i else 0.0), state[2 * count + i]
            slope[2 * count + i] = rate * (1 - (rate * stretch > 0) * (stretch / limits[i]) ** _SHARPNESS)
            shear = stiffness[i] * (_POST_YIELD * drift + (1 - _POST_YIELD) * stretch)
        slope[i] = state[count + i]
        slope[count + i] += (load[i] - shear) / masses[i]
        if i:
            slope[count + i - 1] += shear / masses[i - 1]
        for j in range(count):
            slope[count + i] -= damping[i, j] * state[count + j] / masses[i]
    return slope


@compiled
def _march(
    fine: Floats, step: float, pattern: Floats, properties: tuple[Floats, Floats, Floats, Floats, Floats]
) -> Floats:
    """Rows of displacement, velocity and relative acceleration; ``fine`` holds the input at
    every half step.
    """
    count = len(pattern)
    state, rows = np.zeros(3 * count), np.zeros((len(fine) // (2 * _SUBSTEPS), 3 * count))
    for at in range(0, len(fine) - 2, 2):
        first = _slope(state, pattern * fine[at], *properties)
        if at % (2 * _SUBSTEPS) == 0:
            rows[at // (2 * _SUBSTEPS)] = np.concatenate((state[:count], first[: 2 * count]))
        second = _slope(state + step / 2 * first, pattern * fine[at + 1], *properties)
        third = _slope(state + step / 2 * second, pattern * fine[at + 1], *properties)
        fourth = _slope(state + step * third, pattern * fine[at + 2], *properties)
        state = state + step / 6 * (first + 2 * second + 2 * third + fourth)
    return rows


def simulate(
    specimen: Specimen, shaking: Floats, dt: float, force_floor: int | None = None
) -> dict[str, Floats]:
    """Each floor's "displacement", "velocity" and absolute "acceleration" (n, N), from rest."""
    count, floors, factor = len(shaking), len(specimen.masses), 2 * _SUBSTEPS
    spectrum = fft.rfft(shaking, 2 * count)
    spectrum[-1] /= 2
    fine = factor * fft.irfft(spectrum, 2 * count * factor)[: count * factor]
    pattern = -specimen.masses if force_floor is None else np.eye(floors)[force_floor - 1]
    softening = np.zeros(floors) if specimen.softening is None else specimen.softening
    limits = np.full(floors, np.inf) if specimen.limits is None else specimen.limits
    rows = _march(
        fine,
        dt / _SUBSTEPS,
        pattern,
        (specimen.masses, specimen.stiffness, specimen.damping, softening, limits),
    )
    displacement, velocity, acceleration = np.split(rows, 3, axis=1)
    base = shaking[:, None] if force_floor is None else 0
    return {"displacement": displacement, "velocity": velocity, "acceleration": acceleration + base}


def band_limited_noise(rng: np.random.Generator, count: int, dt: float, band: tuple[float, float]) -> Floats:
    """Gaussian noise of unit SD, falling off steeply outside ``band`` (Hz)."""
    hertz = np.maximum(fft.rfftfreq(count, dt), 1e-9)
    noise = fft.irfft(
        fft.rfft(rng.standard_normal(count)) / np.sqrt(1 + (band[0] / hertz) ** 8 + (hertz / band[1]) ** 16),
        count,
    )
    return noise / noise.std()


def with_noise(rng: np.random.Generator, signals: Floats, share: float) -> Floats:
    """``signals`` (n, sensors) plus white noise of that ``share`` of each one's RMS."""
    return signals + share * np.sqrt(np.mean(signals**2, axis=0)) * rng.standard_normal(signals.shape)
