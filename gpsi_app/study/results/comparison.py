"""What changed from a reference test: each storey's stiffness, and the probability that it fell.

The change is that of the storey's columns, fitted to the change in the measured modes (`change.py`). Where
that cannot be done, as under a published error model or with other masses, it is the ratio of two stiffnesses
whose errors are taken as independent.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Annotated, Literal

import numpy as np
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from ...arrays import Floats
from ...errors import InputError
from ...inference.error_models.recipes import RECIPES
from ...messages import Content, Message, joined
from ...normal import Z95
from ..result import Result
from ..settings.section import Section
from ..signature import Signature
from .change import amplitude_ratio, column_changes

DEFAULT_THRESHOLD = 0.05
ALARM_PROBABILITY = 0.95
# From here to the alarm, a loss can be neither shown nor ruled out.
DOUBT_PROBABILITY = 0.2
# Real frames soften as they are shaken harder, so beyond this ratio a loss need not be damage.
_LEVEL_RATIO = 2.0
_QUOTED_STIFFNESS = re.compile(r" \([^()]*N/m\)")
_LEVELS = (np.arange(200) + 0.5) / 200
_CONTENT = TypeAdapter(Content)
# Text that keeps a message's parts, also in the receipt of a finished test.
_Said = Annotated[
    str,
    PlainValidator(
        lambda said: said if isinstance(said, str) else Message.of(_CONTENT.validate_python(said))
    ),
    PlainSerializer(
        lambda said: _CONTENT.dump_python(said.content, mode="json") if isinstance(said, Message) else said,
        when_used="json",
    ),
]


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


class ModeSummary(Section):
    """Mode ``number`` of the frame, as it was measured, with one SD of its frequency and damping ratio."""

    number: int
    frequency_hz: float
    frequency_sd: float
    damping_ratio: float
    damping_sd: float


class Summary(Section):
    """What a comparison needs of one result. ``masses`` are the nominal ones; ``input_rms`` is in SI.
    With no measured input ``input_kind`` is "none", and ``input_rms`` zero.

    An unusable result has no ``storeys``, and one of release 1.0 no ``verdict``. ``sensors`` holds each one's
    name and floor. The stiffnesses of a ``yielding`` frame are those from before its damage.
    """

    storeys: tuple[StoreyStiffness, ...]
    frequencies_hz: tuple[float, ...]
    masses: tuple[float, ...]
    input_kind: str
    input_rms: float
    method: str
    kernel: str
    seed: int
    checksums: dict[str, str]
    warnings: tuple[_Said, ...]
    verdict: Literal["sound", "doubtful", "unusable"] | None = None
    reasons: tuple[_Said, ...] = ()
    form: str = "shear"
    sensors: tuple[tuple[str, int], ...] = ()
    repairs: tuple[str, ...] = ()
    modes: tuple[ModeSummary, ...] = ()
    signature: Signature | None = None
    yielding: bool = False


@dataclass(frozen=True)
class Outcome:
    """One test of a campaign: its summary, or else why it has none, as when its result is ``unusable``."""

    name: str
    summary: Summary | None = None
    problem: str = ""
    unusable: bool = False


@dataclass(frozen=True)
class Change:
    """Stiffness over the reference's, less one, with its 95 % interval: −0.1 is a loss of 10 %.

    ``probability`` is that of a loss greater than the comparison's threshold. A ``direct`` change is that of
    the storey's columns, fitted to the change in the modes; any other is the ratio of two storey stiffnesses.
    """

    value: float
    low: float
    high: float
    probability: float
    caution: str | None = None
    direct: bool = False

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


def without_stiffness(result: Result, texts: Iterable[str]) -> tuple[str, ...]:
    """The result's reasons or warnings, less the stiffnesses that they quote if it is unusable."""
    return tuple(
        text if result.usable or not _QUOTED_STIFFNESS.search(text) else _QUOTED_STIFFNESS.sub("", text)
        for text in texts
    )


def summarise(result: Result) -> Summary:
    study, posterior = result.study, result.posterior
    model = result.fitted_model
    storeys = []
    for name in (one.name for one in model.parameters("shear") if one.role == "storey" and result.usable):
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
        input_kind=study.input.kind if study.input else "none",
        input_rms=float(np.std(response.input[response.training])) if study.input else 0.0,
        method=study.analysis.method,
        kernel=result.kernel.name,
        seed=study.analysis.seed,
        checksums={source.file: source.sha256 for source in result.sources},
        warnings=without_stiffness(result, result.warnings),
        verdict=result.verdict.level if result.verdict else None,
        reasons=without_stiffness(result, result.verdict.reasons if result.verdict else ()),
        form=result.form,
        sensors=tuple((trace.name, trace.floor) for trace in response.sensors),
        repairs=result.repairs,
        modes=tuple(
            ModeSummary(
                number=one.mode, **{key: getattr(one, key) for key in list(ModeSummary.model_fields)[1:]}
            )
            for one in result.measured_modes
            if one.mode is not None
        ),
        signature=result.signature,
        yielding=bool(result.laws),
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
    outcomes = [_if_usable(outcome) for outcome in outcomes]
    base = outcomes[reference].summary
    first = base or next((outcome.summary for outcome in outcomes if outcome.summary), None)
    storeys = len(first.storeys) if first else 0
    outcomes = [_of_height(outcome, storeys) for outcome in outcomes]
    changes: list[tuple[Change | None, ...]] = []
    cautions = []
    for position, outcome in enumerate(outcomes):
        if outcome.summary and outcome.summary.yielding:
            cautions.append(
                f"“{outcome.name}” did not stay linear. Its stiffnesses are those from before any damage in "
                "that test, and are compared with wide intervals. A weak test after it would show what was "
                "lost."
            )
        if base is None or outcome.summary is None or position == reference:
            changes.append((None,) * storeys)
            continue
        changes.append(_changes(outcome.summary, base, threshold))
        cautions += [f"“{outcome.name}” {text}" for text in _differences(outcome.summary, base)]
    return Comparison(name, tuple(outcomes), reference, threshold, storeys, tuple(changes), tuple(cautions))


def _if_usable(outcome: Outcome) -> Outcome:
    if outcome.summary is None or outcome.summary.verdict != "unusable":
        return outcome
    return Outcome(
        outcome.name, None, joined(" ", ("its result is unusable.", *outcome.summary.reasons)), True
    )


def _of_height(outcome: Outcome, storeys: int) -> Outcome:
    if outcome.summary is None or len(outcome.summary.storeys) == storeys:
        return outcome
    count = len(outcome.summary.storeys)
    return Outcome(outcome.name, problem=f"its model has {count} storeys where the reference has {storeys}")


def _changes(test: Summary, base: Summary, threshold: float) -> tuple[Change | None, ...]:
    pairs = dict(enumerate(zip(test.storeys, base.storeys, strict=True)))
    free = tuple(storey for storey, (now, before) in pairs.items() if not (now.fixed or before.fixed))
    direct = test.signature and base.signature and column_changes(test.signature, base.signature, free)
    changes: list[Change | None] = [None] * len(pairs)
    for place, storey in enumerate(free):
        now, before = pairs[storey]
        if direct:
            law = NormalDist(direct[0][place], direct[1][place])
            value, low, high = (math.expm1(law.mean + z * law.stdev) for z in (0, -Z95, Z95))
            probability = law.cdf(math.log1p(-threshold))
        else:
            ratios = np.divide.outer(now.spread(), before.spread())
            value, (low, high) = (
                now.value / before.value - 1,
                (np.quantile(ratios, [0.025, 0.975]) - 1).tolist(),
            )
            probability = float(np.mean(ratios < 1 - threshold))
        changes[storey] = Change(value, low, high, probability, now.caution or before.caution, bool(direct))
    return tuple(changes)


def _by_default(*summaries: Summary) -> bool:
    """Whether any was fitted to its measured modes. Under a published error model none has a signature."""
    return any(one.kernel in RECIPES and RECIPES[one.kernel].driven for one in summaries)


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
    if (test.verdict is None) != (base.verdict is None):
        found.append(
            "and the reference were analysed by different releases, whose stiffnesses differ. Run the older "
            "analysis again."
        )
    elif (
        test.verdict
        and _by_default(test, base)
        and not all(one.signature or one.yielding for one in (test, base))
    ):
        found.append(
            "and the reference were not both analysed by this release's default method, so their errors "
            "count as independent and the intervals are wide. Run both again with the automatic error "
            "model."
        )
    ratio = amplitude_ratio(test.signature, base.signature) if test.signature and base.signature else 1.0
    if test.input_kind == base.input_kind and min(test.input_rms, base.input_rms) > 0:
        ratio = test.input_rms / base.input_rms
    if not 1 / _LEVEL_RATIO <= ratio <= _LEVEL_RATIO:
        found.append(
            f"was shaken {ratio:.2g} times as hard as the reference. Real frames are softer in stronger "
            "motion, even when undamaged."
        )
    return found
