"""The analysis of one test, as a worker does it. Data and results travel as bytes: no disk is shared."""

import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

from ..errors import InputError
from ..messages import Message, content_of, message_of
from ..records.record import Record
from ..report.logo import Logo
from ..study.results.comparison import Summary, summarise
from ..study.settings.description import Study
from ..version import VERSION


@dataclass(frozen=True)
class Parcel:
    """A study with the contents of its files, keyed as the study names them."""

    study: Study
    files: dict[str, bytes]
    report: bool
    version: str = VERSION
    logo: Logo | None = None


@dataclass(frozen=True)
class Reply:
    """The summary and the output files by name, or else why the test failed."""

    summary: Summary | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    problem: str = ""


def channel_keys(keys: object) -> list[dict[str, Any]]:
    """The keys of every channel, wherever it stands among those of a study."""
    if isinstance(keys, dict):
        return [keys] if "file" in keys and "channel" in keys else channel_keys(list(keys.values()))
    return [found for each in keys for found in channel_keys(each)] if isinstance(keys, list | tuple) else []


def analyse(parcel: Parcel) -> Reply:
    """Never raises: one test's failure is that test's alone."""
    if parcel.version != VERSION:
        return Reply(
            problem=f"a worker has GPSI {VERSION}, not {parcel.version}; install the same version there"
        )
    try:
        from ..outputs import write_outputs
        from ..study.pipeline import run_study

        # Neither folder outlives its use, so that a worker stopped in mid-analysis leaves nothing behind.
        with tempfile.TemporaryDirectory(prefix="gpsi-") as scratch:
            records = _read(parcel, Path(scratch))
        # The other cores have tests of their own.
        result = run_study(parcel.study, records, workers=1)
        with tempfile.TemporaryDirectory(prefix="gpsi-") as scratch:
            write_outputs(result, records, Path(scratch), parcel.report, parcel.logo)
            return Reply(
                summarise(result), {path.name: path.read_bytes() for path in Path(scratch).iterdir()}
            )
    except InputError as error:
        return Reply(problem=message_of(error))
    except MemoryError:
        return Reply(problem="there was not enough memory; use fewer workers, or trim or decimate the record")
    except Exception as error:
        return Reply(problem=f"unexpected error ({type(error).__name__}: {error})")


def _read(parcel: Parcel, scratch: Path) -> dict[str, Record]:
    from ..study.signals.loading import read_records

    # Readers go by the file's name as well as its contents, so each copy keeps its name.
    copies = {
        file: scratch / str(position) / PurePosixPath(file.replace("\\", "/")).name
        for position, file in enumerate(parcel.files)
    }
    for file, copy in copies.items():
        copy.parent.mkdir()
        copy.write_bytes(parcel.files[file])
    keys = parcel.study.model_dump()
    for source in channel_keys(keys):
        source["file"] = str(copies[source["file"]])
    try:
        records = read_records(Study.model_validate(keys))
    except InputError as error:
        parts = content_of(message_of(error)).parts
        for file, copy in copies.items():
            parts = tuple(replace(part, text=part.text.replace(str(copy), file)) for part in parts)
        raise InputError(Message(*parts)) from None
    return {file: records[str(copy)] for file, copy in copies.items()}
