"""What is said of a campaign, in the window and in its report."""

import json
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ..study.results.comparison import ALARM_PROBABILITY, Change, Comparison, Outcome, Summary
from ..study.settings.analysis import KERNEL_TITLES
from ..version import VERSION
from .csv_text import as_text, text_rows
from .document import Block, Bullets, Document, Section, Table, Text
from .figure import Chart, Figure, Mark, Points, Rule
from .notes import readable
from .numbers import NONE, fixed, listed, number, percent, to_sd
from .saving import Destination, saving

_STOREYS_A_TABLE, _STOREYS_A_FIGURE = 6, 8


def chance(probability: float) -> str:
    """No probability is shown as certain."""
    if 0.01 <= probability <= 0.99:
        return f"{100 * probability:.0f}\u00a0%"
    return "<\u00a01\u00a0%" if probability < 0.5 else ">\u00a099\u00a0%"


def _share(comparison: Comparison) -> str:
    return f"{number(100 * comparison.threshold)}\u00a0%"


def _change_texts(change: Change) -> tuple[str, str]:
    """The change and its interval in percent, to decimals that tell the interval's ends apart."""
    width = 100 * (change.high - change.low)
    decimals = 0 if width > 30 else 1 if width > 0.5 else 2
    value, low, high = (
        "+" * (round(100 * share, decimals) > 0) + fixed(100 * share, decimals)
        for share in (change.value, change.low, change.high)
    )
    return f"{value}\u00a0%", f"{low} to {high}\u00a0%"


def _quoted(comparison: Comparison, tests: list[int]) -> str:
    return listed([f"“{comparison.outcomes[test].name}”" for test in tests])


def verdict(comparison: Comparison) -> tuple[str, bool]:
    """The outcome in a sentence, and whether it calls for attention."""
    reference, share = comparison.outcomes[comparison.reference], _share(comparison)
    changes = [change for row in comparison.changes for change in row if change is not None]
    if reference.unusable:
        return (
            f"Nothing was compared: the reference test, “{reference.name}”, is unusable. Choose another.",
            True,
        )
    if reference.summary is None:
        return f"Nothing can be compared until the reference test, “{reference.name}”, has a result.", True
    if not changes:
        return f"No other test has a stiffness to compare with “{reference.name}”.", True
    if alarms := comparison.alarms():
        # A fit that its own analysis doubts, as after a wiring mistake, must not be announced as damage.
        sound = [alarm for alarm in alarms if not alarm[2].caution]
        storeys = [str(row + 1) for row in sorted({storey for _, storey, _ in sound or alarms})]
        one = len(storeys) == 1
        verb = ("has" if one else "have") if sound else "may have"
        loss = f"lost more than {share} of {'its' if one else 'their'} stiffness against “{reference.name}”"
        doubt = "" if sound else ", but the fits are not to be trusted: see what to distrust"
        return f"{'Storey' if one else 'Storeys'} {listed(storeys)} {verb} {loss}{doubt}.", True
    if any(change.doubtful for change in changes):
        return (
            f"A loss of over {share} against “{reference.name}” can be neither shown nor ruled out.",
            True,
        )
    compared = sum(any(row) for row in comparison.changes)
    tests = "the test" if compared == 1 else f"the {compared} tests"
    sentence = f"No storey lost more than {share} against “{reference.name}” in {tests} compared."
    if unusable := [test for test, each in enumerate(comparison.outcomes) if each.unusable]:
        return f"{sentence} Nothing is known of {_quoted(comparison, unusable)}: see below.", True
    return sentence, False


def _findings(comparison: Comparison) -> list[Block]:
    losses, doubts = [], []
    for storey in range(comparison.storeys):
        column = {test: change for test, row in enumerate(comparison.changes) if (change := row[storey])}
        if tests := [test for test, change in column.items() if change.alarm]:
            # A sound result is quoted ahead of an earlier, doubted one.
            tests.sort(key=lambda test: bool(column[test].caution))
            value, interval = _change_texts(column[tests[0]])
            interval += f"; {column[tests[0]].caution}" if column[tests[0]].caution else ""
            again = f" The loss also shows in {_quoted(comparison, tests[1:])}." if tests[1:] else ""
            losses.append(
                f"Storey {storey + 1} in {_quoted(comparison, tests[:1])}: "
                f"{value} (95 % interval {interval}).{again}"
            )
        if tests := [test for test, change in column.items() if change.doubtful]:
            most = chance(max(column[test].probability for test in tests))
            doubts.append(
                f"Storey {storey + 1} in {_quoted(comparison, tests)}: a probability of up to {most}."
            )
    lists = (("Losses", losses), ("Neither shown nor ruled out", doubts))
    return [Bullets(title, tuple(items)) for title, items in lists if items]


def _warnings(summary: Summary) -> tuple[str, ...]:
    """Less the verdict's reasons, which the campaign's summary gives."""
    return readable(each for each in summary.warnings if each not in summary.reasons)


def _distrust(comparison: Comparison) -> list[Block]:
    items, outcomes = list(comparison.cautions), comparison.outcomes
    by_reason: dict[str, list[int]] = {}
    for test, each in enumerate(outcomes):
        if each.summary:
            said = [f"doubtful. {reason}" for reason in each.summary.reasons]
            said += [f"repaired. {' '.join(each.summary.repairs)}"] if each.summary.repairs else []
            for reason in said:
                by_reason.setdefault(reason, []).append(test)
    items += [f"{_quoted(comparison, tests)}: {reason}" for reason, tests in by_reason.items()]
    doubted: dict[tuple[str, str], list[str]] = {}
    for storey in range(comparison.storeys):
        found = {test: each.summary.storeys[storey] for test, each in enumerate(outcomes) if each.summary}
        if tests := [test for test, stiffness in found.items() if stiffness.fixed]:
            items.append(
                f"Storey {storey + 1} is fixed in {_quoted(comparison, tests)}, "
                "so a change in it is put down to the others."
            )
        for caution in dict.fromkeys(each.caution for each in found.values() if each.caution):
            tests = [test for test, stiffness in found.items() if stiffness.caution == caution]
            doubted.setdefault((_quoted(comparison, tests), caution), []).append(str(storey + 1))
    for (where, caution), storeys in doubted.items():
        items.append(f"Storey{'s' * (len(storeys) > 1)} {listed(storeys)} in {where}: {caution}.")
    if tests := [test for test, each in enumerate(outcomes) if each.summary and _warnings(each.summary)]:
        items.append(
            f"The analysis of {_quoted(comparison, tests)} gave warnings; they are listed under Tests."
        )
    by_problem: dict[str, list[int]] = {}
    for test, each in enumerate(outcomes):
        if each.summary is None:
            by_problem.setdefault(each.problem, []).append(test)
    missing = tuple(f"{_quoted(comparison, tests)}: {problem}" for problem, tests in by_problem.items())
    lists = (("Tests with no result", missing), ("What to distrust", tuple(items)))
    return [Bullets(title, texts, "warning") for title, texts in lists if texts]


def _unit(comparison: Comparison) -> tuple[str, float]:
    values = [storey.value for each in comparison.outcomes if each.summary for storey in each.summary.storeys]
    least = min(values, default=1.0)
    return ("MN/m", 1e6) if least >= 1e6 else ("kN/m", 1e3) if least >= 1e3 else ("N/m", 1.0)


def _storey_chart(comparison: Comparison, storey: int, span: float) -> Chart:
    unit, size = _unit(comparison)
    found = {
        test: each.summary.storeys[storey] for test, each in enumerate(comparison.outcomes) if each.summary
    }
    lost = [test for test, place, _ in comparison.alarms() if place == storey]
    others = [test for test in found if test not in (*lost, comparison.reference)]
    marks: list[Mark] = []
    y_range = None
    if base := found.get(comparison.reference):
        level = base.value / size
        marks.append(Rule(level))
        marks.append(Rule(level * (1 - comparison.threshold), f"Loss of {_share(comparison)}", "warning"))
        # One relative scale for all storeys, so that scatter in one does not look like damage in another.
        top = max(min(each.high / size, 2 * level) for each in found.values())
        y_range = (level * (1 - span), max(level * (1 + 0.3 * span), top + 0.1 * span * level))
    for tests, name, colour, symbol in (
        ([comparison.reference] if base else [], "Reference test", "measured", "square"),
        (others, "Stiffness, 95 % interval", "mean", "dot"),
        (lost, "Loss found", "model", "diamond"),
    ):
        if tests:
            value, low, high = (
                np.array([(found[t].value, found[t].low, found[t].high) for t in tests]).T / size
            )
            marks.append(Points(np.array(tests) + 1.0, value, name, colour, low, high, symbol))  # type: ignore[arg-type]
    return Chart(
        tuple(marks),
        "Test number",
        f"Stiffness ({unit})",
        f"Storey {storey + 1}",
        x_range=(0.5, len(comparison.outcomes) + 0.5),
        y_range=y_range,
        whole="x",
    )


def _pages(storeys: int, most: int) -> list[range]:
    """The 0-based storeys, in groups of about equal size that each fit a page."""
    size = math.ceil(storeys / math.ceil(storeys / most))
    return [range(first, min(first + size, storeys)) for first in range(0, storeys, size)]


def stiffness_figures(comparison: Comparison) -> list[Figure]:
    deepest = max((-change.low for row in comparison.changes for change in row if change), default=0.0)
    span = min(1.0, 1.2 * max(deepest, comparison.threshold, 0.005))
    pages = _pages(comparison.storeys, _STOREYS_A_FIGURE)
    return [
        Figure(
            "Stiffness across the tests"
            + f", storeys {storeys[0] + 1} to {storeys[-1] + 1}" * (len(pages) > 1),
            [_storey_chart(comparison, storey, span) for storey in storeys],
            "Each storey's stiffness with its 95 % interval. Tests are numbered as in the tables.",
            columns=min(2, comparison.storeys),
        )
        for storeys in pages
    ]


def probability_tables(comparison: Comparison) -> list[Table]:
    tables = []
    for storeys in _pages(comparison.storeys, _STOREYS_A_TABLE):
        rows = []
        for test, (outcome, changes) in enumerate(zip(comparison.outcomes, comparison.changes, strict=True)):
            blank = "reference" if test == comparison.reference and outcome.summary else NONE
            blank = "unusable" if outcome.unusable else blank
            cells = (
                f"{'▼ ' * c.alarm}{chance(c.probability)}{' ?' * bool(c.caution)}"
                if (c := changes[s])
                else blank
                for s in storeys
            )
            rows.append((str(test + 1), outcome.name, *cells))
        tables.append(
            Table(
                f"Probability of a loss of more than {_share(comparison)}",
                ("No.", "Test", *(f"Storey {storey + 1}" for storey in storeys)),
                tuple(rows),
                "rl" + "r" * len(storeys),
                f"▼ marks {percent(ALARM_PROBABILITY)} or more; ? marks a fit that is not to be trusted.",
            )
        )
    return tables


def _values_table(comparison: Comparison) -> Table:
    unit, size = _unit(comparison)
    rows, cautions = [], []
    for outcome, changes in zip(comparison.outcomes, comparison.changes, strict=True):
        for storey, found in enumerate(outcome.summary.storeys if outcome.summary else ()):
            value, low, high = (
                to_sd(x / size, found.sd / size) for x in (found.value, found.low, found.high)
            )
            change = changes[storey]
            cautions.append(found.caution)
            against = _change_texts(change) if change else (NONE, NONE)
            rows.append(
                (
                    outcome.name,
                    str(storey + 1),
                    value,
                    "fixed" if found.fixed else f"{low} to {high}",
                    *against,
                )
            )
    header = ("Test", "Storey", f"Stiffness ({unit})", "95 % interval", "Change", "Interval of change")
    return Table("Stiffness and change", header, tuple(rows), "lrrrrr", cautions=tuple(cautions))


def _tests(comparison: Comparison) -> list[Block]:
    done = [
        (test + 1, each.name, each.summary) for test, each in enumerate(comparison.outcomes) if each.summary
    ]
    rows = tuple(
        (
            str(position),
            name,
            summary.verdict or NONE,
            ", ".join(number(frequency) for frequency in summary.frequencies_hz[:4]),
            f"{number(summary.input_rms, 3)} {'N' if summary.input_kind == 'force' else 'm/s²'}",
            f"{'Laplace' if summary.method == 'laplace' else 'TMCMC'}, seed {summary.seed}",
            KERNEL_TITLES.get(summary.kernel, summary.kernel),
        )
        for position, name, summary in done
    )
    header = ("No.", "Test", "Verdict", "First frequencies (Hz)", "Input RMS", "Method", "Error model")
    blocks: list[Block] = [Table("Analyses", header, rows, "rlllrll")]
    by_masses: dict[tuple[float, ...], list[int]] = {}
    for position, _, summary in done:
        by_masses.setdefault(summary.masses, []).append(position - 1)
    masses = tuple(
        f"{'All tests' if len(by_masses) == 1 else _quoted(comparison, tests)}: "
        f"{listed([number(mass, 6) for mass in each], len(each))} kg, from floor 1 up."
        for each, tests in by_masses.items()
    )
    blocks.append(Bullets("Floor masses given", masses))
    by_warning: dict[str, list[int]] = {}
    for position, _, summary in done:
        for warning in _warnings(summary):
            by_warning.setdefault(warning, []).append(position - 1)
    if by_warning:
        warnings = tuple(f"{_quoted(comparison, tests)}: {text}" for text, tests in by_warning.items())
        blocks.append(Bullets("Warnings", warnings, "warning"))
    files = tuple(
        (name, file, checksum) for _, name, summary in done for file, checksum in summary.checksums.items()
    )
    return [*blocks, Table("Data files", ("Test", "File", "SHA-256"), files, "lll")]


def campaign_document(comparison: Comparison) -> Document:
    sentence, worrying = verdict(comparison)
    summary: list[Block] = [
        Text(sentence, "warning" if worrying else "plain"),
        *_findings(comparison),
        *_distrust(comparison),
    ]
    sections = []
    if comparison.storeys:
        method = (
            "Each test was analysed on its own. Where it has the reference's masses, sensors and form of "
            "frame, the error budget's share for masses, gains and joints is common to both and cancels in "
            "the change. All other errors are taken as independent. The intervals do not allow for "
            "changes between tests other than damage, such as temperature or a sensor mounted afresh."
        )
        summary += [*stiffness_figures(comparison), *probability_tables(comparison)]
        sections = [
            Section("Values", (_values_table(comparison), Text(method, "muted"))),
            Section("Tests", tuple(_tests(comparison))),
        ]
    count, reference = len(comparison.outcomes), comparison.outcomes[comparison.reference].name
    return Document(
        comparison.name,
        f"Storey stiffness across {count} test{'s' * (count > 1)}, against “{reference}”",
        (Section("Summary", tuple(summary)), *sections),
        f"GPSI {VERSION}",
    )


def _storey_rows(comparison: Comparison, test: int) -> list[dict[str, Any]]:
    summary = comparison.outcomes[test].summary
    return [
        {"storey": storey + 1, **found.model_dump(exclude={"quantiles", "lasting_sd"})}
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
    header = "test,storey,stiffness,sd,low,high,change,change low,change high,probability of loss,note"
    rows: list[list[Any]] = [header.split(",")]
    for test, outcome in enumerate(comparison.outcomes):
        if outcome.summary is None:
            rows.append([as_text(outcome.name), *[None] * 9, as_text(outcome.problem)])
        for row in _storey_rows(comparison, test):
            stiffness = [row[key] for key in ("storey", "value", "sd", "low", "high")]
            change = [(row["change"] or {}).get(key) for key in ("value", "low", "high", "probability")]
            rows.append(
                [as_text(outcome.name), *stiffness, *change, "fixed" if row["fixed"] else row["caution"]]
            )
    with saving(path) as stream:
        stream.write(text_rows(rows))
