"""A law's values as the constants that the compiled time steps take."""

import numpy as np

from ..arrays import Floats
from . import stepping
from .laws import LAWS, LawName

KINDS: dict[LawName, int] = {
    "bilinear": stepping.BILINEAR,
    "smooth": stepping.ROUNDED,
    "degrading": stepping.SLIDING,
    "pinching": stepping.PEAK_ORIENTED,
    "bearing": stepping.SLIDING,
    "sudden": stepping.SUDDEN,
}


def constants(law: LawName, values: Floats, stiffness: Floats) -> Floats:
    """The table (batch, rows) of a storey with these ``values`` (batch, …) and elastic ``stiffness``."""
    table, kind = np.zeros((stepping.CONSTANTS, len(values))), KINDS[law]
    own = dict(zip(LAWS[law].values, values.T, strict=True))
    if kind == stepping.SUDDEN:
        table[stepping.KEPT], table[stepping.INSTANT] = own["kept"], own["instant"]
        return table.T
    limit, slope = own["fy"] / stiffness, own["post_yield"]
    table[stepping.YIELD_DRIFT], table[stepping.POST_YIELD] = limit, slope
    if kind == stepping.ROUNDED:
        table[stepping.CORNER], table[stepping.ROUNDING] = own["corner"], own["rounding"]
    elif kind == stepping.PEAK_ORIENTED:
        table[stepping.CORNER], table[stepping.UNLOADING] = own["corner"], own["unloading"]
        table[stepping.PINCHING], table[stepping.PINCH_LEVEL] = own["pinching"], own["pinch_level"]
        table[stepping.WEAR] = own["wear"] / limit
        table[stepping.BOTH_WAYS] = own["both_ways"]
        table[stepping.CAP] = limit * (1 + own["reserve"])
    elif kind == stepping.SLIDING:
        # The sliders give way at drifts evenly spread in their logarithm, and carry the yield force between
        # them.
        slips = np.exp(np.linspace(-1, 1, stepping.SLIDERS)[:, None] * own["slip_range"])
        weights = slips ** -own.get("early_slip", 0.0)
        weights /= weights.sum(axis=0)
        table[stepping.WEIGHTS : stepping.SLIPS] = (1 - slope) * weights
        table[stepping.SLIPS :] = limit * slips / np.sum(weights * slips, axis=0)
        table[stepping.LOSS], table[stepping.LOSS_DRIFT] = own.get("loss", 0.0), own.get("loss_drift", 1.0)
        table[stepping.CUBIC] = slope / own.get("stiffening_drift", np.inf) ** 2
    return table.T
