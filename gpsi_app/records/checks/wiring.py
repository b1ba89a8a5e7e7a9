"""What a shear frame's physics says of each sensor's delay, sign, gain and height.

- Mode shapes are nearly real, so a phase that grows with frequency is a delay.
- In the first mode all floors move one way, and each moves more than the one below.
- Far below the first mode every floor moves with the base.
- The second mode's shape divided by the first's changes steadily with height, whatever the sensors' gains.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Complexes, Flags, Floats, Indices
from .resonances import Resonances, find_resonances
from .spectra import Spectra, best_stretch, input_power, rough_shifts, transform

_FEWEST_SAMPLES = 200
# How complex the modes may be, in radians per unit of damping ratio, and how likely each level is.
_COMPLEXITY = np.array([0.03, 0.15, 0.5, 1.5, 3.5])
_COMPLEXITY_PRIOR = np.log([0.25, 0.15, 0.15, 0.25, 0.2])
_DELAY_PRIOR = 0.05
_SURE = 0.98


@dataclass(frozen=True, eq=False)
class Wiring:
    """The evidence, one entry a sensor; NaN where the data do not tell.

    ``frequencies`` (modes,) are in Hz; ``has_first`` says that the lowest is surely the first mode.
    ``shapes`` (modes, sensors) are real modal constants: participation × mode shape for a base input, and
    the product of two mass-normalised shapes for a force. ``delays`` are seconds behind the input, and
    ``delayed`` says which are beyond doubt. ``gains`` is the low-frequency ratio to a base input.
    """

    frequencies: Floats
    has_first: bool
    shapes: Floats
    shape_errors: Floats
    delays: Floats
    delay_errors: Floats
    delayed: Flags
    gains: Floats
    gain_errors: Floats
    explained: Floats


def examine(
    input: Floats, outputs: Floats, dt: float, orders: Indices, base: bool, storeys: int
) -> Wiring | None:
    """Examine ``outputs`` (n, sensors); None if the record is too short to tell anything.

    ``orders`` (sensors,) is 0 for displacement, 1 for velocity and 2 for acceleration.
    """
    input, outputs = best_stretch(input, outputs)
    if len(input) < _FEWEST_SAMPLES or not np.ptp(input) or not np.ptp(outputs, axis=0).all():
        return None
    count = int(np.clip(storeys + 4, 6, min(14, len(input) // 50)))

    def fitted(shifts: Indices) -> tuple[Spectra, Resonances, Indices]:
        spectra = transform(input, outputs, dt, shifts)
        return spectra, find_resonances(spectra, count), shifts

    spectra, found, shifts = fitted(np.zeros(len(orders), int))
    # A velocity is a quarter cycle out of step, which would look like a delay.
    rough = rough_shifts(input, np.where(orders == 1, np.gradient(outputs, axis=0), outputs))
    if np.abs(rough).max() * dt * spectra.omega[-1] > 1:
        other = fitted(rough)
        change = np.log((1.001 - other[1].explained) / (1.001 - found.explained))[rough != 0].max()
        # A short delay fits as well either way; a long one must earn its place.
        short = np.abs(rough).max() * dt * found.poles.imag.max(initial=0) < 2 * np.pi
        if change < (0.2 if short else -0.1) or other[1].explained.sum() > found.explained.sum() + 0.1:
            spectra, found, shifts = other
    poles = found.poles[:, None]
    factor = 2j * poles.imag / poles**orders * (-1 if base else 1)
    constants, errors = found.residues * factor, found.errors * np.abs(factor)
    delays, delay_errors, delayed = _delays(constants, errors, found.poles, shifts * dt, storeys)
    left = np.where(delayed, delays, 0.0) - shifts * dt
    shapes = (constants * np.exp(poles * left)).real
    gains, gain_errors = np.full(len(orders), np.nan), np.full(len(orders), np.nan)
    if base and len(poles):
        for sensor in np.flatnonzero(orders == 2):
            gains[sensor], gain_errors[sensor] = _gain(
                spectra, found, shapes[:, sensor], left[sensor], sensor
            )
    frequencies = np.abs(found.poles) / (2 * np.pi)
    has_first = len(poles) > 0 and _is_first(input, dt, spectra, found, storeys)
    # A small part of a sample counts only where it would cause more misfit than the record has anyway.
    matters = np.abs(delays) * np.abs(found.poles[:1]).sum() > np.sqrt(np.maximum(1 - found.explained, 0))
    delayed &= np.abs(delays) > np.where(matters, 0.1, 0.36) * dt
    return Wiring(
        frequencies,
        has_first,
        shapes,
        errors,
        delays,
        delay_errors,
        delayed,
        gains,
        gain_errors,
        found.explained,
    )


def _delays(
    constants: Complexes, errors: Floats, poles: Complexes, shifts: Floats, storeys: int
) -> tuple[Floats, Floats, Flags]:
    """Each sensor's delay, its standard error, and whether it is surely not zero.

    Damping that is not classical also turns a mode's phase, in proportion to the damping ratio but not in
    step with frequency. The two explanations are weighed, with one level of complexity for the frame.
    """
    sensors = len(shifts)
    if not len(poles):
        return np.full(sensors, np.nan), np.full(sensors, np.nan), np.zeros(sensors, bool)
    omega, damping = poles.imag, -poles.real / np.abs(poles)
    # Modes that overlap their neighbours cannot be told apart exactly.
    apart = np.minimum(np.diff(omega, prepend=-np.inf), np.diff(omega, append=np.inf))
    blur = 0.003 + 0.3 * (poles.real / np.minimum(apart, omega)) ** 2
    # Damping couples a mode the more to its neighbours the closer they are.
    coupling = np.maximum(np.maximum(damping, 0.5 * np.median(damping)), 0.005) * np.maximum(
        omega / apart, 0.5
    )
    if storeys == len(poles) == 1:
        coupling *= 0.1
    size = np.abs(constants) + 1e-300
    # Near a node, a little of another mode turns the phase a long way.
    relative = size / np.sqrt(np.mean(size**2 / np.mean(size**2, axis=1, keepdims=True), axis=0))
    nodal = np.sqrt(np.mean(relative**2, axis=1, keepdims=True)) / relative
    # Half a cycle of the first mode looks like a reversal, and only higher modes can tell the two apart.
    reach = np.pi / omega[0] * (1.2 if len(poles) > 1 and shifts.any() else 0.5)
    offsets = reach * np.sinh(np.linspace(-4, 4, 1201)) / np.sinh(4)
    without, within, profiles = np.empty((5, sensors)), np.empty((5, sensors)), []
    for sensor in range(sensors):
        spread = _COMPLEXITY[:, None] * coupling * np.maximum(nodal[:, sensor], 0.7)
        sd = np.sqrt((1.5 * errors[:, sensor] / size[:, sensor]) ** 2 + spread**2 + blur**2)[:, None, :]
        turned = np.angle(constants[:, sensor]) + omega * np.append(offsets, -shifts[sensor])[:, None]
        likelihood = _log_phase_density(turned, sd).sum(axis=2)
        profiles.append(likelihood[:, :-1])
        without[:, sensor] = likelihood[:, -1] + np.log(1 - _DELAY_PRIOR)
        if abs(shifts[sensor]) * omega[0] > 2 * np.pi:  # Whole cycles show in the fit, not in the phase.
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
    # Once one channel is out of step, others are likely to be.
    delayed = chance > (0.9 if chance.max() > _SURE else _SURE)
    return delays + shifts, spreads, delayed & (np.abs(delays + shifts) * omega[-1] > 0.03)


def _log_phase_density(phase: Floats, sd: Floats) -> Floats:
    """A law for the phase of a real amplitude of either sign, with tails that forgive a stray mode."""
    sharpness = 1 / (3 * sd**2)
    # Student's form with three degrees of freedom, normalised over half a turn.
    density = (1 + sharpness * np.sin(phase) ** 2) ** -2.0 * 2 * (1 + sharpness) ** 1.5 / (2 + sharpness)
    return np.log(density + 1e-4)


def _gain(
    spectra: Spectra, found: Resonances, shape: Floats, delay: float, sensor: int
) -> tuple[float, float]:
    """An accelerometer's ratio to the base below the first mode, once the modes' own share is taken out."""
    low = spectra.omega < 0.7 * found.poles[0].imag
    s, input = 1j * spectra.omega[low], spectra.input[low]
    if low.sum() < 3:
        return np.nan, np.nan
    modal = -(s[:, None] ** 2 / ((s[:, None] - found.poles) * (s[:, None] - found.poles.conj()))) @ shape
    rest = found.forced[low, sensor] * np.exp(s * delay) - modal * input
    weights = found.noise[low, sensor] ** -2.0
    power = float(weights @ np.abs(input) ** 2)
    gain = float((weights @ (rest * input.conj())).real / power)
    scatter = float(weights @ np.abs(rest - gain * input) ** 2) / (2 * low.sum() - 1)
    return gain, float(np.sqrt(max(scatter, 0.5) / power))


def _is_first(input: Floats, dt: float, spectra: Spectra, found: Resonances, storeys: int) -> bool:
    """Whether a mode below the lowest one found would have shown itself."""
    lowest = found.poles[0].imag
    # Modes crowd together as they rise; only the first has its neighbour at twice its frequency or more.
    crowded = len(found.poles) > 1 and found.poles[1].imag < (1.8 if storeys > 3 else 1.3) * lowest
    if crowded or lowest < 6 * spectra.omega[0]:
        return False
    omega, power = input_power(input, dt)
    at_mode = np.interp(lowest, omega, power)
    if np.interp(lowest * np.linspace(0.3, 0.8, 6), omega, power).min() < 1e-3 * at_mode:
        return False

    def gain(low: float, high: float) -> Floats:
        band = (spectra.omega >= low * lowest) & (spectra.omega <= high * lowest)
        cross = np.abs(spectra.input[band]) @ np.abs(spectra.outputs[band])
        return cross / max(np.sum(np.abs(spectra.input[band]) ** 2), 1e-300)

    peak = gain(0.9, 1.1)
    return all(
        np.median(gain(low, 1.4 * low) / np.maximum(peak, 1e-300)) < 0.8 for low in (0.18, 0.25, 0.35, 0.5)
    )


def floors_by_shape(wiring: Wiring, floors: Indices, gains: Floats, base: bool) -> Indices:
    """The floors, exchanged among the sensors until the mode shapes are those of a shear frame.

    ``gains`` are the calibration errors already found, signs included.
    """
    first, first_error = np.abs(wiring.shapes[0] / gains), wiring.shape_errors[0] / np.abs(gains)
    # Entry [i, j] is the evidence that sensor i is higher than sensor j.
    excess = np.subtract.outer(first, first)
    noise = 3 * np.hypot.outer(first_error, first_error)
    size = np.maximum.outer(first, first)
    higher = excess > noise + 0.12 * size
    # A faint harmonic of the first mode is not the second.
    strong = np.flatnonzero(np.abs(wiring.shapes / gains).max(axis=1) > 0.03 * first.max())
    if len(strong) > 1 and wiring.frequencies[strong[1]] < 4 * wiring.frequencies[0]:
        ratio = wiring.shapes[strong[1]] / wiring.shapes[0]
        error = np.hypot(wiring.shape_errors[strong[1]], ratio * wiring.shape_errors[0]) / np.abs(
            wiring.shapes[0]
        )
        fall = -np.subtract.outer(ratio, ratio)
        # From the base the ratio falls with height; from a force it may rise instead.
        if not base and np.sum(np.sign(fall) * excess) < 0:
            fall = -fall
        clear = fall > 4 * np.hypot.outer(error, error) + 0.1 * np.abs(ratio).max()
        if base or len(floors) > 2:
            higher = (higher & ~clear.T) | (clear & (excess > 0.005 * size - noise / 3))
    floors = floors.copy()
    for _ in range(len(floors) ** 2):
        wrong = np.argwhere(higher & np.less.outer(floors, floors))
        if not len(wrong):
            break
        pair = max(wrong, key=lambda pair: floors[pair[1]] - floors[pair[0]])
        floors[pair] = floors[pair[::-1]]
    return floors
