"""What the least-squares fit of a mean tells every error model before it is fitted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices
from .error_models.independent import Scales
from .error_models.periodogram import Periodogram
from .mean import Mean
from .problem import Stretch

# A mode counts as seen if its energy is this many times the noise variance. Given freedom of its own, a
# weaker one would drift off and settle on a peak of the noise.
_SEEN = 400.0
# Noise is never taken as less than these shares of the signal's and the residual's variance; below them
# the covariance is too ill-conditioned to mean anything.
_LEAST_OF_SIGNAL, _LEAST_OF_RESIDUAL = 1e-10, 1e-7


@dataclass(frozen=True, eq=False)
class Baseline:
    """A ``mean`` at its least-squares ``x``. Only its first ``resonances`` poles, if given, are modes."""

    mean: Mean
    x: Floats
    stretch: Stretch
    resonances: int | None = None

    @cached_property
    def residual(self) -> Floats:
        return (self.stretch.outputs - self.mean.evaluate(self.x, self.stretch)) * self.stretch.grid.observed

    @cached_property
    def scales(self) -> Scales:
        stretch = self.stretch
        signal, variance = (
            float(np.sum(values**2)) / stretch.grid.count for values in (stretch.outputs, self.residual)
        )
        least = max(_LEAST_OF_SIGNAL * signal, _LEAST_OF_RESIDUAL * variance)
        poles = self.mean.coordinates(self.x, stretch, slice(0, 0))[0].poles
        return Scales(
            max(variance, 4 * least), least, 2 * np.pi / abs(poles[0]), stretch.duration, stretch.grid.dt
        )

    @cached_property
    def modes(self) -> Indices:
        """The oscillating modes that the sensors see, as places among the poles, strongest first."""
        stretch = self.stretch
        form, coordinates = self.mean.coordinates(self.x, stretch, stretch.span)
        energy = 0.5 * np.einsum("tcm,tcm->m", coordinates, coordinates)[: len(form.poles)]
        power = Periodogram(self.residual, stretch.grid.observed, stretch.grid.dt, 256).power()
        noise = np.maximum(np.median(power, axis=0), self.scales.least_noise)
        seen = energy * (stretch.grid.observed.mean(axis=0) / noise @ np.abs(form.residues) ** 2)
        turns = form.poles.imag[: self.resonances] * stretch.grid.dt
        usable = np.flatnonzero((turns > 0) & (turns < np.pi))
        ranked = usable[np.argsort(-seen[usable])]
        return ranked[: max(1, int(np.sum(seen[usable] > _SEEN)))]
