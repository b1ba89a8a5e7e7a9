"""The files that a run leaves in its output folder."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from .errors import InputError
from .project.file import save_project
from .project.model import project_from_study
from .records.record import Record
from .report.export.saving import saving_together
from .report.export.tables import write_input_csv, write_response_csv, write_result_json
from .report.logo import Logo, read_logo
from .study.result import Result

REPORT = "report.pdf"


def _input_name(folder: Path | None) -> str:
    """Labs call their own records input.csv too, and such a file must be neither replaced nor removed."""
    path, heading = folder and folder / "input.csv", b"time,measured,mean,sd"
    if path and path.is_file():
        with suppress(PermissionError), open(path, "rb") as stream:
            if stream.readline(100).strip() == heading:
                return "input.csv"
        return "input.rebuilt.csv"
    return "input.csv"


def output_names(report: bool = True, folder: Path | None = None) -> tuple[str, ...]:
    """The files that a run replaces. An older one that the run has no new version of is removed."""
    return ("result.json", "response.csv", _input_name(folder), "project.gpsi", *[REPORT] * report)


def write_outputs(
    result: Result,
    records: Mapping[str, Record],
    folder: str | os.PathLike[str],
    report: bool = True,
    logo: Logo | None = None,
) -> None:
    """Write result.json, response.csv, project.gpsi and, with ``report``, report.pdf: all or none.

    A result whose input was partly rebuilt also gets input.csv. A ``logo`` that was read before the analysis
    saves reading the study's file now, when losing it would cost the run.
    """
    folder = Path(folder)
    # With no report to write, a logo that cannot be read is only left out of the project.
    with suppress(*() if report else (InputError,)):
        logo = logo or read_logo(result.study.report.logo)
    with saving_together(folder, output_names(report, folder)):
        write_result_json(result, folder / "result.json")
        write_response_csv(result, folder / "response.csv")
        if result.rebuilt_input:
            write_input_csv(result, folder / _input_name(folder))
        project = project_from_study(result.study, records, result, logo.png if logo else b"")
        save_project(project, folder / "project.gpsi")
        if report:
            write_report(result, folder, logo)


def write_report(result: Result, folder: Path, logo: Logo | None) -> None:
    from .report.contents import describe
    from .report.pdf import write_document_pdf

    write_document_pdf(describe(result, logo), folder / REPORT)
