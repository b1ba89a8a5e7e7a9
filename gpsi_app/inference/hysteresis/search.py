"""Which storeys yield, by which law and in which form of frame: a search by evidence."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from ...progress import Monitor
from ...structure.laws import LawName
from ..identification.hypothesis import Hypothesis
from .candidates import Candidates, Laws, started, with_joints
from .discrepancy import weigh
from .fit import Fit, most_probable, unexplained

# Until something fits, the records count as at least so many independent values, so that the priors do not
# hold a start in place.
_LEAST_COUNT = 200.0
# Only candidates with under so many times the best one's squared error are fitted further.
_IN_REACH = 2.0
# A law with so many times is not tried again on the same frame.
_BEATEN = 4.0
# A frame that leaves under this share of the response unexplained has nothing to gain from flexible joints.
# They start at these ratios: nearly a shear frame, and beams as stiff as the columns.
_EXACT, _JOINT_RATIOS = 0.04, (8.0, 1.0)
# No law is exact, and a further storey or a flexible joint can always take up a little of its error. So one
# must remove this share of the squared error, and win by these log odds.
_WORTHWHILE, _DECISIVE = 0.15, 5.0
# A storey goes if the squared error rises by less than this share without it.
_IDLE = 0.03


class Search:
    """``forms`` are the model's hypotheses. Of the ``laws``, one serves all the storeys that yield, which are
    the given ``storeys`` or else left to the evidence.
    """

    def __init__(
        self,
        candidates: Candidates,
        forms: Sequence[Hypothesis],
        laws: Sequence[LawName],
        storeys: Sequence[int] | None,
    ) -> None:
        self._candidates, self._laws, self._storeys, clues = candidates, laws, storeys, candidates.clues
        self._forms = [started(one, clues.stiffness) for one in forms]
        self.hypothesis, self._fits = self._forms[0], dict[tuple[object, ...], Fit]()
        outputs = [one.stretch.outputs for one in candidates.records]
        weights = weigh(candidates.records, outputs, clues.period, None)
        more = max(_LEAST_COUNT / sum(one.count for one in weights), 1)
        self._weights = [
            replace(one, samples=one.samples * more**0.5, count=one.count * more) for one in weights
        ]

    def _keep(self, fit: Fit) -> Fit:
        key = (fit.response.structure.form, *fit.response.structure.laws.items())
        if key not in self._fits or fit.log_evidence > self._fits[key].log_evidence:
            self._fits[key] = fit
        return self._fits[key]

    def _polished(self, fit: Fit, most: int = 25) -> Fit:
        with suppress(np.linalg.LinAlgError):
            return most_probable(
                fit.response, self._weights, fit.theta, fit.free, self._candidates.monitor, 0.3, most
            )
        return replace(fit, log_evidence=-np.inf)

    def _tried(self, hypothesis: Hypothesis, laws: Laws, best: Fit | None, *likes: Fit | None) -> Fit | None:
        fit = self._candidates.fitted(hypothesis, laws, self._weights, *likes)
        if fit is not None and best is not None and fit.misfit < _IN_REACH * best.misfit:
            fit = self._polished(fit)
        return fit and self._keep(fit)

    def _reweighed(self, best: Fit) -> Fit:
        """Everything so far under the weights that the ``best`` fit's own error calls for."""
        self._weights = weigh(self._candidates.records, best.residuals(), self._candidates.clues.period, None)
        self._fits = {
            key: self._polished(fit, 25 if fit.misfit < _IN_REACH * best.misfit else 0)
            for key, fit in self._fits.items()
        }
        return self._best_on(best)

    def _best_on(self, like: Fit) -> Fit:
        """The best law on the same storeys of the same form."""
        return max(self.rivals(like), key=lambda fit: fit.log_evidence)

    def rivals(self, like: Fit) -> list[Fit]:
        own = like.response.structure
        return [
            fit
            for fit in self._fits.values()
            if (fit.response.structure.form, fit.response.structure.laws.keys())
            == (own.form, own.laws.keys())
        ]

    @property
    def fits(self) -> list[Fit]:
        """All that were tried, under the same weights."""
        return [fit for fit in self._fits.values() if np.isfinite(fit.log_evidence)]

    def _neighbours(self, storeys: set[int], exact: bool) -> Iterator[set[int]]:
        """One storey moved within a group that the sensors cannot part, or added, or left out. A fit that is
        ``exact`` clears the storeys that were only in doubt.
        """
        clues = self._candidates.clues
        groups = (*clues.changed, () if exact else clues.possible)
        for group in groups:
            for out in storeys & set(group):
                yield from (storeys - {out} | {other} for other in group if other not in storeys)
        others = {storey for group in groups for storey in group}
        yield from (storeys | {other} for other in sorted(others - storeys))
        yield from (storeys - {out} for out in sorted(storeys) if len(storeys) > 1)

    def _better(self, fit: Fit | None, best: Fit, larger: int) -> bool:
        """``larger`` is 1, 0 or −1 as ``fit`` is the more complex, as complex or the simpler."""
        if fit is None:
            return False
        limit = {1: 1 - _WORTHWHILE, 0: np.inf, -1: 1 + _IDLE}[larger]
        margin = _DECISIVE if larger > 0 else 0.0
        return fit.misfit < limit * best.misfit and fit.log_evidence > best.log_evidence + margin

    def _on_best_storeys(self, best: Fit) -> Fit:
        seen, law = [set(best.response.structure.laws)], next(iter(best.response.structure.laws.values()))
        while True:
            now, winners = set(best.response.structure.laws), []
            for storeys in (
                one for one in self._neighbours(now, unexplained(best) < _EXACT) if one not in seen
            ):
                seen.append(storeys)
                if law not in self._laws_for(storeys):
                    continue
                # A storey that takes another's place may need a fresh start.
                likes = [best, None] if len(storeys) == len(now) else [best]
                fit = self._tried(self.hypothesis, dict.fromkeys(storeys, law), best, *likes)
                if fit and self._better(fit, best, len(storeys) - len(now)):
                    winners.append(fit)
            if not winners:
                return best
            best = self._reweighed(max(winners, key=lambda fit: fit.log_evidence))

    def _on_best_form(self, best: Fit) -> Fit:
        """Flexible joints, under the two best laws. A bearing passes no moment, and its frame stays
        as it is.
        """
        if unexplained(best) < _EXACT or "bearing" in best.response.structure.laws.values():
            return best
        leaders = sorted(self.rivals(best), key=lambda fit: -fit.log_evidence)[:2]
        for form, like, ratio in product(self._forms[1:], leaders, _JOINT_RATIOS):
            own = like.response.structure_at(like.theta)
            other = started(with_joints(form, ratio), own.storey_stiffness())
            fit = self._tried(other, own.laws, best, like)
            if fit and self._better(
                fit, best, int(fit.response.structure.form != best.response.structure.form)
            ):
                self.hypothesis, best = other, fit
        return best if self.hypothesis is self._forms[0] else self._reweighed(best)

    def _laws_for(self, storeys: Collection[int]) -> Sequence[LawName]:
        """Unless the study says otherwise, bearings lie under floor 1 alone."""
        laws = [law for law in self._laws if law != "bearing" or list(storeys) == [1]] or self._laws
        return laws if storeys else laws[:1]

    def run(self, monitor: Monitor) -> Fit | None:
        """The best frame, or None if every one ran away."""
        clues = self._candidates.clues
        storeys = self._storeys if self._storeys is not None else [group[0] for group in clues.changed]
        for index, law in enumerate(self._laws_for(storeys)):
            monitor.report(0.4 * index / len(self._laws), "Trying laws of yielding")
            self._tried(self.hypothesis, dict.fromkeys(storeys, law), None, None)
        if not self._fits:
            return None
        best = self._reweighed(max(self._fits.values(), key=lambda fit: fit.log_evidence))
        monitor.report(0.5, "Finding the storeys that yield")
        best = self._on_best_form(best)
        if self._storeys is None:
            best = self._on_best_storeys(best)
        # Each law that may yet win is tried again, now that the rest of the frame is known.
        beaten = [
            fit.response.structure.laws for fit in self.rivals(best) if fit.misfit > _BEATEN * best.misfit
        ]
        for index, law in enumerate(self._laws_for(best.response.structure.laws)):
            monitor.report(0.7 + 0.25 * index / len(self._laws), "Comparing the laws of yielding")
            if (laws := dict.fromkeys(best.response.structure.laws, law)) not in beaten:
                self._tried(self.hypothesis, laws, best, best)
                best = self._best_on(best)
        best = self._reweighed(best)
        self._tried(self.hypothesis, {}, best, best, None)
        return best
