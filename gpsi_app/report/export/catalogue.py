"""Every file that a result can be saved as."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...progress import Monitor
from ...study.result import Result
from .. import html, pdf
from ..phrases.estimates import estimates
from ..presentation import STALE, is_stale
from . import datasets, tables, workbook
from .columns import TABLE_TITLES
from .study_text import ESTIMATED, write_study


@dataclass(frozen=True)
class Export:
    """``ending`` follows the study's name in the file name on offer. A ``group`` is listed together."""

    title: str
    ending: str
    write: Callable[[Result, Path, Monitor], None]
    group: str
    applies: Callable[[Result], object] = lambda result: True


def _write_study(result: Result, path: Path, _: Monitor) -> None:
    # A stiffness that was estimated is in the model, but is not listed as given.
    model = result.fitted_model
    springs = estimates(result, "columns" if model.form == "flexible" else "storey").values()
    estimated = bool(model.stiffness) and any(each.nominal is None for each in springs)
    remarks = [*[STALE] * is_stale(result), *result.repairs, *[ESTIMATED] * estimated]
    write_study(result.study, path, remarks)


def _table(name: str, title: str) -> Export:
    has_rows: dict[str, Callable[[Result], object]] = {
        "budget": lambda result: any(each.budget for each in result.parameters.values()),
        "rivals": lambda result: result.rivals,
        "measured_modes": lambda result: result.measured_modes,
        "transfer": lambda result: result.transfer,
        "spectra": lambda result: result.spectra,
        "gaps": lambda result: result.gaps,
        "stabilisation": lambda result: result.stabilisation,
        "delays": lambda result: result.delays,
        "scores": lambda result: result.scores,
        "candidates": lambda result: result.candidates,
        "storeys": lambda result: result.loops,
        "changes": lambda result: result.tracking and result.tracking.changes,
        "tracking": lambda result: result.tracking and len(result.tracking.time),
        "backbones": lambda result: any(loop.backbone is not None for loop in result.loops),
        "law_trials": lambda result: result.law_trials,
        "posterior": lambda result: result.posterior.samples.size,
    }
    return Export(
        title,
        f" {title.lower()}.csv",
        lambda result, path, _: datasets.write_table_csv(result, name, path),
        "table",
        has_rows.get(name, lambda result: True),
    )


EXPORTS = {
    "pdf": Export("PDF report", ".pdf", pdf.write_pdf, "report"),
    "html": Export("HTML report", ".html", html.write_html, "report"),
    "xlsx": Export("Tables as an Excel workbook", ".xlsx", workbook.write_workbook, "report"),
    "channels": Export("Completed channels as CSV", " channels.csv", datasets.write_channels_csv, "signals"),
    "response": Export("Response and SD as CSV", " response.csv", tables.write_response_csv, "signals"),
    "input": Export(
        "Rebuilt input as CSV",
        " input.csv",
        tables.write_input_csv,
        "signals",
        lambda result: result.rebuilt_input,
    ),
    "unmeasured": Export(
        "Drifts and floors without sensors as CSV",
        " drifts.csv",
        datasets.write_predictions_csv,
        "signals",
        lambda result: result.response.unmeasured,
    ),
    "loops": Export(
        "Storey shear and drift as CSV",
        " loops.csv",
        datasets.write_loops_csv,
        "signals",
        lambda result: result.loops,
    ),
    "new_input": Export(
        "Response to the new input as CSV",
        " new input.csv",
        partial(datasets.write_predictions_csv, new_input=True),
        "signals",
        lambda result: result.new_response,
    ),
    **{name: _table(name, title) for name, title in TABLE_TITLES.items()},
    "mat": Export("Tables and channels for MATLAB", ".mat", datasets.write_mat, "whole"),
    "hdf5": Export("Tables and channels as HDF5", ".h5", datasets.write_hdf5, "whole"),
    "json": Export(
        "Result as JSON", ".json", lambda result, path, _: tables.write_result_json(result, path), "whole"
    ),
    "study": Export("Study file of this result", ".toml", _write_study, "study"),
}
