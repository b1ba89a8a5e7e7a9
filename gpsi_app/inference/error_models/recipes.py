"""The named error models, and the stages by which each is fitted.

Local optima are the main hazard: a flexible kernel that starts badly swallows a mode. So every fit starts
from a simpler one: least squares, then the kernel on what is left.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, cast

import numpy as np

from ...arrays import Floats, Indices
from ...progress import Monitor
from ..baseline import Baseline
from ..laplace.approximation import Fit, for_held_mean, most_probable
from ..laplace.quasi_newton import definite
from ..model_class import Family, ModelClass
from .coupled import MOST_VALUES, Coupled, Oscillator
from .independent import Form, Independent
from .kernel_fit import fit_kernel
from .kernel_starts import KernelStarts
from .motion import Motion
from .periodogram import Periodogram
from .sensor_noise import SensorNoise
from .unforced import Unforced

MOST_OSCILLATORS = 6
# Leaving this much a hyper-parameter ungained puts each within a third of an SD of its best.
_LEFT_EACH = 0.05
# An error in a mode dies away as the mode does, and no slower than this share of that. Errors one step ahead
# hardly show the rate, and too slow a one would keep a band wide long after the shaking.
_SLOWEST = 0.8
_FEWEST_ROWS = 1000


@dataclass(frozen=True)
class Recipe:
    """A kernel ``base``, on the response of the measured modes if ``driven`` and else on the structure's.

    If ``scaled``, its variance follows the motion.

    "sensors" is noise by sensor; "shared" adds oscillators that all sensors see. Those are always driven:
    they explain the response so well that they would leave a structure undetermined.
    """

    base: Form | Literal["sensors", "shared"]
    driven: bool = False
    scaled: bool = False

    @property
    def has_order(self) -> bool:
        return self.base in ("mmte", "oscillator", "shared")


RECIPES = {
    "gwn": Recipe("gwn"),
    "se": Recipe("se"),
    "pe": Recipe("pe"),
    "mmte": Recipe("mmte"),
    "oscillator": Recipe("oscillator"),
    "driven": Recipe("sensors", driven=True),
    "mmte+driven": Recipe("mmte", driven=True),
    "oscillator+driven": Recipe("oscillator", driven=True),
    "shared+driven": Recipe("shared", driven=True),
    "coupled": Recipe("shared", driven=True, scaled=True),
}


def modal_oscillators(baseline: Baseline, order: int) -> tuple[list[Oscillator], Indices, Motion]:
    """An oscillator on each of the strongest modes, sharing the residual's variance between them."""
    mean, x, stretch = baseline.mean, baseline.x, baseline.stretch
    form, modes = mean.coordinates(x, stretch, slice(0, 0))[0], np.sort(baseline.modes[:order])
    variance = float(np.mean(stretch.rms(baseline.residual) ** 2))
    oscillators = []
    for place, mode in enumerate(modes):
        pole, shape = form.poles[mode], form.residues[:, mode]
        decay = max(-pole.real, 0.005 * abs(pole), 1 / stretch.duration)
        shape = shape / (shape[np.abs(shape).argmax()] or 1)
        kick = max(variance, baseline.scales.least_noise) * decay / len(modes)
        least = -_SLOWEST * pole.real
        oscillators.append(Oscillator(1j * pole.imag - decay, shape, kick, 2 + place, 0.1, least))
    return oscillators, modes, Motion(mean, x, modes, stretch)


def _further_oscillator(fit: Fit) -> Oscillator:
    """One more oscillator, where the innovations are least white: a harmonic, torsion, hum or drift."""
    stretch, dt = fit.stretch, fit.stretch.grid.dt
    solver = fit.model.family.solver(fit.phi, stretch)
    errors = solver.innovations(stretch.outputs - fit.model.mean.evaluate(fit.x, stretch))
    length = int(np.clip(len(errors) // 16, 16, 512))
    spectrum = Periodogram(errors, stretch.grid.observed, dt, length)
    cross = np.einsum("kfi,kfj->fij", spectrum.transforms, spectrum.transforms.conj())
    values, vectors = np.linalg.eigh(cross[1:-1])
    peak = int(values[:, -1].argmax())
    shape = vectors[peak, :, -1] * np.sqrt(np.median(solver.noise(), axis=0))
    largest, decay = shape[np.abs(shape).argmax()], 2 * float(spectrum.omega[1])
    kick = abs(largest) ** 2 * decay**2 * dt * float(values[peak, -1] / values.mean())
    return Oscillator(1j * spectrum.omega[1 + peak] - decay, shape / largest, kick, 1, 0.5)


class Fitter:
    """Fits error models to one baseline, keeping the stages that they share.

    The structure's response is fitted together with its kernel, as published. That of the measured modes is
    ``held`` at least squares: a ringing kernel judges a mean by its errors one step ahead, and would trade
    away the accuracy of a forecast.
    """

    def __init__(self, baseline: Baseline, truncation: float, monitor: Monitor) -> None:
        self.baseline, self._truncation, self._monitor = baseline, truncation, monitor
        self._fits: dict[tuple[Recipe, int], Fit] = {}

    @cached_property
    def _starts(self) -> KernelStarts:
        baseline = self.baseline
        poles = baseline.mean.coordinates(baseline.x, baseline.stretch, slice(0, 0))[0].poles
        return KernelStarts(baseline.stretch, baseline.residual, poles.imag[baseline.modes], self._monitor)

    def _shared(self, recipe: Recipe, order: int, hint: Fit | None) -> tuple[Coupled, Floats, Floats | None]:
        """The family, a start, and the curvature there if it is known."""
        baseline, earlier = self.baseline, hint
        stretch, scales = baseline.stretch, baseline.scales
        oscillators, _, motion = modal_oscillators(baseline, order)
        if hint is not None:
            last = 1 + len(oscillators)
            known = cast(Coupled, hint.model.family).oscillators
            oscillators = [replace(one, level=min(one.level, last)) for one in known]
        elif order > len(oscillators) + (not oscillators):
            earlier = self.fit(recipe, order - 1)
            oscillators = [*cast(Coupled, earlier.model.family).oscillators, _further_oscillator(earlier)]
        noise = 0.03 * stretch.rms(baseline.residual) ** 2
        # With no input the oscillators are the measured modes themselves.
        fixed = isinstance(baseline.mean, Unforced)
        family = Coupled(
            oscillators, noise, scales.least_noise, scales.dt, motion if recipe.scaled else None, fixed
        )
        phi = family.start(
            dict(zip(earlier.model.family.names, earlier.phi.tolist(), strict=True)) if earlier else None
        )
        if hint is None:
            return family, phi, None
        # Information grows with the number of samples, and measuring it afresh is the dearest step.
        prior = np.diag(family.priors.precision(phi))
        gained = (hint.rough_curvature - prior) * stretch.grid.count / hint.stretch.grid.count
        return family, phi, definite(gained + prior, family.priors.spread)

    def _fit(self, recipe: Recipe, order: int, hint: Fit | None) -> Fit:
        baseline, monitor, curvature = self.baseline, self._monitor, None
        stretch, scales = baseline.stretch, baseline.scales
        family: Family
        if recipe.base == "sensors":
            noise = np.maximum(stretch.rms(baseline.residual) ** 2, scales.least_noise)
            family, phi = SensorNoise(noise, scales.least_noise), np.log(noise)
        elif recipe.base == "shared":
            family, phi, curvature = self._shared(recipe, order, hint)
        else:
            family = Independent(
                recipe.base, order if recipe.has_order else int(recipe.base != "gwn"), scales
            )
            phi = self._starts.of(family) if hint is None else hint.phi
        model = ModelClass(baseline.mean, family)
        if not recipe.driven:
            return most_probable(model, stretch, baseline.x, phi, self._truncation, monitor)
        # With no input, no result but the smoothed traces rests on the kernel, and part of a long record will
        # do.
        most = (
            MOST_VALUES // stretch.outputs.shape[1]
            if isinstance(baseline.mean, Unforced)
            else len(stretch.outputs)
        )
        rows = stretch.strongest_rows(max(most, _FEWEST_ROWS))
        optimum = fit_kernel(
            family,
            stretch.part(rows),
            baseline.residual[rows],
            phi,
            monitor,
            _LEFT_EACH * len(phi),
            curvature,
        )
        return for_held_mean(model, stretch, baseline.x, optimum, monitor)

    def fit(self, recipe: Recipe, order: int, hint: Fit | None = None) -> Fit:
        """``hint`` is a fit of the same error model to part of the data, which saves the search
        for a start.
        """
        if (recipe, order) not in self._fits:
            self._fits[recipe, order] = self._fit(recipe, order, hint)
        return self._fits[recipe, order]
