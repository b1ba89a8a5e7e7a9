"""Process-wide settings under which the numerics run."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be limited)
from threadpoolctl import OpenBLASController, threadpool_limits

_lock = threading.Lock()
_holders: list[Any] = []


def _let_any_thread_set_limits() -> None:
    """From 3.8, threadpoolctl ignores every thread but the first that set a limit. Jobs run on any."""
    if release := getattr(OpenBLASController, "clear_controlling_thread", None):
        release(force=True)


@contextmanager
def single_threaded() -> Iterator[None]:
    """Hold BLAS to one thread while any job runs.

    Our matrices are too small to gain from more, jobs would fight over them, and results would depend on
    the number of cores.
    """
    with _lock:
        _let_any_thread_set_limits()
        _holders.append(_holders[0] if _holders else threadpool_limits(1))
    # Freeing one large block teaches glibc to keep such memory, instead of mapping fresh
    # pages for each array.
    np.empty(30 << 20, np.uint8)
    try:
        yield
    finally:
        with _lock:
            limits = _holders.pop()
            if not _holders:
                _let_any_thread_set_limits()
                limits.restore_original_limits()
                _let_any_thread_set_limits()
