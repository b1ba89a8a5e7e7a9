"""Keeping two windows from writing one file."""

import os
from pathlib import Path

from PySide6.QtCore import QLockFile

from gpsi_app.errors import InputError

Stamp = tuple[int, int] | None

# Qt takes over a lock at once if its process is dead. When it cannot tell (the process id was reused, or
# belongs to another machine), it waits until the lock is this old and then asks the operating system,
# which refuses for as long as the holder lives.
_DOUBT_MS = 5000


class InUse(InputError):
    """Another window holds the file."""


def lock_file(path: Path) -> QLockFile | None:
    """Hold ``path`` until the lock is unlocked or dropped. None if the folder takes no lock file."""
    lock = QLockFile(f"{path}.lock")
    lock.setStaleLockTime(_DOUBT_MS)
    if lock.tryLock(0):
        return lock
    if lock.error() == QLockFile.LockError.LockFailedError:
        raise InUse(f"{path.name} is open in another GPSI window.")
    return None


def stamp(path: Path) -> Stamp:
    """Changes whenever another program, such as ``gpsi run``, rewrites the file. None if it is absent."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
