"""The one way in for data files: recognise the format, read it, and name the file in any error."""

import hashlib
import importlib
import os
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np

from ..errors import Cancelled, InputError
from ..messages import joined, message_of
from ..progress import SILENT, Monitor
from .contents import Contents
from .formats import DELIMITED, FORMATS, UFF, Format, binary_format, text_format
from .limits import MAX_CHANNELS, MAX_FILE_BYTES, check_limit, check_size
from .options import DETECT, ReadOptions
from .record import Channel, Question, Record
from .text.decoding import decode

__all__ = ["FILE_PATTERNS", "ReadOptions", "read_file"]

FILE_PATTERNS: tuple[str, ...] = tuple(f"*.{suffix}" for each in FORMATS for suffix in each.suffixes)

_PREVIEW_LINES = 200
_LARGEST = 1e100


def read_file(
    path: str | os.PathLike[str], options: ReadOptions = DETECT, monitor: Monitor = SILENT
) -> Record:
    """Read any supported file. Its contents decide the format, not its name."""
    path = Path(path)
    try:
        return _read(path, options, monitor)
    except InputError as error:
        raise InputError(f"{path}: " + message_of(error)) from None
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None


def _read(path: Path, options: ReadOptions, monitor: Monitor) -> Record:
    if "\0" in str(path):
        raise FileNotFoundError
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("this is a folder or a device, not a data file")
    check_limit(size, MAX_FILE_BYTES, "bytes in a file")
    monitor.report(0.0, f"Reading {path.name}")
    data = path.read_bytes()
    if not data or data.isspace():
        raise InputError("the file is empty")
    checksum = hashlib.sha256(data).hexdigest()
    reading = monitor.part(0.1, 0.95)
    with np.errstate(all="ignore"):
        if format := binary_format(data, path.suffix):
            contents = _read_binary(format, data, options, reading)
        else:
            decoded = decode(data, options.encoding)
            del data
            text = decoded.text.replace("\u00a0", " ")
            format = text_format(text[:8192])
            contents = _module(format).read(text.encode() if format is UFF else text, options, reading)
            contents.layout = replace(contents.layout, encoding=decoded.encoding)
            if format is not DELIMITED or not contents.preview:
                contents.preview = decoded.text[:100_000].split("\n")[:_PREVIEW_LINES]
            if decoded.guessed:
                contents.notes.append(f"The encoding is not marked; the text was read as {decoded.encoding}.")
        channels = _finished(contents)
    monitor.report(1.0, f"Read {path.name}")
    return Record(
        path.name,
        checksum,
        format.name,
        channels,
        tuple(dict.fromkeys(contents.warnings)),
        tuple(dict.fromkeys(contents.notes)),
        tuple(dict.fromkeys(contents.questions)),
        contents.layout,
        tuple(line[:500] for line in contents.preview[:_PREVIEW_LINES]),
    )


def _module(format: Format) -> ModuleType:
    return importlib.import_module(f"{__package__}.readers.{format.module}")


def _read_binary(format: Format, data: bytes, options: ReadOptions, monitor: Monitor) -> Contents:
    read = _module(format).read
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            contents: Contents = read(data, options, monitor)
    except (InputError, Cancelled, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The libraries report damage with errors of any kind, even Rust panics.
        cause = str(error).strip()[:200] or type(error).__name__
        raise InputError(f"this {format.name} file is damaged or cut off ({cause})") from error
    return contents


def _finished(contents: Contents) -> tuple[Channel, ...]:
    """The channels with distinct names, and with NaN for every kind of missing value."""
    channels = [channel for channel in contents.channels if len(channel.values)]
    if not channels:
        why = joined(" ", contents.warnings[:3])
        raise InputError("it holds no signals" + ". " * bool(why) + why)
    if max(len(channel.values) for channel in channels) < 2:
        raise InputError("it holds no signals: there is at most one row of numbers")
    check_limit(len(channels), MAX_CHANNELS, "channels")
    check_size(sum(len(channel.values) for channel in channels) / len(channels), len(channels))
    groups_by_name = Counter(name for name, _ in {(channel.name, channel.group) for channel in channels})
    taken: set[str] = set()
    finished = []
    for channel in channels:
        stem = channel.name
        if groups_by_name[stem] > 1 and channel.group and channel.group != channels[0].group:
            stem = f"{channel.group}/{stem}"
        name, count = stem, 1
        while name in taken:
            count += 1
            name = f"{stem} ({count})"
        taken.add(name)
        values = np.asarray(channel.values, float)
        if (wild := np.abs(values) > _LARGEST).any():
            values = np.where(wild, np.nan, values)
        dt = channel.dt if channel.dt and 1e-15 < channel.dt < 1e15 else None
        channel = channel if dt else replace(channel, time=None, dt_source="")
        finished.append(replace(channel, name=name, values=values, dt=dt))
    asked = any(question.key == "dt" and question.required for question in contents.questions)
    if not asked and (untimed := [channel.name for channel in finished if channel.dt is None]):
        which = "" if len(untimed) == len(finished) else f" of {', '.join(map(repr, untimed[:5]))}"
        text = f"The file does not give the time step{which} (seconds between samples)."
        contents.questions.append(Question("dt", text, required=True))
    return tuple(finished)
