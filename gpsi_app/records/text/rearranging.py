"""Tables that do not hold one sample a row and one channel a column."""

import re
from itertools import zip_longest

import numpy as np

from ...arrays import Floats
from ..limits import check_size

_MOST_ROWS = 200


def rows_to_columns(text: str) -> str | None:
    """The text turned on its side, if it holds a few very long rows; otherwise None."""
    lines = text.split("\n", _MOST_ROWS)
    if len(lines) > _MOST_ROWS:
        return None
    longest = max(lines, key=len)
    separator = next((mark for mark in "\t;, " if longest.count(mark) > 100), None)
    if separator is None:
        return None
    count = longest.count(separator)
    long = [line for line in lines if 2 * line.count(separator) > count]
    check_size(count, len(long))
    rows = [line.split(None if separator == " " else separator) for line in long]
    if len(rows[0]) < max(100, 10 * len(rows)):
        return None
    above = [line for line in lines[: lines.index(long[0])] if re.search(r"[^\W\d]", line)]
    return "\n".join([*above, *map("\t".join, zip_longest(*rows, fillvalue=""))]) + "\n"


def is_wrapped(values: Floats) -> bool:
    """Whether a table is one signal written several values to a line, as ground motions often are.

    In such a block each row runs on into the next, and neighbours along a row are as alike as any.
    """
    whole = values[:-1]
    if values.shape[1] < 3 or len(whole) < 30 or not np.isfinite(whole).all():
        return False
    along = np.mean(np.diff(whole, axis=1) ** 2, axis=0)
    onward = np.mean((whole[1:, 0] - whole[:-1, -1]) ** 2)
    back, down = np.mean((whole[:, 0] - whole[:, -1]) ** 2), np.mean(np.diff(whole, axis=0) ** 2)
    return bool(max(along.max(), onward) < 0.7 * min(back, down) and onward < 2 * along.min())
