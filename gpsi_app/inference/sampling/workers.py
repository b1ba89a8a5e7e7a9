"""Likelihoods of many points on all cores.

Much of a fast likelihood is interpreter time, which threads cannot share, so helpers are processes. The
calling process works too: a short job never waits for them to start, and loses nothing if one dies.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import wait
from types import ModuleType
from typing import Any, Self

import numpy as np

from ...arrays import Floats
from ...progress import Monitor
from ..runtime import single_threaded

Function = Callable[[Floats], float]

# Long enough to hide the cost of passing a task, short enough to cancel promptly and finish together.
_TASK_SECONDS = 0.01
_QUEUED = 3
# Windows cannot wait on more pipes than this.
MOST_PIPES = 60
_MOST_POINTS = 16
_launching = threading.Lock()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _serve(connection: Any) -> None:
    """A helper's life: take a function or points, and answer, until the parent goes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError), single_threaded():
        connection.send(None)
        while True:
            message = connection.recv()
            if callable(message):
                function = message
            else:
                connection.send([function(point) for point in message])


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """Keep helpers from re-running the user's script, which may lack a ``__main__`` guard."""
    with _launching:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


@dataclass(eq=False)
class _Helper:
    process: Any
    connection: Any
    ready: bool = False
    function: Function | None = None
    tasks: deque[slice] = field(default_factory=deque)


class Workers:
    """A context in which ``count`` processes, this one included, evaluate functions; all cores if None."""

    def __init__(self, count: int | None) -> None:
        self._count = (
            1 if multiprocessing.current_process().daemon else min(count or core_count(), MOST_PIPES)
        )
        self._helpers: list[_Helper] = []
        self._seconds_each = _TASK_SECONDS

    def __enter__(self) -> Self:
        context = multiprocessing.get_context("spawn")
        with _main_module_hidden(), suppress(OSError):
            for _ in range(self._count - 1):
                ours, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(theirs,), daemon=True)
                process.start()
                theirs.close()
                self._helpers.append(_Helper(process, ours))
        return self

    def __exit__(self, *_: object) -> None:
        for helper in self._helpers[:]:
            self._dismiss(helper)

    def _dismiss(self, helper: _Helper) -> None:
        self._helpers.remove(helper)
        helper.process.kill()
        helper.process.join()
        helper.connection.close()

    def _tend(
        self, helper: _Helper, function: Function, points: Floats, waiting: deque[slice], out: Floats
    ) -> None:
        """Collect a helper's answers and top up its queue."""
        try:
            while helper.connection.poll():
                answer, helper.ready = helper.connection.recv(), True
                if answer is not None:
                    out[helper.tasks.popleft()] = answer
            if helper.ready and helper.function != function:
                helper.connection.send(function)
                helper.function = function
            # Queues shorten towards the end, so that no one is left working alone.
            while helper.ready and len(helper.tasks) < min(_QUEUED, len(waiting) / self._count):
                helper.tasks.append(waiting.popleft())
                helper.connection.send(points[helper.tasks[-1]])
        except (EOFError, OSError):
            waiting.extend(helper.tasks)
            self._dismiss(helper)

    def map(self, function: Function, points: Floats, monitor: Monitor) -> Floats:
        """``function`` of each row. It must be picklable, and give the same answer in any process."""
        size = int(np.clip(_TASK_SECONDS / self._seconds_each, 1, _MOST_POINTS))
        waiting = deque(slice(first, first + size) for first in range(0, len(points), size))
        out = np.empty(len(points))
        while waiting or any(helper.tasks for helper in self._helpers):
            monitor.check()
            for helper in self._helpers[:]:
                self._tend(helper, function, points, waiting, out)
            if waiting:
                task, began = waiting.popleft(), time.perf_counter()
                out[task] = [function(point) for point in points[task]]
                self._seconds_each = max(time.perf_counter() - began, 1e-6) / len(out[task])
            elif busy := [helper.connection for helper in self._helpers if helper.tasks]:
                wait(busy, timeout=0.05)
        return out
