"""A process of our own at the other end of a pipe."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

Answer = Callable[[Any], None]


class Process:
    """Calls ``answer(connection)`` over and over, until it is stopped or its parent goes."""

    def __init__(self, answer: Answer) -> None:
        # Forking a process that has threads is unsafe, and spawning is all that Windows and bundles have.
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, answer), daemon=True)
        self.process.start()
        theirs.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


def _serve(connection: Any, answer: Answer) -> None:
    # Ctrl-C reaches every process of the terminal, and is the parent's to deal with.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            answer(connection)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
