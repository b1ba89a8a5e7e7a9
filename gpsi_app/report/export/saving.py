"""Writing an export, or a set of them, whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ...atomic import all_or_none, check_folder, check_replaceable, replacing
from ...errors import InputError

Destination = str | os.PathLike[str]


@contextmanager
def saving(path: Destination) -> Iterator[IO[bytes]]:
    """A stream that becomes ``path`` if the block succeeds. Otherwise any older file stays as it was."""
    try:
        with replacing(Path(path)) as stream:
            yield stream
    except OSError as error:
        raise _refusal(path, error) from error


@contextmanager
def saving_together(folder: Path, names: Iterable[str]) -> Iterator[None]:
    """The files saved in the block replace the older ones all together, or not at all.

    A file of ``names`` that the block does not save is removed, so that it cannot pass for a new one.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with all_or_none(folder / name for name in names):
            yield
    except OSError as error:
        raise _refusal(error.filename or folder, error) from error


def check_saving(folder: Path, names: Iterable[str]) -> None:
    """Find out before the work, not after it, that these files could not be saved in ``folder``."""
    try:
        check_folder(folder)
        check_replaceable(folder / name for name in names)
    except OSError as error:
        raise _refusal(error.filename or folder, error) from error


def _refusal(path: Destination, error: OSError) -> InputError:
    return InputError(f"{os.fspath(path)}: cannot be written ({error.strerror or error})")
