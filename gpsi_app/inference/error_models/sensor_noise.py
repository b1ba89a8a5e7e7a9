"""The error model of white noise with a level for each sensor."""

import numpy as np

from ...arrays import Floats
from ...discrepancy.solver import Weigh
from ...discrepancy.white import WhiteSolver
from ...progress import Monitor
from ..priors import Prior, Priors, lognormal
from ..problem import Stretch


def noise_priors(guesses: Floats, least: float) -> list[Prior]:
    return [lognormal(max(guess, 2 * least), 3.0, least) for guess in guesses]


class SensorNoise:
    """A `Family`. φ is the log variances, of which ``guesses`` (sensors,) sets the priors."""

    interchangeable = 0

    def __init__(self, guesses: Floats, least: float) -> None:
        self.names = tuple(f"noise_variance{i + 1}" for i in range(len(guesses)))
        self.priors = Priors(noise_priors(guesses, least))

    def solver(self, phi: Floats, stretch: Stretch) -> WhiteSolver:
        return WhiteSolver(np.exp(phi), stretch.grid)

    def slope(
        self, phi: Floats, stretch: Stretch, solver: WhiteSolver, columns: Floats, weigh: Weigh
    ) -> Floats:
        return solver.slopes(columns, weigh)

    def rough_curvature(self, phi: Floats, stretch: Stretch, residual: Floats, monitor: Monitor) -> Floats:
        return np.diag(0.5 * stretch.grid.observed.sum(axis=0))

    def autocovariance(self, phi: Floats, stretch: Stretch, count: int) -> Floats:
        return np.eye(count, 1) * np.exp(phi)

    def terms(self, phi: Floats, stretch: Stretch) -> Floats:
        return np.zeros((0, 3))
