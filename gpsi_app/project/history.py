"""The results that an analysis had before its last."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..study.result import Result

# More would crowd the tree.
MOST_EARLIER = 10
# Every save and autosave writes them all, and this much takes about a second.
MOST_BYTES = 250_000_000


@dataclass(frozen=True)
class KeptResult:
    """The ``number``-th result of an analysis, found at ``time`` (ISO 8601, local; empty if not known)."""

    number: int
    time: str
    result: Result

    @property
    def title(self) -> str:
        return f"Result {self.number}" + f", {self.time[:16].replace('T', ' ')}" * bool(self.time)


def bounded(earlier: Sequence[KeptResult]) -> tuple[KeptResult, ...]:
    """The first of them that fit the bounds. The very first is kept whatever its size."""
    totals = np.cumsum([_bytes(each.result) for each in earlier[:MOST_EARLIER]])
    return tuple(earlier[: max(int(np.sum(totals <= MOST_BYTES)), 1)])


def _bytes(value: object) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    if dataclasses.is_dataclass(value):
        return _bytes(vars(value))
    if isinstance(value, Mapping):
        return _bytes(tuple(value.values()))
    return sum(map(_bytes, value)) if isinstance(value, tuple) else 0
