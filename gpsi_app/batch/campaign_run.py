"""`gpsi batch`, from its arguments to the campaign's files."""

import argparse
import glob
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..inference.sampling.workers import core_count
from ..progress import Monitor
from ..report.campaign import campaign_document, verdict, write_campaign_csv, write_campaign_json
from ..report.document import Bullets, Document
from ..report.export.saving import saving_together
from ..report.logo import Logo, read_logo
from ..study.results.comparison import Comparison, compare
from ..study.settings.report import Report
from ..study.settings.study_file import load_study
from .matching import natural_order
from .plan import Planned, plan_from_template, plan_studies
from .runner import run_batch
from .store import CAMPAIGN_FILES, TestFolder
from .workers import LocalWorkers, Workers

# The campaign's project holds every test's data, and is built in memory.
_MOST_PROJECT_BYTES = 1_000_000_000


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def run_campaign(args: argparse.Namespace) -> int:
    name, tests = _plan(_expanded(args.studies), _expanded(args.data or []))
    reference = _find_reference(tests, args.reference)
    if all(test.study is None for test in tests):
        raise InputError("\n".join(test.problem for test in tests))
    # The campaign's report is headed as the reference test's is.
    report = next(test.study.report for test in (tests[reference], *tests) if test.study)
    logo = None if args.no_report else read_logo(report.logo)
    try:
        (args.out / "tests").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{args.out}: cannot be used as the output folder ({error.strerror})") from None

    try:
        with closing(_workers(args, len(tests))) as workers:
            _say(f"{len(tests)} test{'s' * (len(tests) > 1)}; the reference is {tests[reference].name}.")
            monitor = Monitor(lambda _, line: _say(line))
            outcomes = run_batch(tests, args.out, workers, not args.no_report, monitor)
        comparison = compare(outcomes, reference, args.threshold / 100, name)
        document = campaign_document(comparison, report, logo)
        _write(comparison, args.out, None if args.no_report else document, report, logo)
    except KeyboardInterrupt:
        _say("Stopped. Finished tests are kept: run the same command to go on.")
        return 130

    print(verdict(comparison)[0])
    for block in document.sections[0].blocks:
        if isinstance(block, Bullets):
            print(f"{block.title}:", *(f"  {item}" for item in block.items), sep="\n")
    failed = sum(not (outcome.summary or outcome.unusable) for outcome in comparison.outcomes)
    if failed == len(tests):
        raise InputError("no test could be analysed")
    _say(f"The campaign's files are in {args.out}")
    return 1 if failed else 0


def _expanded(paths: Sequence[Path]) -> list[Path]:
    """With patterns such as run*.csv expanded, which the Windows shell leaves to the program."""
    found = []
    for path in paths:
        matches = [] if path.exists() else sorted(glob.glob(str(path)), key=natural_order)
        found += [Path(match) for match in matches] or [path]
    return found


def _plan(studies: Sequence[Path], data: Sequence[Path]) -> tuple[str, list[Planned]]:
    if not data:
        return studies[0].resolve().parent.name or "Campaign", plan_studies(studies)
    if len(studies) > 1:
        raise InputError(f"--data goes with one study as the template, but {len(studies)} were given")
    template = load_study(studies[0])
    if any(source.missing for source in template.channels):
        _say("The template's missing stretches are applied to its own files only.")
    if template.together:
        _say("The template's further tests are left out, since they would dilute any change.")
    return template.name, plan_from_template(template, data)


def _find_reference(tests: Sequence[Planned], wanted: str | None) -> int:
    if wanted is None:
        return 0
    for matches in (
        [test.name.casefold() == wanted.casefold() for test in tests],
        [test.origin.name == wanted or test.origin.resolve() == Path(wanted).resolve() for test in tests],
        [str(position + 1) == wanted for position in range(len(tests))],
    ):
        if matches.count(True) == 1:
            return matches.index(True)
    raise InputError(f"--reference {wanted!r} is none of the tests: {', '.join(test.name for test in tests)}")


def _workers(args: argparse.Namespace, tests: int) -> Workers:
    if args.scheduler is None:
        return LocalWorkers(min(args.workers or core_count(), tests))
    from .cluster import ClusterWorkers

    return ClusterWorkers(args.scheduler, _say)


def _write(
    comparison: Comparison, out: Path, document: Document | None, report: Report, logo: Logo | None
) -> None:
    with saving_together(out, CAMPAIGN_FILES):
        write_campaign_json(comparison, out / "campaign.json")
        write_campaign_csv(comparison, out / "campaign.csv")
        if document:
            from ..report.html import write_document_html
            from ..report.pdf import write_document_pdf

            write_document_pdf(document, out / "campaign.pdf")
            write_document_html(document, out / "campaign.html")
        try:
            _write_project(comparison, out, report, logo)
        except InputError as error:
            _say(f"campaign.gpsi was not written: {error}")


def _write_project(comparison: Comparison, out: Path, report: Report, logo: Logo | None) -> None:
    from ..project.file import load_project, save_project
    from .campaigns import joined

    done = [
        position
        for position, outcome in enumerate(comparison.outcomes)
        if outcome.summary or outcome.unusable
    ]
    paths = [TestFolder(out, comparison.outcomes[position].name).path / "project.gpsi" for position in done]
    if comparison.reference not in done:
        raise InputError("the reference test has no result")
    if sum(path.stat().st_size for path in paths) > _MOST_PROJECT_BYTES:
        raise InputError("it would be too large; each test's folder has its own project")
    parts = [load_project(path) for path in paths]
    project = joined(comparison.name, parts, done.index(comparison.reference), comparison.threshold)
    save_project(replace(project, report=report, logo=logo.png if logo else b""), out / "campaign.gpsi")
