"""How far a result can be trusted, as the tree and the lists show it."""

from collections.abc import Callable

from gpsi_app.report.phrases.notes import in_units
from gpsi_app.report.phrases.units import SI, Units
from gpsi_app.study.result import Result

from .advice import as_shown

# Each level's icon and colour.
LOOKS = {
    "sound": ("result", "good"),
    "not judged": ("analysis", "muted"),
    "doubtful": ("warning", "warning"),
    "unusable": ("unusable", "error"),
}


def standing(
    result: Result, units: Units = SI, worded: Callable[[str], str] = as_shown
) -> tuple[str, tuple[str, ...]]:
    """One of `LOOKS`, and the reasons. Release 1.0 gave no verdict, but did caution against bad fits."""
    if result.verdict is not None:
        from gpsi_app.study.results.comparison import without_stiffness

        reasons = without_stiffness(result, result.verdict.reasons)
        return result.verdict.level, tuple(worded(in_units(reason, units)) for reason in reasons)
    if cautions := dict.fromkeys(each.caution for each in result.parameters.values() if each.caution):
        return "doubtful", tuple(f"Caution: {caution}." for caution in cautions)
    return "not judged", ("An earlier release found this result, and gave no verdict. Run it again for one.",)
