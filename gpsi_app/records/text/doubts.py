"""Refusing a table that fits its layout too badly to be trusted."""

import re
from bisect import bisect_left
from collections.abc import Sequence

from ...errors import InputError
from ...messages import cure, setting
from ..contents import Contents
from .body import Body
from .cells import COMMENT_MARKS
from .rearranging import commas_clash, thousands_clash
from .sniffing import Shape

# A few damaged rows are a logger's; more than this many, and this share, are a wrong layout's.
_FEW, _MOST_DAMAGED = 5, 0.2
# A logger that reports as it goes does so on a smaller share of its lines than this.
_MOST_TEXT = 0.05
_SAY_HOW = cure(
    ". If it is one table, give its ",
    setting("separator"),
    " and ",
    setting("data_row"),
    "; otherwise export it as CSV",
)


def check_commas(above: Sequence[str], first_rows: Sequence[str]) -> None:
    """Refuse rows whose commas stand inside numbers as well as between them."""
    heading = next((line for line in reversed(above) if line.strip()), "")
    inside = (
        "thousands"
        if thousands_clash(first_rows)
        else "decimals"
        if commas_clash(heading, first_rows)
        else ""
    )
    if inside:
        raise InputError(
            f"from line {len(above) + 1}, commas seem to mark both columns and {inside}; save it with "
            "semicolons between the columns"
            + cure(", or, if each comma ends a column, set ", setting("separator", "comma"))
        )


def check_layout(
    body: Body, shape: Shape, above: Sequence[str], first_rows: Sequence[str], contents: Contents
) -> None:
    """Raise `InputError` rather than make channels of what is not one table."""
    rows = len(body.values)
    if body.spoilt > max(_FEW, _MOST_DAMAGED * rows):
        raise InputError(
            f"its rows differ in length: line {body.ragged[0]} and {body.spoilt - 1:,} more do not have the "
            f"{len(shape.kinds)} cells of the others" + _SAY_HOW
        )
    unreadable = [found for column, found in body.unreadable.items() if column in shape.core]
    if sum(count for _, _, count in unreadable) > max(_FEW, _MOST_DAMAGED * rows * len(shape.core)):
        first, cell, _ = min(unreadable)
        raise InputError(f"too many cells are not numbers, from {cell!r} on line {first}" + _SAY_HOW)
    # With a clock, each row keeps its place whatever stands between.
    if contents.layout.time_kind not in ("none", "wrapped"):
        return
    wrapped = contents.layout.time_kind == "wrapped"
    if line := _new_block(body, above) or (body.ragged[0] if wrapped and len(body.ragged) > 1 else None):
        raise InputError(
            f"it seems to hold several blocks of numbers, with a break at line {line}; save each signal in a "
            "file of its own or as a column of a table"
            + cure(", or set ", setting("data_row"), " to read them as one")
        )
    # Strong-motion formats open with blocks of whole numbers that describe the record.
    whole = [re.fullmatch(r"[-+\d\s]+", row) is not None for row in first_rows]
    described = whole[0] and re.search(r"[1-9]", first_rows[0]) and 2 * sum(whole) < len(whole)
    if described and (wrapped or any("wrapped" in question.choices for question in contents.questions)):
        raise InputError(
            "its first numbers seem to be the header of a format that GPSI does not know"
            + cure("; set ", setting("data_row"), " to the line on which the signal starts")
        )


def _new_block(body: Body, above: Sequence[str]) -> int | None:
    """Where text among the rows is more than a comment, a damaged row or the headings again."""
    # Rows go on after a remark if fewer of them lie above it than there are.
    skipped = {line: row for line, row, _ in body.skipped}
    gone = sorted([*skipped, *(line for line, _ in body.blank)])
    known = {line.strip() for line in above}
    new = [
        line
        for line, text in body.remarks.items()
        if line - len(above) - 1 - bisect_left(gone, line) < len(body.values)
        and text.strip() not in known
        and not text.lstrip().startswith(COMMENT_MARKS)
    ]
    if sum(line in skipped for line in new) > max(_FEW, _MOST_TEXT * len(body.values)):
        return new[0]
    for line in new:
        neighbours = {body.remarks.get(other, body.remarks[line]) for other in (line - 1, line + 1)}
        if re.search(r"\w[ :=]+\w", body.remarks[line]) and neighbours != {body.remarks[line]}:
            return line
    return None
