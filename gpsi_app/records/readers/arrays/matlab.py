"""MATLAB files: versions 4 to 7 through SciPy, and 7.3 as HDF5."""

import io
import math
import struct
import zlib
from typing import Any

import numpy as np

from ....errors import InputError
from ....progress import Monitor
from ...contents import Contents
from ...limits import MAX_NESTING, Budget, check_inflation, check_limit, check_size
from ...options import ReadOptions
from .matlab4 import read_version_4
from .tree import Place, Tree
from .variables import channels_from

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_EXPORT = (
    "Of MATLAB's objects, only a timeseries saved with -v7.3 can be read. Export plain arrays there: "
    "t = ts.Time; data = squeeze(ts.Data); save('run.mat', 't', 'data'). "
    "In Simulink, set the save format to 'Structure With Time' or 'Array'"
)


def read(data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    """The time histories among the file's matrices, vectors and structures."""
    opaque: list[str] = []
    if not data.startswith(b"MATLAB "):
        tree = read_version_4(data, monitor)
    elif data[512:516] == b"\x89HDF":
        from .hdf5 import Walk

        walk = Walk(data, monitor)
        tree, opaque = walk.tree, walk.opaque
    else:
        tree, opaque = _read_version_5(data, monitor)
    contents = channels_from(tree, options)
    if opaque:
        message = f"{', '.join(opaque[:10])} cannot be read: {_EXPORT}"
        if not any(len(channel.values) > 16 for channel in contents.channels):
            raise InputError(message)
        contents.warnings.append(message + ".")
    return contents


def _read_version_5(data: bytes, monitor: Monitor) -> tuple[Tree, list[str]]:
    from scipy.io import loadmat

    survey, tree, opaque = _Survey(data), Tree(), []

    def visit(place: Place, value: Any) -> None:
        if type(value).__name__ in ("MatlabOpaque", "MatlabObject"):
            opaque.append("/".join(place) if place[-1] != "None" else "An object")
        elif not isinstance(value, np.ndarray) or type(value).__name__ == "MatlabFunction":
            tree.left_out.append("/".join(place))
        elif value.dtype.names:
            for number, element in enumerate(value.ravel(), 1):
                own = place if value.size == 1 else (*place[:-1], f"{place[-1]} {number}")
                for name in value.dtype.names:
                    visit((*own, name), element[name])
        elif value.dtype.kind != "O":
            tree.add(place, value)
        elif all(isinstance(item, np.ndarray) and item.dtype.kind == "U" for item in value.ravel()):
            tree.add(place, ["".join(item.ravel()) for item in value.ravel()])
        else:
            for number, item in enumerate(value.ravel(), 1):
                visit((*place[:-1], f"{place[-1]} {number}"), item)

    # One variable at a time, so that a damaged one does not cost the others.
    position, number = _HEADER_BYTES, 0
    while position + 8 <= len(data):
        monitor.report(position / len(data), "Reading variables")
        survey.budget.take(0)
        end = position + 8 + struct.unpack_from(survey.order + "I", data, position + 4)[0]
        element, position, number = memoryview(data)[position:end], end, number + 1
        try:
            survey.elements(element, 0)
            variables = loadmat(io.BytesIO(data[:_HEADER_BYTES] + element))
        except (ValueError, TypeError, LookupError, OSError, zlib.error, struct.error) as error:
            tree.lose(f"Variable {number}", error)
            continue
        for name, value in variables.items():
            if not name.startswith("__"):
                visit((name,), value)
    return tree, opaque


class _Survey:
    """Walks the file's tags before SciPy does, since SciPy trusts the sizes and type codes it finds."""

    def __init__(self, data: bytes) -> None:
        self.order = "<" if data[126:128] == b"IM" else ">"
        self.stored, self.inflated, self.budget = len(data), 0, Budget()

    def elements(self, data: memoryview, depth: int) -> list[tuple[int, memoryview]]:
        """Check each element in ``data``, and return their types and contents."""
        check_limit(depth, MAX_NESTING, "levels of nesting")
        found, position = [], 0
        while position + 8 <= len(data):
            kind, size = struct.unpack_from(self.order + "II", data, position)
            start, position = position + 8, position + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind >> 16:  # A small element packs its size, type and data into eight bytes.
                kind, size, position, start = kind & 0xFFFF, kind >> 16, start, start - 4
            content = data[start : start + size]
            if len(content) < size:
                raise ValueError("a variable ends early")
            if kind == _COMPRESSED and depth == 0:
                self.elements(self._inflate(content), 1)
            elif kind == _MATRIX:
                self._matrix(content, depth)
            elif kind not in _DATA_TYPES:
                raise ValueError(f"unknown type code {kind}")
            found.append((kind, content if kind != _COMPRESSED else content[:0]))
        return found

    def _inflate(self, content: memoryview) -> memoryview:
        _, size = struct.unpack(self.order + "II", zlib.decompressobj().decompress(content, 8))
        self.inflated += size
        check_inflation(self.inflated, self.stored)
        return memoryview(zlib.decompressobj().decompress(content, size + 8))

    def _matrix(self, content: memoryview, depth: int) -> None:
        self.budget.take(0)
        if not len(content):
            return
        parts = self.elements(content, depth + 1)
        flags = struct.unpack_from(self.order + "I", parts[0][1])[0]
        kind, is_complex = flags & 0xFF, bool(flags & 0x800)
        if kind in (_FUNCTION, _OPAQUE):
            return
        shape = np.frombuffer(parts[1][1], self.order + "i4").tolist()
        check_size(max(shape))
        count = math.prod(shape)
        inner = sum(code == _MATRIX for code, _ in parts)
        if kind in (_CELL, _STRUCT, _OBJECT):
            if count > max(inner, 1):
                raise ValueError("a cell array or structure declares more items than it holds")
        elif inner or len(parts) != 4 + is_complex + 2 * (kind == _SPARSE) or min(shape) < 0:
            raise ValueError("a matrix is not laid out as its header says")
        elif kind != _SPARSE:
            self.budget.take(count)
