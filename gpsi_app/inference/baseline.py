"""What the least-squares fit tells every error model before it is fitted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices
from ..modes.response import modal_coordinates
from .error_models.independent import Scales
from .error_models.periodogram import Periodogram
from .problem import FrameUnknowns, Stretch

# A mode counts as seen if its energy is this many times the noise variance. Given freedom of its own, a
# weaker one would wander off and settle on a peak of the noise.
_SEEN = 400.0


@dataclass(frozen=True, eq=False)
class Baseline:
    """The least-squares θ. ``rivals`` are quite different θ that fit about as well."""

    unknowns: FrameUnknowns
    stretch: Stretch
    theta: Floats
    residual: Floats
    scales: Scales
    rivals: tuple[Floats, ...]

    @cached_property
    def modes(self) -> Indices:
        """The oscillating modes that the sensors see, as places among the poles, strongest first."""
        stretch, form = self.stretch, self.unknowns.form(self.theta)
        initial = self.unknowns.initial(self.theta, form, stretch)
        coordinates = modal_coordinates(form.poles, stretch.excitation, stretch.span, initial)
        energy = 0.5 * np.einsum("tcm,tcm->m", coordinates, coordinates)[: len(form.poles)]
        power = Periodogram(self.residual, stretch.grid.observed, stretch.grid.dt, 256).power()
        noise = np.maximum(np.median(power, axis=0), self.scales.least_noise)
        seen = energy * (stretch.grid.observed.mean(axis=0) / noise @ np.abs(form.residues) ** 2)
        usable = np.flatnonzero((form.poles.imag > 0) & (form.poles.imag * stretch.grid.dt < np.pi))
        ranked = usable[np.argsort(-seen[usable])]
        return ranked[: max(1, int(np.sum(seen[usable] > _SEEN)))]
