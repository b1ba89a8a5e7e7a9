"""campaign.json and campaign.csv."""

import json
from dataclasses import asdict
from typing import Any

from ...study.results.comparison import Comparison, Outcome
from ...version import VERSION
from ..export.csv_text import as_text, text_rows
from ..export.saving import Destination, saving
from .findings import verdict


def _storey_rows(comparison: Comparison, test: int) -> list[dict[str, Any]]:
    summary = comparison.outcomes[test].summary
    return [
        {"storey": storey + 1, **found.model_dump(exclude={"quantiles"})}
        | {
            "change": (change := comparison.changes[test][storey])
            and asdict(change) | {"alarm": change.alarm}
        }
        for storey, found in enumerate(summary.storeys if summary else ())
    ]


def _level(outcome: Outcome) -> str | None:
    return outcome.summary.verdict if outcome.summary else "unusable" if outcome.unusable else None


def write_campaign_json(comparison: Comparison, path: Destination) -> None:
    tests = [
        {
            "name": outcome.name,
            "error": None if outcome.summary else outcome.problem,
            "verdict": _level(outcome),
            "storeys": _storey_rows(comparison, test),
            "frequencies_hz": outcome.summary.frequencies_hz if outcome.summary else [],
            "modes": [mode.model_dump() for mode in outcome.summary.modes] if outcome.summary else [],
            "input_kind": outcome.summary.input_kind if outcome.summary else None,
            "warnings": outcome.summary.warnings if outcome.summary else [],
        }
        for test, outcome in enumerate(comparison.outcomes)
    ]
    contents = {
        "name": comparison.name,
        "version": VERSION,
        "reference": comparison.outcomes[comparison.reference].name,
        "threshold": comparison.threshold,
        "verdict": verdict(comparison)[0],
        "warnings": comparison.cautions,
        "tests": tests,
    }
    with saving(path) as stream:
        stream.write(json.dumps(contents, indent=2, allow_nan=False).encode() + b"\n")


def write_campaign_csv(comparison: Comparison, path: Destination) -> None:
    """A row for each storey of each test, in N/m; changes are shares."""
    header = "test,storey,stiffness,sd,low,high,change,change low,change high,probability of loss,note,direct"
    rows: list[list[Any]] = [header.split(",")]
    for test, outcome in enumerate(comparison.outcomes):
        if outcome.summary is None:
            rows.append([as_text(outcome.name), *[None] * 9, as_text(outcome.problem), None])
        for row in _storey_rows(comparison, test):
            stiffness = [row[key] for key in ("storey", "value", "sd", "low", "high")]
            change = [(row["change"] or {}).get(key) for key in ("value", "low", "high", "probability")]
            note = "fixed" if row["fixed"] else row["caution"]
            direct = row["change"] and int(row["change"]["direct"])
            rows.append([as_text(outcome.name), *stiffness, *change, note, direct])
    with saving(path) as stream:
        stream.write(text_rows(rows))
