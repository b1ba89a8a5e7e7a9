"""Estimating a sensor's zero offset without mistaking the motion's own mean for it.

The mean of a finite stretch of vibration is not zero. Taking it from an input adds a step load that was
never there, so an offset is removed only where it stands clear of what the fluctuation explains.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .timing.gaps import straight_across

# For each number of spectral lines that measure the error, the multiple of it that is rarely chance.
_TESTS = ((4, 8.0), (16, 4.0))
_QUIET = 0.06
_BLOCKS = 200


@dataclass(frozen=True)
class Level:
    """An estimate of an offset, and how large a one chance could give."""

    value: float
    margin: float
    basis: str

    @property
    def is_clear(self) -> bool:
        return abs(self.value) > self.margin


def level_of(values: Floats, basis: str) -> Level:
    """The level about which ``values`` swings.

    A taper keeps unfinished cycles out of the mean, and the neighbouring spectral lines give its error.
    """
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 16:
        return Level(0.0, np.inf, basis)
    values = values[known[0] : known[-1] + 1]
    taper = np.hanning(len(values) + 2)[1:-1] * np.isfinite(values)
    filled = straight_across(values)
    level = float(taper @ filled / taper.sum())
    weighted = taper * (filled - level) / taper.sum()
    if len(weighted) > 4096:
        # Only the lowest lines are needed, and sums over blocks keep those.
        weighted = np.add.reduceat(weighted, np.linspace(0, len(weighted), 2048, endpoint=False).astype(int))
    power = np.abs(np.fft.rfft(weighted)[2:]) ** 2
    margin = min(multiple * float(np.sqrt(power[:lines].mean())) for lines, multiple in _TESTS)
    return Level(level, margin, basis)


def quiet_lead_in(values: Floats) -> int:
    """How many samples pass before the motion starts; zero if the record starts in motion."""
    size = max(len(values) // _BLOCKS, 16)
    blocks = straight_across(values)[: len(values) // size * size].reshape(-1, size)
    if len(blocks) < 4:
        return 0
    swing = np.sqrt(np.mean((blocks - np.median(blocks[0])) ** 2, axis=1))
    moving = swing > min(_QUIET * swing.max(), 3 * np.median(swing[:3]))
    # The last block before the onset may already hold its beginning.
    return max(int(np.argmax(moving)) - 1, 0) * size


def best_level(values: Floats, lead_in: int, follows: Floats | None = None) -> Level:
    """The surest estimate of a channel's offset.

    ``follows`` is a signal, free of offset, that this one equals at low frequency, as a floor's
    acceleration equals the base's. Their difference has next to no mean of its own.
    """
    levels = [level_of(values, "its mean level")]
    if lead_in:
        levels.append(level_of(values[:lead_in], "its level before the shaking"))
    if follows is not None:
        levels.append(level_of(values - follows, "its mean level against the input's"))
    return min(levels, key=lambda level: level.margin)


def without_trend(values: Floats) -> Floats:
    """``values`` less its least-squares straight line."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 2:
        return values
    slope, level = np.polyfit(known, values[known], 1)
    return values - level - slope * np.arange(len(values))


def has_placeholder(values: Floats) -> bool:
    """Whether the first sample is the zero some loggers write before their first reading."""
    after = values[1:21]
    if len(after) < 20 or values[0] != 0 or not np.isfinite(after).all():
        return False
    return bool(abs(np.median(after)) > 3 * after.std() and abs(after[0]) > 3 * np.abs(np.diff(after)).mean())
