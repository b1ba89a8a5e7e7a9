"""Which stable poles are resonances of the structure.

With the shaking unknown, a ripple in its spectrum, a machine and a harmonic of a strong mode all make poles.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...arrays import Complexes, Floats
from ..spectra import edge_taper
from .subspace import Poles
from .tracks import Track

# A peak is its half-power band, but no narrower than this share of its frequency or so many lines.
_LEAST_WIDTH, _FEWEST_LINES = 0.01, 1.5
_BROADENED = 3.0
# Its flanks lie between these multiples of that width.
_FLANKS = (2.0, 6.0)
# A resonance stands some 20 times above its flanks. Ask for this much, and for so many SDs of chance.
_RISE, _CHANCE = 1.5, 4.0
# A pole gets no credit for a peak more than this many times its own power; nor, if it is broader than so many
# lines, for a narrow peak that lies within it.
_UNDERRATED, _BROAD = 2.0, 12
# A pole damped more than this must stand above its shoulders too.
_DAMPED = 0.1
# A mode is told from a stronger one by its shape if their MAC is under this.
_DISTINCT = 0.8
# A pole with the shape of a mode so many times stronger, within this log frequency, is a ripple on its flank.
_RIPPLE, _FLANK_REACH = 5.0, 0.35
# With three sensors or more, one with the shape of a mode so many times stronger is that mode at another
# frequency: its harmonic, or its answer to a ripple of the shaking.
_HARMONIC = 100.0
# The SD of the log amplitude, over the energy, is 0.4 for random shaking and 0.5 for a decay. A machine's is
# under this.
_STEADY = 0.15
# The amplitude is a mean over no more than this share of the record.
_ENVELOPE = 1 / 16
# The mean flattens the top of a brief decay, so a tone must last for so many of its lengths.
_LASTING = 5.0
# The share by which a machine's speed may wander.
_WANDER = 0.005
# Sums and differences of a nonlinear structure's frequencies make peaks under this share of the power of
# modes on both sides of them.
_FAINT = 0.02


@dataclass(frozen=True, eq=False)
class Peaks:
    """``signals`` (n, sensors) is the record, tapered and zero where missing, and ``lines`` its transform."""

    signals: Floats
    lines: Complexes

    @classmethod
    def of(cls, record: Floats) -> "Peaks":
        signals = record * edge_taper(len(record), 0.005)[:, None]
        return cls(signals, fft.rfft(signals, axis=0))

    def _direction(self, track: Track, stronger: Sequence[Track]) -> Complexes:
        """The sum of the sensors that hears this mode, and least of its nearest stronger neighbours."""
        others = sorted(
            (one for one in stronger if track.likeness(one) < _DISTINCT),
            key=lambda one: abs(one.pole - track.pole),
        )
        shapes = np.array([one.shape for one in others[: min(2, len(track.shape) - 1)]]).reshape(
            -1, len(track.shape)
        )
        # A partial cancellation, since a whole one would leave little but noise where shapes are alike.
        return np.linalg.solve(shapes.T @ shapes.conj() + 0.02 * np.eye(len(track.shape)), track.shape).conj()

    def stands_out(self, track: Track, stronger: Sequence[Track]) -> bool:
        spacing, centre = 2 * np.pi / len(self.signals), abs(track.pole)
        direction = self._direction(track, stronger)
        power = np.abs(self.lines[1:] @ direction) ** 2
        offsets = np.log(spacing * np.arange(1, len(self.lines)) / centre)
        # Half of a mode's power lies within its half-power band.
        own = track.power * np.abs(track.shape @ direction) ** 2 * len(self.signals) ** 2 / 4
        # A record that ends in strong motion has peaks broader than their damping.
        for least in (_LEAST_WIDTH, _BROADENED * _LEAST_WIDTH):
            away = offsets * centre / max(-track.pole.real, least * centre, _FEWEST_LINES * spacing)
            sides = [(sign * away > _FLANKS[0]) & (sign * away < _FLANKS[1]) for sign in (-1, 1)]
            # The median passes over a neighbour's peak.
            flanks = [np.median(power[side]) / np.log(2) for side in sides if side.any()]
            if not (flanks and len(peak := power[np.abs(away) < 1])):
                continue
            height = min(peak.mean(), _UNDERRATED * own / len(peak))
            if len(peak) > _BROAD and -track.pole.real > least * centre:
                height = min(height, np.median(peak) / np.log(2))
            # The corner of a band of shaking falls away to one side only, unless the flanks are taken far
            # off.
            shoulders = [power[(sign * away > 1) & (sign * away < _FLANKS[0])] for sign in (-1, 1)]
            if -track.pole.real > _DAMPED * centre:
                flanks += [np.median(side) / np.log(2) / _RISE for side in shoulders if len(side)]
            if height > max(flanks) * (_RISE + _CHANCE / np.sqrt(len(peak))):
                return True
        return False

    def is_steady(self, track: Track, stronger: Sequence[Track]) -> bool:
        """Whether it keeps one amplitude whenever it is there, as a machine's tone does and no mode can."""
        count = len(self.signals)
        turning = (
            self.signals @ self._direction(track, stronger) * np.exp(-1j * track.pole.imag * np.arange(count))
        )
        longest = min(_ENVELOPE * count, 1 / (abs(track.pole.real) + 1e-300))
        # A machine's speed may wander, which a long mean would take for a change of amplitude.
        for length in {max(int(longest), 1), max(int(min(longest, 1 / (_WANDER * track.pole.imag))), 1)}:
            power = (
                np.abs(ndimage.uniform_filter1d(ndimage.uniform_filter1d(turning, length), length)) ** 2
                + 1e-300
            )
            quartiles = np.quantile(np.log(power) / 2, [0.25, 0.75], weights=power, method="inverted_cdf")
            if (
                power.sum() ** 2 / np.sum(power**2) > _LASTING * length
                and np.ptp(quartiles) / 1.349 < _STEADY
            ):
                return True
        return False

    def tones(self, poles: Poles) -> Floats:
        """The frequencies of those ``poles`` that are steady tones."""
        tracks = [
            Track(*row, 1.0)
            for row in zip(poles.poles.tolist(), poles.shapes, poles.powers.tolist(), strict=True)
        ]
        sharp = [one for one in tracks if abs(one.pole.real) < _WANDER * one.pole.imag]
        return np.array(
            [one.pole.imag for one in sharp if self.stands_out(one, ()) and self.is_steady(one, ())]
        )


def without_tones(poles: Poles, tones: Floats) -> Poles:
    """So that a tone beside a mode is not counted as part of it."""
    kept = ~np.any(np.abs(poles.poles[:, None] / (1j * tones) - 1) < _WANDER, axis=1)
    return Poles(poles.poles[kept], poles.shapes[kept], poles.powers[kept])


def is_echo(track: Track, stronger: Sequence[Track]) -> bool:
    """Whether stronger modes account for it: as a ripple on a flank, a harmonic or a sum of frequencies."""
    sensors, above = (
        len(track.shape),
        [one.pole.imag > track.pole.imag for one in stronger if _FAINT * one.power > track.power],
    )
    if any(above) and not all(above):
        return True
    for one in (one for one in stronger if track.likeness(one) > 0.9):
        ratio, apart = one.power / track.power, np.log(abs(track.pole / one.pole))
        # Few sensors give different modes the same shape, so they vouch for a narrower flank.
        if ratio > _RIPPLE and abs(apart) < _FLANK_REACH * min(sensors / 3, 1):
            return True
        if sensors > 2 and ratio > _HARMONIC:
            return True
    return False
