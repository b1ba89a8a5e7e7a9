"""What a shear frame's physics says of each sensor's delay, sign, gain and height.

- Mode shapes are nearly real, so a phase that grows with frequency is a delay.
- In the first mode all floors move one way, and each moves more than the one below.
- Far below the first mode every floor moves with the base.
- The second mode's shape divided by the first's changes steadily with height, whatever the sensors' gains.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Flags, Floats, Indices
from .delays import delays_by_phase, half_cycle_slip, rough_shifts
from .resonances import Resonances, find_resonances
from .spectra import Excitation, Spectra, best_stretch, excitation_of, transform

_FEWEST_SAMPLES = 200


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

    excitation = excitation_of(input, dt)

    def fitted(shifts: Indices) -> tuple[Spectra, Resonances, Indices]:
        spectra = transform(input, outputs, dt, shifts)
        return spectra, _excited(find_resonances(spectra, count), excitation), shifts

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
    if len(found.poles):
        # Only a sensor that seems late or reversed can have slipped by half a cycle.
        first = found.residues[0] * (-1j if base else 1j) / found.poles[0] ** orders
        slips = np.zeros(len(orders), int)
        for sensor in np.flatnonzero((shifts != 0) | (np.abs(np.angle(first)) > 1)).tolist():
            slips[sensor] = round(half_cycle_slip(spectra, found, sensor, orders[sensor]) / dt)
        if slips.any() and np.ptp([0, *(shifts + slips)]) < len(input) // 2:
            spectra, found, shifts = fitted(shifts + slips)
    poles = found.poles[:, None]
    factor = 2j * poles.imag / poles**orders * (-1 if base else 1)
    constants, errors = found.residues * factor, found.errors * np.abs(factor)
    delays, delay_errors, delayed = delays_by_phase(constants, errors, found.poles, shifts * dt, storeys)
    left = np.where(delayed, delays, 0.0) - shifts * dt
    shapes = (constants * np.exp(poles * left)).real
    gains, gain_errors = np.full(len(orders), np.nan), np.full(len(orders), np.nan)
    if base and len(poles):
        for sensor in np.flatnonzero(orders == 2).tolist():
            gains[sensor], gain_errors[sensor] = _gain(
                spectra, found, shapes[:, sensor], left[sensor], sensor
            )
    frequencies = np.abs(found.poles) / (2 * np.pi)
    has_first = len(poles) > 0 and _is_first(excitation, spectra, found, storeys)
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


def _excited(found: Resonances, excitation: Excitation) -> Resonances:
    """Where the input is little more than its own noise, only a very clear pole is believed."""
    clear = (np.abs(found.residues) > 200 * found.errors).any(axis=1)
    keep = clear | (excitation.at(found.poles.imag / (2 * np.pi)) > 3e-4)
    return replace(found, poles=found.poles[keep], residues=found.residues[keep], errors=found.errors[keep])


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


def _is_first(excitation: Excitation, spectra: Spectra, found: Resonances, storeys: int) -> bool:
    """Whether a mode below the lowest one found would have shown itself."""
    lowest = found.poles[0].imag
    # Modes crowd together as they rise; only the first has its neighbour at twice its frequency or more.
    crowded = len(found.poles) > 1 and found.poles[1].imag < (1.8 if storeys > 3 else 1.3) * lowest
    if crowded or lowest < 6 * spectra.omega[0]:
        return False
    power = excitation.at(lowest / (2 * np.pi) * np.array([0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0]))
    if power.min() < 1e-3 * power[-1]:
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
