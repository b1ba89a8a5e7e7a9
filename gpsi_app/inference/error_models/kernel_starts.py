"""Starting values for stationary kernels, from the spectrum of the least-squares residual.

Terms are added one at a time where the spectrum is worst explained, and tuned on Whittle's approximate
likelihood, which is cheap enough to try many places.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Floats
from ...progress import Monitor
from ..laplace.quasi_newton import ascend
from ..problem import Stretch
from .independent import Independent
from .periodogram import Periodogram

_LONGEST_SEGMENT = 4096
_PLACES = 4
_STEP = 1e-6


class KernelStarts:
    """``modes`` are the frame's frequencies in rad/s, strongest first."""

    def __init__(self, stretch: Stretch, residual: Floats, modes: Floats, monitor: Monitor) -> None:
        self._stretch, self._residual, self._modes, self._monitor = stretch, residual, modes, monitor
        self._spectrum = Periodogram(residual, stretch.grid.observed, stretch.grid.dt, _LONGEST_SEGMENT, 0.15)
        self._power = self._spectrum.pooled_power() + 1e-300
        self._floor = float(np.median(self._power))
        self._atoms: dict[tuple[str, bytes], Floats] = {}
        self._found: dict[tuple[str, int], Floats] = {}

    def _atom(self, family: Independent, shape: Floats) -> Floats:
        """The expected periodogram of one term of unit variance, given the logs of its length
        and frequency.
        """
        key = (family.form, shape.tobytes())
        if key not in self._atoms:
            kernel, dt = replace(family, order=1).kernel(np.array([0, *shape, 0])), family.scales.dt
            covariance = np.zeros(self._spectrum.length)
            band = int(min(kernel.reach(dt) + 1, len(covariance)))
            covariance[:band] = kernel.covariance(dt * np.arange(band))
            self._atoms[key] = self._spectrum.expected(covariance)
        return self._atoms[key]

    def _expected(self, family: Independent, phi: Floats) -> Floats:
        terms = phi[:-1].reshape(family.order, -1)
        return np.exp(phi[-1]) + np.exp(terms[:, 0]) @ np.array(
            [self._atom(family, term[1:]) for term in terms]
        )

    def _whittle(self, family: Independent, phi: Floats) -> float:
        expected = self._expected(family, phi)
        misfit = self._spectrum.repeats * np.sum(np.log(expected) + self._power / expected)
        return float(family.priors.extended_log_density(phi) - misfit)

    def _sensitivities(self, family: Independent, phi: Floats) -> tuple[Floats, Floats]:
        """Slopes of the log of the expected periodogram, and how far the measured one exceeds it."""
        centre = self._expected(family, phi)
        moved = np.array([self._expected(family, phi + move) for move in _STEP * np.eye(len(phi))])
        return (moved / centre - 1) / _STEP, self._power / centre - 1

    def _slope(self, family: Independent, phi: Floats) -> Floats:
        slopes, excess = self._sensitivities(family, phi)
        return self._spectrum.repeats * slopes @ excess + family.priors.slope(phi)

    def _information(self, family: Independent, phi: Floats) -> Floats:
        slopes = self._sensitivities(family, phi)[0]
        return self._spectrum.repeats * slopes @ slopes.T + np.diag(family.priors.precision(phi))

    def _balanced(self, family: Independent, shapes: Floats) -> Floats:
        """φ with these rows of log length and frequency, and the variances that suit them."""
        spectra = np.array([*(self._atom(family, shape) for shape in shapes), np.ones(len(self._power))])
        variances = np.append(np.full(len(shapes), self._power.mean() / len(shapes)), self._floor)
        for _ in range(12):
            inverse = 1 / (variances @ spectra)
            variances *= (spectra @ (self._power * inverse**2)) / (spectra @ inverse)
        logs = np.log(variances + 1e-300)
        return family.priors.clip(np.append(np.column_stack([logs[:-1], shapes]), logs[-1]))

    def _tuned(self, family: Independent, groups: list[list[Floats]]) -> Floats:
        """The best of each group of trial shapes, tuned; the two most promising only."""
        value, slope = partial(self._whittle, family), partial(self._slope, family)
        measure = partial(self._information, family)
        leaders = [max((self._balanced(family, shapes) for shapes in group), key=value) for group in groups]
        leaders.sort(key=value, reverse=True)
        optima = [
            ascend(value, slope, measure, phi, family.priors, self._monitor, 0.2) for phi in leaders[:2]
        ]
        self._atoms.clear()
        return max(optima, key=lambda optimum: optimum.value).point

    def _unexplained(self, expected: Floats) -> list[float]:
        """The frequencies at which the power most exceeds ``expected``."""
        omega, places = self._spectrum.omega, []
        excess = np.convolve(self._power / expected, np.hanning(7))[3:-3]
        for _ in range(_PLACES):
            places.append(max(float(omega[excess.argmax()]), omega[1] / 4))
            excess[np.abs(omega - places[-1]) < 0.15 * places[-1] + 3 * omega[1]] = 0
        return places

    def _ringing(self, family: Independent) -> Floats:
        longest = self._spectrum.length * self._stretch.grid.dt / 3
        kept: Floats = np.zeros((0, 2))
        expected: Floats = np.ones(1)
        if family.order > 1:
            lower = replace(family, order=family.order - 1)
            kept, expected = self.of(lower)[:-1].reshape(-1, 3)[:, 1:], self._expected(lower, self.of(lower))
        groups = [
            [
                np.vstack([kept, np.log([length, omega])])
                for length in np.geomspace(min(1 / omega, longest), longest, 4)
            ]
            for omega in self._unexplained(expected)
        ]
        if 1 < family.order <= len(self._modes):
            modes = self._modes[: family.order]
            lengths = np.geomspace(3 / modes.max(), longest, 5)
            groups.append(
                [np.log(np.column_stack([np.full(len(modes), length), modes])) for length in lengths]
            )
        return self._tuned(family, groups)

    def _periodic(self, family: Independent) -> Floats:
        """Whittle's likelihood cannot place a line finely enough, so the exact one does."""
        peak, duration = self._unexplained(np.ones(1))[0], self._stretch.duration
        lines = np.maximum(peak + np.linspace(-1, 1, 9) * self._spectrum.omega[1], 1 / duration)
        shapes = [(length, line / 2) for line in lines for length in (0.3, 2.0)]
        shapes += [(length, 2 / duration) for length in (0.03, 0.1, 0.3)]

        def exact(phi: Floats) -> float:
            self._monitor.check()
            log_det, gram = family.solver(phi, self._stretch).gram(self._residual[..., None])
            return -log_det - gram[0, 0]

        variance = family.scales.variance
        trials = [self._balanced(family, np.log([shape])) for shape in shapes]
        trials += [family.priors.clip(np.log([variance, *shape, variance / 2])) for shape in shapes]
        return max(trials, key=exact)

    def of(self, family: Independent) -> Floats:
        key = (family.form, family.order)
        if key not in self._found:
            if family.form == "gwn":
                self._found[key] = np.log([family.scales.variance])
            elif family.form == "se":
                lengths = np.geomspace(family.scales.dt, family.scales.period, 8)
                self._found[key] = self._tuned(family, [[np.log([[length]]) for length in lengths]])
            else:
                self._found[key] = self._periodic(family) if family.form == "pe" else self._ringing(family)
        return self._found[key]
