"""Where a bundle keeps compiled code and its list of fonts: a folder for each user and build.

Left alone, numba would choose a folder by the current directory, and would take ``gpsi`` and ``gpsi-gui``
for two versions of one program, so that each threw away what the other had compiled.
"""

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Self

from gpsi_app.atomic import check_folder


@cache
def build_name() -> str:
    return Path(sys._MEIPASS, "build-name.txt").read_text("ascii")


def _user_cache() -> Path:
    if chosen := os.environ.get("GPSI_USER_FOLDER"):
        return Path(chosen, "cache").absolute()
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local", "GPSI", "cache")
    if sys.platform == "darwin":
        return Path.home() / "Library/Caches/GPSI"
    usual = Path(os.environ.get("XDG_CACHE_HOME", ""))
    return (usual if usual.is_absolute() else Path.home() / ".cache") / "GPSI"


@cache
def cache_folder() -> Path:
    try:
        folder = _user_cache() / build_name()
        check_folder(folder)
    except (OSError, RuntimeError):
        # With no home, compile on each start: code kept in a shared folder could not be trusted.
        folder = Path(tempfile.mkdtemp(prefix="gpsi-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


class BuildLocator:
    """What numba asks of a cache locator, without importing numba."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._py_file = function.__code__.co_filename

    @classmethod
    def from_function(cls, function: Callable[..., Any], _file: str) -> Self:
        return cls(function)

    def get_cache_path(self) -> str:
        return str(cache_folder() / "numba" / self._function.__module__)

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)

    def get_source_stamp(self) -> str:
        return build_name()

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)
