"""Dates and clock times in a column of text."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Indices

DAY = 86400.0

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAME = re.compile(rf"(?i)(?<![a-z])({'|'.join(_MONTHS)})[a-z]*\.?")
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_STAMP = re.compile(
    r"(?:0 days? )?"
    r"(?:(?P<a>\d{4}|\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d?)(?:$|,?[T_ ] ?|-))?"
    r"(?:(?:(?P<hour>\d{1,3}):)?(?P<minute>\d\d?):(?P<second>\d\d?)(?:[.,:_](?P<part>\d{1,12})\d*)?"
    r" ?(?P<half>[AP]M)? ?(?:Z|[A-Z]{3,4})? ?"
    r"(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)
_SHAPE = str.maketrans("123456789", "000000000")


def is_stamp(cell: str) -> bool:
    """Whether a cell is a date, a clock time or both."""
    return 0 < len(cell) < 64 and _STAMP.fullmatch(_in_digits(cell)) is not None


def _in_digits(cell: str) -> str:
    """A date that names its month, rewritten year first."""
    if not (month := _MONTH_NAME.search(cell)):
        return cell
    rest = _WEEKDAY.sub("", f"{cell[: month.start()]} {cell[month.end() :]}")
    date = re.match(r" ?(\d{1,4})(?:st|nd|rd|th)?[-/., ]+(\d{1,4})(.*)", rest, re.ASCII)
    if date is None:
        return cell
    year, day = (date[1], date[2]) if len(date[1]) == 4 else (date[2], date[1])
    return f"{year if len(year) == 4 else '20' + year}-{_MONTHS.index(month[1].lower()) + 1}-{day}{date[3]}"


def parse_stamps(cells: Sequence[str]) -> tuple[Floats, Floats]:
    """Date codes (n,) for `days_since_1970`, and seconds since midnight (n,); NaN where a cell has none.

    Cells of one shape, such as ``00:00:00.000``, hold their fields at the same places, and so are read
    together as an array of digits.
    """
    dates, seconds = np.full(len(cells), np.nan), np.full(len(cells), np.nan)
    shapes = "\n".join(cells).translate(_SHAPE).split("\n")
    if any(_MONTH_NAME.search(shape) for shape in set(shapes)):
        cells = [_in_digits(cell) for cell in cells]
        shapes = [cell.translate(_SHAPE) for cell in cells]
    rows_by_shape = defaultdict(list)
    for row, shape in enumerate(shapes):
        rows_by_shape[shape].append(row)
    for shape, rows in rows_by_shape.items():
        if 0 < len(shape) < 64 and (match := _STAMP.fullmatch(shape)):
            text = "".join([cells[row] for row in rows]).encode("ascii")
            digits = np.frombuffer(text, np.uint8).reshape(len(rows), -1) - ord("0")
            dates[rows], seconds[rows] = _read_fields(match, digits)
    return dates, seconds


def _read_fields(match: re.Match[str], digits: Indices) -> tuple[Floats | float, Floats | float]:
    def field(name: str) -> Floats:
        start, end = match.span(name)
        return digits[:, start:end] @ 10.0 ** np.arange(end - start)[::-1]

    date: Floats | float = np.nan
    if match["a"] and len(match["a"]) == 4:
        date = field("a") * 1e4 + field("b") * 100 + field("c")
    elif match["a"]:
        # Negative while the order of day and month is open; only slashes usually put the month first.
        first, second = ("a", "b") if match["mark"] == "/" else ("b", "a")
        year = field("c") + (2000 if len(match["c"]) < 4 else 0)
        date = -(year * 1e4 + field(first) * 100 + field(second))
    if not match["minute"]:
        return date, np.nan
    hour, minute, seconds = field("hour"), field("minute"), field("second")
    if not match["hour"] and not match["part"] and (match["a"] or match["half"]):
        hour, minute, seconds = minute, seconds, hour
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].upper() == "PM" else 0)
    seconds = hour * 3600 + minute * 60 + seconds + field("part") / 10.0 ** len(match["part"] or "")
    if match["sign"]:
        seconds -= int(match["sign"] + "1") * (field("zone_hour") * 3600 + field("zone_minute") * 60)
    return date, seconds


def moment(cell: str) -> float | None:
    """The seconds since 1970 of one date and time; None if it is not both."""
    dates, seconds = parse_stamps([cell.replace("\n", " ")])
    since = float(days_since_1970(dates)[0] * DAY + seconds[0])
    return since if np.isfinite(since) else None


def days_since_1970(codes: Floats) -> Floats:
    """Resolve date codes. Where day and month could be either way round, the shorter record is meant."""
    known = np.isfinite(codes)
    days = np.full(len(codes), np.nan)
    if known.any():
        size, is_open = np.abs(codes[known]).astype(np.int64), codes[known] < 0
        year, first, second = size // 10_000, size // 100 % 100, size % 100
        swapped = _days(year, np.where(is_open, second, first), np.where(is_open, first, second))
        days[known] = min(
            (_days(year, first, second), swapped),
            key=lambda option: (np.isnan(option).sum(), np.ptp(np.nan_to_num(option))),
        )
    return days


def _days(year: Indices, month: Indices, day: Indices) -> Floats:
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return np.where((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31), first + day - 1.0, np.nan)
