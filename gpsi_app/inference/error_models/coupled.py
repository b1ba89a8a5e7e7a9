"""Error models in state-space form.

Each sensor has its own noise. Damped oscillators, kicked by unknown forces, reach all sensors, each with
its own amplitude and phase: so surviving sensors tell what a lost one did. With a `Motion`, the kicks and
part of the noise grow as powers of the strength of the motion.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Complexes, Floats
from ...discrepancy.kalman import KalmanSolver, StateSpace
from ...discrepancy.solver import Weigh, unweighted
from ...progress import Monitor
from ..laplace.quasi_newton import curvature_from_slopes
from ..priors import Prior, Priors, gaussian, lognormal
from ..problem import Stretch
from .motion import Motion
from .sensor_noise import noise_priors

# Prior means of the exponents. Each set adds up to about 1: errors grow in proportion to the motion
# unless the data say otherwise.
_KICK_EXPONENTS = {"response": 0.6, "input": 0.2, "mode": 0.2}
_NOISE_EXPONENTS = {"response": 0.4, "input": 0.4}
# So many samples, over all the sensors, settle a hundred hyper-parameters well enough to choose between fits.
MOST_VALUES = 15_000


@dataclass(frozen=True, eq=False)
class Oscillator:
    """A first guess at one oscillator. Sensors see Re(``shape`` · z).

    ``kick`` is the variance per second of each part of z. ``level`` is the column of `Motion.levels` that
    it follows as its own, and ``leeway`` the log SD of its frequency's prior. It decays no slower than
    ``least_decay``.
    """

    pole: complex
    shape: Complexes
    kick: float
    level: int
    leeway: float
    least_decay: float = 0.0


@dataclass(frozen=True, eq=False)
class _Parts:
    poles: Complexes
    loadings: Floats
    kicks: Floats
    floor: Floats
    growth: Floats


class Coupled:
    """A `Family`. With ``fixed_modes`` only the variances are unknown."""

    interchangeable = 0

    def __init__(
        self,
        oscillators: Sequence[Oscillator],
        noise: Floats,
        least_noise: float,
        dt: float,
        motion: Motion | None = None,
        fixed_modes: bool = False,
    ) -> None:
        self.oscillators, self.motion = tuple(oscillators), motion
        self._levels = np.array([one.level for one in oscillators], int)
        table: list[tuple[str, Prior, bool]] = []
        for i, one in enumerate(oscillators, 1):
            table += [
                (f"kick{i}", lognormal(one.kick, 3.0), True),
                (f"decay{i}", lognormal(-one.pole.real, 1.5, one.least_decay, 5 / dt), not fixed_modes),
                (f"omega{i}", lognormal(one.pole.imag, one.leeway, high=1.1 * np.pi / dt), not fixed_modes),
            ]
        for sensor in range(len(noise)):
            for i, one in enumerate(oscillators, 1):
                # The sensor that sees most of an oscillator sets its scale and phase.
                free = not fixed_modes and sensor != np.abs(one.shape).argmax()
                table += [
                    (f"shape{i}_{sensor + 1}_real", gaussian(one.shape[sensor].real, 0.5), free),
                    (f"shape{i}_{sensor + 1}_imag", gaussian(one.shape[sensor].imag, 0.5), free),
                ]
        floors = noise_priors(noise, least_noise)
        table += [(f"noise_variance{i}", prior, True) for i, prior in enumerate(floors, 1)]
        if motion is not None:
            table += [(f"motion_variance{i}", prior, True) for i, prior in enumerate(floors, 1)]
            table += [
                (f"{stem}{i + 1}_by_{level}", gaussian(centre, 0.3, -1, 2.5), True)
                for stem, count, exponents in (
                    ("kick", len(oscillators), _KICK_EXPONENTS),
                    ("noise", len(noise), _NOISE_EXPONENTS),
                )
                for level, centre in exponents.items()
                for i in range(count)
            ]
        self._values = np.array([prior.centre for _, prior, _ in table])
        self._free = np.array([free for _, _, free in table])
        self._cuts = np.cumsum(
            [3 * len(oscillators), 2 * len(oscillators) * len(noise), len(noise), len(noise)]
        )
        self.names = tuple(name for name, _, free in table if free)
        self.priors = Priors([prior for _, prior, free in table if free])

    def start(self, known: dict[str, float] | None = None) -> Floats:
        """The first guess, but for the hyper-parameters ``known`` by name."""
        guesses = zip(self.names, self._values[self._free], strict=True)
        return np.array([(known or {}).get(name, guess) for name, guess in guesses])

    def _parts(self, phi: Floats, stretch: Stretch) -> _Parts:
        values = self._values.copy()
        values[self._free] = phi
        terms, shapes, floor, growth, exponents = np.split(values, self._cuts)
        kick, decay, omega = terms.reshape(-1, 3).T
        loadings = shapes.reshape(len(floor), -1) * np.tile([1, -1], len(kick))
        if self.motion is None:
            kicks, grown = np.tile(np.exp(kick), (len(stretch.outputs), 1)), np.zeros(stretch.outputs.shape)
        else:
            levels = self.motion.levels(stretch)
            weights = np.zeros((levels.shape[1], len(kick) + len(floor)))
            of_kicks, of_noise = (
                exponents[: 3 * len(kick)].reshape(3, -1),
                exponents[3 * len(kick) :].reshape(2, -1),
            )
            weights[:2] = np.hstack([of_kicks[:2], of_noise])
            weights[self._levels, np.arange(len(kick))] += of_kicks[2]
            both = np.exp(levels @ weights + np.concatenate([kick, growth]))
            kicks, grown = both[:, : len(kick)], both[:, len(kick) :]
        # Each sample's kick lasts dt, but the first row stands for all those before the stretch.
        kicks *= stretch.grid.dt
        kicks[0] /= 2 * np.exp(decay) * stretch.grid.dt
        return _Parts(1j * np.exp(omega) - np.exp(decay), loadings, kicks, np.exp(floor), grown)

    def solver(self, phi: Floats, stretch: Stretch) -> KalmanSolver:
        parts = self._parts(phi, stretch)
        system = StateSpace(parts.poles, parts.loadings, parts.kicks, parts.floor + parts.growth)
        return KalmanSolver(system, stretch.grid)

    def rough_curvature(self, phi: Floats, stretch: Stretch, residual: Floats, monitor: Monitor) -> Floats:
        """It takes a gradient for each hyper-parameter, so a long stretch is judged by its strongest part."""
        rows = stretch.strongest_rows(MOST_VALUES // residual.shape[1])
        part, column = stretch.part(rows), np.ascontiguousarray(residual[rows, :, None])

        def slope(at: Floats) -> Floats:
            monitor.check()
            return self.slope(at, part, self.solver(at, part), column, unweighted)

        return (
            curvature_from_slopes(slope, phi, np.full(len(phi), 1e-5)) * stretch.grid.count / part.grid.count
        )

    def slope(
        self, phi: Floats, stretch: Stretch, solver: KalmanSolver, columns: Floats, weigh: Weigh
    ) -> Floats:
        slopes, parts = solver.slopes(columns, weigh), self._parts(phi, stretch)
        kicks, growth = slopes.process * parts.kicks, slopes.noise * parts.growth
        ones = np.ones(len(kicks))
        decay, omega = slopes.poles.real * parts.poles.real - kicks[0], slopes.poles.imag * parts.poles.imag
        pieces = [
            np.column_stack([ones @ kicks, decay, omega]).ravel(),
            (slopes.loadings * np.tile([1, -1], len(omega))).ravel(),
            ones @ slopes.noise * parts.floor,
        ]
        if self.motion is not None:
            levels = self.motion.levels(stretch).T
            by_kick, by_noise = levels @ kicks, levels[:2] @ growth
            own = by_kick[self._levels, np.arange(len(omega))]
            pieces += [ones @ growth, by_kick[:2].ravel(), own, by_noise.ravel()]
        return np.concatenate(pieces)[self._free]

    def _variances(self, parts: _Parts, dt: float) -> Floats:
        """The variance (sensors, oscillators) that each oscillator gives each sensor, averaged over time."""
        seen = parts.loadings[:, ::2] ** 2 + parts.loadings[:, 1::2] ** 2
        return seen * parts.kicks[1:].mean(axis=0) / -np.expm1(2 * parts.poles.real * dt)

    def autocovariance(self, phi: Floats, stretch: Stretch, count: int) -> Floats:
        parts, dt = self._parts(phi, stretch), stretch.grid.dt
        covariance = np.exp(np.outer(dt * np.arange(count), parts.poles)).real @ self._variances(parts, dt).T
        covariance[0] += parts.floor + parts.growth.mean(axis=0)
        return covariance

    def terms(self, phi: Floats, stretch: Stretch) -> Floats:
        parts = self._parts(phi, stretch)
        rows = [self._variances(parts, stretch.grid.dt).mean(axis=0), -1 / parts.poles.real, parts.poles.imag]
        return np.column_stack(rows)[np.argsort(parts.poles.imag)]
