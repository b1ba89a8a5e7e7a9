"""Saving and opening projects. docs/project-file.md describes the format."""

import json
import os
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..atomic import replacing
from ..errors import Cancelled, InputError
from ..progress import SILENT, Monitor
from ..study.settings.report import Report
from . import migrations
from .codec import GetArray, Malformed, UnknownField, decode, encode
from .container import checksum, open_container, write_container
from .items import ITEM_KINDS
from .model import Project

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def save_project(project: Project, path: str | os.PathLike[str], monitor: Monitor = SILENT) -> None:
    """Write the project. Whatever happens meanwhile, ``path`` holds either the old file or the new one."""
    arrays: dict[str, np.ndarray] = {}
    references: dict[int, dict[str, Any]] = {}

    def put_array(array: np.ndarray, place: str) -> dict[str, Any]:
        # Channels share their time stamps, and duplicated items all their data.
        if id(array) not in references:
            monitor.check()
            arrays[f"arrays/{place}"] = array
            references[id(array)] = {"array": f"arrays/{place}", "crc32": checksum(array)}
        return references[id(array)]

    items = [
        {"kind": item.kind, "fields": encode(item, f"{item.kind}{i}", put_array)}
        for i, item in enumerate(project.items)
    ]
    manifest: migrations.Manifest = {"items": items, "report": encode(project.report, "report", put_array)}
    if project.logo:
        manifest["logo"] = put_array(np.frombuffer(project.logo, np.uint8), "logo")
    text = json.dumps(manifest, allow_nan=False, separators=(",", ":"))
    # A good file must never give way to one that would not open.
    _decode_project(json.loads(text), lambda reference: arrays[reference["array"]])
    try:
        with replacing(Path(path)) as stream:
            write_container(stream, migrations.FORMAT_VERSION, text.encode("ascii"), arrays, monitor)
    except OSError as error:
        raise InputError(
            f"{path} could not be saved: {error.strerror or error}. Any earlier version of it is unchanged."
        ) from error


def load_project(path: str | os.PathLike[str], monitor: Monitor = SILENT) -> Project:
    """Read a project, leaving the file as it is. A damaged or newer file raises `InputError`."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(f"{path} is not a file.")
        with open(path, "rb") as stream:
            if stream.read(len(_HDF5_SIGNATURE)) != _HDF5_SIGNATURE:
                raise InputError(f"{path} is not a GPSI project, or its beginning is damaged.")
            return _read(stream, str(path), monitor)
    except OSError as error:
        raise InputError(f"{path} could not be opened: {error.strerror or error}.") from error


def _read(stream: IO[bytes], name: str, monitor: Monitor) -> Project:
    writer = "?"
    try:
        with open_container(stream, monitor) as container:
            if not container.is_project():
                raise InputError(
                    f"{name} is an HDF5 file, but not a GPSI project. Import it as data instead."
                )
            version, writer = container.version(), container.written_by()
            if version > migrations.FORMAT_VERSION:
                raise UnknownField(f"format version {version}")
            manifest = migrations.migrate(json.loads(container.manifest()), version)
            return _decode_project(manifest, container.array)
    except (InputError, Cancelled, MemoryError):
        raise
    except UnknownField as error:
        raise InputError(
            f"{name} was saved by a newer GPSI ({writer}) and holds something that this one does not know: "
            f"{error}. Update GPSI to open it. The file has not been changed."
        ) from None
    except Exception as error:
        # HDF5 reports damage through half a dozen exception types.
        cause = error if isinstance(error, Malformed) else "it is cut short or its structure is broken"
        raise InputError(f"{name} is damaged: {cause}. The file has not been changed.") from error


def _decode_project(manifest: migrations.Manifest, get_array: GetArray) -> Project:
    if unknown := manifest.keys() - {"items", "report", "logo"}:
        raise UnknownField(min(unknown))
    items = []
    for i, stored in enumerate(manifest["items"]):
        kind = stored["kind"]
        if kind not in ITEM_KINDS:
            raise UnknownField(f"an item of the kind {kind!r}")
        items.append(decode(stored["fields"], ITEM_KINDS[kind], f"{kind}{i}", get_array))
    report = decode(manifest.get("report", {}), Report, "report", get_array)
    logo = decode(manifest["logo"], np.ndarray, "logo", get_array).tobytes() if "logo" in manifest else b""
    project = Project(tuple(items), report, logo)
    _check_references(project)
    return project


def _check_references(project: Project) -> None:
    by_id = {item.id: item for item in project.items}
    if len(by_id) < len(project.items):
        raise Malformed("two items have the same id")
    for item in project.items:
        for id_, cls in item.references().items():
            if not isinstance(by_id.get(id_), cls):
                raise Malformed(f"the {cls.kind} of {item.name!r} is missing")
    for test in project.tests:
        for source in filter(None, (test.input, *test.sensors)):
            if source.file not in test.records:
                raise Malformed(f"the data of {test.name!r} from {source.file} are missing")
