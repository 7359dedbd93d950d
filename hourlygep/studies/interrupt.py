"""Hearing Ctrl-C throughout a sweep."""

import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from hourlygep.solving.control import catching_interrupt


@contextmanager
def hearing_interrupt() -> Iterator[Callable[[], bool]]:
    """Yield a function that tells whether Ctrl-C was pressed.

    A solve takes Ctrl-C for itself, and may still end as optimal. Python's wake-up socket gets every signal,
    whoever handles it.
    """
    if threading.current_thread() is not threading.main_thread():
        yield lambda: False
        return
    pressed = threading.Event()
    reader, writer = socket.socketpair()

    def interrupted() -> bool:
        with suppress(BlockingIOError):
            if signal.SIGINT in reader.recv(4096):
                pressed.set()
        return pressed.is_set()

    with reader, writer, catching_interrupt(pressed):
        reader.setblocking(False)
        writer.setblocking(False)
        previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
        try:
            yield interrupted
        finally:
            signal.set_wakeup_fd(previous)
