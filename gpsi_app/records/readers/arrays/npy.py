"""NumPy arrays: .npy, and .npz archives of them."""

import io
import math
import zipfile
import zlib
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from ....errors import InputError
from ....progress import Monitor
from ...contents import Contents
from ...limits import Budget, check_size
from ...options import ReadOptions
from ..archives import open_archive
from .tree import Tree
from .variables import channels_from


def read(data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    """The time histories among the arrays. Pickled objects are never loaded."""
    tree, budget = Tree(), Budget()
    if not data.startswith(b"PK"):
        _add(tree, "column", io.BytesIO(data), len(data), budget)
    else:
        archive = open_archive(data)
        for member in archive.infolist():
            monitor.check()
            if member.filename.endswith(".npy"):
                name = member.filename.removesuffix(".npy")
                try:
                    with archive.open(member) as stream:
                        _add(tree, name, stream, member.file_size, budget)
                except (ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
                    tree.lose(name, error)
    if tree.left_out and not tree.arrays:
        raise InputError(
            "it holds only pickled objects, complex numbers or arrays of three or more dimensions; "
            "save each record as a plain matrix of numbers"
        )
    return channels_from(tree, options)


def _add(tree: Tree, name: str, stream: IO[bytes], size: int, budget: Budget) -> None:
    old = npy_format.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0)(stream)
    check_size(max(shape, default=1))
    budget.take(math.prod(shape))
    if dtype.hasobject:
        tree.left_out.append(name)
        return
    if math.prod(shape) * dtype.itemsize > size:
        raise InputError(
            f"it is cut off: an array of shape {shape} is declared, but only {size:,} bytes are there"
        )
    stream.seek(0)
    tree.add((name,), np.asarray(npy_format.read_array(stream, allow_pickle=False)))
