"""The HDF5 side of a project file: a version, a manifest and arrays, each under a checksum.

HDF5 is handed an open Python file, never a path, and only plain datasets held inside that file are read.
"""

import io
import math
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

import h5py
import numpy as np

from ..progress import Monitor
from ..version import VERSION
from .codec import Malformed

SIGNATURE = b"GPSI project"
MAX_MANIFEST_BYTES = 256 * 2**20

_PATH = re.compile(r"manifest|arrays/\w[\w.]*", re.ASCII)


def checksum(array: np.ndarray) -> int:
    """CRC-32 of the array's bytes in C order."""
    return zlib.crc32(np.ascontiguousarray(array).data) if array.size else 0


class _Forgiving(io.RawIOBase):
    """Keeps a failed write from HDF5, which cannot close a file after one and may then crash at exit."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def _attempt(self, method: str, *arguments: Any) -> Any:
        if self.error is None:
            try:
                return getattr(self._stream, method)(*arguments)
            except OSError as error:
                self.error = error
        return 0

    def write(self, data: Any) -> int:
        self._attempt("write", data)
        return len(data)

    def readinto(self, buffer: Any) -> int:
        return self._attempt("readinto", buffer)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._attempt("seek", offset, whence)

    def truncate(self, size: int | None = None) -> int:
        return self._attempt("truncate", size)


def write_container(
    stream: IO[bytes], version: int, manifest: bytes, arrays: Mapping[str, np.ndarray], monitor: Monitor
) -> None:
    """Write into an empty ``stream`` that is open for reading and writing."""
    text = np.frombuffer(manifest, np.uint8)
    datasets = {"manifest": text, **arrays}
    total, written = sum(array.nbytes for array in datasets.values()), 0
    target = _Forgiving(stream)
    try:
        # From the 1.10 layout on, HDF5 checksums its own structures; variable-length text it does not.
        with h5py.File(target, "w", libver=("v110", "v110")) as file:
            file.attrs["format"] = np.bytes_(SIGNATURE)
            file.attrs["format_version"] = version
            file.attrs["written_by"] = np.bytes_(VERSION)
            file.attrs["manifest_crc32"] = checksum(text)
            for path, array in datasets.items():
                if target.error:
                    break
                monitor.report(written / total, "Saving")
                file.create_dataset(path, data=array)
                written += array.nbytes
    finally:
        if target.error:
            raise target.error


class Container:
    """An open project file. No more is ever allocated for its arrays than the file has bytes."""

    def __init__(self, file: h5py.File, size: int, monitor: Monitor) -> None:
        self._file, self._size, self._monitor = file, size, monitor
        self._allocated = 0
        self._arrays: dict[str, np.ndarray] = {}

    def is_project(self) -> bool:
        return self._attribute("format", "S") == SIGNATURE

    def version(self) -> int:
        version = self._attribute("format_version", "iu")
        if version is None or version < 1:
            raise Malformed("it does not say its format version")
        return version

    def written_by(self) -> str:
        return (self._attribute("written_by", "S") or b"?").decode("ascii", "replace")[:40]

    def manifest(self) -> bytes:
        return self._read("manifest", self._attribute("manifest_crc32", "iu"), MAX_MANIFEST_BYTES).tobytes()

    def array(self, reference: dict[str, Any]) -> np.ndarray:
        path = reference["array"]
        if path not in self._arrays:
            self._arrays[path] = self._read(path, reference.get("crc32"), self._size)
        return self._arrays[path]

    def _attribute(self, name: str, kinds: str) -> Any:
        if not h5py.h5a.exists(self._file.id, name.encode()):
            return None
        stored = self._file.attrs.get_id(name)
        return self._file.attrs[name].item() if stored.shape == () and stored.dtype.kind in kinds else None

    def _dataset(self, path: str) -> h5py.Dataset:
        if not _PATH.fullmatch(path):
            raise Malformed(f"{path!r} is not a place for an array")
        node = self._file
        for name in path.split("/"):
            if not isinstance(node, h5py.Group) or not node.id.links.exists(name.encode()):
                raise Malformed(f"{path} is missing")
            if node.id.links.get_info(name.encode()).type != h5py.h5l.TYPE_HARD:
                raise Malformed(f"{path} is a link, and links are not followed")
            node = node[name]
        if not isinstance(node, h5py.Dataset):
            raise Malformed(f"{path} is not an array")
        layout = node.id.get_create_plist()
        if layout.get_layout() == h5py.h5d.VIRTUAL or layout.get_external_count():
            raise Malformed(f"{path} is kept in another file, and links are not followed")
        if layout.get_nfilters() or node.shape is None or node.dtype.kind not in "biufc":
            raise Malformed(f"{path} is not a plain array of numbers")
        return node

    def _read(self, path: str, crc32: Any, limit: int) -> np.ndarray:
        self._monitor.report(self._allocated / self._size, "Opening")
        dataset = self._dataset(path)
        size = math.prod(dataset.shape) * dataset.dtype.itemsize
        self._allocated += size
        if size > limit or self._allocated > self._size:
            raise Malformed(f"{path} claims {size:,} bytes, more than the file can hold")
        array = dataset[...]
        if checksum(array) != crc32:
            raise Malformed(f"the checksum of {path} does not match")
        return array


@contextmanager
def open_container(stream: IO[bytes], monitor: Monitor) -> Iterator[Container]:
    size = stream.seek(0, io.SEEK_END)
    with h5py.File(stream, "r") as file:
        yield Container(file, size, monitor)
