"""A result's verdict in words, for the window, the report and the terminal."""

from ..study.result import Result
from ..study.results.comparison import without_stiffness
from .document import Notice, Tone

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
    return Notice(headline, without_stiffness(result, result.verdict.reasons), tone)


def other_warnings(result: Result) -> tuple[str, ...]:
    """The warnings that are not among the verdict's reasons."""
    reasons = result.verdict.reasons if result.verdict else ()
    return without_stiffness(result, [each for each in result.warnings if each not in reasons])
