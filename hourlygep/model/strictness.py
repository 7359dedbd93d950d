"""linopy's strict arithmetic, which is a setting of the whole process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import linopy

_lock = threading.Lock()
_before: list[str] = []


def make_strict() -> None:
    linopy.options["semantics"] = "v1"


@contextmanager
def strict() -> Iterator[None]:
    """Strict for the time being. Of solves that overlap in threads, the last to end restores the setting."""
    with _lock:
        _before.append(linopy.options["semantics"])
        make_strict()
    try:
        yield
    finally:
        with _lock:
            linopy.options["semantics"] = _before.pop()
