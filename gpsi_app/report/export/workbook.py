"""The report's tables as an Excel workbook: numbers at full precision, in the report's units."""

import math
import re
from typing import Any

from ...progress import SILENT, Monitor
from ...study.result import CAUSES, Result
from ...study.settings.report import UNIT_SYSTEMS
from ..body.heading import details
from ..contents import first_page
from ..document import Bullets, Notice
from ..drawing.fonts import printable
from ..phrases.estimates import scales
from ..phrases.units import units_of
from ..presentation import STALE
from .columns import TABLE_TITLES, Columns, table_columns
from .saving import Destination, saving
from .yielding_sheets import yielding_sheets

# The long tables of spectra, poles and samples are data, and have exports of their own.
_SHEETS = ("parameters", "modes", "measured_modes", "peaks", "scores", "gaps", "budget", "rivals", "delays")
_OF_THE_FRAME = ("parameters", "peaks", "budget", "rivals")
_HEADINGS = CAUSES | {
    "label": "Parameter",
    "sd": "SD",
    "low": "95 % interval, from",
    "high": "95 % interval, to",
    "nominal": "Given",
    "frequency_hz": "Frequency (Hz)",
    "frequency_sd": "SD of frequency (Hz)",
    "frequency_drift": "SD of frequency, by amplitude (Hz)",
    "damping_sd": "SD of damping",
    "damping_drift": "SD of damping, by amplitude",
    "measured_peak_hz": "Measured frequency (Hz)",
    "mac": "MAC",
    "time": "Time (s)",
    "start": "From (s)",
    "end": "To (s)",
    "seconds": "Delay (s)",
    "model_error": "Error of the frame model alone",
    "coverage": "Inside 95 % band",
    "source": "Rebuilt mainly from",
    "beyond": "Motion over that of the strongest trial",
    "bic": "BIC",
}
_SHARES = (
    "damping_ratio",
    "damping_sd",
    "damping_drift",
    "error",
    "model_error",
    "coverage",
    "expected_error",
    "drift_ratio",
)
_WIDEST_COLUMN, _SUMMARY_WIDTH = 60, 110


def write_workbook(result: Result, path: Destination, monitor: Monitor = SILENT) -> None:
    """A sheet of findings, and one for each table. An unusable result has none of the frame's values."""
    from openpyxl import Workbook

    book = Workbook()
    book.properties.creator = _text(result.study.report.author) or "GPSI"
    _write_summary(book.active, result)
    for position, (title, columns) in enumerate(sheets := _tables(result).items()):
        monitor.report(position / len(sheets), "Writing the tables")
        _write_table(book.create_sheet(title), columns)
    with saving(path) as stream:
        book.save(stream)
        monitor.check()


def _tables(result: Result) -> dict[str, Columns]:
    units, frame, shown = units_of(result), result.fitted_model, scales(result)
    wanted = [*_SHEETS, *["candidates"] * result.study.report.appendix]
    found = table_columns(result)
    tables = {
        name: found[name] for name in wanted if name in found and (result.usable or name not in _OF_THE_FRAME)
    }
    for name, keys in (
        ("parameters", ("value", "sd", "low", "high", "nominal")),
        ("budget", ("sd", *CAUSES)),
        ("peaks", ("peak", "sd")),
    ):
        if columns := tables.get(name):
            rows = zip(columns["name"], columns["unit"], strict=True)
            by_row = [units.scale(unit) if name == "peaks" else shown[row] for row, unit in rows]
            columns["unit"] = [scale.unit for scale in by_row]
            for key in keys:
                columns[key] = [x and x * scale.factor for x, scale in zip(columns[key], by_row, strict=True)]
    if rivals := tables.get("rivals"):
        scale = next(shown[name] for name, each in result.parameters.items() if each.role == "storey")
        for key in [key for key in rivals if key.startswith("stiffness")]:
            rivals[scale.titled(key)] = [x and x * scale.factor for x in rivals.pop(key)]
    if delays := tables.get("delays"):
        tables["delays"] = {"SD (s)" if key == "sd" else key: cells for key, cells in delays.items()}
    if measured := tables.get("measured_modes"):
        names = {f"sensor{number}": trace.name for number, trace in enumerate(result.response.sensors, 1)}
        for key in [key for key in measured if key.startswith("shape")]:
            part, _, sensor = key.rpartition("_")
            measured[f"{_heading(part)} at {names[sensor]}"] = measured.pop(key)
    if gaps := tables.get("gaps"):
        gaps["sensor"] = [name or "the input" for name in gaps["sensor"]]
    for key in ("role", "number"):
        tables.get("parameters", {}).pop(key, None)
    floors: Columns = {"floor": list(range(1, frame.storeys + 1))}
    for title, unit, values in (("Mass", "kg", frame.masses), ("Storey height", "m", frame.heights)):
        if values:
            scale = units.scale(unit, min(values))
            floors[scale.titled(title)] = [value * scale.factor for value in values]
    sheets = {TABLE_TITLES[name]: columns for name, columns in tables.items()}
    return {"Floors": floors} | sheets | (yielding_sheets(result, found) if result.usable else {})


def _write_summary(sheet: Any, result: Result) -> None:
    from openpyxl.styles import Alignment, Font

    report = result.study.report
    lines = [("Study", result.study.name), *details(report), ("Units", UNIT_SYSTEMS[report.units])]
    for block in first_page(result).printed():
        if isinstance(block, Notice):
            lines += [
                ("Warning" if block.title == STALE else "Verdict", block.title),
                *(("", item) for item in block.items),
            ]
        elif isinstance(block, Bullets):
            lines += [(block.title * (not place), item) for place, item in enumerate(block.items)]
    sheet.title = "Summary"
    for row, line in enumerate([*lines, ("Found by", f"GPSI {result.version}")], 1):
        for column, text in enumerate(line, 1):
            cell = _put(sheet, row, column, text)
            cell.font, cell.alignment = Font(bold=column == 1), Alignment(wrap_text=True, vertical="top")
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 26, _SUMMARY_WIDTH


def _write_table(sheet: Any, columns: Columns) -> None:
    from openpyxl.styles import Font

    for column, (key, values) in enumerate(columns.items(), 1):
        heading = _put(sheet, 1, column, _heading(key))
        heading.font = Font(bold=True)
        for row, value in enumerate(values, 2):
            cell = _put(sheet, row, column, value)
            if key in _SHARES or key.startswith("probability"):
                cell.number_format = "0.00%"
        longest = max(len(text) for text in (heading.value, *values) if isinstance(text, str))
        sheet.column_dimensions[heading.column_letter].width = min(max(longest + 3, 11), _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"


def _heading(key: str) -> str:
    if key[0].isupper():  # It is a heading already, and may hold a user's name.
        return key
    words = re.sub(r"_(floor|storey)(\d+)", r", \1 \2", key).replace("_sd", " SD").replace("_", " ")
    return _HEADINGS.get(key, words[0].upper() + words[1:])


def _put(sheet: Any, row: int, column: int, value: Any) -> Any:
    cell = sheet.cell(row, column)
    if isinstance(value, str) and value:
        cell.value = _text(value)
        # The library takes text that starts with "=" for a formula, and Excel would once it is edited.
        cell.data_type, cell.quotePrefix = "s", value.lstrip().startswith(("=", "+", "-", "@"))
    elif isinstance(value, int | float) and math.isfinite(value):
        cell.value = value
    return cell


def _text(text: str) -> str:
    """Without the characters that XML forbids."""
    return re.sub("[\ufffe\uffff]", " ", printable(text))
