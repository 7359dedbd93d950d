"""All blocks, run side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, Self, TypeVar

T = TypeVar("T")


class Team(Protocol):
    """Blocks that stay alive between calls, wherever they run."""

    def __enter__(self) -> Self: ...

    def __exit__(self, *_: object) -> None: ...

    def each(
        self, work: Callable[..., T], arguments: Sequence[tuple[Any, ...]], check: Callable[[], None] = ...
    ) -> list[T]:
        """`work(block, *arguments)` for each block, in order. `check` may raise to give up between blocks."""


class ThreadTeam:
    """Blocks on threads, which HiGHS lets run in parallel. No answer depends on which thread gave it."""

    def __init__(self, make: Callable[[Any], Any], specs: Sequence[Any], workers: int) -> None:
        self._pool = ThreadPoolExecutor(workers)
        self._blocks = list(self._pool.map(make, specs))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def each(
        self,
        work: Callable[..., T],
        arguments: Sequence[tuple[Any, ...]],
        check: Callable[[], None] = lambda: None,
    ) -> list[T]:
        def run(block: Any, own: tuple[Any, ...]) -> T:
            check()
            return work(block, *own)

        futures = [self._pool.submit(run, *task) for task in zip(self._blocks, arguments, strict=True)]
        for future in futures:
            future.exception()  # waits, so that no block is still at work when an error is raised
        return [future.result() for future in futures]
