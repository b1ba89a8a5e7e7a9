"""Storey stiffnesses from the measured transfer function and the masses alone.

Model and measurement are blurred alike along frequency. Heavy blur leaves few local optima; the fit is
followed from there, from several starts, as the blur is taken away.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Flags, Floats
from ..lanes import compiled
from ..modes.spectra import CrossSpectra
from ..progress import Monitor
from .frame import Layout, ShearFrame

# Blur in log frequency, and how many starts survive each level.
_LEVELS = ((0.2, 8), (0.08, 5), (0.03, 4), (0.012, 4))
_RANDOM_PROFILES = 14
# Stiffness profiles are held to the expected one this loosely (log SD), which only breaks ties.
_PROFILE_SD = 1.0


@compiled
def _transfer(poles: Complexes, residues: Complexes, direct: Floats, omega: Floats) -> Floats:
    """Real and imaginary parts (outputs, 2, f) of the transfer function of conjugate pairs."""
    out = np.zeros((len(direct), 2, len(omega)))
    real, imag = np.empty(len(omega)), np.empty(len(omega))
    for mode in range(len(poles)):
        pole = poles[mode]
        for i in range(len(omega)):
            a, b = abs(pole) ** 2 - omega[i] ** 2, -2 * pole.real * omega[i]
            real[i], imag[i] = a / (a * a + b * b), -b / (a * a + b * b)
        for output in range(len(direct)):
            slope, level = residues[output, mode].real, -(residues[output, mode] * pole.conjugate()).real
            for i in range(len(omega)):
                out[output, 0, i] += level * real[i] - slope * omega[i] * imag[i]
                out[output, 1, i] += level * imag[i] + slope * omega[i] * real[i]
    for output in range(len(direct)):
        out[output, 0] += direct[output]
    return out


@dataclass(frozen=True, eq=False)
class Start:
    """Stiffnesses (N,), one damping ratio for all modes, and how badly they fit."""

    stiffness: Floats
    ratio: float
    misfit: float


class _BlurredFit:
    """The misfit at one level of blur. A point is the log stiffnesses, then the log damping ratio."""

    def __init__(
        self, spectra: CrossSpectra, masses: Floats, layout: Layout, expected: Floats, blur: float
    ) -> None:
        self._spectra, self._masses, self._layout, self._expected = spectra, masses, layout, np.log(expected)
        _, self._weights = spectra.windows(blur, 1.0)
        transfer, variance = spectra.smoothed(self._weights)
        power = self._weights @ spectra.input_power + 1e-300
        density = power / (self._weights @ spectra.lines)[:, None]
        # Where the input is weak, leakage from the strongest response swamps the estimate.
        leakage = 1e-4 * np.max(np.abs(transfer) ** 2 * density, axis=0) / density
        self._scale = (variance + 0.09 * np.abs(transfer) ** 2 + leakage + 1e-300).T[:, None] ** -0.5
        self._target = np.stack([transfer.real.T, transfer.imag.T], axis=1)
        self._per_power = 1 / power.T[:, None]

    def residuals(self, points: Floats) -> Floats:
        """One row a point: robustly weighted misfits, then departures from the expected profile."""
        curves = []
        for point in points:
            ratios = np.full(len(self._masses), np.exp(point[-1]))
            form = ShearFrame(self._masses, np.exp(point[:-1]), "modal", ratios).modal_form(self._layout)
            curves.append(
                _transfer(form.poles, np.ascontiguousarray(form.residues), form.direct, self._spectra.omega)
            )
        weighted = np.array(curves) * self._spectra.input_power.T[:, None]
        blurred = (weighted.reshape(-1, weighted.shape[-1]) @ self._weights.T).reshape(
            *weighted.shape[:-1], -1
        )
        errors = (blurred * self._per_power - self._target) * self._scale
        size = np.sum(errors**2, axis=2, keepdims=True) + 1e-12
        errors *= np.sqrt(np.log1p(size) / size)
        profile = points[:, :-1] - self._expected
        profile = (profile - profile.mean(axis=1, keepdims=True)) / _PROFILE_SD
        return np.hstack([errors.reshape(len(points), -1), 0.5 * profile])

    def misfits(self, points: Floats) -> Floats:
        return np.sum(self.residuals(points) ** 2, axis=1)

    def descend(self, point: Floats, free: Flags, monitor: Monitor) -> tuple[float, Floats]:
        """Gauss–Newton, trying several step lengths at once."""
        nudges = np.vstack([np.zeros(len(point)), 1e-5 * np.eye(len(point))[free]])
        for _ in range(15):
            monitor.check()
            rows = self.residuals(point + nudges)
            misfit, slopes = float(rows[0] @ rows[0]), (rows[1:] - rows[0]) / 1e-5
            step = np.zeros(len(point))
            step[free] = np.linalg.solve(slopes @ slopes.T + 0.5 * np.eye(len(slopes)), -slopes @ rows[0])
            trials = point + np.outer([2.0, 1.0, 0.3], step / max(1, 3 * np.abs(step).max()))
            trials[:, -1] = np.clip(trials[:, -1], np.log(0.002), np.log(0.5))
            misfits = self.misfits(trials)
            if misfits.min() < misfit:
                point = trials[misfits.argmin()]
            if not misfits.min() < misfit * (1 - 2e-3):
                break
        return min(misfit, float(misfits.min())), point


def _scaled_profiles(fit: _BlurredFit, frame: ShearFrame, free: Flags, band: tuple[float, float]) -> Floats:
    """Promising points: each trial profile at the overall scales that suit it best."""
    rng, expected = np.random.default_rng(0), np.log(frame.stiffness)
    omega, height = frame.modes[0], np.linspace(-0.5, 0.5, len(free))

    def points(profiles: Floats) -> Floats:
        return np.column_stack([profiles, np.full(len(profiles), np.log(0.02))])

    shifts = np.arange(2 * np.log(band[0] / omega[0]), 2 * np.log(band[1] / omega[0]), 0.2)
    misfits = np.pad(fit.misfits(points(expected + shifts[:, None] * free)), 1, constant_values=np.inf)
    dips = np.flatnonzero((misfits[1:-1] <= misfits[:-2]) & (misfits[1:-1] <= misfits[2:]))
    best = shifts[dips[np.argsort(misfits[dips + 1])[:2]]]
    found = [*points(expected + best[:, None] * free), *points(expected[None])]
    for draw in range(_RANDOM_PROFILES if free.sum() > 1 else 0):
        profile = (0.4, 0.4, 0.9)[draw % 3] * rng.normal(size=len(free)) + 0.8 * rng.normal() * height
        trials = points(expected + (profile + best[0] + np.linspace(-0.75, 1.0, 8)[:, None]) * free)
        found.append(trials[fit.misfits(trials).argmin()])
    return np.array(found)


def starting_values(
    spectra: CrossSpectra, masses: Floats, layout: Layout, given: Floats | None, free: Flags, monitor: Monitor
) -> list[Start]:
    """Distinct stiffness sets that fit the data, best first. Storeys that are not ``free`` keep ``given``."""
    expected = np.ones(len(masses)) if given is None else given
    frame = ShearFrame(masses, expected, "modal", np.zeros(len(masses)))
    movable = np.append(free, True)
    for level, (blur, survivors) in enumerate(_LEVELS):
        fit = _BlurredFit(spectra, masses, layout, expected, blur)
        if level == 0:
            seeds = _scaled_profiles(fit, frame, free, (0.7 * spectra.omega[0], spectra.omega[-1]))
            # The plain profile comes first and always runs. Of the rest the better half
            # will do, unless sensors
            # are so few that quite different frames may fit.
            tried = len(seeds) if 2 * len(layout.outputs) <= len(masses) else _RANDOM_PROFILES // 2 + 1
            points = [*seeds[:2], *seeds[2:][np.argsort(fit.misfits(seeds[2:]))[:tried]]]
        # Under heavy blur damping cannot be seen, and would only drift.
        movable[-1] = blur < 0.1
        outcomes = [
            fit.descend(point, movable, monitor) if movable.any() else (0.0, point) for point in points
        ]
        ranked: list[tuple[float, Floats]] = []
        for misfit, point in sorted(outcomes, key=lambda outcome: outcome[0]):
            if all(np.abs(point - kept)[:-1].max() > 0.1 for _, kept in ranked):
                ranked.append((misfit, point))
        points = [point for _, point in ranked[:survivors]]
    return [Start(np.exp(point[:-1]), float(np.exp(point[-1])), misfit) for misfit, point in ranked]
