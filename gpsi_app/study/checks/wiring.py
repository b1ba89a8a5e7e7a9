"""What a shear frame's physics says of each sensor's delay, sign, gain and height.

- Mode shapes are nearly real, so a phase that grows with frequency is a delay.
- In the first mode all floors move one way, and each moves more than the one below.
- Far below the first mode every floor moves with the base.
- The second mode's shape divided by the first's changes steadily with height, whatever the sensors' gains.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats, Indices
from ...modes.modes import MeasuredModes
from ...modes.spectra import InputPower

# A delay is reported when it is this probable; and once one channel is out of step, others are likely to be.
_SURE, _LIKELY = 0.98, 0.9
# A mode whose size is in more doubt than this, as under one steady tone, can vouch for no unit or sign.
_VAGUE = 0.5
# With no input, nor can one whose frequency is in more doubt than this: it may be a ripple of the shaking.
_SHARP = 0.025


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

    @classmethod
    def of(
        cls,
        modes: MeasuredModes,
        live: Indices,
        orders: Indices,
        base: bool,
        power: InputPower | None,
        storeys: int,
        dt: float,
    ) -> "Wiring":
        """Of the sensors at the places ``live``, which differentiate displacement ``orders`` times.

        With no input there is no ``power``, and delays are behind the middle sensor.
        """
        shapes, delays, chances = (
            modes.constants[:, live] * (-1 if base else 1),
            modes.delays[live],
            modes.delay_chances[live],
        )
        if power is None:
            # Most sensors are taken to be the right way round, and in step.
            shapes = shapes * np.where(np.sign(shapes).sum(axis=1, keepdims=True) < 0, -1, 1)
            middle = np.argsort(np.abs(delays - np.median(delays)))[0]
            delays, chances = delays - delays[middle], np.maximum(chances, chances[middle])
        gains = np.full((len(live), 2), np.nan)
        for index in np.flatnonzero(orders == 2).tolist() if base and len(modes.poles) else ():
            gains[index] = _gain(modes, live[index])
        delayed = (chances > (_LIKELY if chances.max() > _SURE else _SURE)) & (
            np.abs(delays) * modes.omega.max(initial=0) > 0.03
        )
        # A small part of a sample counts only where it would cause more misfit than the record has anyway.
        matters = np.abs(delays) * modes.omega[:1].sum() > np.sqrt(np.maximum(1 - modes.explained[live], 0))
        matters &= power is not None
        first = len(modes.poles) > 0 and (
            _is_first(modes, live, power, storeys) if power else _is_first_by_spacing(modes, storeys)
        )
        return cls(
            modes.omega / (2 * np.pi), first, shapes,
            modes.constant_sds[:, live], delays, modes.delay_sds[live],
            delayed & (np.abs(delays) > np.where(matters, 0.1, 0.36) * dt), *gains.T,
        )  # fmt: skip


def _gain(modes: MeasuredModes, sensor: int) -> tuple[float, float]:
    """An accelerometer's ratio to the base below the first mode, once the modes' own share is taken out."""
    spectra, poles = modes.spectra, modes.poles
    low = spectra.omega < 0.7 * poles[0].imag
    s, input = 1j * spectra.omega[low, None], spectra.input[sensor, low]
    if low.sum() < 3:
        return np.nan, np.nan
    shares = s**2 / ((s - poles) * (s - poles.conj())) * modes.constants[:, sensor]
    rest = spectra.forced[sensor, low] - shares.sum(axis=1) * input
    weights = spectra.noise[sensor, low] ** -2.0
    power = float(weights @ np.abs(input) ** 2)
    gain = float((weights @ (rest * input.conj())).real / power)
    scatter = float(weights @ np.abs(rest - gain * input) ** 2) / (2 * low.sum() - 1)
    doubts = (weights * np.abs(input) ** 2) @ shares.real / power * modes.size_sds
    return gain, float(np.sqrt(max(scatter, 0.5) / power + doubts @ doubts))


def _is_first(modes: MeasuredModes, live: Indices, excitation: InputPower, storeys: int) -> bool:
    """Whether a mode below the lowest one found would have shown itself."""
    spectra, lowest = modes.spectra, modes.poles[0].imag
    # Modes crowd together as they rise; only the first has its neighbour at twice its frequency or more.
    crowded = len(modes.poles) > 1 and modes.poles[1].imag < (1.8 if storeys > 3 else 1.3) * lowest
    if crowded or modes.size_sds[0] > _VAGUE or lowest < 6 * spectra.omega[0]:
        return False
    power = excitation.at(lowest / (2 * np.pi) * np.array([0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0]))
    if power.min() < 1e-3 * power[-1]:
        return False

    def gain(low: float, high: float) -> Floats:
        band = (spectra.omega >= low * lowest) & (spectra.omega <= high * lowest)
        input, outputs = np.abs(spectra.input[live][:, band]), np.abs(spectra.forced[live][:, band])
        return np.sum(input * outputs, axis=1) / np.maximum(np.sum(input**2, axis=1), 1e-300)

    peak = gain(0.9, 1.1)
    return all(
        np.median(gain(low, 1.4 * low) / np.maximum(peak, 1e-300)) < 0.8 for low in (0.18, 0.25, 0.35, 0.5)
    )


def _is_first_by_spacing(modes: MeasuredModes, storeys: int) -> bool:
    """With the shaking unknown, only the gap to the next mode, and its own strength, vouch for the lowest."""
    sizes = np.linalg.norm(modes.constants, axis=1)
    apart = len(sizes) > 1 and modes.omega[1] > (2.0 if len(sizes) >= storeys else 2.5) * modes.omega[0]
    return bool(apart and sizes.argmax() == 0 and modes.sds[0, 0] < _SHARP)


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
