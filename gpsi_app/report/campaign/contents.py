"""The sections of a campaign's report."""

from ...study.results.comparison import Comparison
from ...study.settings.report import Report
from ...version import VERSION
from ..body.heading import details, notes
from ..document import Block, Document, Section, Text
from ..logo import Logo
from ..phrases.units import Units
from .figures import change_figures, mode_figures, stiffness_figures
from .findings import distrust, findings, verdict
from .tables import probability_tables, provenance, values_table
from .wording import by_method, quoted


def campaign_document(
    comparison: Comparison, report: Report | None = None, logo: Logo | None = None
) -> Document:
    """``logo`` stands in for the file that ``report`` names, if that was read earlier."""
    report = report or Report()
    units = Units(report.units)
    sentence, worrying = verdict(comparison)
    summary: list[Block] = [
        Text(sentence, "warning" if worrying else "plain"),
        *findings(comparison),
        *distrust(comparison, units),
        *notes(report),
    ]
    sections = []
    if comparison.storeys:
        summary += [*change_figures(comparison), *probability_tables(comparison)]
        if modes := mode_figures(comparison):
            sections.append(Section("Modes", tuple(modes)))
        values: tuple[Block, ...] = (
            *stiffness_figures(comparison, units),
            values_table(comparison, units),
            Text(_errors(comparison), "muted"),
        )
        sections += [Section("Values", values), Section("Tests", tuple(provenance(comparison, units)))]
    count, reference = len(comparison.outcomes), comparison.outcomes[comparison.reference].name
    return Document(
        comparison.name,
        f"Storey stiffness across {count} test{'s' * (count > 1)}, against “{reference}”",
        (Section("Summary", tuple(summary)), *sections),
        f"GPSI {VERSION}",
        details(report),
        logo or report.logo,
    )


def _errors(comparison: Comparison) -> str:
    """Which errors the interval of a change holds."""
    (direct, ratios), said = by_method(comparison), []
    if direct:
        said.append(
            "A wrong gain or mass, and whatever the frame gets wrong, is the same in both tests and drops "
            "out of the change in their modes. So a change is known far better than either stiffness. It "
            "need not equal their ratio: with flexible joints, a storey's stiffness also depends on its "
            "neighbours."
        )
    if ratios:
        said.append(
            f"The change in {quoted(comparison, ratios)} could not be fitted to the modes. The errors of its "
            "two stiffnesses are taken as independent, so none of them cancels."
        )
    said.append(
        "The intervals do not allow for changes between tests other than damage, such as temperature or a "
        "sensor mounted afresh."
    )
    return " ".join(said)
