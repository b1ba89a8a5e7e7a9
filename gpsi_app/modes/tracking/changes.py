"""Whether a storey kept one stiffness, and if not, when it changed and by how much."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...arrays import Floats
from .equilibrium import PER_PERIOD
from .stiffness import WINDOW_PERIODS, Track

# Bolted steel frames soften by up to 8 % with amplitude and are still served well by one stiffness.
LEAST_CHANGE = 0.1
# A storey that yields once to 1.3 times its yield drift departs from a line by about this share of its
# motion.
LEAST_DEPARTURE = 0.06
# A long record has hundreds of windows, so chance reaches this many SDs in some of them.
_BY_CHANCE = 3.0
# The same for noise over one period; it is judged from the quietest windows, and so a third too low.
_STRAY = 4.5
# A stretch is steady while its stiffness keeps within this share, and two SDs, of its mean so far.
_STEADY = 0.05
# No window counts as surer than this, so that a level is not that of the strongest cycle alone.
_SUREST = 0.02
# Concrete cracks at about a third of its peak shear, and nothing yields under this share of it.
_STRONG = 0.25
_LENGTH = WINDOW_PERIODS * PER_PERIOD


@dataclass(frozen=True)
class Level:
    """A stiffness, with its ``sd`` as a share."""

    value: float
    sd: float


@dataclass(frozen=True)
class Course:
    """How a storey's stiffness went. It was steady ``before`` row ``first`` and ``after`` row ``last``, and
    furthest from the first level at row ``worst``. Row ``middle`` best parts the two levels.

    ``departure`` is the most by which the drift left the best straight line, beyond noise, as a share of its
    strongest; ``spread`` is the log of the highest stiffness over the lowest, beyond chance. ``loss_factor``
    is that of the line.
    """

    departure: float
    spread: float
    loss_factor: float
    first: int
    middle: int
    last: int
    worst: int
    before: Level
    after: Level
    extreme: Level
    driven: bool

    @property
    def changed(self) -> bool:
        """Unmeasured forces come and go on the floors, so with no input only a lasting change counts."""
        if not self.driven:
            return self.spread > LEAST_CHANGE and _apart(self.before, self.after)
        return self.departure > LEAST_DEPARTURE or self.spread > LEAST_CHANGE

    @property
    def lasting(self) -> bool:
        return self.changed and _apart(self.before, self.after)


def _apart(one: Level, other: Level) -> bool:
    return abs(math.log(other.value / one.value)) > max(
        LEAST_CHANGE, _BY_CHANCE * math.hypot(one.sd, other.sd)
    )


def _steady(logs: Floats, sds: Floats, most: int) -> tuple[int, Level]:
    """How many of the first windows, up to ``most``, keep one level; and that level."""
    weights = 1 / (sds**2 + _SUREST**2)
    totals = np.cumsum(weights)
    means = np.cumsum(weights * logs) / totals
    # Windows overlap, and those within half a length of each other share their errors.
    doubts = (
        np.sqrt(np.cumsum((weights * sds) ** 2) * np.minimum(1 + np.arange(len(logs)), _LENGTH / 2)) / totals
    )
    apart = np.abs(logs[1:] - means[:-1]) > _STEADY + 2 * np.hypot(sds[1:], doubts[:-1])
    count = max(min(int(np.append(apart, True).argmax()) + 1, most), 1)
    # The last of them already reach into what came next.
    clear = max(count - _LENGTH // 3, (count + 1) // 2) - 1
    return count, Level(math.exp(means[clear]), float(doubts[clear]))


def _off_line(track: Track, stray: Floats) -> tuple[Floats, Floats]:
    """The best straight line; and how far the drift is from it over each period, beyond the ``stray`` motion
    and as a share of its strongest. That is zero where the shear is too weak for yielding.
    """
    line = np.linalg.lstsq(track.loads, track.drift)[0]
    off, size, shear = (
        ndimage.uniform_filter1d(part**2, PER_PERIOD)
        for part in (track.drift - track.loads @ line, track.drift, track.loads[:, 0])
    )
    strong = shear >= _STRONG**2 * shear.max()
    return line, strong * np.sqrt(np.maximum(off - (_STRAY * stray) ** 2, 0) / (size[strong].max() + 1e-280))


def roughness(track: Track) -> float:
    """The departure beyond the least that noise can be.

    A short record may yield in every window, and its yielding then passes for noise. This cannot tell the two
    apart, but it says where a fit is worth trying.
    """
    return float(_off_line(track, track.least_stray)[1].max())


def course(track: Track, driven: bool) -> Course | None:
    """``driven`` says that the input was measured. None if the motion never told the stiffness."""
    rows = np.flatnonzero(np.isfinite(track.stiffness))
    if len(rows) < PER_PERIOD:
        return None
    line, beyond = _off_line(track, track.stray)
    departure = float(beyond[rows].max())
    logs, sds = np.log(track.stiffness[rows]), track.sd[rows]
    # Averaged over a further window's length, so that a spike or a knock is no change.
    weights = 1 / (sds**2 + _SUREST**2)
    sums, total, variances = (
        ndimage.uniform_filter1d(part, 2 * _LENGTH, mode="constant")
        for part in (weights * logs, weights, weights * sds**2)
    )
    means, margins = sums / total, _BY_CHANCE * np.sqrt(variances / total / 2)
    spread = max(float((means - margins).max() - (means + margins).min()), 0)
    (early, before), (late, after) = _steady(logs, sds, len(rows)), _steady(logs[::-1], sds[::-1], len(rows))
    if departure > LEAST_DEPARTURE and not _apart(before, after):
        # A single yielding may be too brief to move a window's stiffness.
        inside = int(beyond[rows].argmax())
        early, before = _steady(logs, sds, inside + 1)
        late, after = _steady(logs[::-1], sds[::-1], len(rows) - inside)
    first, last = sorted((early - 1, len(rows) - late))
    during = slice(max(first - _LENGTH // 2, 0), last + _LENGTH // 2)
    worst = during.start + int(np.argmax(np.abs(logs[during] - math.log(before.value)) - sds[during]))
    extreme, middle = Level(math.exp(logs[worst]), float(sds[worst])), (first + last) // 2
    if _apart(before, after):
        nearer = np.abs(logs - math.log(after.value)) - np.abs(logs - math.log(before.value))
        middle = int(np.cumsum(nearer / np.hypot(sds, _SUREST)).argmax())
        extreme = max(extreme, after, key=lambda one: abs(math.log(one.value / before.value)))
    first, middle, last, worst = rows[[first, middle, last, worst]].tolist()
    loss_factor = float(-line[1] / line[0])
    return Course(departure, spread, loss_factor, first, middle, last, worst, before, after, extreme, driven)
