"""Motion where there is no sensor: other floors, and storey drifts.

The structure's response, on the measured poles, is carried there by its mode shapes. What the sensors
measured beyond that response is taken as ringing of the same modes, smoothed by a Kalman filter, and
carried there too.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Complexes, Floats
from ...modes.form import ModalForm
from ...modes.response import combine
from ...progress import Monitor
from ...structure.interface import Layout
from ..algebra import square_root
from ..baseline import Baseline
from ..error_models.coupled import Coupled
from ..error_models.kernel_fit import fit_kernel
from ..error_models.recipes import MOST_OSCILLATORS, modal_oscillators
from ..estimate import StructureEstimate
from ..mean import StructureResponse
from ..problem import Stretch, Unknowns

# Enough samples, over all the sensors, to set a few variances.
_MOST_FITTED = 9000


@dataclass(frozen=True, eq=False, kw_only=True)
class _OnPoles(Unknowns):
    """The structure's shapes and participation on other ``poles``."""

    poles: Complexes

    def form(self, theta: Floats, layout: Layout | None = None) -> ModalForm:
        return super().form(theta, layout).with_poles(self.poles, (layout or self.layout).derivatives)


class Expansion:
    """Predicts the outputs of ``layout`` from a structure fitted on ``stretch``.

    ``poles`` gives the measured pole of each of the structure's modes that has one. ``noise`` (sensors,) is
    the sensors' own variance, and ``shape_error`` the share by which the shapes are known to be off.
    """

    def __init__(
        self,
        estimate: StructureEstimate,
        poles: dict[int, complex],
        stretch: Stretch,
        noise: Floats,
        shape_error: float,
        layout: Layout,
        monitor: Monitor,
    ) -> None:
        self._estimate, self._layout, self._monitor = estimate, layout, monitor
        unknowns, theta = estimate.unknowns, estimate.theta
        self._poles = unknowns.form(theta).poles
        # An overdamped mode has real poles, and the places of the others then mean something else.
        if len(self._poles) == len(estimate.structure.modes[0]):
            self._poles[list(poles)] = list(poles.values())
        fields = (unknowns.structure, unknowns.layout, unknowns.places, unknowns.priors, unknowns.gains)
        self._mean = StructureResponse(_OnPoles(*fields, unknowns.initial_scales, poles=self._poles))
        baseline = Baseline(self._mean, theta, stretch)
        oscillators, self._modes, motion = modal_oscillators(baseline, MOST_OSCILLATORS)
        residues = self._mean.unknowns.form(theta).residues[:, self._modes]
        self._norms: Complexes = (
            residues[np.abs(residues).argmax(axis=0), np.arange(len(self._modes))] + 1e-100
        )
        guess, scales = 0.1 * stretch.rms(baseline.residual) ** 2, baseline.scales
        self._family = Coupled(oscillators, guess, scales.least_noise, scales.dt, motion, fixed_modes=True)
        part = stretch.strongest_part(max(_MOST_FITTED // len(noise), 500))
        residual = part.outputs - self._mean.evaluate(theta, part)
        self._phi = fit_kernel(self._family, part, residual, self._family.start(), monitor, 2.0).point
        # What a sensor has beyond the mode shapes and its own noise, another floor is taken to have as well.
        beyond = stretch.rms(np.sqrt(self._family.solver(self._phi, stretch).noise())) ** 2 - noise
        self._stray = float(np.mean(np.maximum(beyond, 0) / stretch.rms(stretch.outputs) ** 2))
        self._shape_error = max(shape_error, math.sqrt(self._stray))

    def _form(self, theta: Floats) -> ModalForm:
        unknowns = self._estimate.unknowns
        form = unknowns.form(theta, self._layout)
        if len(form.poles) != len(self._poles):
            form = unknowns.form(self._estimate.theta, self._layout)
        return form.with_poles(self._poles, self._layout.derivatives)

    def predict(self, stretch: Stretch, parameter_uncertainty: bool) -> tuple[Floats, Floats]:
        """The mean and variance (n, outputs), in SI and free of sensor noise."""
        theta, form = self._estimate.theta, self._form(self._estimate.theta)
        sensed, coordinates = self._mean.coordinates(theta, stretch, stretch.span)
        residual = stretch.outputs - combine(sensed, coordinates, stretch.shaking)
        readout = np.ascontiguousarray((form.residues[:, self._modes] / self._norms).conj()).view(float)
        ringing, variance = self._family.solver(self._phi, stretch).read_out(residual[..., None], readout)
        for move in 1e-3 * square_root(self._estimate.covariance).T if parameter_uncertainty else ():
            self._monitor.check()
            moved = self._form(theta + move)
            change = replace(form, residues=moved.residues - form.residues, direct=moved.direct - form.direct)
            variance += (1e3 * combine(change, coordinates, stretch.shaking)) ** 2
        power = 0.5 * np.sum(coordinates[..., : len(form.poles)] ** 2, axis=1)
        scales = self._estimate.unknowns.residue_scales(theta, self._layout, form.poles)
        variance += (
            power @ (2 * (self._shape_error * scales) ** 2 + self._stray * np.abs(form.residues) ** 2).T
        )
        return combine(form, coordinates, stretch.shaking) + ringing[..., 0], variance
