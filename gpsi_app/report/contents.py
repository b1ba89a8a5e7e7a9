"""Which sections a result has, and the report that they make."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from ..study.result import Result
from .document import Document, Section
from .phrases.numbers import counted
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
from .sections.wording import METHODS


@dataclass(frozen=True)
class Topic:
    """A tab of the window and a part of the report. A ``banded`` one's sections also take a band's name.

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


def describe(result: Result) -> Document:
    """The whole report."""
    study = result.study
    frame = (
        f"{counted(result.fitted_model.storeys, 'storey')}, {counted(len(result.response.sensors), 'sensor')}"
    )
    frame += ", no measured input" * (study.input is None)
    frame += f", {len(study.together) + 1} tests" * bool(study.together)
    return Document(
        study.name,
        f"Identification of stiffness and damping · {frame} · {METHODS[study.analysis.method]}",
        tuple(section(result) for topic in topics(result) for section in topic.sections),
        f"GPSI {result.version} · seed {study.analysis.seed} · written {date.today().isoformat()}",
    )
