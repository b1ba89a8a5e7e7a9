"""Replacing files so that a crash, a kill, a full disk or another program's lock leaves the old ones whole.

Windows lets no one replace, rename or delete a file that Excel or a PDF viewer has open.
"""

import errno
import os
import shutil
import time
import uuid
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO

ABANDONED_AFTER_SECONDS = 600
# Virus scanners, indexers and synchronisers hold a file for a moment; a person holds it for longer.
LOCK_PATIENCE_SECONDS = 2.0
_RETRY_SECONDS = 0.05

# Inside `all_or_none`: the finished draft of each file.
_held_back: ContextVar[dict[Path, Path] | None] = ContextVar("held_back", default=None)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A new file beside ``path`` that takes its place, once safely on disk, if the block succeeds."""
    path = Path(os.path.realpath(path))
    _check_ordinary(path)
    _remove_abandoned(path)
    draft = _beside(path)
    try:
        with open(draft, "x+b") as stream:
            with suppress(OSError):
                shutil.copymode(path, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if (drafts := _held_back.get()) is not None:
            drafts[path] = draft
            return
        _patiently(path, os.replace, draft, path)
    except BaseException:
        _remove([draft])
        raise
    _sync_folder(path.parent)


@contextmanager
def all_or_none(outdated: Iterable[Path] = ()) -> Iterator[None]:
    """Every file that this thread writes by `replacing` in the block takes its place at the end, or none.

    Those of ``outdated`` that the block does not write are removed in the same step.
    """
    drafts: dict[Path, Path] = {}
    token = _held_back.set(drafts)
    try:
        yield
        gone = [path for path in outdated if Path(os.path.realpath(path)) not in drafts]
        _swap(drafts, gone)
    finally:
        _held_back.reset(token)
        _remove(drafts.values())


def check_folder(folder: Path) -> None:
    """Make the folder if need be, and raise `OSError` unless a file can be created in it.

    `tempfile` will not do: on Windows it takes a refusal for a clash of names, and tries two billion more.
    """
    folder.mkdir(parents=True, exist_ok=True)
    probe = _beside(folder / "probe")
    try:
        open(probe, "xb").close()
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(folder)) from None
    _remove([probe])


def check_replaceable(paths: Iterable[Path]) -> None:
    """Raise `OSError` if one of these files exists and could not be replaced now. None is changed."""
    for path in paths:
        if path.exists():
            _check_ordinary(path)
            # Each of the two is refused by a different kind of lock.
            _patiently(path, lambda path: open(path, "r+b").close(), path)
            _patiently(path, os.rename, path, path)


def _swap(drafts: dict[Path, Path], gone: list[Path]) -> None:
    """All old files step aside before any new one comes, so that not even a kill leaves a mixture."""
    # The last file written may vouch for the others, so it goes first and comes last.
    old = {path: _beside(path) for path in (*reversed(drafts), *gone) if path.is_file()}
    moves = [(path, path, aside) for path, aside in old.items()]
    moves += [(path, draft, path) for path, draft in drafts.items()]
    done: list[tuple[Path, Path, Path]] = []
    try:
        for path, source, target in moves:
            _patiently(path, os.replace, source, target)
            done.append((path, source, target))
    except BaseException:
        for path, source, target in reversed(done):
            with suppress(OSError):
                _patiently(path, os.replace, target, source)
        raise
    _remove(old.values())
    for folder in {path.parent for path in drafts}:
        _sync_folder(folder)


def _patiently(path: Path, action: Callable[..., object], *arguments: Path) -> None:
    """Wait out a brief lock on ``path``, which any error then names."""
    deadline = time.monotonic() + LOCK_PATIENCE_SECONDS
    while True:
        try:
            action(*arguments)
            return
        except PermissionError as error:
            if time.monotonic() >= deadline:
                cause = "it is open in another program, or protected; close it there and try again"
                raise PermissionError(errno.EACCES, cause, str(path)) from error
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from error
        time.sleep(_RETRY_SECONDS)


def _check_ordinary(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise OSError(errno.EINVAL, "it is not an ordinary file", str(path))
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only", str(path))


def _prefix(path: Path) -> str:
    # The name itself may already be as long as the file system allows.
    return f".gpsi-{zlib.crc32(os.fsencode(path.name)):08x}-"


def _beside(path: Path) -> Path:
    return path.with_name(f"{_prefix(path)}{uuid.uuid4().hex[:12]}.saving")


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _remove_abandoned(path: Path) -> None:
    """Clear away the drafts of saves that were killed."""
    with suppress(OSError):
        for draft in path.parent.glob(f"{_prefix(path)}*.saving"):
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
