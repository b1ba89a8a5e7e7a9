"""Floors with several sensors: their mean is the sway, and their difference the twist."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Indices
from .modes import MeasuredModes

# Where those floors lie at a node of a sway mode, a little twist outweighs their sway. So the twist of a
# torsional mode must also reach this share of the RMS over all the sensors.
_LEAST_TWIST = 0.3


@dataclass(frozen=True)
class Floor:
    """The ``sensors`` of one floor, and their ``positions`` to one side of its centre of mass, if known."""

    sensors: tuple[int, ...]
    positions: tuple[float | None, ...]

    def sway(self, heard: Flags) -> tuple[Indices, Floats]:
        """Those that were ``heard``, and their weights in the motion of the centre of mass.

        Without positions they are taken to stand evenly about it.
        """
        own = heard[list(self.sensors)]
        sensors, positions = np.array(self.sensors)[own], np.array(self.positions, float)[own]
        if len(sensors) < 2 or not np.ptp(positions) > 0:
            return sensors, np.full(len(sensors), 1 / max(len(sensors), 1))
        return sensors, np.linalg.pinv(np.column_stack([np.ones(len(sensors)), positions]))[0]


def twists(modes: MeasuredModes, floors: Sequence[Floor]) -> tuple[Floats, Flags]:
    """Each mode's twist over its sway (RMS), NaN if no floor shows it; and which modes are torsional."""
    rows = [floor.sway(modes.heard) for floor in floors]
    rows = [(sensors, weights) for sensors, weights in rows if len(sensors) > 1]
    if not (rows and len(modes.poles)):
        return np.full(len(modes.poles), np.nan), np.zeros(len(modes.poles), bool)
    sway = np.linalg.norm([modes.constants[:, sensors] @ weights for sensors, weights in rows], axis=0)
    twist = np.linalg.norm([modes.constants[:, sensors].std(axis=1) for sensors, _ in rows], axis=0)
    sizes = np.sqrt(np.mean(modes.constants[:, modes.heard] ** 2, axis=1))
    torsional = (twist > sway) & (twist > _LEAST_TWIST * sizes * np.sqrt(len(rows)))
    # A reversed sensor makes sway look like torsion. That is likelier than a test whose lowest mode and whose
    # strongest both twist, and is left for the data check to find.
    if torsional[0] and torsional[np.argmax(sizes * modes.omega ** (0 if modes.scaled else 2))]:
        torsional[:] = False
    return twist / (sway + 1e-300), torsional


def sway_modes(modes: MeasuredModes, floors: Sequence[Floor]) -> MeasuredModes:
    """Without the torsional ones. The first sensor of each floor stands for its sway, and the rest are
    unheard.
    """
    modes, heard, mixing = (
        modes.only(~twists(modes, floors)[1]),
        modes.heard.copy(),
        np.eye(2 + len(modes.heard)),
    )
    for floor in floors:
        sensors, weights = floor.sway(modes.heard)
        if len(sensors) > 1:
            mixing[2 + sensors], heard[sensors[1:]] = 0, False
            mixing[2 + sensors[0], 2 + sensors] = weights
    return replace(
        modes, constants=modes.constants @ mixing[2:, 2:].T,
        covariances=mixing @ modes.covariances @ mixing.T,
        heard=heard,
    )  # fmt: skip
