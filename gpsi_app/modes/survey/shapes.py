"""A measured mode as the sway of every floor, for drawing it."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats

# Light enough to move no floor that has a sensor, so that it only places those that have none.
_STRAIGHTENING = 1e-3


def floor_sway(values: Floats, floors: Sequence[int], drifts: Sequence[bool], storeys: int) -> Floats:
    """The sway (storeys,) that best gives the sensors' ``values``, which are NaN for one that was not heard.

    A sensor that reads ``drifts`` gives its floor less the one below. Floors between sensors lie on straight
    lines, and those above the last one move with it.
    """
    floor = np.eye(storeys + 1)[:, 1:]
    places, heard = np.array(floors), np.isfinite(values)
    readings = floor[places] - np.array(drifts)[:, None] * floor[places - 1]
    rows = np.vstack([readings[heard], _STRAIGHTENING * np.diff(floor, axis=0)])
    return np.linalg.lstsq(rows, np.append(values[heard], np.zeros(storeys)))[0]
