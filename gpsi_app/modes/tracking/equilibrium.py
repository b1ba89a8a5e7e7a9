"""Each storey's drift and shear in the band of the first mode, from the sensors and the masses.

Shear is the inertia of the floors above. Both go through one short filter, the third derivative of a
Gaussian. So nothing is integrated, and the relation between them is kept from one cycle to the next.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from ...arrays import Flags, Floats, Indices
from ...records.timing.gaps import bridge
from ..form import DERIVATIVES
from ..recording import Recording
from ..spectra import edge_taper, white_floor

# The filtered signals have so many samples to a period.
PER_PERIOD = 12
# The filter has died away at 4 SDs, which is so many periods. A gap under the second share of one is bridged.
_REACH, _BRIDGED = 1.1, 0.05
# Between sensors the drifts keep the proportions of the first mode, whose size is this much less certain.
_SIZE_OVER_SHAPE = 30.0


@dataclass(frozen=True, eq=False)
class Placement:
    """Sensor s reads the drifts of the storeys marked in ``spans`` (sensors, storeys), added up, and
    differentiated so many times. Twice includes the base's motion. ``shape`` is the first mode's drifts, and
    ``delays`` are the seconds by which the sensors lag.
    """

    spans: Floats
    derivatives: Indices
    force_floor: int | None
    shape: Floats
    delays: Floats | float = 0.0

    @classmethod
    def of(cls, sensors: Sequence[tuple[int, str]], force_floor: int | None, drifts: Floats) -> "Placement":
        """Each sensor is a floor and a quantity, and ``drifts`` are the first mode's."""
        storeys, sizes = np.arange(1, len(drifts) + 1), np.abs(drifts)
        spans = [storeys == floor if quantity == "drift" else storeys <= floor for floor, quantity in sensors]
        derivatives = np.array([DERIVATIVES[quantity] for _, quantity in sensors], int)
        return cls(
            np.array(spans, float).reshape(-1, len(drifts)),
            derivatives,
            force_floor,
            sizes + 1e-6 * sizes.max(),
        )

    @cached_property
    def to_drifts(self) -> Floats:
        """(storeys, sensors): the likeliest drifts, given the sensors' displacements."""
        root = np.column_stack([np.diag(self.shape), _SIZE_OVER_SHAPE * self.shape])
        return root @ np.linalg.pinv(self.spans @ root, 1e-9)

    @cached_property
    def groups(self) -> tuple[tuple[int, ...], ...]:
        """The storeys, counted from 1, that the sensors see only together. Those above them all are
        in none.
        """
        members: dict[bytes, list[int]] = {}
        for storey, column in enumerate(self.spans.T, 1):
            if column.any():
                members.setdefault(column.tobytes(), []).append(storey)
        return tuple(map(tuple, members.values()))


@dataclass(frozen=True, eq=False)
class StoreyMotion:
    """``drift``, ``shear`` and ``shear_rate`` (per radian) are (m, storeys), at ``time`` from the first
    sample.

    ``shaking`` (m, 3) is the base's displacement and its first two derivatives, per radian too. Nothing that
    is not ``valid`` (m,) may be used. ``white`` (storeys, sensors) is the SD that each sensor's white noise
    puts into each drift.
    """

    time: Floats
    drift: Floats
    shear: Floats
    shear_rate: Floats
    shaking: Floats
    valid: Flags
    white: Floats

    def clear_of(self, instants: Floats, period: float) -> "StoreyMotion":
        """With nothing valid that these ascending ``instants`` reach, unless they would spoil most of it."""
        valid = self.valid & _far_from(np.r_[-np.inf, instants, np.inf], self.time, period)
        return replace(self, valid=valid) if 2 * valid.sum() > self.valid.sum() else self


def _far_from(marks: Floats, time: Floats, period: float) -> Flags:
    after = np.searchsorted(marks, time)
    return np.minimum(time - marks[after - 1], marks[after] - time) > _REACH * period


def gain(ratio: Floats) -> Floats:
    """The filter's size at this ``ratio`` to its centre frequency."""
    return ratio**3 * np.exp(1.5 * (1 - ratio**2))


def storey_motion(recording: Recording, placement: Placement, masses: Floats, omega: float) -> StoreyMotion:
    """In the band about ``omega`` rad/s. With no input the base is taken to stand still."""
    count, dt, period = len(recording.outputs), recording.dt, 2 * math.pi / omega
    signals = np.column_stack(
        [np.zeros(count) if recording.input is None else recording.input, recording.outputs]
    )
    size = fft.next_fast_len(count + math.ceil(2 * _REACH * period / dt), real=True)
    fewer = fft.next_fast_len(math.ceil(size * dt / period * PER_PERIOD), real=True)
    whole, taper = np.column_stack([bridge(one) for one in signals.T]), edge_taper(count, 0.05)[:, None]
    floors = white_floor(fft.rfft(whole[:, 1:] * taper, size, axis=0))
    lines = fft.rfft(whole, size, axis=0)[1 : fewer // 2]
    ratio = (1 + np.arange(len(lines)))[:, None] * period / (size * dt)
    lines, s = lines * (-1j * gain(ratio) * fewer / size), 1j * omega * ratio
    lines[:, 1:] *= np.exp(s * placement.delays)
    base = lines[:, :1] / s**2 * (placement.force_floor is None)
    drift = (
        lines[:, 1:] / s**placement.derivatives - base * (placement.derivatives == 2)
    ) @ placement.to_drifts.T
    loads = -masses * s**2 * (np.cumsum(drift, axis=1) + base)
    if placement.force_floor is not None:
        loads[:, placement.force_floor - 1] += lines[:, 0]
    shear, time = np.cumsum(loads[:, ::-1], axis=1)[:, ::-1], np.arange(fewer) * size * dt / fewer
    time = time[time < count * dt]
    parts = (drift, shear, 1j * ratio * shear, base * (1j * ratio) ** np.arange(3))
    drift, shear, rate, shaking = [
        fft.irfft(np.pad(part, ((1, 0), (0, 0))), fewer, axis=0)[: len(time)] for part in parts
    ]

    lost = np.pad(~np.isfinite(signals).all(axis=1), 1, constant_values=True)
    lost[1:-1] = ndimage.minimum_filter1d(lost[1:-1], 2 * int(_BRIDGED * period / dt / 2) + 1)
    valid = _far_from((np.flatnonzero(lost) - 1) * dt, time, period)
    passed = 2 * np.sum(np.abs(gain(ratio) / s**placement.derivatives) ** 2, axis=0) / (size * count)
    white = placement.to_drifts * np.sqrt(floors * passed)
    return StoreyMotion(time, drift, shear, rate, shaking, valid, white)
