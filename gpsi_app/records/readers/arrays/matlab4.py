"""MATLAB's version 4 files, which many instruments still write: one matrix after another."""

import io
import struct

from ....progress import Monitor
from ...formats import matlab_4_order
from ...limits import Budget, check_size
from .tree import Tree

# Bytes of a value, by the tens of a matrix's type code.
_SIZES = (8, 4, 4, 2, 2, 1)
_SPARSE = 2


def read_version_4(data: bytes, monitor: Monitor) -> Tree:
    """Each matrix is measured before SciPy sees it, since SciPy trusts the sizes it finds."""
    from scipy.io import loadmat

    tree, budget, position = Tree(), Budget(), 0
    while position < len(data):
        monitor.report(position / len(data), "Reading variables")
        order = matlab_4_order(data[position : position + 300])
        if order is None:
            tree.lose(f"What follows byte {position:,}", ValueError("it is not a matrix"))
            break
        code, rows, columns, imaginary, length = struct.unpack_from(order + "5i", data, position)
        check_size(max(rows, columns))
        budget.take(rows * columns)
        name = data[position + 20 : position + 20 + length].rstrip(b"\0").decode("latin-1")
        end = position + 20 + length + rows * columns * _SIZES[code % 100 // 10] * (1 + imaginary)
        if end > len(data):
            tree.lose(name, ValueError(f"{rows:,} × {columns:,} values are declared"))
        elif code % 10 == _SPARSE:
            tree.left_out.append(name)
        elif rows and columns:
            for value in loadmat(io.BytesIO(data[position:end])).values():
                tree.add((name,), value)
        position = end
    return tree
