"""Which sections a result has, and the report that they make."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ..study.result import Result
from .body.fit import fit, main_modes
from .body.heading import details, notes
from .body.method import method
from .body.shaking import shaking
from .body.specimen import specimen
from .body.storeys import storeys
from .document import Block, Document, Notice, Section, Table, Text
from .logo import Logo
from .phrases.numbers import counted
from .presentation import STALE, is_stale
from .sections import (
    budget,
    diagnostics,
    histories,
    modes,
    parameters,
    posterior,
    provenance,
    ranking,
    rebuilt,
    summary,
)
from .sections.yielding import loops, over_time

_BODY = (specimen, shaking, main_modes, fit, storeys, method)
_NO_VERDICT = "No verdict: release 1.0 of GPSI found this result. Run the analysis again to have it checked."


@dataclass(frozen=True)
class Topic:
    """A tab of the window and a part of the appendix. A ``banded`` one's sections also take a band's name.

    One that shows ``findings`` of the fitted frame is left out of an unusable result.
    """

    name: str
    sections: tuple[Callable[..., Section], ...]
    applies: Callable[[Result], object] = lambda result: True
    banded: bool = False
    findings: bool = False


TOPICS = (
    Topic("Summary", (summary.summary,)),
    Topic("Parameters", (parameters.parameters,), findings=True),
    Topic("Error budget", (budget.budget,), budget.budgeted, findings=True),
    Topic("Modes", (modes.modes,), lambda result: result.modes),
    Topic("Over time", (over_time.over_time,), over_time.is_tracked),
    Topic("Loops", (loops.loops,), lambda result: result.loops, findings=True),
    Topic("Response", (histories.response,), banded=True),
    Topic("Discrepancy", (histories.discrepancy,), lambda result: result.study.input, banded=True),
    Topic("Rebuilt", (rebuilt.rebuilt,), rebuilt.has_gaps, banded=True),
    Topic(
        "Drifts, floors",
        (histories.unmeasured,),
        lambda result: result.response.unmeasured,
        banded=True,
        findings=True,
    ),
    Topic("New input", (histories.new_input,), lambda result: result.new_response, banded=True),
    Topic("Posterior", (posterior.posterior,), lambda result: result.posterior.samples.size, findings=True),
    Topic("Ranking", (ranking.ranking,), ranking.has_ranking),
    Topic("TMCMC", (ranking.sampling,), lambda result: result.sampling),
    Topic("Diagnostics", (diagnostics.diagnostics,)),
    Topic("Data, settings", (provenance.data, provenance.model, provenance.settings)),
)


def topics(result: Result) -> list[Topic]:
    return [topic for topic in TOPICS if topic.applies(result) and (result.usable or not topic.findings)]


def describe(result: Result, logo: Logo | None = None) -> Document:
    """The whole report. ``logo`` stands in for the file that the study names, if that was read earlier."""
    study, report = result.study, result.study.report
    frame = (
        f"{counted(result.fitted_model.storeys, 'storey')}, {counted(len(result.response.sensors), 'sensor')}"
    )
    frame += ", no measured input" * (study.input is None)
    frame += f", {len(study.together) + 1} tests" * bool(study.together)
    sections = _cautioned_once([first_page(result), *(section(result) for section in _BODY)])
    if report.appendix:
        sections += list(_appendix(result, sections))
    return Document(
        study.name,
        f"Identification of stiffness and damping · {frame}",
        tuple(section for section in sections if section.blocks),
        f"{'STALE RESULT · ' * is_stale(result)}GPSI {result.version} · seed {study.analysis.seed}",
        details(report),
        logo or report.logo,
    )


def first_page(result: Result) -> Section:
    notices = [Notice(STALE, (), "error")] * is_stale(result)
    notices += [Notice(_NO_VERDICT, (), "warning")] * (result.verdict is None)
    return Section("Summary", (*notices, *summary.summary(result).blocks, *notes(result.study.report)))


def _appendix(result: Result, body: list[Section]) -> Iterator[Section]:
    """Every tab but the summary, less what the ``body`` has shown."""

    def key(block: Block) -> str:
        return block.text if isinstance(block, Text) else block.title

    shown = {key(block) for section in body for block in section.blocks}
    for section in (make(result) for topic in topics(result)[1:] for make in topic.sections):
        yield Section(section.title, tuple(b for b in section.blocks if key(b) not in shown), appendix=True)


def _cautioned_once(sections: list[Section]) -> list[Section]:
    """A caution that every value shares stands over the last table that has it, which is the parameters'."""
    last = {b.shared_caution: b for each in sections for b in each.printed() if isinstance(b, Table)}

    def once(block: Block) -> Block:
        if not isinstance(block, Table) or block is last.get(block.shared_caution, block):
            return block
        # Beside rows with cautions of their own, the others would seem to have none.
        if set(block.cautions) - {None, block.shared_caution}:
            return block
        return replace(block, cautions=(), shared_caution=None)

    return [replace(section, blocks=tuple(map(once, section.blocks))) for section in sections]
