"""What to distrust in a result, beyond the reasons of its verdict."""

from collections.abc import Sequence

from ...messages import Topic, content_of
from ...study.result import Result, Score
from ..phrases.estimates import fitted_to_modes
from ..phrases.gaps import channel_of
from ..phrases.notes import readable
from ..phrases.numbers import listed, percent_range
from ..phrases.units import units_of
from ..phrases.verdict import other_warnings
from .diagnostics import is_patterned

# Below this share inside the 95 % band, chance no longer explains the shortfall in a correlated record.
LOW_COVERAGE = 0.85
POOR_PREDICTION = 0.5


def doubts(result: Result) -> list[str]:
    def warned(sensor: str, topic: Topic) -> bool:
        """The analysis warns of the worst cases itself, and they need not be said twice."""
        return any(repr(sensor) in each and content_of(each).topic == topic for each in warnings)

    # It warns of a narrow band sensor by sensor; one sentence below speaks for them all.
    covered = any(score.coverage < LOW_COVERAGE for score in result.scores)
    # The lack of an input and a steady tone are facts of the test, which the findings give.
    told = ("narrow band",) * covered + ("no input", "tone") * result.usable
    warnings = [each for each in other_warnings(result) if content_of(each).topic not in told]
    # With a verdict, the cause of every caution is among its reasons or the warnings.
    said = [*readable(warnings, units_of(result)), *(() if result.verdict else _cautions(result))]
    for kind, what in (("gap", "rebuilt samples"), ("forecast", "forecast")):
        scores = [score for score in result.scores if score.kind == kind]
        if narrow := [score for score in scores if score.coverage < LOW_COVERAGE]:
            held = percent_range(score.coverage for score in narrow)
            said.append(
                f"The band on the {what} of {_sensors(narrow)} is too narrow: it held {held} of the samples, "
                "not 95\u00a0%."
            )
        if poor := [score for score in scores if score.error > POOR_PREDICTION]:
            errors = percent_range(score.error for score in poor)
            said.append(f"The error in the {what} of {_sensors(poor)} is {errors}: too large to rely on.")
    scored = {
        score.sensor for score in result.scores if score.kind == "gap" and score.error > POOR_PREDICTION
    }
    if vague := [
        gap for gap in result.gaps if gap.expected_error > POOR_PREDICTION and gap.sensor not in scored
    ]:
        said.append(
            f"What was rebuilt of {listed(list(dict.fromkeys(map(channel_of, vague))), 4)} may be off by "
            f"{percent_range(gap.expected_error for gap in vague)}: read its band, and not its curve."
        )
    # Unmeasured shaking need not be white, and no band then rests on its being so.
    if patterned := [
        sensor.name
        for sensor in result.diagnostics.sensors
        if result.study.input and is_patterned(sensor) and not warned(sensor.name, "pattern")
    ]:
        spreads = "bands" if fitted_to_modes(result) or result.laws else "intervals"
        said.append(
            f"What the fit leaves over at {listed(patterned, 4)} is not plain noise, so the {spreads} may "
            "be too narrow."
        )
    return list(dict.fromkeys(said))


def _cautions(result: Result) -> list[str]:
    by_caution: dict[str, list[str]] = {}
    for each in result.parameters.values():
        if each.caution:
            by_caution.setdefault(each.caution, []).append(each.label)
    return [f"{listed(labels, 3)}: {caution.rstrip('.')}." for caution, labels in by_caution.items()]


def _sensors(scores: Sequence[Score]) -> str:
    return listed(list(dict.fromkeys(score.sensor for score in scores)), 4)
