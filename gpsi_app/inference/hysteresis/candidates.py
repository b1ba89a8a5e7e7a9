"""One candidate frame: made from what equilibrium showed, and fitted from many starts."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Flags, Floats
from ...progress import Monitor
from ...structure.frame import Frame
from ...structure.hysteretic import HystereticFrame
from ...structure.laws import LAWS, LawName, typical_values
from ..identification.hypothesis import DAMPING, STIFFNESS, Hypothesis
from ..priors import lognormal
from .discrepancy import Weights
from .fit import Fit, log_likelihoods, most_probable
from .response import Response, Shaking

Laws = Mapping[int, LawName]

# So many starts are drawn, at up to this share of the priors' spread. The best few get a few steps each.
_DRAWS, _SPREAD, _RACERS, _RACE_STEPS = 64, 0.6, 3, 12
# Equilibrium places a change within so many periods.
_PLACED = 1.5
# A storey that is never elastic for a whole cycle may be stiffer than it seemed by up to this log factor.
_HIDDEN = 1.5


@dataclass(frozen=True, eq=False)
class Clues:
    """What equilibrium showed of each storey (storeys,): its ``stiffness`` at first, its peak ``shears`` and
    ``drifts``, and the ``times`` at which it changed. ``period`` is that of the strong motion.

    Some storey of each of the ``changed`` groups changed. The ``possible`` storeys may have.
    """

    stiffness: Floats
    shears: Floats
    drifts: Floats
    times: Floats
    period: float
    changed: tuple[tuple[int, ...], ...]
    possible: tuple[int, ...]


def started(hypothesis: Hypothesis, stiffness: Floats) -> Hypothesis:
    """With the unknown storeys at this ``stiffness``, and the unknown damping typical of it."""
    frame, springs, damping = hypothesis.structure, hypothesis.places(*STIFFNESS), hypothesis.places(*DAMPING)
    storeys = [(frame.parameters[place].number or 0) - 1 for place in springs]
    for _ in range(4):
        values = frame.values.copy()
        values[springs] *= ((stiffness / frame.storey_stiffness()) ** 0.8)[storeys]
        frame = frame.at(values)
    values[springs] *= np.exp(
        np.log(stiffness / frame.storey_stiffness())[storeys].sum() / max(len(storeys), 1)
    )
    values[damping] = frame.at(values).with_typical_damping().values[damping]
    return replace(hypothesis, structure=frame.at(values))


def with_joints(hypothesis: Hypothesis, ratio: float) -> Hypothesis:
    values = hypothesis.structure.values.copy()
    values[hypothesis.places("joints")] = ratio
    return replace(hypothesis, structure=hypothesis.structure.at(values))


def _searched(response: Response) -> Flags:
    """The coordinates that a search moves: all but the masses, the single joints and the input's gain."""
    free = ~(response.causes["masses"] | response.causes["joints"])
    free[len(response.places)] = False
    return free


class Candidates:
    """Frames on the ``records``. ``seed`` draws the starts."""

    def __init__(self, records: Sequence[Shaking], clues: Clues, seed: int, monitor: Monitor) -> None:
        self.records, self.clues, self.monitor = tuple(records), clues, monitor
        self._rng = np.random.default_rng(seed)

    def response(self, hypothesis: Hypothesis, laws: Laws) -> Response:
        clues, laws, frame = self.clues, dict(sorted(laws.items())), hypothesis.structure
        assert isinstance(frame, Frame)
        values = [
            typical_values(law, clues.shears[i - 1], clues.drifts[i - 1], clues.times[i - 1])
            for i, law in laws.items()
        ]
        structure = HystereticFrame(frame, laws, np.concatenate([np.zeros(0), *values]))
        whole, beliefs = replace(hypothesis, structure=structure), {}
        for place, one in enumerate(structure.parameters):
            if one.name in hypothesis.unknown or one.role in ("yield", "law"):
                beliefs[place] = whole.prior(place)
            elif one.role == "mass" and hypothesis.budget.masses:
                beliefs[place] = lognormal(structure.values[place], hypothesis.budget.masses)
        places, top = np.array(list(beliefs), int), float(frame.modes[0][-1])
        return Response(
            structure, places, tuple(beliefs.values()), self.records, hypothesis.budget.gains, top
        )

    def _start(self, response: Response, like: Fit | None) -> Floats:
        """The structure's own values, but for those that ``like`` has too."""
        theta, count = np.zeros(len(response.priors)), len(response.places)
        theta[:count] = np.log(response.structure.values[response.places])
        if like is not None:
            known = dict(zip(like.response.unknowns.parameters, like.theta.tolist(), strict=False))
            theta[:count] = [known.get(one, theta[i]) for i, one in enumerate(response.unknowns.parameters)]
            theta[count:] = like.theta[len(like.response.places) :]
        return response.priors.clip(theta)

    def _drawn(self, response: Response, centre: Floats) -> Floats:
        """Starts about ``centre``, the first being itself. Each moves a random part of the laws' values."""
        rng, shape = self._rng, (_DRAWS, len(centre))
        moves = response.of_laws * response.priors.spread * _SPREAD * rng.standard_normal(shape)
        for place, one in enumerate(response.unknowns.parameters):
            law = response.structure.laws.get(one.number or 0)
            if one.role == "law" and one.unit == "s":
                reach = _PLACED * self.clues.period / np.exp(centre[place])
                moves[:, place] = rng.uniform(-1, 1, _DRAWS) * min(reach, 1)
            elif one.role in STIFFNESS and law and LAWS[law].soft_from_the_start:
                moves[:, place] = np.linspace(0, _HIDDEN, _DRAWS)
        moves *= rng.random(shape) < np.linspace(0, 1.3, _DRAWS)[:, None]
        return response.priors.clip(centre + moves)

    def fitted(
        self, hypothesis: Hypothesis, laws: Laws, weights: Sequence[Weights], *likes: Fit | None
    ) -> Fit | None:
        """The best of a few short fits, from starts drawn about each of the ``likes``. None if all
        ran away.
        """
        response = self.response(hypothesis, laws)
        starts, fits = [], []
        for like in likes:
            draws = self._drawn(response, self._start(response, like))[: _DRAWS if laws else 1]
            heights = response.priors.log_density(draws) + log_likelihoods(response, weights, draws)
            starts += list(draws[np.argsort(-heights)[: -(-_RACERS // len(likes))]])
        for theta in starts:
            with suppress(np.linalg.LinAlgError):
                fits.append(
                    most_probable(
                        response, weights, theta, _searched(response), self.monitor, 1.0, _RACE_STEPS
                    )
                )
        return max(fits, key=lambda fit: fit.log_evidence, default=None)
