"""The white-noise solver: a level for each sensor, and nothing to factorise."""

import numpy as np

from ..arrays import Floats
from .solver import Grid, Weigh


class WhiteSolver:
    """A `Solver` for noise of ``variances`` (sensors,)."""

    def __init__(self, variances: Floats, grid: Grid) -> None:
        self._variances, self._observed, self._counts = variances, grid.observed, grid.observed.sum(axis=0)
        self._latest: tuple[Floats, Floats] | None = None

    def _by_sensor(self, columns: Floats) -> Floats:
        if self._latest is None or self._latest[0] is not columns:
            parts = (
                columns[:, i] if seen.all() else columns[seen, i] for i, seen in enumerate(self._observed.T)
            )
            self._latest = (
                columns,
                np.array([part.T @ part for part in parts]) / self._variances[:, None, None],
            )
        return self._latest[1]

    def gram(self, columns: Floats) -> tuple[float, Floats]:
        return float(self._counts @ np.log(self._variances)), self._by_sensor(columns).sum(axis=0)

    def slopes(self, columns: Floats, weigh: Weigh) -> Floats:
        """The gradient of −½ ln |K| − ½ tr(W Vᵀ K⁻¹ V) against the log variances, W held fixed."""
        return 0.5 * (
            np.sum(self._by_sensor(columns) * weigh(*self.gram(columns)), axis=(1, 2)) - self._counts
        )

    def smooth(self, columns: Floats) -> Floats:
        return np.zeros(columns.shape)

    def variance(self) -> Floats:
        return self.noise().copy()

    def noise(self) -> Floats:
        return np.broadcast_to(self._variances, self._observed.shape)

    def innovations(self, signal: Floats) -> Floats:
        return np.where(self._observed, signal / np.sqrt(self._variances), np.nan)
