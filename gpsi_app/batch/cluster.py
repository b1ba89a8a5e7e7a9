"""Workers on an existing Dask cluster. Nothing here runs unless the user names a scheduler."""

import pickle
import pkgutil
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from ..errors import InputError
from .work import Parcel, Reply, analyse
from .workers import Analyse

CONNECT_SECONDS = 15.0
_RECOUNT_SECONDS = 2.0


class _Sealed:
    """Unpickling it does the work.

    A worker that cannot unpack a task dies without a word, and the task waits for the next one. Sent as
    plain bytes, the task always unpacks, and a missing library is an ordinary error that comes back.
    """

    def __init__(self, work: Analyse, parcel: Parcel) -> None:
        self._call = work, (parcel,)

    def __reduce__(self) -> tuple[Analyse, tuple[Parcel]]:
        return self._call


class ClusterWorkers:
    """Each test's data travel inside its task, so the scheduler can hand it on when a worker dies."""

    def __init__(self, address: str, say: Callable[[str], None], work: Analyse = analyse) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask, which the stand-alone bundle lacks. "
                "In GPSI's source folder, add it with: python3 start.py install cluster"
            ) from None
        if not address.strip():
            # Given no address, Dask would start a cluster of its own.
            raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler could be reached at {address}: {error}") from None
        self._address, self._say, self._work = address, say, work
        self._futures: dict[int, Any] = {}
        self._threads: int | None = None
        self._counted = -_RECOUNT_SECONDS

    def has_room(self) -> bool:
        # One to spare, so that a worker that joins or finishes finds a test waiting.
        return len(self._futures) <= self._count_threads()

    def submit(self, ticket: int, parcel: Parcel) -> None:
        with warnings.catch_warnings():
            # Dask advises scattering large data, but scattered data die with the worker that holds them.
            warnings.filterwarnings("ignore", "Sending large graph")
            task = pickle.dumps(_Sealed(self._work, parcel))
            self._futures[ticket] = self._client.submit(pickle.loads, task, pure=False)

    def collect(self, seconds: float) -> list[tuple[int, Reply]]:
        self._count_threads()
        replies = []
        for ticket, future in list(self._futures.items()):
            if future.done():
                replies.append((ticket, self._reply(future)))
                self._futures.pop(ticket).release()
        if not replies:
            time.sleep(seconds)
        return replies

    def close(self) -> None:
        self._futures.clear()
        with suppress(OSError):
            self._client.close(timeout=5)

    def _reply(self, future: Any) -> Reply:
        from distributed import KilledWorker

        try:
            return future.result()
        except CancelledError:
            raise self._lost() from None
        except KilledWorker:
            return Reply(problem="every worker that took this test died; they may be short of memory")
        except Exception as error:
            # `analyse` raises nothing, so the cluster could not even start it.
            raise InputError(
                f"{self._unfit()} of the cluster at {self._address} cannot run GPSI "
                f"({type(error).__name__}: {error}). Install the same Python, GPSI and Dask there."
            ) from None

    def _unfit(self) -> str:
        """Which workers cannot import GPSI."""
        answers = {}
        with suppress(OSError):
            answers = self._client.run(
                pkgutil.resolve_name, f"{analyse.__module__}:VERSION", on_error="return"
            )
        unfit = sorted(worker for worker, answer in answers.items() if isinstance(answer, Exception))
        return f"the worker{'s' * (len(unfit) > 1)} {', '.join(unfit)}" if unfit else "a worker"

    def _count_threads(self) -> int:
        if self._client.status != "running":
            raise self._lost()
        if time.monotonic() - self._counted >= _RECOUNT_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except OSError:
                raise self._lost() from None
            if threads == 0 != self._threads:
                self._say(f"The cluster at {self._address} has no workers; waiting for one.")
            self._threads, self._counted = threads, time.monotonic()
        return self._threads or 0

    def _lost(self) -> InputError:
        return InputError(
            f"the scheduler at {self._address} was lost. Finished tests are kept: run this again to go on."
        )
