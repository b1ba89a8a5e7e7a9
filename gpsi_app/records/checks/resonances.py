"""Resonances and their complex amplitudes, from the data alone.

The poles come from vector fitting (Gustavsen and Semlyen) of input and output spectra. Terms for the free
vibration at the record's ends take up leakage, so a record a few cycles long will do.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complexes, Floats
from .spectra import Spectra, smooth

_ITERATIONS = 10
_POLYNOMIAL = 5
_POLE_SENSORS = 6
_MOST_DAMPING = 0.3
_CLEAR = 9.0


@dataclass(frozen=True, eq=False)
class Resonances:
    """``poles`` (modes,) in rad/s, ascending; the transfer function's ``residues`` (modes, sensors) there,
    and their standard ``errors``.

    ``forced`` (k, sensors) is the spectra's outputs less free vibration, ``noise`` (k, sensors) the local
    misfit, and ``explained`` (sensors,) the share of each sensor's power that the fit accounts for.
    """

    poles: Complexes
    residues: Complexes
    errors: Floats
    forced: Complexes
    noise: Floats
    explained: Floats


def find_resonances(spectra: Spectra, count: int) -> Resonances:
    """Fit ``count`` pole pairs, and keep those that are clearly modes."""
    fit = _Fit(spectra)
    sensors = spectra.outputs.shape[1]
    chosen = np.unique(np.linspace(0, sensors - 1, _POLE_SENSORS).round().astype(int))
    poles = fit.starting_poles(count)
    for iteration in range(_ITERATIONS):
        poles = fit.relocated(poles, chosen)
        if iteration in (2, 4, 6):
            poles = fit.reseeded(poles, chosen)
    for sensor in np.setdiff1d(np.arange(sensors), chosen):
        fit.solve(poles, sensor)
    groups = _groups(poles)
    residues, errors = np.zeros((len(groups), sensors), complex), np.zeros((len(groups), sensors))
    forced, explained = np.empty_like(fit.outputs), np.empty(sensors)
    strength = np.zeros(count)
    for sensor in range(sensors):
        weights, covariance, misfit, free = fit.solve(poles, sensor)
        own = weights[:count] + 1j * weights[count : 2 * count]
        strength += np.abs(own) ** 2 / np.diag(covariance)[:count]
        for mode, group in enumerate(groups):
            residues[mode, sensor] = own[group].sum()
            variance = (
                covariance[np.ix_(group, group)].sum()
                + covariance[np.ix_(group + count, group + count)].sum()
            )
            errors[mode, sensor] = np.sqrt(abs(variance) / 2)
        forced[:, sensor] = fit.outputs[:, sensor] - free
        explained[sensor] = 1 - np.sum(np.abs(misfit) ** 2) / np.sum(np.abs(fit.outputs[:, sensor]) ** 2)
    centres = np.array([np.average(poles[group], weights=strength[group] + 1e-300) for group in groups])
    clear = (np.abs(residues) > _CLEAR * errors).any(axis=1) & (
        -centres.real < _MOST_DAMPING * np.abs(centres)
    )
    clear &= (centres.imag > 2 * fit.s[0].imag) & (centres.imag < 0.98)
    clear &= _stands_out(centres, residues, fit, forced)
    gain, top = fit.sizes / fit.input_size, spectra.omega[-1]
    return Resonances(
        centres[clear] * top,
        residues[clear] * gain * top,
        errors[clear] * gain * top,
        forced * fit.sizes,
        fit.sizes / fit.weights,
        explained,
    )


def _groups(poles: Complexes) -> list[np.ndarray]:
    """Poles too close to be separate modes: a mode whose frequency drifts with amplitude takes several."""
    groups: list[list[int]] = []
    damping = -poles.real / np.abs(poles)
    for index in np.flatnonzero(damping < _MOST_DAMPING):
        last = groups[-1][-1] if groups else None
        reach = 0.0 if last is None else max(0.04, min(damping[index], damping[last]))
        if last is not None and poles[index].imag < (1 + reach) * poles[last].imag:
            groups[-1].append(int(index))
        else:
            groups.append([int(index)])
    return [np.array(group) for group in groups] or [np.array([0])]


def _stands_out(poles: Complexes, residues: Complexes, fit: "_Fit", forced: Complexes) -> np.ndarray:
    """Whether each pole makes a fair part of some sensor's response near it, and is no mere ripple."""
    verdicts = []
    for pole, residue in zip(poles, residues, strict=True):
        near = np.argsort(np.abs(fit.s - pole))[
            : max(5, np.count_nonzero(np.abs(fit.s - pole) < -1.5 * pole.real))
        ]
        own = np.abs(residue) ** 2 * np.sum(np.abs(fit.input[near] / (fit.s[near] - pole)) ** 2)
        verdicts.append(np.any(own > 0.1 * np.sum(np.abs(forced[near]) ** 2, axis=0)))
    return np.array(verdicts)


class _Fit:
    """The weighted least-squares problems, with frequency and amplitudes scaled to one."""

    def __init__(self, spectra: Spectra) -> None:
        self.s = 1j * spectra.omega / spectra.omega[-1]
        self.input_size = float(np.abs(spectra.input).max())
        self.sizes = np.abs(spectra.outputs).max(axis=0)
        self.input, self.outputs = spectra.input / self.input_size, spectra.outputs / self.sizes
        self.at_rest = spectra.at_rest
        self.level = np.sqrt(smooth(np.abs(self.outputs) ** 2, 4)) + 1e-9
        self.weights = self.level**-0.5
        # Real in s, and well conditioned: even powers real, odd powers imaginary.
        degrees = np.arange(_POLYNOMIAL + 1)
        self.polynomial = np.cos(degrees * np.arccos(self.s.imag[:, None])) * 1j ** (degrees % 2)

    def starting_poles(self, count: int) -> Complexes:
        mass = np.cumsum(np.sqrt(self.level / self.s.imag[:, None]).sum(axis=1))
        omega = np.interp((np.arange(count) + 0.5) / count, mass / mass[-1], self.s.imag)
        return omega * (1j - 0.03)

    def _fractions(self, poles: Complexes) -> Complexes:
        upper, lower = 1 / (self.s[:, None] - poles), 1 / (self.s[:, None] - poles.conj())
        return np.hstack([upper + lower, 1j * (upper - lower)])

    def _design(self, fractions: Complexes) -> Complexes:
        """The input's terms, then those of free vibration."""
        driven = np.hstack([fractions, self.polynomial]) * self.input[:, None]
        free = self.polynomial[:, :3] if self.at_rest else np.hstack([fractions, self.polynomial[:, :3]])
        return np.hstack([driven, free])

    def _gram(self, columns: Complexes, sensor: int) -> Floats:
        weighted = columns * self.weights[:, sensor, None]
        stacked = np.vstack([weighted.real, weighted.imag])
        return stacked.T @ stacked

    def relocated(self, poles: Complexes, sensors: np.ndarray) -> Complexes:
        fractions, count = self._fractions(poles), len(poles)
        design = self._design(fractions)
        own, reduced = design.shape[1], np.zeros((2 * count + 1, 2 * count + 1))
        for sensor in sensors:
            output = self.outputs[:, sensor, None]
            gram = self._gram(np.hstack([design, -fractions * output, output]), sensor)
            reduced += gram[own:, own:] - gram[own:, :own] @ _solve(gram[:own, :own], gram[:own, own:])
        weights = _solve(reduced[:-1, :-1], reduced[:-1, -1:])[:, 0]
        real, imaginary = np.diag(poles.real), np.diag(poles.imag)
        matrix = np.block([[real, imaginary], [-imaginary, real]])
        matrix[:count] -= 2 * weights
        zeros = np.linalg.eigvals(matrix).astype(complex)
        # Two real zeros start again as one well-damped pair.
        flat = np.sort(np.abs(zeros[zeros.imag == 0]))
        moved = np.concatenate([zeros[zeros.imag > 0], np.sqrt(flat[::2] * flat[1::2]) * (0.7j - 0.7)])
        omega = np.clip(moved.imag, 0.2 * self.s[0].imag, 3.0)
        return np.sort(omega - 1j * np.clip(np.abs(moved.real), 1e-4 * omega, 3.0)).conj() * 1j

    def reseeded(self, poles: Complexes, sensors: np.ndarray) -> Complexes:
        """Reweigh the lines, and move an idle pole to the peak that is worst fitted."""
        strength, left = np.zeros(len(poles)), np.zeros(len(self.s))
        for sensor in sensors:
            weights, covariance, misfit, _ = self.solve(poles, sensor)
            strength += (weights**2 / np.diag(covariance))[: 2 * len(poles)].reshape(2, -1).sum(axis=0)
            left += smooth(np.abs(misfit) ** 2, 2)
        # Misfit beside a pole is that mode's own, as when it stiffens or softens with amplitude.
        taken = np.abs(self.s.imag[:, None] / poles.imag - 1) < 0.06
        left[(taken & (-poles.real < 0.06 * poles.imag)).any(axis=1)] = 0
        if strength.min() < len(sensors) * _CLEAR**2:
            poles[np.argmin(strength)] = self.s[np.argmax(left)].imag * (1j - 0.01)
        return poles[np.argsort(poles.imag)]

    def solve(self, poles: Complexes, sensor: int) -> tuple[Floats, Floats, Complexes, Complexes]:
        """One sensor's coefficients, their covariance, the misfit and the free vibration; then reweigh."""
        design, output = self._design(self._fractions(poles)), self.outputs[:, sensor]
        gram = self._gram(np.column_stack([design, output]), sensor)
        solved = _solve(gram[:-1, :-1], np.column_stack([gram[:-1, -1], np.eye(len(gram) - 1)]))
        weights, driven = solved[:, 0], 2 * len(poles) + _POLYNOMIAL + 1
        misfit = output - design @ weights
        variance = np.sum(np.abs(misfit * self.weights[:, sensor]) ** 2) / max(
            2 * len(output) - len(weights), 1
        )
        floor = 0.01 * self.level[:, sensor] + 1e-4
        self.weights[:, sensor] = 1 / np.sqrt(smooth(np.abs(misfit) ** 2, 8) + floor**2)
        return weights, solved[:, 1:] * max(variance, 0.1), misfit, design[:, driven:] @ weights[driven:]


def _solve(gram: Floats, right: Floats) -> Floats:
    size = np.sqrt(np.abs(np.diag(gram)))[:, None] + 1e-150
    return np.linalg.solve(gram / size / size.T + 1e-11 * np.eye(len(gram)), right / size) / size
