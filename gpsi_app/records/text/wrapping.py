"""Telling one signal written several values to a line, as ground motions often are, from a table of channels.

In a wrapped signal no column differs from another, and the step from the end of a line to the start of the
next is like any step along a line. That holds however rough the signal is.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ...arrays import Floats
from ...messages import cure, setting
from ..columns import build_channels
from ..contents import Contents
from ..options import ReadOptions
from ..record import Question
from ..timing.clocks import Column, runs_like_a_clock
from ..timing.rates import declares, likely_step
from ..timing.statements import Statement
from .cells import Dialect

Verdict = Literal["wrapped", "columns", "doubt"]

# Fewer lines show nothing; and up to the second number, only enough to ask.
_FEWEST_ROWS, _ENOUGH_ROWS = 10, 30
_MOST_ROWS = 4000
_LONGEST_FOOTER = 20_000
# Standard errors. With a few dozen comparisons, chance exceeds this in about one file in 10,000.
_SIGNIFICANT = 4.7
# Of two roughnesses, one under this share of the other is clearly the smaller.
_SMOOTHER = 0.7
# A value is predicted from this many above it, enough for one vibration, or from at most this many before it.
_ROWS_ABOVE, _VALUES_BEFORE = 2, 8
# Beyond this correlation from row to row, finely sampled channels could no longer be told apart.
_MOST_MEMORY = 0.6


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
    if as_columns.layout.time_kind != "none" and not told:
        return None if named else _with_times(table, text, dialect, as_columns, options, stated)
    rows, rest = _split_off_last_line(table, text, dialect)
    values = np.concatenate([rows.ravel(), rest])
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
            f"The values run on from line to line, and were read as one signal, {width} to a line."
            + cure(" If each column is a channel, set ", setting("time_kind", "none"), ".")
        )
    return contents


def _with_times(
    table: Floats,
    text: str,
    dialect: Dialect,
    as_columns: Contents,
    options: ReadOptions,
    stated: Sequence[Statement],
) -> Contents | None:
    """One signal whose lines hold several pairs of time and value, or one time and several values."""
    paired, width = _holds_pairs(table[:-1]), table.shape[1]
    led = as_columns.layout.time_kind == "stamps" and len(as_columns.channels) == width - 1
    # A header that gives the time column's own rate settles it.
    hint, clock = likely_step(stated), as_columns.channels[0].dt
    led &= not (hint and clock and hint > 2 * clock / width)
    if not paired and not (
        led and runs_like_a_clock(table[:-1, 0]) and _judge(table[:-1, 1:], False, False) == "wrapped"
    ):
        return None
    rows, rest = _split_off_last_line(table, text, dialect)
    if paired:
        values = np.concatenate([rows.ravel(), rest])
        time, values = values[: len(values) // 2 * 2].reshape(-1, 2).T
    else:
        values = np.concatenate([rows[:, 1:].ravel(), rest[1:]])
        step = (rows[-1, 0] - rows[0, 0]) / (len(rows) - 1) / (width - 1)
        time = rows[0, 0] + step * np.arange(len(values))
    contents = build_channels([Column("time", time), Column("signal", values)], options, stated)
    if paired:
        contents.notes.append(f"Each line holds {width // 2} pairs of time and value, of one signal.")
    else:
        contents.warnings.append(
            f"The values run on from line to line, and were read as one signal, {width - 1} after each time."
            + cure(" If each column is a channel, set ", setting("time_column", 1), ".")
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
    width = rows.shape[1]
    if width < 2 or len(rows) < 2:
        return "columns"
    chosen = np.arange(0, len(rows) - 1, max(len(rows) // _MOST_ROWS, 1))
    chosen = chosen[np.isfinite(rows[chosen] + rows[chosen + 1]).all(axis=1)]
    if len(chosen) < _FEWEST_ROWS:
        return "doubt" if short_last_line and width > 2 and not named else "columns"
    lines, following = rows[chosen], rows[chosen + 1]
    steps = np.abs(np.diff(np.column_stack([lines, following[:, 0]]), axis=1))
    back, down = np.abs(lines[:, 0] - lines[:, -1]), np.abs(following - lines)
    # Two or three columns are far more often channels, and give few steps to compare.
    thin = len(chosen) < _ENOUGH_ROWS or (width <= 3 and not short_last_line)
    found: Verdict = "doubt" if named or thin else "wrapped"
    if width == 2:
        runs_on = np.max(np.mean(steps**2, axis=0)) < _SMOOTHER * np.mean(down**2) and _alike(steps)
        return found if runs_on and not named else "columns"
    if _is_smooth_along(steps, back, down):
        return found
    if not steps.any() or not all(map(_alike, (steps, down, lines, np.abs(lines - lines.mean())))):
        return "columns"
    # Channels are sampled finely enough to follow their motion, so they are smoother downwards than across.
    like_channels = down.mean() < _SMOOTHER * steps.mean()
    runs_on = not _alike(np.column_stack([steps[:, -1], back]))
    if runs_on and not like_channels and not named:
        return found
    if named or (not short_last_line and (width == 3 or _follows_columns(rows, chosen))):
        return "columns"
    return found if short_last_line and not like_channels else "doubt"


def _follows_columns(rows: Floats, chosen: np.ndarray) -> bool:
    """Whether the values above one predict it clearly better than those before it, in the ``chosen`` rows.

    A wrapped vibration with a line's period is smooth downwards too, but its nearest values still tell most.
    """
    width, values = rows.shape[1], rows.ravel()
    places = (chosen[chosen >= _ROWS_ABOVE, None] * width + np.arange(width)).ravel()

    def misfit(lags: np.ndarray) -> float:
        known = np.column_stack([values[places[:, None] - lags], values[places]])
        known = known[np.isfinite(known).all(axis=1)]
        known = known - known.mean(axis=0)
        weights = np.linalg.lstsq(known[:, :-1], known[:, -1])[0]
        return float(np.mean((known[:, -1] - known[:, :-1] @ weights) ** 2))

    before = np.arange(1, min(width, _VALUES_BEFORE + 1))
    return misfit(width * np.arange(1, _ROWS_ABOVE + 1)) < _SMOOTHER * misfit(before)


def _is_smooth_along(steps: Floats, back: Floats, down: Floats) -> bool:
    """Whether each step along a line and on to the next is small beside those back along it and downwards."""
    along, downwards = np.mean(steps**2, axis=0), np.mean(down**2, axis=0)
    # One lively channel must not stand for all; but a sine may pass through zero in one column on every line.
    across = min(np.mean(back**2), max(downwards.min(), _SMOOTHER**3 * downwards.mean()))
    return bool(along.max() < _SMOOTHER * across and along[-1] < 2 * along[:-1].max())


def _alike(columns: Floats) -> bool:
    """Whether the columns' means differ by no more than chance, judged within each row."""
    departures = columns - columns.mean(axis=1, keepdims=True)
    # Rows that follow each other closely are fewer independent ones.
    centred = departures - departures.mean(axis=0)
    memory = np.clip(np.sum(centred[1:] * centred[:-1]) / max(np.sum(centred**2), 1e-300), 0.0, _MOST_MEMORY)
    independent = len(columns) * (1 - memory) / (1 + memory)
    # The errors are themselves estimates, so few rows leave more to chance.
    errors = departures.std(axis=0) / np.sqrt(independent) * (1 + _FEWEST_ROWS / len(columns))
    return bool(np.all(np.abs(departures.mean(axis=0)) <= _SIGNIFICANT * errors))


def _holds_pairs(rows: Floats) -> bool:
    """Whether each line holds several pairs of time and value, of one signal."""
    if rows.shape[1] < 4 or rows.shape[1] % 2 or len(rows) < 3:
        return False
    steps = np.diff(rows[:_MOST_ROWS, ::2].ravel())
    return bool(np.all(steps >= 0) and np.mean(steps > 0) > 0.9)
