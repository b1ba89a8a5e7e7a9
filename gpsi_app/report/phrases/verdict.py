"""A result's verdict in words, for the window, the report and the terminal."""

from collections.abc import Iterable

from ...study.result import Result
from ..document import Notice, Tone
from ..presentation import STALE
from .notes import in_units
from .units import units_of

LEVELS: dict[str, tuple[str, Tone]] = {
    "sound": (
        "Sound: the frame agrees with the measured modes.",
        "good",
    ),
    "doubtful": ("Doubtful: do not rely on the stiffnesses until this is settled.", "warning"),
    "unusable": ("Unusable: this analysis gives no stiffnesses. Cure the cause, and run it again.", "error"),
}


def notice(result: Result) -> Notice | None:
    """None for a result of release 1.0, which has no verdict."""
    if result.verdict is None:
        return None
    headline, tone = LEVELS[result.verdict.level]
    if result.laws and result.verdict.level == "sound":
        headline = "Sound: the yielding frame reproduces the measured response."
    return Notice(headline, _worded(result, result.verdict.reasons), tone)


def other_warnings(result: Result) -> tuple[str, ...]:
    """The warnings that are not among the verdict's reasons. That it is stale is said apart."""
    reasons = result.verdict.reasons if result.verdict else ()
    return _worded(result, [each for each in result.warnings if each not in (*reasons, STALE)])


def _worded(result: Result, texts: Iterable[str]) -> tuple[str, ...]:
    # Importing the comparison loads SciPy, which listing the exports should not.
    from ...study.results.comparison import without_stiffness

    return tuple(in_units(text, units_of(result)) for text in without_stiffness(result, texts))
