"""The input-driven error: a Gaussian prior on how the real transfer function departs from the frame's.

Each strongly excited mode may differ from the frame's in damping and frequency, in how both move with
amplitude, and in its amplitude and phase at each sensor; each sensor may also feel the input directly.
These weights are the same for any input, so what is learnt of them carries over to new shaking. They are
integrated out about their best values, which makes a kernel of low rank.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complexes, Floats, Indices
from ...modes.form import ModalForm
from ...modes.response import Excitation, modal_coordinates
from ..baseline import Baseline
from ..priors import Prior, lognormal

NAMES = ("damping_error", "frequency_error", "amplitude_dependence", "shape_error")
START = (0.3, 0.0015, 0.1, 0.03)
# Sensors are calibrated, and floors weighed, to no better than about 2 %. Free stiffnesses can hide such
# an error from the data, so it is always allowed for, on top of what the data show.
LEAST_ERRORS = np.array([0.0, 0.0, 0.0, 0.02])

# A mode without weights counts as exact, so every mode that the sensors see gets them, as
# far as memory allows.
_LEAST_MODES, _MOST_MODES, _MOST_BASIS_VALUES = 8, 30, 40_000_000
# A change of mass or stiffness that bends the mode shapes by some share moves frequencies by about this
# part of it. The link matters because free stiffnesses can hide frequency errors from the data.
_FREQUENCY_PER_SHAPE = 0.05
_LEAST_RATIO = 2e-4
_NUDGE = 1e-5


def corrected_modes(baseline: Baseline) -> Indices:
    outputs = baseline.stretch.outputs
    affordable = _MOST_BASIS_VALUES // (outputs.size * (4 + 2 * outputs.shape[1]))
    return np.sort(baseline.modes[: int(np.clip(affordable, _LEAST_MODES, _MOST_MODES))])


def _real_products(coordinates: Floats, residues: Complexes) -> Floats:
    """Re(R q) (n, sensors, m), mode by mode."""
    return coordinates[:, :1] * residues.real - coordinates[:, 1:] * residues.imag


@dataclass(frozen=True, eq=False)
class Corrections:
    """The weights' meaning, for the ``modes`` (m,) that have them.

    In order: (4, m) for log damping, frequency, and the amplitude dependence of each; (sensors, m, 2) for
    residues; (sensors,) for the direct path. Frequency weights are in units of ``pole_scales`` (ζω), so
    that equal weights disturb the response equally. ``amplitudes`` are the modal amplitudes of typical
    shaking, at which the frame model applies.
    """

    modes: Indices
    pole_scales: Floats
    ratios: Floats
    amplitudes: Floats
    residue_scales: Floats
    direct_scales: Floats
    derivatives: Floats
    misfit: float

    @classmethod
    def around(cls, baseline: Baseline) -> "Corrections":
        unknowns, theta, stretch = baseline.unknowns, baseline.theta, baseline.stretch
        form, modes = unknowns.form(theta), corrected_modes(baseline)
        initial = unknowns.initial(theta, form, stretch)
        coordinates = modal_coordinates(form.poles, stretch.excitation, stretch.span, initial)
        power = np.sum(coordinates[..., modes] ** 2, axis=1) + 1e-280
        poles = form.poles[modes]
        ratios = np.clip(-poles.real / np.abs(poles), 0.005, 0.1)
        sizes = unknowns.frame_at(theta).residue_scales(unknowns.layout, poles) * unknowns.gains[:, None]
        return cls(
            modes,
            ratios * np.abs(poles),
            ratios,
            np.exp(0.5 * np.sum(power * np.log(power), axis=0) / power.sum(axis=0)),
            sizes,
            0.3 * stretch.rms(stretch.outputs) / max(float(np.std(stretch.excitation.samples)), 1e-100),
            unknowns.layout.derivatives,
            float(np.linalg.norm(baseline.residual) / np.linalg.norm(stretch.outputs)),
        )

    @property
    def size(self) -> int:
        return 4 * len(self.modes) + 2 * self.residue_scales.size + len(self.direct_scales)

    @property
    def priors(self) -> tuple[Prior, ...]:
        """Of the hyper-parameters, in the order of `NAMES`."""
        return (
            # Free damping ratios hide this one from the data, so it starts from the frame's relative misfit.
            lognormal(float(np.clip(self.misfit, 0.02, 0.2)), 1.0, high=3),
            # This one is held low. Otherwise a frame that is not quite a shear frame could be fitted to its
            # mode shapes and miss its frequencies, and the stiffnesses wanted are those that give them.
            lognormal(0.0015, 0.7, high=0.005),
            lognormal(0.05, 1.5, high=2),
            lognormal(0.01, 1.5, high=1),
        )

    def mixing(self) -> Floats:
        """The matrix (size, 4) that turns the squared hyper-parameters into the weights' variances."""
        count, table = len(self.modes), np.zeros((self.size, len(NAMES)))
        table[:count, 0] = table[2 * count : 4 * count, 2] = table[4 * count :, 3] = 1
        table[count : 2 * count, 1] = self.ratios**-2.0
        table[count : 2 * count, 3] = (_FREQUENCY_PER_SHAPE / self.ratios) ** 2
        return table

    def _split(self, weights: Floats) -> tuple[Floats, Complexes, Floats]:
        count, sensors = len(self.modes), len(self.direct_scales)
        residues = np.ascontiguousarray(weights[4 * count : -sensors]).view(complex).reshape(sensors, count)
        return weights[: 4 * count].reshape(4, count), residues, weights[-sensors:]

    def _decay_rates(self, poles: Complexes) -> Floats:
        return np.hypot(poles.real, _LEAST_RATIO * np.abs(poles))[self.modes]

    def moved_poles(self, poles: Complexes, weights: Floats) -> tuple[Complexes, tuple[Complexes, Floats]]:
        """The corrected poles, and their drift with amplitude as `modal_coordinates` takes it."""
        damping, frequency, damping_drift, frequency_drift = self._split(weights)[0]
        natural = np.abs(np.abs(poles[self.modes]) + frequency * self.pole_scales)
        rates = np.minimum(self._decay_rates(poles) * np.exp(np.clip(damping, -8, 8)), 0.99 * natural)
        moved, drift, amplitudes = poles.copy(), np.zeros_like(poles), np.ones(len(poles))
        moved[self.modes] = 1j * np.sqrt(natural**2 - rates**2) - rates
        # tanh keeps the damping positive at every amplitude.
        drift[self.modes] = 1j * frequency_drift * self.pole_scales - rates * np.tanh(damping_drift)
        amplitudes[self.modes] = self.amplitudes
        return moved, (drift, amplitudes)

    def corrected(self, form: ModalForm, weights: Floats) -> ModalForm:
        _, shifts, direct = self._split(weights)
        moved = form.with_poles(self.moved_poles(form.poles, weights)[0], self.derivatives)
        moved.residues[:, self.modes] += shifts * self.residue_scales
        return ModalForm(moved.poles, moved.residues, form.direct + direct * self.direct_scales)

    def weights_reaching(self, target: ModalForm, form: ModalForm, weights: Floats) -> Floats:
        """The weights that correct ``form`` into ``target``; those of amplitude are kept from ``weights``."""
        count, modes = len(self.modes), self.modes
        poles = form.poles.copy()
        poles[modes] = target.poles[modes]
        reached = form.with_poles(poles, self.derivatives).residues[:, modes]
        shifts = np.ascontiguousarray((target.residues[:, modes] - reached) / self.residue_scales)
        return np.concatenate([
            np.log(-target.poles.real[modes] / self._decay_rates(form.poles)),
            (np.abs(target.poles[modes]) - np.abs(form.poles[modes])) / self.pole_scales,
            weights[2 * count : 4 * count],
            shifts.view(float).ravel(),
            (target.direct - form.direct) / self.direct_scales,
        ])  # fmt: skip

    def coordinates(
        self,
        poles: Complexes,
        weights: Floats,
        excitation: Excitation,
        span: slice,
        initial: Complexes | None,
    ) -> Floats:
        moved, drift = self.moved_poles(poles, weights)
        return modal_coordinates(moved, excitation, span, initial, drift)

    def fill_basis(
        self,
        form: ModalForm,
        weights: Floats,
        excitation: Excitation,
        span: slice,
        initial: Complexes | None,
        out: Floats,
    ) -> None:
        """Write the response's slope against each weight into ``out`` (n, sensors, size), which is zero."""
        count, modes = len(self.modes), self.modes
        centre = self.coordinates(form.poles, weights, excitation, span, initial)[..., modes]
        residues = self.corrected(form, weights).residues[:, modes]
        # The modes do not interact, so one run nudges them all.
        for kind in range(4):
            part, nudged = slice(kind * count, (kind + 1) * count), weights.copy()
            nudged[part] += _NUDGE
            change = (
                self.coordinates(form.poles, nudged, excitation, span, initial)[..., modes] - centre
            ) / _NUDGE
            growth = (self.corrected(form, nudged).residues[:, modes] - residues) / _NUDGE
            out[..., part] = _real_products(change, residues) + _real_products(centre, growth)
        pairs = (centre * [[1], [-1]]).transpose(0, 2, 1)
        for sensor, scales in enumerate(self.residue_scales):
            first = (4 + 2 * sensor) * count
            out[:, sensor, first : first + 2 * count] = (pairs * scales[:, None]).reshape(len(out), -1)
            out[:, sensor, sensor - len(self.direct_scales)] = (
                excitation.samples[span] * self.direct_scales[sensor]
            )
