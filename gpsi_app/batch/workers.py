"""What the runner needs of the machines that do the work, and the default: processes on this one."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import wait
from typing import Any, Protocol

from ..inference.sampling.workers import MOST_PIPES
from .process import Process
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


def _answer(work: Analyse, connection: Any) -> None:
    connection.send(work(connection.recv()))


class LocalWorkers:
    """A process for each core.

    The standard pools will not do: when one of their processes dies, as for want of memory, every
    running job is lost and none is named as the cause.
    """

    def __init__(self, count: int, work: Analyse = analyse) -> None:
        self._count, self._work = count, work
        self._idle: list[Process] = []
        self._busy: dict[int, Process] = {}

    def has_room(self) -> bool:
        return len(self._busy) < self._count

    def submit(self, ticket: int, parcel: Parcel) -> None:
        self._busy[ticket] = self._idle.pop() if self._idle else Process(partial(_answer, self._work))
        # If the process is dead, `collect` will say so.
        with suppress(OSError):
            self._busy[ticket].connection.send(parcel)

    def collect(self, seconds: float) -> list[tuple[int, Reply]]:
        pipes = [worker.connection for worker in self._busy.values()]
        groups = [pipes[first : first + MOST_PIPES] for first in range(0, len(pipes), MOST_PIPES)]
        ready = [pipe for group in groups for pipe in wait(group, seconds / len(groups))]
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
