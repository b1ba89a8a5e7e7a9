"""Where compiled loops are kept between runs: numba's usual folders, if one of them can be written.

numba itself tries a folder with `tempfile`, which on Windows all but hangs where the user may not write,
and it refuses to compile when it finds none.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching

from .atomic import check_folder


def _tried_safely(locator: Any) -> type:
    class Locator(locator):
        def ensure_cache_path(self) -> None:
            check_folder(Path(self.get_cache_path()))

    return Locator


_LOCATORS: list[Any] = [
    _tried_safely(each)
    for each in (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator, caching.UserWideCacheLocator)
]


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = _LOCATORS


class _Cache(caching.FunctionCache):
    """A full disk or a locked file costs a compilation, and nothing else."""

    _impl_class = _Storage

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def cached(compiler: Callable[..., Any]) -> Callable[..., Any]:
    """A numba decorator that acts as with ``cache=True`` where it can, and as without it elsewhere."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = compiler(function)
        # numba's word for having found no folder.
        with suppress(RuntimeError):
            dispatcher._cache = _Cache(function)
        return dispatcher

    return decorate
