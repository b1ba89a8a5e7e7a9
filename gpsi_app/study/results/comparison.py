"""What changed from a reference test: each storey's stiffness, and the probability that it fell.

Tests are analysed apart, so their errors are taken as independent. An error common to all of them,
such as a wrong mass, cancels in the ratio of two stiffnesses.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ..result import Result
from ..settings.section import Section

DEFAULT_THRESHOLD = 0.05
ALARM_PROBABILITY = 0.95
# From here to the alarm, a loss can be neither shown nor ruled out.
DOUBT_PROBABILITY = 0.2
# Real frames soften as they are shaken harder, so beyond this ratio a loss need not be damage.
_LEVEL_RATIO = 2.0
_LEVELS = (np.arange(200) + 0.5) / 200


class StoreyStiffness(Section):
    """In N/m, with its 95 % interval. ``quantiles`` are evenly spaced; they are kept for a sampled fit."""

    value: float
    sd: float
    low: float
    high: float
    fixed: bool = False
    caution: str | None = None
    quantiles: tuple[float, ...] = ()

    def spread(self) -> Floats:
        """Equally likely values, ascending. A Laplace fit is normal in the logarithm."""
        if self.quantiles:
            return np.array(self.quantiles)
        log_sd = min(self.sd / self.value, 10.0)
        return self.value * np.exp(log_sd * np.array([NormalDist().inv_cdf(level) for level in _LEVELS]))


class Summary(Section):
    """What a comparison needs of one result. ``masses`` are the nominal ones; ``input_rms`` is in SI."""

    storeys: tuple[StoreyStiffness, ...]
    frequencies_hz: tuple[float, ...]
    masses: tuple[float, ...]
    input_kind: str
    input_rms: float
    method: str
    kernel: str
    seed: int
    checksums: dict[str, str]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    """One test of a campaign: its summary, or else why it has none."""

    name: str
    summary: Summary | None = None
    problem: str = ""


@dataclass(frozen=True)
class Change:
    """Stiffness over the reference's, less one, with its 95 % interval: −0.1 is a loss of 10 %.

    ``probability`` is that of a loss greater than the comparison's threshold.
    """

    value: float
    low: float
    high: float
    probability: float
    caution: str | None = None

    @property
    def alarm(self) -> bool:
        return self.probability >= ALARM_PROBABILITY

    @property
    def doubtful(self) -> bool:
        return DOUBT_PROBABILITY <= self.probability < ALARM_PROBABILITY


@dataclass(frozen=True)
class Comparison:
    """``changes[test][storey]`` is None for the reference, a test with no result, or a fixed storey."""

    name: str
    outcomes: tuple[Outcome, ...]
    reference: int
    threshold: float
    storeys: int
    changes: tuple[tuple[Change | None, ...], ...]
    cautions: tuple[str, ...]

    def alarms(self) -> list[tuple[int, int, Change]]:
        """The test, the 0-based storey and the change of each loss that is all but certain."""
        return [
            (test, storey, change)
            for test, changes in enumerate(self.changes)
            for storey, change in enumerate(changes)
            if change is not None and change.alarm
        ]


def summarise(result: Result) -> Summary:
    study, posterior = result.study, result.posterior
    model = next((m for m in study.variants if m.name == result.model_name), study.model)
    storeys = []
    for name in (f"k{storey + 1}" for storey in range(model.storeys)):
        found, quantiles = result.parameters[name], ()
        if result.sampling is not None and name in posterior.names:
            quantiles = tuple(
                np.quantile(posterior.samples[:, posterior.names.index(name)], _LEVELS).tolist()
            )
        # A stiffness that the data say nothing of has no finite spread; this one raises no alarm either.
        ceiling = 1e6 * found.value
        sd, high = (x if math.isfinite(x) else ceiling for x in (found.sd, found.high))
        storeys.append(
            StoreyStiffness(
                value=found.value,
                sd=sd,
                low=found.low if math.isfinite(found.low) else 0.0,
                high=high,
                fixed=found.fixed,
                caution=found.caution,
                quantiles=quantiles,
            )
        )
    response = result.response
    return Summary(
        storeys=tuple(storeys),
        frequencies_hz=result.frequencies_hz,
        masses=model.masses,
        input_kind=study.input.kind,
        input_rms=float(np.std(response.input[response.training])),
        method=study.analysis.method,
        kernel=result.kernel.name,
        seed=study.analysis.seed,
        checksums={source.file: source.sha256 for source in result.sources},
        warnings=result.warnings,
    )


def compare(
    outcomes: Sequence[Outcome],
    reference: int = 0,
    threshold: float = DEFAULT_THRESHOLD,
    name: str = "Campaign",
) -> Comparison:
    """Compare every test with ``outcomes[reference]``. ``threshold`` is a share: 0.05 is a loss of 5 %."""
    if not 0 <= threshold < 1:
        raise InputError(f"the loss to look for must be from 0 to under 100 %, not {100 * threshold:g} %")
    base = outcomes[reference].summary
    first = base or next((outcome.summary for outcome in outcomes if outcome.summary), None)
    storeys = len(first.storeys) if first else 0
    outcomes = [_of_height(outcome, storeys) for outcome in outcomes]
    changes: list[tuple[Change | None, ...]] = []
    cautions = []
    for position, outcome in enumerate(outcomes):
        if base is None or outcome.summary is None or position == reference:
            changes.append((None,) * storeys)
            continue
        pairs = zip(outcome.summary.storeys, base.storeys, strict=True)
        changes.append(tuple(_change(now, before, threshold) for now, before in pairs))
        cautions += [f"“{outcome.name}” {text}" for text in _differences(outcome.summary, base)]
    return Comparison(name, tuple(outcomes), reference, threshold, storeys, tuple(changes), tuple(cautions))


def _of_height(outcome: Outcome, storeys: int) -> Outcome:
    if outcome.summary is None or len(outcome.summary.storeys) == storeys:
        return outcome
    count = len(outcome.summary.storeys)
    return Outcome(outcome.name, problem=f"its model has {count} storeys where the reference has {storeys}")


def _change(now: StoreyStiffness, before: StoreyStiffness, threshold: float) -> Change | None:
    if now.fixed or before.fixed:
        return None
    ratios = np.divide.outer(now.spread(), before.spread())
    low, high = np.quantile(ratios, [0.025, 0.975]) - 1
    probability = float(np.mean(ratios < 1 - threshold))
    return Change(
        now.value / before.value - 1, float(low), float(high), probability, now.caution or before.caution
    )


def _differences(test: Summary, base: Summary) -> list[str]:
    """What else differs from the reference, and could pass for a change of stiffness."""
    found = []
    if set(test.checksums.values()) == set(base.checksums.values()):
        found.append(
            "comes from the same files as the reference; the comparison holds only if it uses other samples."
        )
    if not np.allclose(test.masses, base.masses, rtol=1e-3):
        found.append(
            "has other masses than the reference, so an error in either passes for a change of stiffness."
        )
    if test.input_kind == base.input_kind and min(test.input_rms, base.input_rms) > 0:
        ratio = test.input_rms / base.input_rms
        if not 1 / _LEVEL_RATIO <= ratio <= _LEVEL_RATIO:
            found.append(
                f"was shaken {ratio:.2g} times as hard as the reference. Real frames are softer in stronger "
                "motion, even when undamaged."
            )
    return found
