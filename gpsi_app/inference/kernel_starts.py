"""Starting values for stationary kernels, from the spectrum of the least-squares residual.

Terms are added one at a time where the spectrum is worst explained, and tuned on Whittle's approximate
likelihood, which is cheap enough to try many places.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..progress import Monitor
from .independent import Independent
from .newton import ascend
from .periodogram import Periodogram
from .problem import Stretch

_LONGEST_SEGMENT = 4096
_PLACES = 4


class KernelStarts:
    """``modes`` are the frame's frequencies in rad/s, strongest first."""

    def __init__(self, stretch: Stretch, residual: Floats, modes: Floats, monitor: Monitor) -> None:
        self._stretch, self._residual, self._modes, self._monitor = stretch, residual, modes, monitor
        self._spectrum = Periodogram(residual, stretch.grid.observed, stretch.grid.dt, _LONGEST_SEGMENT, 0.15)
        self._power = self._spectrum.pooled_power() + 1e-300
        self._found: dict[tuple[str, int], Floats] = {}

    def _expected(self, family: Independent, phi: Floats) -> Floats:
        return self._spectrum.expected(family.autocovariance(phi, self._stretch, self._spectrum.length)[:, 0])

    def _whittle(self, family: Independent, phi: Floats) -> float:
        expected = self._expected(family, phi)
        misfit = self._spectrum.repeats * np.sum(np.log(expected) + self._power / expected)
        return float(family.priors.extended_log_density(phi) - misfit)

    def _information(self, family: Independent, phi: Floats) -> Floats:
        centre = np.log(self._expected(family, phi))
        slopes = np.array(
            [np.log(self._expected(family, phi + move)) - centre for move in 1e-5 * np.eye(len(phi))]
        )
        return self._spectrum.repeats * 1e10 * slopes @ slopes.T + np.diag(family.priors.precision(phi))

    def _balanced(self, family: Independent, shapes: Floats) -> Floats:
        """φ with these rows of log length and frequency, and the variances that suit them."""
        single, lags = replace(family, order=1), self._stretch.grid.dt * np.arange(self._spectrum.length)
        atoms = [single.kernel(np.array([0, *shape, 0])).covariance(lags) for shape in shapes]
        spectra = np.vstack([self._spectrum.expected(np.array(atoms)), np.ones(len(self._power))])
        variances = np.append(np.full(len(shapes), self._power.mean() / len(shapes)), np.median(self._power))
        for _ in range(12):
            inverse = 1 / (variances @ spectra)
            variances *= (spectra @ (self._power * inverse**2)) / (spectra @ inverse)
        logs = np.log(variances + 1e-300)
        return family.priors.clip(np.append(np.column_stack([logs[:-1], shapes]), logs[-1]))

    def _tuned(self, family: Independent, groups: list[list[Floats]]) -> Floats:
        """The best of each group of trial shapes, tuned; the two most promising only."""
        leaders = [
            max(
                (self._balanced(family, shapes) for shapes in group),
                key=lambda phi: self._whittle(family, phi),
            )
            for group in groups
        ]
        leaders.sort(key=lambda phi: -self._whittle(family, phi))
        summits = [
            ascend(
                lambda phi: self._whittle(family, phi), None, leader, family.priors, self._monitor,
                measure=lambda phi, _: self._information(family, phi), tolerance=0.1,
            )
            for leader in leaders[:2]
        ]  # fmt: skip
        return max(summits, key=lambda summit: summit.value).point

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
        kept, expected = np.zeros((0, 2)), np.ones(1)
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
