"""Running the tests of a batch: those not yet done, in order, whatever becomes of each."""

from collections import deque
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..progress import SILENT, Monitor
from ..records.limits import MAX_FILE_BYTES
from ..report.export.saving import check_saving
from ..report.logo import read_logo
from ..study.results.comparison import Outcome
from .plan import Planned
from .store import CAMPAIGN_FILES, TestFolder, fingerprint, report_mark
from .work import Parcel, Reply, channel_keys
from .workers import Workers

_POLL_SECONDS = 0.1


def run_batch(
    tests: Sequence[Planned], out: Path, workers: Workers, report: bool = True, monitor: Monitor = SILENT
) -> list[Outcome]:
    """Each test's outcome, with its files written under ``out``. ``monitor`` hears of each as it ends."""
    check_saving(out, CAMPAIGN_FILES)
    check_saving(out / "tests", ())
    outcomes: dict[int, Outcome] = {}
    waiting, running = deque(range(len(tests))), dict[int, tuple[str, str]]()

    def finish(position: int, reply: Reply, news: str) -> None:
        outcomes[position] = Outcome(tests[position].name, reply.summary, reply.problem)
        news = news if reply.summary else f"FAILED: {reply.problem}"
        if reply.summary and reply.summary.verdict != "sound":
            news += f" ({reply.summary.verdict})"
        monitor.report(
            len(outcomes) / len(tests), f"[{len(outcomes)}/{len(tests)}] {tests[position].name}: {news}"
        )

    redone: set[int] = set()
    while waiting or running:
        monitor.check()
        while waiting and workers.has_room():
            position = waiting.popleft()
            folder = TestFolder(out, tests[position].name)
            try:
                parcel = _pack(tests[position], report)
                if not (summary := folder.finished(parcel)):
                    folder.check()
            except InputError as error:
                # Its old results stay: a drive that is not plugged in should not cost them.
                finish(position, Reply(problem=str(error)), "")
                continue
            if summary:
                finish(position, Reply(summary), "already done" + _refresh(folder, parcel))
                continue
            if folder.has_results():
                redone.add(position)
            running[position] = fingerprint(parcel), report_mark(parcel)
            workers.submit(position, parcel)
        for position, reply in workers.collect(_POLL_SECONDS) if running else ():
            try:
                TestFolder(out, tests[position].name).keep(reply, *running.pop(position))
            except InputError as error:
                reply = Reply(problem=reply.problem or str(error))
            finish(
                position,
                reply,
                "done again: its data, settings or outputs had changed, or GPSI had"
                if position in redone
                else "done",
            )
    return [outcomes[position] for position in range(len(tests))]


def _refresh(folder: TestFolder, parcel: Parcel) -> str:
    """What became of a finished test's report, as the end of its line of news."""
    try:
        return "; its report was written again" * folder.refresh_report(parcel)
    except InputError as error:
        return f"; its report keeps its older heading and units ({error})"


def _pack(test: Planned, report: bool) -> Parcel:
    study = test.study
    if study is None:
        raise InputError(test.problem)
    files = dict.fromkeys(source["file"] for source in channel_keys(study.model_dump()))
    logo = read_logo(study.report.logo) if report else None
    return Parcel(study, {file: _contents(Path(file)) for file in files}, report, logo=logo)


def _contents(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a file")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: files over {MAX_FILE_BYTES / 1e9:g} GB are not read")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
