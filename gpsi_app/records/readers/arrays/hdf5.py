"""HDF5 files, and MATLAB v7.3 files, which are HDF5 inside."""

import io
import math
import re
from contextlib import suppress
from functools import cached_property
from typing import Any

import h5py
import numpy as np

from ....errors import InputError
from ....progress import Monitor
from ...contents import Contents
from ...limits import MAX_NESTING, Budget, check_inflation, check_limit, check_size
from ...options import ReadOptions
from ...text.decoding import decode_label
from ...text.fortran import to_float
from .timeseries import Objects
from .tree import Place, Tree
from .variables import channels_from

# How h5py reports an unknown filter or type, and damage.
_UNREADABLE = (OSError, KeyError, ValueError, TypeError, RuntimeError)
_FILL_KEY = re.compile(r"(?i)_?(fill|missing)[ _]?value|no[ _]?data([ _]?value)?")


def read(data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    """The time histories among the data sets. Nothing outside the file is read."""
    walk = Walk(data, monitor)
    if walk.outside and not walk.tree.arrays:
        raise InputError(
            f"{walk.outside[0]} is a link to another file, which is not followed; open that file itself"
        )
    contents = channels_from(walk.tree, options)
    if walk.outside:
        contents.warnings.append(f"Links to other files are not followed: {', '.join(walk.outside[:10])}.")
    return contents


class Walk:
    """Collects a file's variables. ``outside`` lists links to other files, and ``opaque`` MATLAB objects."""

    def __init__(self, data: bytes, monitor: Monitor) -> None:
        self.tree = Tree()
        self.outside: list[str] = []
        self.opaque: list[str] = []
        self._budget, self._stored, self._inflated = Budget(), len(data), 0
        self._seen: set[int] = set()
        self._monitor = monitor
        with h5py.File(io.BytesIO(data), "r") as self._file:
            self._visit(self._file, ())

    def _visit(self, node: Any, place: Place) -> None:
        self._monitor.report(self._inflated / (self._inflated + self._stored), "Reading data sets")
        check_limit(len(place), MAX_NESTING, "levels of nesting")
        self._budget.take(0)
        # Hard links and references may form a cycle.
        if (address := hash(node.id)) in self._seen:
            return
        self._seen.add(address)
        if "MATLAB_object_decode" in node.attrs:
            is_series = node.attrs.get("MATLAB_class") in (b"timeseries", "timeseries")
            if not (is_series and self._unpack(node, place)):
                self.opaque.append("/".join(place))
            return
        for key in node.attrs:
            try:
                self.tree.set(place, _as_text(key), node.attrs[key])
            except _UNREADABLE:
                continue  # An attribute of an exotic type says nothing of rate or unit.
        if isinstance(node, h5py.Dataset):
            self._read(node, place)
        elif isinstance(node, h5py.Group) and "MATLAB_sparse" not in node.attrs:
            for name in node:
                own = (*place, _as_text(name))
                try:
                    link = node.id.links.get_info(name if isinstance(name, bytes) else name.encode()).type
                    if link == h5py.h5l.TYPE_EXTERNAL:
                        self.outside.append("/".join(own))
                    elif link == h5py.h5l.TYPE_HARD and name not in ("#refs#", "#subsystem#"):
                        self._visit(node[name], own)
                except _UNREADABLE as error:
                    self.tree.lose("/".join(own), error)

    def _admit(self, dataset: h5py.Dataset) -> None:
        """Count the data set against the limits, before its memory is taken."""
        check_size(max(dataset.shape, default=1))
        self._budget.take(math.prod(dataset.shape))
        self._inflated += max(math.prod(dataset.shape), math.prod(dataset.chunks or ())) * max(
            dataset.dtype.itemsize, 4
        )
        check_inflation(self._inflated, self._stored)

    def _array(self, node: Any) -> np.ndarray | None:
        """As MATLAB holds it; None unless it is an array with values in this file."""
        if (
            not isinstance(node, h5py.Dataset)
            or node.is_virtual
            or node.external
            or "MATLAB_empty" in node.attrs
        ):
            return None
        self._admit(node)
        return _values(node).T

    @cached_property
    def _objects(self) -> Objects:
        cells = (
            self._array(self._file["#subsystem#/MCOS"]) if self._is_inside("#subsystem#", "MCOS") else None
        )
        references = np.ravel([] if cells is None else cells)
        return Objects(lambda index: self._array(self._file[references[index]]))

    def _is_inside(self, *names: str) -> bool:
        """Whether this path is reached by no link to elsewhere."""
        paths = ("/".join(names[: depth + 1]) for depth in range(len(names)))
        return all(isinstance(self._file.get(path, getlink=True), h5py.HardLink) for path in paths)

    def _unpack(self, node: Any, place: Place) -> bool:
        """Add a MATLAB timeseries as its times and values, if it can be read."""
        try:
            found = self._objects.timeseries(self._array(node))
        except (*_UNREADABLE, IndexError, OverflowError):
            return False
        for name, values, unit in (("time", *found[:2]), ("data", *found[2:])) if found else ():
            self.tree.add((*place, name), values)
            self.tree.set((*place, name), "unit", unit)
        return found is not None

    def _read(self, dataset: h5py.Dataset, place: Place) -> None:
        if dataset.is_virtual or dataset.external:
            self.outside.append("/".join(place))
            return
        if not dataset.size or "MATLAB_empty" in dataset.attrs:
            return
        self._admit(dataset)
        matlab_class = dataset.attrs.get("MATLAB_class")
        # MATLAB stores columns first, so its arrays arrive transposed.
        values = _values(dataset) if matlab_class is None else _values(dataset).T
        if h5py.check_ref_dtype(dataset.dtype) is h5py.Reference:
            self._follow(values.ravel(), place, in_cell=matlab_class is not None)
        elif matlab_class in (b"char", "char"):
            self.tree.add(place, ["".join(map(chr, row)) for row in np.atleast_2d(values)[:2000, :2000]])
        elif values.dtype.kind in "fiu" and values.size > 1:
            self._add_numbers(dataset, values, place)
        else:
            self.tree.add(place, values)

    def _add_numbers(self, dataset: h5py.Dataset, values: np.ndarray, place: Place) -> None:
        """Unpack as the netCDF and CF conventions say: fill values are missing, and the rest are scaled."""
        name, attributes = "/".join(place), dataset.attrs
        given = (
            each
            for key in attributes
            if _FILL_KEY.fullmatch(_as_text(key))
            for each in np.ravel(attributes[key])
        )
        fills = [
            each if isinstance(each, np.number) else to_float(_as_text(each))
            for each in given
            if isinstance(each, np.number | str | bytes)
        ]
        # Every data set has a fill value of its own, which is zero unless its writer chose one.
        fills += [dataset.fillvalue] if dataset.fillvalue else []
        missing = np.isin(
            values, np.array([each for each in fills if np.isfinite(each)]).astype(values.dtype)
        )
        if not _all_written(dataset) and not missing.any() and not np.isnan(dataset.fillvalue):
            self.tree.warnings.append(
                f"{name} holds less than it declares: parts of it were never written, and read as zeros."
            )
        if "scale_factor" in attributes or "add_offset" in attributes:
            # One that is no number, or does not fit, stays among the settings and costs the unit.
            with suppress(ValueError):
                factor, offset = (
                    _by_channel(attributes.get(key, default), values.shape)
                    for key, default in (("scale_factor", 1.0), ("add_offset", 0.0))
                )
                values = values * factor + offset
                self.tree.settings.get(place, {}).pop("scale_factor", None)
        self.tree.add(place, np.where(missing, np.nan, values) if missing.any() else values)

    def _follow(self, references: np.ndarray, place: Place, in_cell: bool) -> None:
        """The items of a MATLAB cell array, or one field of each element of a structure array."""
        parent, name = place[:-1], place[-1]
        for number, reference in enumerate(references, 1):
            if reference:
                own = (*parent, f"{name} {number}")
                if not in_cell and parent:
                    own = (*parent[:-1], f"{parent[-1]} {number}", name)
                self._visit(self._file[reference], own)
        texts = [self.tree.settings.get(parent, {}).get(f"{name} {i + 1}") for i in range(len(references))]
        if all(isinstance(text, list) for text in texts):
            self.tree.set(parent, name, [text[0] for text in texts if text])


def _values(dataset: h5py.Dataset) -> np.ndarray:
    try:
        return np.asarray(dataset[()])
    except OSError:
        layout = dataset.id.get_create_plist()
        for code, *_ in map(layout.get_filter, range(layout.get_nfilters())):
            if not h5py.h5z.filter_avail(code):
                raise ValueError(f"it needs compression filter {code}; save it with gzip or none") from None
        raise


def _as_text(name: str | bytes) -> str:
    """h5py leaves as bytes a name that is not UTF-8."""
    return decode_label(name) if isinstance(name, bytes) else name


def _by_channel(attribute: Any, shape: tuple[int, ...]) -> np.ndarray:
    """One number, or one for each channel, shaped to go with a data set of ``shape``."""
    numbers = np.ravel(attribute).astype(float)
    by_rows = len(shape) == 2 and len(numbers) == shape[0] != shape[1]
    return numbers[:, None] if by_rows else numbers


def _all_written(dataset: h5py.Dataset) -> bool:
    if dataset.chunks is None:
        return bool(dataset.id.get_storage_size())
    chunks = math.prod(
        -(-length // chunk) for length, chunk in zip(dataset.shape, dataset.chunks, strict=True)
    )
    return bool(dataset.id.get_num_chunks() >= chunks)
