"""Windows' rules for files, imitated on any system."""

import builtins
import errno
import io
import os
from pathlib import Path


class WindowsRules:
    """A locked file cannot be written, renamed, replaced or deleted. No file can be made in a closed folder,
    although `os.access` says that it can."""

    # More tries than this in a closed folder is the search for a free name that all but never ends.
    MOST_TRIES = 50

    def __init__(self, monkeypatch):
        self._locks, self._closed, self.tries = {}, [], 0
        for name in ("replace", "rename"):
            monkeypatch.setattr(os, name, self._guarded(getattr(os, name), lambda *paths: paths[:2]))
        for name in ("unlink", "remove", "mkdir"):
            monkeypatch.setattr(os, name, self._guarded(getattr(os, name), lambda *paths: paths[:1]))
        opening = self._guarded(io.open, lambda path, mode="r", *_: [path] if set(mode) & set("wxa+") else [])
        monkeypatch.setattr(builtins, "open", opening)
        monkeypatch.setattr(io, "open", opening)
        monkeypatch.setattr(os, "open", self._creating(os.open))

    def lock(self, path, refusals=float("inf")):
        self._locks[Path(path)] = refusals

    def unlock(self):
        self._locks.clear()

    def close(self, folder):
        self._closed.append(Path(folder))

    def _is_closed(self, path):
        return not path.exists() and any(folder in path.parents for folder in self._closed)

    def _guarded(self, action, changed):
        def guarded(*arguments, **options):
            for path in (Path(os.fsdecode(each)) for each in changed(*arguments) if type(each) is not int):
                if self._locks.get(path, 0) > 0 and path.exists():
                    self._locks[path] -= 1
                    raise PermissionError(errno.EACCES, "The process cannot access the file", str(path))
                if self._is_closed(path):
                    raise PermissionError(errno.EACCES, "Access is denied", str(path))
            return action(*arguments, **options)

        return guarded

    def _creating(self, action):
        def creating(path, flags, *arguments, **options):
            if flags & os.O_RDWR and self._is_closed(Path(os.fsdecode(path), "new")):
                # What tempfile makes of a refusal on Windows.
                self.tries += 1
                assert self.tries < self.MOST_TRIES, "tempfile is searching a folder that cannot be written"
                raise FileExistsError(errno.EEXIST, "File exists")
            return action(path, flags, *arguments, **options)

        return creating
