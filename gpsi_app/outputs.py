"""The files that a run leaves in its output folder."""

import os
from collections.abc import Mapping
from pathlib import Path

from .project.file import save_project
from .project.model import project_from_study
from .records.record import Record
from .report.saving import saving_together
from .report.tables import write_input_csv, write_response_csv, write_result_json
from .study.result import Result

REPORT = "report.pdf"


def output_names(report: bool = True) -> tuple[str, ...]:
    """The files that a run replaces. An older one that the run has no new version of is removed."""
    return ("result.json", "response.csv", "input.csv", "project.gpsi", *[REPORT] * report)


def write_outputs(
    result: Result, records: Mapping[str, Record], folder: str | os.PathLike[str], report: bool = True
) -> None:
    """Write result.json, response.csv, project.gpsi and, with ``report``, report.pdf: all or none.

    A result whose input was partly rebuilt also gets input.csv.
    """
    folder = Path(folder)
    with saving_together(folder, output_names(report)):
        write_result_json(result, folder / "result.json")
        write_response_csv(result, folder / "response.csv")
        if result.rebuilt_input:
            write_input_csv(result, folder / "input.csv")
        save_project(project_from_study(result.study, records, result), folder / "project.gpsi")
        if report:
            from .report.pdf import write_pdf

            write_pdf(result, folder / REPORT)
