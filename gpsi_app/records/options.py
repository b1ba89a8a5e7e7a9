"""What a user can say about a file's layout when detection is not enough."""

from dataclasses import dataclass
from typing import Literal

Separator = Literal["comma", "semicolon", "tab", "space", "bar"]
DecimalMark = Literal["point", "comma"]
TimeKind = Literal["stamps", "intervals", "counter", "none", "wrapped"]
TimeUnit = Literal["s", "ms", "us", "ns", "min", "h", "day"]
BlankRows = Literal["skip", "missing"]

SEPARATORS: dict[str, str] = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
SECONDS: dict[str, float] = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
    "min": 60.0,
    "h": 3600.0,
    "day": 86400.0,
}


@dataclass(frozen=True)
class ReadOptions:
    """Overrides of the detected layout; None means detect. Each is also a study key.

    Rows, columns and sheets count from 1; ``header_row`` 0 says there are no headings. ``time_kind`` says
    what the time column holds: times, the intervals between samples, or sample numbers; "none" makes
    every column a channel, and "wrapped" makes all values one signal that runs on from line to line.
    """

    encoding: str | None = None
    separator: Separator | None = None
    decimal: DecimalMark | None = None
    header_row: int | None = None
    data_row: int | None = None
    blank_rows: BlankRows | None = None
    time_column: str | int | None = None
    time_kind: TimeKind | None = None
    time_unit: TimeUnit | None = None
    sheet: str | int | None = None


DETECT = ReadOptions()
