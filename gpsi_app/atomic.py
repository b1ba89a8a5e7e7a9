"""Replacing a file so that a crash, a kill or a full disk leaves the old one whole."""

import errno
import os
import shutil
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

ABANDONED_AFTER_SECONDS = 600


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A new file beside ``path`` that takes its place, once safely on disk, if the block succeeds."""
    path = Path(os.path.realpath(path))
    if path.exists() and not path.is_file():
        raise OSError(errno.EINVAL, "it is not an ordinary file")
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
    # The name itself may already be as long as the file system allows.
    prefix = f".gpsi-{zlib.crc32(os.fsencode(path.name)):08x}-"
    _remove_abandoned(path.parent, prefix)
    draft = path.with_name(f"{prefix}{uuid.uuid4().hex[:12]}.saving")
    try:
        with open(draft, "x+b") as stream:
            with suppress(OSError):
                shutil.copymode(path, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, path)
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise
    _sync_folder(path.parent)


def _remove_abandoned(folder: Path, prefix: str) -> None:
    """Clear away the drafts of saves that were killed."""
    with suppress(OSError):
        for draft in folder.glob(f"{prefix}*.saving"):
            if time.time() - draft.stat().st_mtime > ABANDONED_AFTER_SECONDS:
                draft.unlink()


def _sync_folder(folder: Path) -> None:
    """Make the rename itself survive a power cut. Windows and some network drives have no such call."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
