"""MATLAB `timeseries` objects in a v7.3 file.

The variable holds only a handle. A table of every object's properties lies under ``#subsystem#``, and their
values among the file's references. Nothing of it is run.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

_HANDLE = 0xDD000000
# Words in the table's header, in a row of its objects, and in one property.
_HEADER, _OBJECT, _PROPERTY = 10, 6, 3
# A property of this kind names a cell, counted from the third.
_IN_A_CELL, _FIRST_CELL = 1, 2


class Objects:
    """``cell`` gives the array in each cell of the subsystem, or None if it is empty; the first is the table.

    A table that is damaged raises `ValueError`, `KeyError` or `IndexError`.
    """

    def __init__(self, cell: Callable[[int], Any]) -> None:
        table, self._cell = np.asarray(cell(0), np.uint8).tobytes(), cell
        words = np.frombuffer(table[: len(table) // 4 * 4], "<u4").tolist()
        self._names = ["", *table[4 * _HEADER : words[2]].decode("ascii").split("\0")]
        objects, properties, end = (offset // 4 for offset in words[4:7])
        self._block_of = words[objects + 4 : properties : _OBJECT]
        self._blocks: list[list[int]] = []
        while properties < min(end, len(words)):
            size = 1 + _PROPERTY * words[properties]
            self._blocks.append(words[properties + 1 : properties + size])
            properties += size + size % 2

    def _get(self, handle: Any, *path: str) -> Any:
        """The property of the one object that ``handle`` stands for, and so on down; None if it has none."""
        for name in path:
            words = np.ravel(handle).tolist() if handle is not None else []
            if len(words) != 6 or words[:4] != [_HANDLE, 2, 1, 1]:
                return None
            block, handle = self._blocks[self._block_of[words[4]]], None
            for key, kind, value in zip(block[::3], block[1::3], block[2::3], strict=True):
                if self._names[key] == name and kind == _IN_A_CELL:
                    handle = self._cell(_FIRST_CELL + value)
        return handle

    def _text(self, handle: Any, *path: str) -> str:
        codes = self._get(handle, *path)
        # A unit may also be an object of its own, which is not read.
        return (
            "".join(map(chr, codes.ravel()[:200])) if codes is not None and codes.dtype == np.uint16 else ""
        )

    def timeseries(self, handle: Any) -> tuple[np.ndarray, str, np.ndarray, str] | None:
        """The times and their unit, then the values and theirs."""
        values = self._get(handle, "Data_")
        values = self._get(handle, "Storage_", "Data") if values is None else values
        if values is None or values.dtype.kind not in "fiu":
            return None
        values, times = np.squeeze(values), self._get(handle, "TimeInfo", "Time_")
        if times is None:
            start, step, count = (
                self._get(handle, "TimeInfo", key) for key in ("Start_", "Increment_", "Length")
            )
            if start is None or step is None:
                return None
            length = max(values.shape) if count is None else min(int(count.item()), values.size)
            times = start.item() + step.item() * np.arange(length)
        if times.size not in values.shape:
            return None
        return (
            times.ravel(),
            self._text(handle, "TimeInfo", "Units") or "s",
            values,
            self._text(handle, "DataInfo", "Units"),
        )
