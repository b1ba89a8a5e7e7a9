"""Poles by variable projection (Golub and Pereyra, with Kaufman's slopes).

Given the poles, each sensor's residues, initial state and background enter linearly and are solved for.
Lines are weighted by the smoothed spectrum of the errors: Whittle's likelihood of a stationary Gaussian
process.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Complexes, Floats
from ..progress import Monitor
from .lines import Lines

# Poles are kept between these damping ratios.
_LEAST_RATIO, _LARGEST_RATIO = 1e-4, 0.9
_NUDGE = 1e-6
_MOST_STEPS = 25


def solve_scaled(gram: Floats, right: Floats) -> Floats:
    """``gram``⁻¹ ``right``, for a Gram matrix whose columns differ in size and may repeat one another."""
    size = np.sqrt(np.abs(gram.diagonal()))[:, None] + 1e-150
    return np.linalg.solve(gram / size / size.T + 1e-11 * np.eye(len(gram)), right / size) / size


def _real_part(coefficients: Floats, rows: Complexes, count: int) -> Complexes:
    """The slopes (2m, k) of Re(c z) against the real and imaginary parts of each pole.

    ``rows`` holds z's own slope, real parts first, for one block of m poles or several.
    """
    weights = coefficients.reshape(-1, 2, count)
    turned = np.stack([weights, weights[:, ::-1] * [[1], [-1]]])
    parts = rows.view(float).reshape(len(weights) * 2, count, -1)
    # For each pole, one small matrix takes its rows to its two slopes.
    found = np.empty((2, count, parts.shape[-1]))
    mixing = turned.reshape(2, -1, count).transpose(2, 0, 1)
    np.matmul(mixing, parts.transpose(1, 0, 2), out=found.transpose(1, 0, 2))
    return found.reshape(2 * count, -1).view(complex)


def _basis(lines: Lines, poles: Complexes, in_motion: bool) -> list[Complexes]:
    if not len(poles):
        return lines.background
    signals = np.vstack([lines.forced(poles), lines.free(poles)[0]]) if in_motion else lines.forced(poles)
    return [np.vstack(pair) for pair in zip(lines.transform(signals), lines.background, strict=True)]


@dataclass(frozen=True, eq=False)
class PoleFit:
    """The best linear terms for ``poles`` (m,), under errors of power ``spectrum`` (sensors, k).

    ``coefficients`` (sensors, p) weigh the ``basis`` (p, k) of each group of sensors: the 2m forced
    responses, the free vibrations if the structure starts ``in_motion``, then the background. The first 2m
    coefficients, which are the residues, may be ``held``.
    """

    lines: Lines
    poles: Complexes
    in_motion: bool
    spectrum: Floats
    basis: list[Complexes]
    held: Floats | None = None

    @classmethod
    def of(cls, lines: Lines, poles: Complexes, in_motion: bool, spectrum: Floats) -> "PoleFit":
        return cls(lines, poles, in_motion, spectrum, _basis(lines, poles, in_motion))

    def moved(self, poles: Complexes) -> "PoleFit":
        return replace(self, poles=poles, basis=_basis(self.lines, poles, self.in_motion))

    def reweighted(self) -> "PoleFit":
        return replace(self, spectrum=self.own_spectrum)

    @property
    def solved(self) -> slice:
        """The linear terms that are not held."""
        return slice(0 if self.held is None else self.held.shape[1], len(self.basis[0]))

    @cached_property
    def coefficients(self) -> Floats:
        found, solved = np.zeros((len(self.spectrum), len(self.basis[0]))), self.solved
        if self.held is not None:
            found[:, : solved.start] = self.held
        for group, rows in zip(self.lines.groups, self.basis, strict=True):
            whitened = np.empty(rows.view(float).shape)
            for sensor in group:
                weights = np.repeat(self.spectrum[sensor] ** -0.5, 2)
                np.multiply(rows.view(float), weights, out=whitened)
                target = self.lines.outputs[sensor].view(float) * weights
                if self.held is not None:
                    target -= found[sensor] @ whitened
                white = whitened[solved]
                found[sensor, solved] = solve_scaled(white @ white.T, white @ target[:, None])[:, 0]
        return found

    def response(self, terms: slice = slice(None)) -> Complexes:
        """The lines (sensors, k) that these of the linear terms explain."""
        found = np.empty_like(self.lines.outputs)
        for group, rows in zip(self.lines.groups, self.basis, strict=True):
            found[group] = (self.coefficients[group, terms] @ rows[terms].view(float)).view(complex)
        return found

    @cached_property
    def errors(self) -> Complexes:
        return self.lines.outputs - self.response()

    @cached_property
    def own_spectrum(self) -> Floats:
        return self.lines.spectrum(self.errors)

    @cached_property
    def misfit(self) -> float:
        """The negated log-likelihood under ``spectrum``, up to a constant."""
        return float(np.sum(np.abs(self.errors) ** 2 / self.spectrum))

    @cached_property
    def log_likelihood(self) -> float:
        """Under the errors' own spectrum, up to a constant."""
        return -float(np.log(self.own_spectrum).sum())

    @property
    def residues(self) -> Complexes:
        """(sensors, m), in the units of `Lines`."""
        count = len(self.poles)
        return self.coefficients[:, :count] - 1j * self.coefficients[:, count : 2 * count]

    def designs(self, drift: tuple[Complexes, Floats] | None = None) -> Iterator[tuple[int, Floats]]:
        """Each sensor with its whitened rows (p + 2m, 2k): the basis, then the slopes against the poles.

        With a ``drift`` as `modal_coordinates` takes it, 2m rows follow for the slopes against that.
        """
        lines, poles, count = self.lines, self.poles, len(self.poles)
        centre, step = lines.forced(poles), np.tile(_NUDGE * np.abs(poles), 2)[:, None]
        signals: list[Floats] = [(lines.forced(poles + step[:count, 0]) - centre) / step]
        signals += lines.free(poles)[1 : 1 + self.in_motion]
        width, slopes = sum(map(len, signals)), lines.transform(np.vstack(signals))
        drifts = None if drift is None else lines.transform(lines.forced(poles, drift) - centre)
        for index, group in enumerate(lines.groups):
            for sensor in group:
                own = self.coefficients[sensor]
                rows = [self.basis[index], _real_part(own[:width], slopes[index], count)]
                if drifts is not None:
                    rows.append(_real_part(own[: 2 * count], drifts[index], count))
                white = np.vstack(rows).view(float)
                white *= np.repeat(self.spectrum[sensor] ** -0.5, 2)
                yield sensor, white

    def white_errors(self) -> Floats:
        return (self.errors * self.spectrum**-0.5).view(float)

    def projected_slopes(self, drift: tuple[Complexes, Floats] | None = None) -> Iterator[tuple[int, Floats]]:
        """Each sensor with the slopes of its `designs`, less what its linear terms can do of them."""
        for sensor, rows in self.designs(drift):
            basis, slopes = rows[self.solved], rows[self.solved.stop :]
            yield sensor, slopes - solve_scaled(basis @ basis.T, basis @ slopes.T).T @ basis

    def normal_equations(self) -> tuple[Floats, Floats]:
        """The Gram matrix of the `projected_slopes`, and their product with the errors."""
        size, errors = 2 * len(self.poles), self.white_errors()
        gram, pull = np.zeros((size, size)), np.zeros(size)
        for sensor, rows in self.designs():
            rows = rows[self.solved.start :]
            whole = rows @ rows.T
            cross = whole[:-size, -size:]
            gram += whole[-size:, -size:] - cross.T @ solve_scaled(whole[:-size, :-size], cross)
            pull += rows[-size:] @ errors[sensor]
        return gram, pull


def reach(fit: PoleFit) -> Floats:
    """How far each part (2m,) of each pole may move in a step: its half-power width, or a line's."""
    return np.tile(np.maximum(-fit.poles.real, fit.lines.omega[0] / 2), 2)


def _stepped(fit: PoleFit, step: Floats) -> Complexes:
    """The poles after as much of ``step`` (2m,) as keeps them damped and near the band."""
    lines, (decay, turn) = fit.lines, np.clip(step, -2 * reach(fit), 2 * reach(fit)).reshape(2, -1)
    poles = fit.poles + np.minimum(decay, -0.7 * fit.poles.real) + 1j * turn
    natural = np.clip(np.abs(poles), lines.omega[0], min(1.1 * lines.omega[-1], np.pi / lines.dt))
    ratios = np.clip(-poles.real / np.abs(poles), _LEAST_RATIO, _LARGEST_RATIO)
    return natural * (1j * np.sqrt(1 - ratios**2) - ratios)


def refined(
    fit: PoleFit, tolerance: float, monitor: Monitor, reweigh: bool = True, steps: int = _MOST_STEPS
) -> tuple[PoleFit, bool]:
    """Levenberg–Marquardt on the poles, until a step gains under ``tolerance``.

    Also returns whether it got that far.
    """
    damping, count = 0.0, len(fit.poles)
    for _ in range(steps if count else 0):
        monitor.check()
        fit = fit.reweighted() if reweigh else fit
        gram, pull = fit.normal_equations()
        for _ in range(6):
            step = solve_scaled(gram + np.diag((1 + damping) / reach(fit) ** 2), pull[:, None])[:, 0]
            if step @ pull < tolerance:
                return fit, True
            trial = fit.moved(_stepped(fit, step))
            if trial.misfit < fit.misfit:
                break
            damping = max(10 * damping, 10.0)
        else:
            return fit, False
        gain, fit, damping = fit.misfit - trial.misfit, trial, damping / 10
        if gain < tolerance:
            return fit, True
    return fit, not count
