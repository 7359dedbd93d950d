"""Reaching a dask cluster, and running tasks on chosen workers that may die at any time."""

import logging
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from hourlygep import __version__
from hourlygep.errors import HourlyGepError, InputError
from hourlygep.solving.control import on_own_thread

log = logging.getLogger("hourlygep")
POLL_SECONDS = 0.2
_CONNECT_SECONDS = 5


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """None for None, else a Client with workers fit for use. The user's own Client is left open."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise HourlyGepError("a scheduler needs dask's distributed: pip install distributed") from error
    if isinstance(scheduler, Client):
        if scheduler.asynchronous or scheduler.status != "running":
            raise InputError("the Client is closed or asynchronous; pass an open, ordinary one")
        yield _vetted(scheduler)
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"scheduler is {scheduler!r}; give a Client, or an address such as tcp://HOST:8786")
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # dask has no one error for a bad address
        remedy = "give the address that `dask scheduler` printed, such as tcp://HOST:8786"
        raise InputError(f"cannot reach a scheduler at '{scheduler}' ({error}); {remedy}") from error
    try:
        yield _vetted(client)
    finally:
        client.close()


class Errands:
    """At most one task on each worker, pinned to it.

    Dask would keep a pinned task waiting for a dead worker for ever, so the roll of workers is watched here.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._faults: dict[str, str | None] = {}
        self._tasks: dict[str, Any] = {}
        self._answers: dict[str, Future[Any]] = {}

    def __len__(self) -> int:
        return len(self._tasks)

    def __contains__(self, worker: str) -> bool:
        return worker in self._tasks

    def workers(self) -> dict[str, int]:
        """The threads of each live worker that has this release of hourlygep."""
        threads = _roll(self._client)
        found = _faults(self._client, [worker for worker in threads if worker not in self._faults])
        for fault in filter(None, found.values()):
            log.warning("%s, so it is not used", fault)
        self._faults |= found
        return {w: threads[w] for w in sorted(threads) if w in self._faults and not self._faults[w]}

    def place(self, worker: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """A dask future whose value stays on the worker for as long as the future is held."""
        import dask

        key = f"hourlygep-{uuid.uuid4().hex}"
        # Dask's advice for large tasks is to scatter their data, which hangs on a worker that has just died.
        with _reaching(), dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            return self._client.submit(function, *arguments, key=key, workers=[worker])

    def send(self, worker: str, function: Callable[..., Any], *arguments: Any) -> None:
        self._tasks[worker] = self.place(worker, function, *arguments)
        self._answers[worker] = on_own_thread(self._tasks[worker].result)

    def collect(self) -> dict[str, Any]:
        """Wait a moment. The answers that came, by worker, with None for a task that died with its worker."""
        from distributed import KilledWorker

        done, gone = _wait(self._client, self._answers)
        answers = dict.fromkeys([*done, *gone])
        self.drop([self._tasks[worker] for worker in gone])
        for worker in answers:
            del self._tasks[worker]
            answer = self._answers.pop(worker)
            if worker in done and not isinstance(answer.exception(), KilledWorker):
                with _reaching():
                    answers[worker] = answer.result()
        return answers

    def abandon(self) -> None:
        """Give up on every task. One that has started still runs to its end."""
        self.drop(list(self._tasks.values()))
        self._tasks.clear()
        self._answers.clear()

    def drop(self, futures: list[Any]) -> None:
        if futures and self._client.status == "running":
            with suppress(OSError):  # a scheduler that is gone holds nothing
                self._client.cancel(futures)


@contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise HourlyGepError(f"the cluster failed ({cause}); check that its scheduler runs") from error


def _roll(client: Any) -> dict[str, int]:
    with _reaching():
        return dict(client.nthreads())


def _wait(client: Any, asked: Mapping[str, Future[Any]]) -> tuple[list[str], list[str]]:
    """After a moment at most: the workers that have answered, and those that never will."""
    if wait(asked.values(), POLL_SECONDS, FIRST_COMPLETED).done:
        return [worker for worker, answer in asked.items() if answer.done()], []
    alive = _roll(client)
    return [], [worker for worker in asked if worker not in alive]


def _vetted(client: Any) -> Any:
    found = _faults(client, list(_roll(client)))
    if not found:
        raise InputError("the cluster has no workers; start some with `dask worker ADDRESS`, then try again")
    with _reaching():  # the scheduler unpacks each task, so it needs the package too
        faults = [_fault("the scheduler", client.run_on_scheduler(_release_probe())), *found.values()]
    if any(faults):
        listed = "; ".join([fault for fault in faults if fault][:3])
        raise InputError(f"{listed}; install hourlygep {__version__} on every machine of the cluster")
    return client


def _faults(client: Any, workers: list[str]) -> dict[str, str | None]:
    """What makes each worker unfit, if anything. One that dies before it answers is left out."""
    ask = partial(client.run, _release_probe(), on_error="ignore")
    asked = {worker: on_own_thread(partial(ask, workers=[worker])) for worker in workers}
    found: dict[str, str | None] = {}
    while asked:
        done, gone = _wait(client, asked)
        for worker in done:
            with _reaching():
                found |= {w: _fault(f"worker {w}", release) for w, release in asked[worker].result().items()}
        asked = {worker: answer for worker, answer in asked.items() if worker not in done + gone}
    return found


def _fault(who: str, release: str | None) -> str | None:
    if release == __version__:
        return None
    return f"{who} has hourlygep {release}" if release else f"{who} has no hourlygep"


def _release_probe() -> Callable[[], str | None]:
    # A nested function travels as code, so it runs where hourlygep is missing.
    def release() -> str | None:
        try:
            return str(__import__("hourlygep").__version__)
        except (ImportError, AttributeError):
            return None

    return release
