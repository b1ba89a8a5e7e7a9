"""How a stored result is given its project's units and report details, and told that it is out of date.

Sections, exports and the terminal read all of that from the result, so a caller passes them
``presented(result, report, stale)`` in its place. A campaign takes the same `Report`:
``campaign_document(comparison, report)``.
"""

from dataclasses import replace

from ..study.result import Result
from ..study.settings.report import Report

STALE = "This result is stale: the settings or data have changed since it was found. Run the analysis again."


def presented(result: Result, report: Report | None = None, stale: bool = False) -> Result:
    """A copy to show or export, but not to store. It shares the arrays, and so costs nothing."""
    study = result.study if report is None else result.study.model_copy(update={"report": report})
    warnings = [warning for warning in result.warnings if warning != STALE]
    return replace(result, study=study, warnings=(*[STALE] * stale, *warnings))


def is_stale(result: Result) -> bool:
    return STALE in result.warnings
