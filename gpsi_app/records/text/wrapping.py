"""Telling one signal written several values to a line, as ground motions often are, from a table of channels.

In a wrapped signal no column differs from another, and the step from the end of a line to the start of the
next is like any step along a line. That holds however rough the signal is.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ...arrays import Floats
from ..columns import build_channels
from ..contents import Contents
from ..options import ReadOptions
from ..record import Question
from ..timing.clocks import Column
from ..timing.rates import declares
from ..timing.statements import Statement
from .cells import Dialect

Verdict = Literal["wrapped", "columns", "doubt"]

_FEWEST_ROWS = 30
_MOST_ROWS = 4000
_LONGEST_FOOTER = 20_000
# Standard errors. With a few dozen comparisons, chance exceeds this in about one file in 10,000.
_SIGNIFICANT = 4.7
# Of two roughnesses, one under this share of the other is clearly the smaller.
_SMOOTHER = 0.7


def unwrapped(
    table: Floats,
    text: str,
    dialect: Dialect,
    as_columns: Contents,
    options: ReadOptions,
    stated: Sequence[Statement],
    named: bool,
) -> Contents | None:
    """The one signal that ``table``, read from ``text``, holds; None if its columns are channels.

    ``as_columns`` is the table read in that way. Where the file does not tell, it gains a question.
    """
    width, told = table.shape[1], options.time_kind == "wrapped"
    if not told and (options.time_kind or options.time_column or width < 2 or not as_columns.channels):
        return None
    timed = as_columns.layout.time_kind != "none"
    if timed and (named or not _holds_pairs(table[:-1])):
        return None
    rows, rest = _split_off_last_line(table, text, dialect)
    values = np.concatenate([rows.ravel(), rest])
    if timed:
        pairs = values[: len(values) // 2 * 2].reshape(-1, 2)
        contents = build_channels(
            [Column("time", pairs[:, 0]), Column("signal", pairs[:, 1])], options, stated
        )
        contents.notes.append(f"Each line holds {width // 2} pairs of time and value, of one signal.")
        return contents
    counted = not named and declares(stated, len(values)) and not declares(stated, len(table))
    if told or (counted and rest):
        verdict: Verdict = "wrapped"
    elif declares(stated, len(table)) and not declares(stated, len(values)):
        verdict = "columns"
    else:
        # A last line that is cut off shows nothing.
        verdict = _judge(rows, bool(rest) and text.endswith("\n"), named)
        if counted:
            # The count may also be that of all channels together.
            verdict = "doubt" if verdict == "columns" else "wrapped"
    if verdict == "doubt":
        question = (
            f"The file does not say whether its {width} columns are channels, or one signal written {width} "
            "values to a line, and the values do not tell."
        )
        as_columns.questions.append(Question("time_kind", question, ("none", "wrapped"), required=True))
    if verdict != "wrapped":
        return None
    contents = build_channels([Column("signal", values)], options, stated, as_columns.channels[0].group)
    contents.layout = replace(contents.layout, time_kind="wrapped")
    if not (told or counted):
        contents.warnings.append(
            f"The values run on from line to line, and were read as one signal, {width} to a line. "
            'If each column is a channel, set time_kind = "none".'
        )
    return contents


def _split_off_last_line(table: Floats, text: str, dialect: Dialect) -> tuple[Floats, list[float]]:
    """The full rows, and the values of a last line that has fewer."""
    filled = np.isfinite(table)
    rest: list[float] = []
    for line in reversed(text[-_LONGEST_FOOTER:].split("\n")):
        numbers = [dialect.number(cell) for cell in dialect.split(line) if cell]
        if numbers and None not in numbers and np.isfinite(np.array(numbers, float)).any():
            rest = [each for each in numbers if each is not None] if len(numbers) < table.shape[1] else []
            break
    end = int(np.max(np.flatnonzero(filled.any(axis=1)), initial=-1)) + 1
    # The table holds a short line in part, or not at all.
    if rest and end and not filled[end - 1, -1]:
        end -= 1
    return table[:end], rest


def _judge(rows: Floats, short_last_line: bool, named: bool) -> Verdict:
    """``rows`` (n, width) are the full lines. ``named`` says that a line above has a word for each column."""
    if rows.shape[1] < 3 or len(rows) < 2:
        return "columns"
    chosen = np.arange(0, len(rows) - 1, max(len(rows) // _MOST_ROWS, 1))
    chosen = chosen[np.isfinite(rows[chosen] + rows[chosen + 1]).all(axis=1)]
    if len(chosen) < _FEWEST_ROWS:
        return "doubt" if short_last_line and not named else "columns"
    lines, following = rows[chosen], rows[chosen + 1]
    steps = np.abs(np.diff(np.column_stack([lines, following[:, 0]]), axis=1))
    back, down = np.abs(lines[:, 0] - lines[:, -1]), np.abs(following - lines)
    roughness = np.mean(steps**2, axis=0)
    smooth = roughness.max() < _SMOOTHER * min(np.mean(back**2), np.mean(down**2))
    if smooth and roughness[-1] < 2 * roughness[:-1].min():
        return "wrapped"
    if not steps.any() or not all(map(_alike, (steps, down, lines, np.abs(lines - lines.mean())))):
        return "columns"
    # Channels are sampled finely enough to follow their motion, so they are smoother downwards than across.
    like_channels = down.mean() < _SMOOTHER * steps.mean()
    runs_on = not _alike(np.column_stack([steps[:, -1], back]))
    if runs_on:
        return "doubt" if like_channels else "wrapped"
    if named or (like_channels and not short_last_line):
        return "columns"
    return "wrapped" if short_last_line and not like_channels else "doubt"


def _alike(columns: Floats) -> bool:
    """Whether the columns' means differ by no more than chance, judged within each row."""
    departures = columns - columns.mean(axis=1, keepdims=True)
    errors = departures.std(axis=0) / np.sqrt(len(columns))
    return bool(np.all(np.abs(departures.mean(axis=0)) <= _SIGNIFICANT * errors))


def _holds_pairs(rows: Floats) -> bool:
    """Whether each line holds several pairs of time and value, of one signal."""
    if rows.shape[1] < 4 or rows.shape[1] % 2 or len(rows) < 3:
        return False
    steps = np.diff(rows[:_MOST_ROWS, ::2].ravel())
    return bool(np.all(steps >= 0) and np.mean(steps > 0) > 0.9)
