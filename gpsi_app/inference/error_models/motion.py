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


class Motion:
    """The simulated response at ``x``, as levels on which a variance may depend."""

    def __init__(self, mean: Mean, x: Floats, modes: Indices, training: Stretch) -> None:
        self._mean, self._x, self._modes = mean, x, modes
        powers = self._powers(training)
        self._scale = powers[training.span].mean(axis=0) + 1e-280
        self._centre = np.log(powers[training.span] / self._scale + _QUIET).mean(axis=0)
        self._known = training.excitation, self._logs(powers)

    def _powers(self, stretch: Stretch) -> Floats:
        """Over the whole of the stretch's input."""
        samples = stretch.excitation.samples
        form, coordinates = self._mean.coordinates(self._x, stretch, slice(0, len(samples)))
        modal = np.sum(coordinates[..., self._modes] ** 2, axis=1).T
        overall = np.sum(np.abs(form.residues[:, self._modes]) ** 2, axis=0) @ modal
        half = int(np.clip(2 * np.pi / (abs(form.poles[0]) * stretch.excitation.dt), 8, len(samples) + 8))
        sums = convolve(
            np.vstack([np.ones(len(samples)), overall, samples**2, modal]), np.hanning(2 * half + 1)
        )
        sums = sums[:, half : half + len(samples)]
        return np.maximum(sums[1:] / sums[0], 0).T

    def _logs(self, powers: Floats) -> Floats:
        return np.ascontiguousarray(np.log(powers / self._scale + _QUIET) - self._centre)

    def levels(self, stretch: Stretch) -> Floats:
        """Log power (n, 2 + modes) over about one period: of the whole response, the input, and each mode."""
        if self._known[0] is not stretch.excitation:
            self._known = stretch.excitation, self._logs(self._powers(stretch))
        return self._known[1][stretch.span]
