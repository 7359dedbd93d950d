"""Solving a study's runs, here or on a cluster. Each ends in a result or an error, never in a raise."""

import logging
import pickle
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import Any, Protocol, TypeVar

from hourlygep import engine
from hourlygep.case.case import Case
from hourlygep.errors import HourlyGepError, SolverError
from hourlygep.model.planning import PlanningModel
from hourlygep.results.notices import notices
from hourlygep.results.result import Result
from hourlygep.solving.scheduler import POLL_SECONDS, Errands
from hourlygep.studies.outcome import unexpected

log = logging.getLogger("hourlygep")
_MOST_LOSSES = 3


class _Solvable(Protocol):
    def case(self) -> Case | Callable[[], PlanningModel]:
        """What to solve, or what builds it where it is solved."""


Run = TypeVar("Run", bound=_Solvable)
Endings = Generator[tuple[Run, Result | Exception], None, None]


def in_turn(
    runs: Iterable[Run], options: Mapping[str, Any], start: Result | None, interrupted: Callable[[], bool]
) -> Endings[Run]:
    """One run after another, each started from the last plan found."""
    for run in runs:
        if interrupted():
            return
        ending = attempt(run.case(), {**options, "start": start})
        if isinstance(ending, Result):
            start = ending
        yield run, ending


def on_cluster(
    runs: Iterable[Run], options: Mapping[str, Any], client: Any, interrupted: Callable[[], bool]
) -> Endings[Run]:
    """One run at a time on each worker, so that a run that kills its worker takes no other with it.

    A run is drawn only when a worker is free for it.
    """
    errands, fresh, more = Errands(client), iter(runs), True
    lost: deque[Run] = deque()
    under_way: dict[str, Run] = {}
    losses: Counter[Run] = Counter()
    deserted = False
    try:
        while (more or lost or under_way) and not interrupted():
            for worker, threads in errands.workers().items() if more or lost else ():
                if worker not in under_way:
                    more = (run := next(fresh, None)) is not None
                    if run is not None or lost:
                        run = under_way[worker] = run or lost.popleft()
                        own = {**options, "workers": options["workers"] or threads}
                        errands.send(worker, _attempt_packed, pickle.dumps((run.case(), own)))
            if (more or lost) and not under_way:
                if not deserted:
                    log.warning("the cluster has no workers left; waiting for one (Ctrl-C stops the runs)")
                time.sleep(POLL_SECONDS)
            deserted = not under_way
            for worker, packed in errands.collect().items():
                run = under_way.pop(worker)
                if packed is not None:
                    yield run, _unpacked(run, packed)
                    continue
                log.warning("worker %s died during %s", worker, run)
                losses[run] += 1
                if losses[run] < _MOST_LOSSES:
                    lost.append(run)  # last, so that the others are done before it can kill again
                else:
                    yield run, SolverError(f"{_MOST_LOSSES} workers died on this run; give them more memory")
    finally:
        errands.abandon()


def attempt(case: Case | Callable[[], PlanningModel], options: Mapping[str, Any]) -> Result | Exception:
    try:
        return engine.solve(case() if callable(case) else case, **options)
    except HourlyGepError as error:
        return error
    except Exception as error:  # as text, since it may not survive the way back from a worker
        return HourlyGepError(unexpected(error))


def _unpacked(run: _Solvable, packed: bytes) -> Result | Exception:
    ending: Result | Exception = pickle.loads(packed)
    if isinstance(ending, Result):  # the solve's own warnings went to the worker's log
        for notice in notices(ending.dataset):
            log.warning("%s: %s", run, notice)
    return ending


def _attempt_packed(packed: bytes) -> bytes:
    return pickle.dumps(attempt(*pickle.loads(packed)))
