"""Motion where there is no sensor: other floors, and storey drifts.

The frame's response is carried there by its mode shapes. What the sensors measured beyond that response is
taken as ringing of the same modes, smoothed by a Kalman filter, and carried there too.
"""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Complexes, Floats
from ...modes.form import ModalForm
from ...modes.response import combine
from ...progress import Monitor
from ...structure.frame import Layout
from ..algebra import square_root
from ..baseline import Baseline
from ..error_models.coupled import Coupled
from ..error_models.driven import LEAST_ERRORS
from ..error_models.kernel_fit import fit_kernel
from ..error_models.recipes import MOST_OSCILLATORS, modal_oscillators
from ..laplace.approximation import Fit
from ..problem import Stretch

# Enough samples to set a few variances.
_MOST_FITTED = 3000


class Expansion:
    """Predicts the outputs of ``layout`` from a fit; ``covariance`` is that of its θ."""

    def __init__(
        self, fit: Fit, baseline: Baseline, covariance: Floats, layout: Layout, monitor: Monitor
    ) -> None:
        self._fit, self._layout, self._root, self._monitor = fit, layout, square_root(covariance), monitor
        stretch, mean = fit.stretch, fit.model.mean
        corrected = mean.coordinates(fit.x, stretch, stretch.span)[0]
        self._poles = corrected.poles
        # Each mode is scaled as the sensors, taken together, found it to be.
        plain = mean.unknowns.form(fit.theta).with_poles(self._poles, mean.unknowns.layout.derivatives)
        scales = mean.unknowns.frame_at(fit.theta).residue_scales(mean.unknowns.layout, self._poles)
        seen, found = (form.residues / scales / mean.unknowns.gains[:, None] for form in (plain, corrected))
        self._gains = 1 + np.sum(seen.conj() * (found - seen), axis=0) / (
            np.sum(np.abs(seen) ** 2, axis=0) + 1e-3
        )
        self._sensed = ModalForm(self._poles, plain.residues * self._gains, plain.direct)
        oscillators, self._modes, motion = modal_oscillators(mean, fit.x, baseline, MOST_OSCILLATORS)
        residues = self._sensed.residues[:, self._modes]
        self._norms: Complexes = (
            residues[np.abs(residues).argmax(axis=0), np.arange(len(self._modes))] + 1e-100
        )
        shaped = [
            replace(one, shape=shape)
            for one, shape in zip(oscillators, (residues / self._norms).T, strict=True)
        ]
        noise, scale = 0.1 * stretch.rms(self._residual(stretch)[1]) ** 2, baseline.scales
        self._family = Coupled(shaped, noise, scale.least_noise, scale.dt, motion, fixed_modes=True)
        part = stretch.strongest_part(_MOST_FITTED)
        self._phi = fit_kernel(
            self._family, part, self._residual(part)[1], self._family.start(), monitor, 2.0
        ).point
        # What a sensor has beyond the mode shapes and its own noise, another floor is taken to have as well.
        beyond = stretch.rms(np.sqrt(self._family.solver(self._phi, stretch).noise())) ** 2
        beyond -= stretch.rms(np.sqrt(fit.model.solver(fit.phi, stretch).noise())) ** 2
        self._stray = float(np.mean(np.maximum(beyond, 0) / stretch.rms(stretch.outputs) ** 2))
        if mean.corrections is not None:
            self._shape_error = math.hypot(math.exp(fit.phi[-1]), LEAST_ERRORS[-1])
        else:
            self._shape_error = math.sqrt(self._stray)

    def _residual(self, stretch: Stretch) -> tuple[Floats, Floats]:
        coordinates = self._fit.model.mean.coordinates(self._fit.x, stretch, stretch.span)[1]
        return coordinates, stretch.outputs - combine(self._sensed, coordinates, stretch.shaking)

    def _form(self, theta: Floats) -> ModalForm:
        form = self._fit.model.mean.unknowns.form(theta, self._layout)
        if len(form.poles) != len(self._poles):
            return self._form(self._fit.theta)
        moved = form.with_poles(self._poles, self._layout.derivatives)
        return replace(moved, residues=moved.residues * self._gains)

    def predict(self, stretch: Stretch) -> tuple[Floats, Floats]:
        """The mean and variance (n, outputs), in SI and free of sensor noise."""
        theta, (coordinates, residual) = self._fit.theta, self._residual(stretch)
        form = self._form(theta)
        readout = np.ascontiguousarray((form.residues[:, self._modes] / self._norms).conj()).view(float)
        ringing, variance = self._family.solver(self._phi, stretch).read_out(residual[..., None], readout)
        for move in 1e-3 * self._root.T:
            self._monitor.check()
            moved = self._form(theta + move)
            change = ModalForm(form.poles, moved.residues - form.residues, moved.direct - form.direct)
            variance += (1e3 * combine(change, coordinates, stretch.shaking)) ** 2
        power = 0.5 * np.sum(coordinates[..., : len(form.poles)] ** 2, axis=1)
        scales = self._fit.model.mean.unknowns.frame_at(theta).residue_scales(self._layout, form.poles)
        variance += (
            power @ (2 * (self._shape_error * scales) ** 2 + self._stray * np.abs(form.residues) ** 2).T
        )
        return combine(form, coordinates, stretch.shaking) + ringing[..., 0], variance
