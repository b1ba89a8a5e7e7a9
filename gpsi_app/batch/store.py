"""A batch's output folder, which is also its memory of what is done."""

import hashlib
import json
import re
from pathlib import Path

from ..errors import InputError
from ..outputs import REPORT, output_names, write_report
from ..project.file import load_project
from ..report.export.saving import check_saving, saving, saving_together
from ..report.presentation import presented
from ..study.results.comparison import Summary
from ..study.settings.section import Section
from .work import Parcel, Reply, channel_keys

OUTPUTS = output_names()
CAMPAIGN_FILES = tuple(f"campaign.{kind}" for kind in ("json", "csv", "pdf", "html", "gpsi"))
_RECEIPT, _PROBLEM = "done.json", "failed.txt"
_TEST_FILES = (_RECEIPT, _PROBLEM, *OUTPUTS)


class _Receipt(Section):
    """Written last, so that a test stopped half-way counts as not done."""

    fingerprint: str
    sizes: dict[str, int]
    summary: Summary
    report: str = ""


def fingerprint(parcel: Parcel) -> str:
    """Changes with the data, settings or version of GPSI, but not with the report's keys or moved files."""
    keys = parcel.study.deciding_keys()
    checksums = {file: hashlib.sha256(contents).hexdigest() for file, contents in parcel.files.items()}
    for source in channel_keys(keys):
        source["file"] = checksums[source["file"]]
    return hashlib.sha256(json.dumps([parcel.version, keys], sort_keys=True).encode()).hexdigest()


def report_mark(parcel: Parcel) -> str:
    """Changes with what the report's keys put in a test's PDF. It is empty for their defaults."""
    keys = parcel.study.report.model_dump(exclude_defaults=True, exclude={"logo"})
    contents = json.dumps(keys).encode() + (parcel.logo.png if parcel.logo else b"")
    return hashlib.sha256(contents).hexdigest() if keys or parcel.logo else ""


class TestFolder:
    """``tests/NAME`` in the output folder. Only files that a batch writes are ever removed from it."""

    __test__ = False  # not one of pytest's

    def __init__(self, out: Path, name: str) -> None:
        safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", name).strip(". ")[:80]
        # Two names must not come to one folder by losing the characters that told them apart.
        mark = "" if safe == name else f"-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:6]}"
        self.path = out / "tests" / f"{safe}{mark}"

    def finished(self, parcel: Parcel) -> Summary | None:
        """The summary of an earlier run, if that had the same data and settings and its files are whole."""
        try:
            receipt = _Receipt.model_validate_json((self.path / _RECEIPT).read_bytes())
            sizes = {name: (self.path / name).stat().st_size for name in OUTPUTS if name in receipt.sizes}
        except (OSError, ValueError):
            return None
        if receipt.summary.verdict is None:  # Nothing has judged it.
            return None
        # The user may have worked on the project and saved it, which must not get it overwritten.
        whole = all(size == receipt.sizes[name] for name, size in sizes.items() if name != "project.gpsi")
        enough = REPORT in sizes or not parcel.report
        return receipt.summary if whole and enough and receipt.fingerprint == fingerprint(parcel) else None

    def refresh_report(self, parcel: Parcel) -> bool:
        """Write a finished test's PDF again from its stored result, if the report's keys have changed."""
        receipt = _Receipt.model_validate_json((self.path / _RECEIPT).read_bytes())
        if not parcel.report or receipt.report == report_mark(parcel):
            return False
        stored = (each.result for each in load_project(self.path / "project.gpsi").analyses)
        result = next(
            (one for one in stored if one and one.frequencies_hz == receipt.summary.frequencies_hz), None
        )
        if result is None:
            raise InputError("its project no longer holds the result")
        write_report(presented(result, parcel.study.report), self.path, parcel.logo)
        sizes = receipt.sizes | {REPORT: (self.path / REPORT).stat().st_size}
        with saving(self.path / _RECEIPT) as stream:
            renewed = receipt.model_copy(update={"sizes": sizes, "report": report_mark(parcel)})
            stream.write(renewed.model_dump_json().encode())
        return True

    def has_results(self) -> bool:
        return (self.path / _RECEIPT).exists()

    def check(self) -> None:
        """Raise `InputError` if what is there could not be replaced, as when a file is open in Excel."""
        if self.path.exists():
            check_saving(self.path, _TEST_FILES)

    def keep(self, reply: Reply, mark: str, report: str = "") -> None:
        """Replace all that is there, or nothing. A failed test leaves no older result to pass for its own."""
        if reply.summary is None:
            files = {_PROBLEM: f"{reply.problem}\n".encode(errors="replace")}
        else:
            files = {name: reply.files[name] for name in OUTPUTS if name in reply.files}
            sizes = {name: len(contents) for name, contents in files.items()}
            receipt = _Receipt(fingerprint=mark, sizes=sizes, summary=reply.summary, report=report)
            files[_RECEIPT] = receipt.model_dump_json().encode()
        with saving_together(self.path, _TEST_FILES):
            for name, contents in files.items():
                with saving(self.path / name) as stream:
                    stream.write(contents)
