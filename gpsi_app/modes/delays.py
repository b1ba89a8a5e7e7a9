"""Delays between channels: to the nearest sample, to the right half cycle, then to a fraction of a sample."""

import numpy as np
from scipy import fft

from ..arrays import Complexes, Floats, Indices
from .projection import PoleFit
from .search import LARGEST_MODAL_RATIO

# How complex the modes may be, in radians per unit of damping ratio, and how likely each level is.
_COMPLEXITY = np.array([0.03, 0.15, 0.5, 1.5, 3.5])
_COMPLEXITY_PRIOR = np.log([0.25, 0.15, 0.15, 0.25, 0.2])
_DELAY_PRIOR = 0.05
# Real modes are asked to match each line only to this share of the power near it.
_ROUGHLY = 0.04
# A longer delay is taken only if it leaves less than this share of a shorter one's misfit.
_CLEARLY_BETTER = 0.8
_STEPS_A_SAMPLE = 8


def rough_shifts(input: Floats, outputs: Floats) -> Indices:
    """Each sensor's evident delay in whole samples, or zero.

    Away from resonance a lightly damped frame moves in phase with its input or against it, so the square
    of the cross-spectrum has no phase but that of twice the delay.
    """
    count = len(input)
    taper = np.minimum(1.0, 10 * np.hanning(count))
    drive = np.fft.rfft(taper * (input - input.mean())).conj()
    shifts = []
    for values in outputs.T:
        cross = np.fft.rfft(taper * (values - values.mean())) * drive
        weights = np.abs(cross) ** 0.5
        phasors = weights * np.exp(2j * np.angle(cross))
        score = np.fft.irfft(phasors, count) * count / 2
        best = int(np.argmax(score))
        clear = score[best] > max(2 * score[0], 5 * np.sqrt(np.sum(weights**2) / 2))
        shifts.append(round(((best + count // 2) % count - count // 2) / 2) if clear else 0)
    return np.array(shifts)


def delays_by_spectrum(fit: PoleFit, orders: Indices) -> Floats:
    """The delay (sensors,), in seconds, at which real modes best fit each sensor's whole spectrum.

    At a resonance, half a cycle of delay looks just like a reversed shape. Between the resonances it does
    not. ``orders`` says how many times each sensor differentiates displacement.
    """
    lines, poles, count = fit.lines, fit.poles[:, None], len(fit.poles)
    modal, first = (
        -fit.poles.real < LARGEST_MODAL_RATIO * np.abs(fit.poles),
        len(fit.basis[0]) - len(lines.background[0]),
    )
    size, found = _STEPS_A_SAMPLE * lines.size, np.zeros(len(orders))
    steps = np.arange(-(size // 4), size // 4)
    for group, basis in zip(lines.groups, fit.basis, strict=True):
        for sensor in group:
            residues, even = -1j * poles ** orders[sensor], first + orders[sensor] % 2
            real_modes = residues.real * basis[:count] - residues.imag * basis[count : 2 * count]
            weights = (fit.own_spectrum[sensor] + _ROUGHLY * lines.power[sensor]) ** -0.5
            design = (
                np.vstack([real_modes[modal], basis[2 * count : first], basis[[even, even + 2]]]) * weights
            )
            directions = np.ascontiguousarray(np.linalg.qr(design.view(float).T)[0].T).view(complex)
            target = lines.outputs[sensor] * weights
            misfit = np.full(len(steps), np.vdot(target, target).real)
            for direction in directions:
                misfit -= (size / 2 * fft.irfft(np.append(0, target * direction.conj()), size)[steps]) ** 2
            dips = 1 + np.flatnonzero((misfit[1:-1] <= misfit[:-2]) & (misfit[1:-1] <= misfit[2:]))
            if len(dips):
                good = steps[dips[_CLEARLY_BETTER * misfit[dips] <= abs(misfit[dips].min())]]
                found[sensor] = good[np.abs(good).argmin()] * lines.dt / _STEPS_A_SAMPLE
    return found


def delays_by_phase(
    constants: Complexes, errors: Floats, poles: Complexes, shifts: Floats, cycles: float = 0.25
) -> tuple[Floats, Floats, Floats]:
    """Each sensor's delay, its standard error, and the probability that it is not zero.

    The ``constants`` (modes, sensors) were measured after the sensors were moved ``shifts`` seconds earlier.
    The delay is sought within so many ``cycles`` of the first mode to each side.

    Damping that is not classical also turns a mode's phase, in proportion to the damping ratio but not in
    step with frequency. The two explanations are weighed, with one level of complexity for the frame.
    """
    sensors = len(shifts)
    if not len(poles):
        return np.zeros(sensors), np.full(sensors, np.inf), np.zeros(sensors)
    omega, damping = poles.imag, -poles.real / np.abs(poles)
    # Modes that overlap their neighbours cannot be told apart exactly.
    apart = np.minimum(np.diff(omega, prepend=-np.inf), np.diff(omega, append=np.inf))
    blur = 0.003 + 0.3 * (poles.real / np.minimum(apart, omega)) ** 2
    # Damping couples a mode the more to its neighbours the closer they are.
    coupling = np.maximum(np.maximum(damping, 0.5 * np.median(damping)), 0.005) * np.maximum(
        omega / apart, 0.5
    )
    if sensors == len(poles) == 1:
        coupling *= 0.1
    size = np.abs(constants) + 1e-300
    # Near a node, a little of another mode turns the phase a long way.
    relative = size / np.sqrt(np.mean(size**2 / np.mean(size**2, axis=1, keepdims=True), axis=0))
    nodal = np.sqrt(np.mean(relative**2, axis=1, keepdims=True)) / relative
    reach = 2 * np.pi * cycles / omega[0]
    offsets = reach * np.sinh(np.linspace(-4, 4, 1201)) / np.sinh(4)
    without, within, profiles = np.empty((5, sensors)), np.empty((5, sensors)), []
    for sensor in range(sensors):
        spread = _COMPLEXITY[:, None] * coupling * np.maximum(nodal[:, sensor], 0.7)
        sd = np.sqrt((1.5 * errors[:, sensor] / size[:, sensor]) ** 2 + spread**2 + blur**2)[:, None, :]
        turned = np.angle(constants[:, sensor]) + omega * np.append(offsets, -shifts[sensor])[:, None]
        likelihood = _log_phase_density(turned, sd).sum(axis=2)
        profiles.append(likelihood[:, :-1])
        without[:, sensor] = likelihood[:, -1] + np.log(1 - _DELAY_PRIOR)
        if abs(shifts[sensor]) * omega[0] > 0.75 * np.pi:  # Half cycles show in the fit, not in the phase.
            without[:, sensor] = -np.inf
        within[:, sensor] = np.logaddexp.reduce(profiles[-1], axis=1) + np.log(_DELAY_PRIOR / len(offsets))
    either = np.logaddexp(without, within)
    level = _COMPLEXITY_PRIOR + either.sum(axis=1)
    level = np.exp(level - np.logaddexp.reduce(level))
    chance = level @ np.exp(within - either)
    delays, spreads = np.empty(sensors), np.empty(sensors)
    for sensor, profile in enumerate(profiles):
        belief = np.cumsum(level @ np.exp(profile - np.logaddexp.reduce(profile, axis=1)[:, None]))
        low, delays[sensor], high = np.interp([0.16, 0.5, 0.84], belief, offsets + np.gradient(offsets) / 2)
        spreads[sensor] = (high - low) / 2
    return delays + shifts, spreads, chance


def _log_phase_density(phase: Floats, sd: Floats) -> Floats:
    """A law for the phase of a real amplitude of either sign, with tails that forgive a stray mode."""
    sharpness = 1 / (3 * sd**2)
    # Student's form with three degrees of freedom, normalised over half a turn.
    density = (1 + sharpness * np.sin(phase) ** 2) ** -2.0 * 2 * (1 + sharpness) ** 1.5 / (2 + sharpness)
    return np.log(density + 1e-4)
