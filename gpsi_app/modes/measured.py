"""The modes of a structure from its records alone: the one estimator behind the data check, the starting
values and the default analysis.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Complexes, Floats, Indices
from ..progress import SILENT, Monitor
from .amplitude import equivalent_linear, pole_spreads
from .delays import delays_by_phase, delays_by_spectrum, rough_shifts
from .lines import Lines
from .modes import MeasuredModes, Spectra
from .output_only.estimator import measure_without_input
from .peaks import input_noise_shares, visible
from .projection import PoleFit
from .recording import Recording, decimation, informative_band
from .search import Search, clear_modes, merged, search, settled
from .uncertainty import covariances, disagreement, with_sharp_shapes

# Fewer samples than this leave too few spectral lines to tell a resonance from chance.
FEWEST_SAMPLES = 64
# The background terms of the fit take up a delay of about this many radians at the top of the band.
_ABSORBED_DELAY = 2.0
# A difference in one sensor's log-likelihood that moving its window by a few samples would not make.
_DECISIVE = 30.0
# A sensor of which the fit explains this share is near enough in step for its modes to show the rest.
_IN_STEP = 0.75


def measure_modes(
    recordings: Sequence[Recording], orders: Indices, monitor: Monitor = SILENT
) -> MeasuredModes:
    """The modes that ``recordings`` of one structure, with one time step and set of sensors, have in common.

    ``orders`` (sensors,) is 0 for displacement, 1 for velocity and 2 for acceleration. If no recording has an
    input, the modes are found by subspace identification, and are not scaled.
    """
    outputs, dt = np.vstack([one.outputs for one in recordings]), recordings[0].dt
    seen = np.isfinite(outputs)
    moving = np.where(seen, outputs, -np.inf).max(axis=0) > np.where(seen, outputs, np.inf).min(axis=0)
    heard = moving & (seen.sum(axis=0) >= FEWEST_SAMPLES)
    inputs = [one.input for one in recordings if one.input is not None]
    if not inputs:
        # Its windows need every sensor, so one that is mostly lost would cost the others their samples.
        heard &= seen.sum(axis=0) >= seen[:, heard].sum(axis=0).max(initial=0) / 2
    if not heard.any() or (inputs and not any(np.ptp(shaking) > 0 for shaking in inputs)):
        return replace(MeasuredModes.none(len(orders), np.pi / dt), scaled=bool(inputs))
    recordings = [replace(one, outputs=one.outputs[:, heard]).bridged() for one in recordings]
    if inputs:
        return _measure(recordings, orders[heard], monitor).among(np.flatnonzero(heard), len(heard))
    apart = np.full((1, int(heard.sum())), np.nan)
    joined = np.vstack([part for one in recordings for part in (apart, one.outputs)][1:])
    return measure_without_input(Recording(dt, None, joined), orders[heard], monitor).among(
        np.flatnonzero(heard), len(heard)
    )


def _measure(recordings: Sequence[Recording], orders: Indices, monitor: Monitor) -> MeasuredModes:
    dt, top = recordings[0].dt, max(map(informative_band, recordings))

    def lines(shifts: Indices) -> Lines:
        return Lines(
            [one.advanced(shifts).decimated(decimation(top, dt)).strongest() for one in recordings], top
        )

    def too_long(shifts: Indices) -> bool:
        return bool(np.abs(shifts).max() * dt * top > _ABSORBED_DELAY)

    shifts = np.zeros(len(orders), int)
    found = search(lines(shifts), monitor)
    shaking, outputs = next(one for one in recordings if one.input is not None).centred()
    # A velocity is a quarter cycle out of step, which would look like a delay.
    rough = rough_shifts(shaking, np.where(orders == 1, np.gradient(outputs, axis=0), outputs))
    if too_long(rough := rough * (np.abs(rough) < len(shaking) // 4) * (_explained(found.fit) < _IN_STEP)):
        other = search(lines(rough), monitor)
        shifts = rough * (_advantage(other.fit, found.fit) > _DECISIVE)
        if shifts.any():
            found = other if np.array_equal(shifts, rough) else search(lines(shifts), monitor)
    if len(found.fit.poles) and too_long(
        further := np.round(delays_by_spectrum(found.fit, orders) / dt).astype(int)
    ):
        moved = lines(shifts + further)
        trial = PoleFit.of(moved, found.fit.poles, True, moved.spectrum(moved.outputs))
        # A short delay fits as well either way. A false one, which heavy damping can suggest, fits worse.
        further *= _advantage(trial.reweighted().reweighted(), found.fit) > -_DECISIVE
        if further.any():
            shifts = shifts + further
            found = search(lines(shifts), monitor)
    if not len(found.fit.poles):
        nothing, heard = MeasuredModes.none(len(orders), top), np.ones(len(orders), bool)
        return replace(nothing, heard=heard, explained=_explained(found.fit), history=found.history)
    return _described(found, orders, shifts * dt, top, monitor)


def _advantage(fit: PoleFit, other: PoleFit) -> Floats:
    """How much higher each sensor's log-likelihood is under ``fit``, by the share left unexplained."""
    levels = [np.log(one.own_spectrum / one.lines.power).mean(axis=1) for one in (fit, other)]
    return (levels[1] - levels[0]) * len(fit.lines.omega)


def _described(found: Search, orders: Indices, shifts: Floats, top: float, monitor: Monitor) -> MeasuredModes:
    lines, fit = found.fit.lines, with_sharp_shapes(found.fit)
    linear = equivalent_linear(fit, monitor)
    # Whitening can hold apart two poles of one nonlinear mode, which even weights bring together.
    if (fewer := merged(linear)) is not None:
        again = settled(PoleFit.of(lines, fewer, fit.in_motion, fit.spectrum), found.history, monitor)
        return _described(again, orders, shifts, top, monitor)
    covariance, sensors = covariances(found.fit), np.arange(len(orders))
    clear = clear_modes(found.fit, covariance) & visible(linear)
    covariance += disagreement(fit, found.fit)
    poles, covariance, whitened = linear.poles[clear], covariance[clear], fit.poles[clear, None]
    factors = 1j * whitened.imag / whitened**orders * lines.sizes / lines.input_size
    constants = fit.residues.T[clear] * factors
    variances = (
        np.diagonal(covariance, axis1=1, axis2=2)[:, 2:].reshape(len(poles), len(orders), 2).mean(axis=2)
    )
    delays, delay_sds, chances = delays_by_phase(
        constants, np.sqrt(variances) * np.abs(factors), poles, shifts
    )
    left = np.where(chances > 0.5, delays, 0.0) - shifts
    turns = _to_real(constants * np.exp(whitened * left), np.abs(factors))
    # Uneven damping turns a whole mode, and the nearer a right angle, the less its real size and sign mean.
    size_sds = np.hypot(input_noise_shares(linear, clear), 2 * turns[:, 0].imag ** 2)
    turns = turns * np.exp(whitened * left)

    # From the real and imaginary parts of poles and residues to ln ω, ln ζ and real constants.
    slopes = np.zeros((len(poles), 2 + len(orders), covariance.shape[1]))
    slopes[:, 0, :2] = np.column_stack([poles.real, poles.imag]) / np.abs(poles[:, None]) ** 2
    slopes[:, 1, :2] = np.outer(1 / poles.real, [1, 0]) - slopes[:, 0, :2]
    slopes[:, 2 + sensors, 2 + 2 * sensors] = (factors * turns).real
    slopes[:, 2 + sensors, 3 + 2 * sensors] = -(factors * turns).imag
    by_chance, by_amplitude = (part.swapaxes(0, 1)[clear] for part in pole_spreads(linear))
    # Holding the residues halves a pole's variance. What it has beyond that half is due to the even weights.
    covariance[:, [0, 1], [0, 1]] += np.maximum(by_chance - covariance[:, [0, 1], [0, 1]] / 2, 0)
    covariance = slopes @ covariance @ slopes.mT
    spreads = by_amplitude[:, ::-1] / np.column_stack([np.abs(poles), poles.real])[..., None]

    order = np.argsort(np.abs(poles))
    return MeasuredModes(
        poles[order], (constants * turns).real[order], covariance[order], spreads[order], size_sds[order],
        np.ones(len(orders), bool), delays, delay_sds, chances,
        _explained(linear), linear.poles[~clear], found.history, top,
        found.converged, _spectra(fit, left),
    )  # fmt: skip


def _explained(fit: PoleFit) -> Floats:
    return 1 - np.sum(np.abs(fit.errors) ** 2, axis=1) / np.sum(np.abs(fit.lines.outputs) ** 2, axis=1)


def _to_real(constants: Complexes, factors: Floats) -> Complexes:
    """The least turn (m, 1) of each mode that brings its constants nearest to the real axis."""
    return np.exp(-0.5j * np.angle(np.sum((constants / factors) ** 2, axis=1, keepdims=True)))


def _spectra(fit: PoleFit, delays: Floats) -> Spectra:
    lines, count = fit.lines, len(fit.poles)
    free = fit.response(slice(2 * count, len(fit.basis[0]) - len(lines.background[0])))
    forced = (lines.outputs - free) * np.exp(1j * lines.omega * delays[:, None])
    sizes = lines.sizes[:, None]
    return Spectra(
        lines.omega, lines.input() * lines.input_size, forced * sizes, np.sqrt(fit.own_spectrum) * sizes
    )
