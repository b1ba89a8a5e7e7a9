"""Edits to the training, prediction, hidden and missing windows. Times are in seconds."""

import math
from collections.abc import Iterable
from typing import Literal

from gpsi_app.study.settings.analysis import Analysis, Hide

Stretch = tuple[float, float]


def outside(whole: Stretch, cut: Stretch | None) -> list[Stretch]:
    """What is left of ``whole`` without ``cut``, longest piece first."""
    if cut is None:
        return [whole]
    pieces = [(whole[0], min(whole[1], cut[0])), (max(whole[0], cut[1]), whole[1])]
    return sorted((piece for piece in pieces if piece[0] < piece[1]), key=lambda piece: piece[0] - piece[1])


def with_window(settings: Analysis, key: Literal["train", "predict"], window: Stretch | None) -> Analysis:
    """Set one window. The other gives way, since the two may not overlap."""
    other = "predict" if key == "train" else "train"
    left = outside(held, window) if (held := getattr(settings, other)) else []
    return settings.model_copy(update={key: window, other: left[0] if left else None})


def with_hidden(settings: Analysis, position: int, hide: Hide | None) -> Analysis:
    """Replace the hidden window at ``position``, delete it (None), or add one after the last."""
    hidden = list(settings.hide)
    hidden[position : position + 1] = [hide] if hide else []
    return settings.model_copy(update={"hide": tuple(hidden)})


def merged(windows: Iterable[Stretch]) -> tuple[Stretch, ...]:
    """The same times, in order and without overlaps."""
    joined: list[Stretch] = []
    for start, stop in sorted(windows):
        if joined and start <= joined[-1][1]:
            start, earlier_stop = joined.pop()
            stop = max(stop, earlier_stop)
        joined.append((start, stop))
    return tuple(joined)


def snapped(ends: Stretch, whole: Stretch, resolution: float) -> Stretch | None:
    """A dragged window inside the record, at round times no coarser than ``resolution``. None if empty."""
    digits = -math.floor(math.log10(resolution))
    start, stop = (round(min(max(round(end, digits), whole[0]), whole[1]), 9) for end in sorted(ends))
    return (float(start), float(stop)) if start < stop else None
