"""The named error models, and the stages by which each is fitted.

Local optima are the main hazard: a flexible kernel that starts badly swallows a mode. So every fit starts
from a simpler one: least squares, then the input-driven weights, then the kernel on what is left.
"""

from dataclasses import dataclass, replace
from typing import Literal, cast

import numpy as np
from scipy.linalg import block_diag

from ...arrays import Floats, Indices
from ...progress import Monitor
from ..baseline import Baseline
from ..laplace.approximation import Fit, most_probable
from ..laplace.gauss_newton import fit_mean
from ..laplace.quasi_newton import Optimum, definite
from ..mean import MeanResponse
from ..model_class import ModelClass, Tether
from .coupled import Coupled, Oscillator
from .driven import START, Corrections
from .independent import Form, Independent
from .kernel_fit import fit_kernel
from .kernel_starts import KernelStarts
from .motion import Motion
from .periodogram import Periodogram
from .sensor_noise import SensorNoise

MOST_OSCILLATORS = 6


@dataclass(frozen=True)
class Recipe:
    """A kernel ``base``, with the input-driven part and variance that follows the motion if asked.

    "sensors" is noise by sensor; "shared" adds oscillators that all sensors see. Those always come with the
    input-driven part: alone, they explain the response so well that the frame is left to wander.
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


def modal_oscillators(
    mean: MeanResponse, x: Floats, baseline: Baseline, order: int
) -> tuple[list[Oscillator], Indices, Motion]:
    """An oscillator on each of the strongest modes, sharing the residual's variance between them."""
    stretch = baseline.stretch
    form, modes = mean.coordinates(x, stretch, slice(0, 0))[0], np.sort(baseline.modes[:order])
    variance = float(np.mean(stretch.rms(stretch.outputs - mean.evaluate(x, stretch)) ** 2))
    oscillators = []
    for place, mode in enumerate(modes):
        pole, shape = form.poles[mode], form.residues[:, mode]
        decay = max(-pole.real, 0.005 * abs(pole), 1 / stretch.duration)
        shape = shape / (shape[np.abs(shape).argmax()] or 1)
        kick = max(variance, baseline.scales.least_noise) * decay / len(modes)
        oscillators.append(Oscillator(1j * pole.imag - decay, shape, kick, 2 + place, 0.1))
    return oscillators, modes, Motion(mean, x, modes, stretch)


def _further_oscillator(fit: Fit) -> Oscillator:
    """One more oscillator, where the innovations are least white: a harmonic, torsion, hum or drift."""
    stretch, dt = fit.stretch, fit.stretch.grid.dt
    solver = fit.model.solver(fit.phi, stretch)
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
    """Fits error models to one baseline, keeping the stages that they share."""

    def __init__(self, baseline: Baseline, truncation: float, monitor: Monitor) -> None:
        self.baseline, self._truncation, self.monitor = baseline, truncation, monitor
        self._fits: dict[tuple[Recipe, int], Fit] = {}
        self._starts: dict[bool, KernelStarts] = {}

    def _noise_by_sensor(self) -> Fit:
        baseline, scales = self.baseline, self.baseline.scales
        stretch, theta = baseline.stretch, baseline.theta
        mean = MeanResponse(baseline.unknowns, Corrections.around(baseline))
        noise = np.maximum(stretch.rms(baseline.residual) ** 2, scales.least_noise)
        model = ModelClass(mean, SensorNoise(noise, scales.least_noise))
        phi = model.priors.clip(np.log([*noise, *START]))
        x = fit_mean(model, stretch, np.pad(theta, (0, mean.size - len(theta))), phi, self.monitor, 0.5)[0]
        return most_probable(model, stretch, x, phi, 0, self.monitor)

    def _independent(
        self, recipe: Recipe, order: int, residual: Floats, hint: Fit | None
    ) -> tuple[Independent, Floats]:
        baseline = self.baseline
        form = cast(Form, recipe.base)
        family = Independent(form, order if recipe.has_order else int(form != "gwn"), baseline.scales)
        if hint is not None:
            return family, hint.model.split(hint.phi)[0]
        if recipe.driven not in self._starts:
            modes = baseline.unknowns.form(baseline.theta).poles.imag[baseline.modes]
            self._starts[recipe.driven] = KernelStarts(baseline.stretch, residual, modes, self.monitor)
        return family, self._starts[recipe.driven].of(family)

    def _shared(
        self, recipe: Recipe, order: int, residual: Floats, hint: Fit | None
    ) -> tuple[Coupled, Optimum]:
        """The family, tuned on the ``residual`` of the input-driven fit, which the tether keeps it near."""
        baseline, first = self.baseline, self.fit(RECIPES["driven"], 0)
        stretch, scales, earlier = baseline.stretch, baseline.scales, hint
        oscillators, _, motion = modal_oscillators(first.model.mean, first.x, baseline, order)
        if hint is not None:
            last = 1 + len(oscillators)
            oscillators = [
                replace(one, level=min(one.level, last))
                for one in cast(Coupled, hint.model.family).oscillators
            ]
        elif order > len(oscillators) + (not oscillators):
            earlier = self.fit(recipe, order - 1)
            oscillators = [*cast(Coupled, earlier.model.family).oscillators, _further_oscillator(earlier)]
        noise = 0.03 * stretch.rms(residual) ** 2
        family = Coupled(oscillators, noise, scales.least_noise, scales.dt, motion if recipe.scaled else None)
        known = dict(zip(earlier.model.names, earlier.phi.tolist(), strict=True)) if earlier else None
        phi, curvature = family.start(known), None
        if hint is not None:
            # Information grows with the number of samples, and measuring it afresh is the dearest step.
            prior = np.diag(family.priors.precision(phi))
            gained = (
                (hint.rough_curvature[: len(phi), : len(phi)] - prior)
                * stretch.grid.count
                / hint.stretch.grid.count
            )
            curvature = definite(gained + prior, family.priors.spread)
        return family, fit_kernel(family, stretch, residual, phi, self.monitor, 0.002 * len(phi), curvature)

    def _fit(self, recipe: Recipe, order: int, hint: Fit | None) -> Fit:
        if recipe.base == "sensors":
            return self._noise_by_sensor()
        stretch = self.baseline.stretch
        mean, x, tether = MeanResponse(self.baseline.unknowns), self.baseline.theta, None
        rest: Floats = np.zeros(0)
        if recipe.driven:
            first = self.fit(RECIPES["driven"], 0)
            mean, x, rest = first.model.mean, first.x, first.model.split(first.phi)[1]
            tether = Tether.to(
                mean, x, first.conditional.precision - np.diag(first.model.mean_prior(x, first.phi)[2])
            )
        residual = (stretch.outputs - mean.evaluate(x, stretch)) * stretch.grid.observed
        family: Independent | Coupled
        if recipe.base == "shared":
            family, optimum = self._shared(recipe, order, residual, hint)
            phi, curvature = (
                optimum.point,
                block_diag(optimum.curvature, first.rough_curvature[-len(rest) :, -len(rest) :]),
            )
        else:
            (family, phi), curvature = self._independent(recipe, order, residual, hint), None
        model = ModelClass(mean, family, tether)
        return most_probable(
            model, stretch, x, np.append(phi, rest), self._truncation, self.monitor, curvature
        )

    def fit(self, recipe: Recipe, order: int, hint: Fit | None = None) -> Fit:
        """``hint`` is a fit of the same error model to part of the data, which saves the search
        for a start.
        """
        if (recipe, order) not in self._fits:
            self._fits[recipe, order] = self._fit(recipe, order, hint)
        return self._fits[recipe, order]
