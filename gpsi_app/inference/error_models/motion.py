"""How strong the motion is from moment to moment, judged from the input alone, so that gaps and
forecasts have it too.
"""

import numpy as np

from ...arrays import Floats, Indices
from ...discrepancy.schur import convolve
from ..mean import Mean
from ..problem import Stretch

# Motion below this share of the mean power counts as equally quiet.
_QUIET = 1e-3
_REMEMBERED = 3


class Motion:
    """The simulated response at ``x``, as levels on which a variance may depend."""

    def __init__(self, mean: Mean, x: Floats, modes: Indices, training: Stretch) -> None:
        self._mean, self._x, self._modes = mean, x, modes
        powers = self._powers(training)
        self._scale = powers.mean(axis=0) + 1e-280
        self._centre = np.log(powers / self._scale + _QUIET).mean(axis=0)
        self._known: list[tuple[Stretch, Floats]] = []

    def _powers(self, stretch: Stretch) -> Floats:
        samples = stretch.excitation.samples
        form, coordinates = self._mean.coordinates(self._x, stretch, slice(0, len(samples)))
        modal = np.sum(coordinates[..., self._modes] ** 2, axis=1).T
        overall = np.sum(np.abs(form.residues[:, self._modes]) ** 2, axis=0) @ modal
        half = int(np.clip(2 * np.pi / (abs(form.poles[0]) * stretch.excitation.dt), 8, len(samples) + 8))
        sums = convolve(
            np.vstack([np.ones(len(samples)), overall, samples**2, modal]), np.hanning(2 * half + 1)
        )
        sums = sums[:, half + stretch.span.start : half + stretch.span.stop : stretch.span.step]
        return np.maximum(sums[1:] / sums[0], 0).T

    def levels(self, stretch: Stretch) -> Floats:
        """Log power (n, 2 + modes) over about one period: of the whole response, the input, and each mode."""
        for known, levels in self._known:
            if known is stretch:
                return levels
        levels = np.ascontiguousarray(np.log(self._powers(stretch) / self._scale + _QUIET) - self._centre)
        self._known = [(stretch, levels), *self._known[: _REMEMBERED - 1]]
        return levels
