"""CSV at full precision, in which users' text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from ...progress import SILENT, Monitor

_CELLS_AT_ONCE = 50_000


def as_text(cell: str) -> str:
    """``cell`` behind an apostrophe, if a spreadsheet would otherwise take it for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def text_rows(rows: Iterable[Sequence[Any]]) -> bytes:
    """Rows of any cells. None and NaN are empty."""
    text = io.StringIO()
    for row in rows:
        # The writer quotes only the line-break characters that its own line ending holds.
        csv.writer(text, lineterminator="\r\n").writerow(
            "" if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in row
        )
        text.seek(text.tell() - 2)
        text.write("\n")
        text.truncate()
    return text.getvalue().encode("utf-8", "replace")


def write_columns(stream: IO[bytes], columns: Sequence[NDArray[Any]], monitor: Monitor = SILENT) -> None:
    """Write columns of numbers, each as the shortest text that reads back exactly. NaN is empty."""
    length, step = len(columns[0]), max(_CELLS_AT_ONCE // len(columns), 1)
    columns = [column.astype(np.int8) if column.dtype == bool else column for column in columns]
    for first in range(0, length, step):
        monitor.report(first / length, "Writing the samples")
        rows = list(zip(*(column[first : first + step].tolist() for column in columns), strict=True))
        # This JSON writer prints floats about ten times faster than Python or NumPy.
        text = to_json(rows, inf_nan_mode="null")
        stream.write(text[2:-2].replace(b"],[", b"\n").replace(b"null", b"") + b"\n")
