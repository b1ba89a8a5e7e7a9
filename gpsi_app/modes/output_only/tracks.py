"""One mode as several orders see it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Complexes, Flags, Floats
from .subspace import Poles

# Poles are of one mode if their shapes have this MAC, and they lie within this share of the frequency plus a
# half-power width. A mode whose frequency moves with amplitude takes several such poles.
_SAME_SHAPE, _SAME_FREQUENCY = 0.8, 0.04
# A pole damped more than this cannot be told from the colour of the forces.
LARGEST_RATIO = 0.25
# A mode shows at this share of the orders at least.
_STABLE = 0.6


@dataclass(frozen=True, eq=False)
class Track:
    """The median ``pole``, ``shape`` and ``power`` over the orders, and the share of those that ``showed``
    it.
    """

    pole: complex
    shape: Complexes
    power: float
    showed: float

    def likeness(self, other: "Track") -> float:
        """The MAC of the two shapes."""
        return float(np.abs(self.shape @ other.shape.conj()) ** 2)

    def matches(self, poles: Complexes, shapes: Complexes) -> Flags:
        reach = _SAME_FREQUENCY * abs(self.pole) + 2 * max(-self.pole.real, 0)
        near = np.abs(poles - self.pole) < reach
        return near & (np.abs(shapes @ self.shape.conj()) ** 2 > _SAME_SHAPE)

    def followed(self, orders: Sequence[Poles], others: Sequence["Track"] = ()) -> "Track | None":
        """This mode among the poles of ``orders``, leaving to the ``others`` those nearer to them."""
        found = []
        for one in orders:
            own = self.matches(one.poles, one.shapes)
            for other in others if own.any() else ():
                nearer = np.abs(one.poles - other.pole) < np.abs(one.poles - self.pole)
                own &= ~(nearer & other.matches(one.poles, one.shapes))
            if own.any():
                shapes, weights = one.shapes[own], one.powers[own] / one.powers[own].sum()
                shape = weights * np.exp(-1j * np.angle(shapes @ self.shape.conj())) @ shapes
                found.append(np.concatenate([[weights @ one.poles[own], one.powers[own].sum()], shape]))
        if not found:
            return None
        middle: Floats = np.median(np.array(found).view(float), axis=0)
        pole, power, *_ = values = middle.view(complex)
        return Track(pole, values[2:] / np.linalg.norm(values[2:]), power.real, len(found) / len(orders))


def stable_tracks(orders: Sequence[Poles]) -> list[Track]:
    """The poles that keep their frequency and shape from order to order, strongest peak first."""
    seeds = [
        Track(pole, shape, power, 0.0)
        for one in orders
        for pole, shape, power in zip(one.poles.tolist(), one.shapes, one.powers.tolist(), strict=True)
        if abs(pole.real) < LARGEST_RATIO * abs(pole)
    ]
    tracks = list[Track]()

    def is_new(track: Track) -> bool:
        return not any(other.matches(np.array(track.pole), track.shape) for other in tracks)

    for seed in sorted(seeds, key=lambda seed: -seed.power / max(-seed.pole.real, 0.002 * abs(seed.pole))):
        rough = seed.followed(orders, tracks) if is_new(seed) else None
        track = rough and rough.followed(orders, tracks)
        if track and track.showed >= _STABLE and -track.pole.real < LARGEST_RATIO * abs(track.pole):
            tracks += [track] * is_new(track)
    return tracks
