"""What the runner needs of the machines that do the work, and the default: processes on this one."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any, Protocol

from .work import Parcel, Reply, analyse

Analyse = Callable[[Parcel], Reply]


class Workers(Protocol):
    def has_room(self) -> bool:
        """Whether to hand over another test. Holding the rest back keeps their data out of memory."""

    def submit(self, ticket: int, parcel: Parcel) -> None: ...

    def collect(self, seconds: float) -> list[tuple[int, Reply]]:
        """The replies that are ready, waiting at most that long for one."""

    def close(self) -> None:
        """Drop whatever is still running."""


def _serve(connection: Any, work: Analyse) -> None:
    # Ctrl-C reaches every process of the terminal, and is the parent's to deal with.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            connection.send(work(connection.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@dataclass
class _Process:
    process: Any
    connection: Any

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


class LocalWorkers:
    """A process for each core.

    The standard pools will not do: when one of their processes dies, as for want of memory, every
    running job is lost and none is named as the cause.
    """

    def __init__(self, count: int, work: Analyse = analyse) -> None:
        self._count, self._work = count, work
        self._idle: list[_Process] = []
        self._busy: dict[int, _Process] = {}

    def has_room(self) -> bool:
        return len(self._busy) < self._count

    def submit(self, ticket: int, parcel: Parcel) -> None:
        self._busy[ticket] = self._idle.pop() if self._idle else self._start()
        # If the process is dead, `collect` will say so.
        with suppress(OSError):
            self._busy[ticket].connection.send(parcel)

    def collect(self, seconds: float) -> list[tuple[int, Reply]]:
        ready = wait([worker.connection for worker in self._busy.values()], seconds)
        replies = []
        for ticket, worker in list(self._busy.items()):
            if worker.connection in ready:
                try:
                    replies.append((ticket, worker.connection.recv()))
                    self._idle.append(worker)
                except (EOFError, OSError):
                    worker.stop()
                    problem = "its process ended without a result; if memory ran out, use fewer workers"
                    replies.append((ticket, Reply(problem=problem)))
                del self._busy[ticket]
        return replies

    def close(self) -> None:
        for worker in (*self._idle, *self._busy.values()):
            worker.stop()
        self._idle, self._busy = [], {}

    def _start(self) -> _Process:
        # Forking a process that has threads is unsafe, and spawning is all that Windows and bundles have.
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._work), daemon=True)
        process.start()
        theirs.close()
        return _Process(process, ours)
