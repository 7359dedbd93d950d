"""The time and peak memory of a command in a fresh process, under a time-out and a memory cap."""

import contextlib
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
GIB = 2**30
DONE, FAILED, TIMED_OUT, OUT_OF_MEMORY = "done", "failed", "timed out", "out of memory"
_SECONDS_BETWEEN_SAMPLES = 0.1
_SAMPLES_BETWEEN_SEARCHES = 5  # finding children reads every process, and costs far more than a sample


@dataclass(frozen=True)
class Measurement:
    outcome: str
    seconds: float
    peak_gib: float
    output: str


def measure(command: Sequence[object], timeout: float, memory_gib: float, cwd: Path = ROOT) -> Measurement:
    """Memory is the resident size, summed over the command's process and all below it."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], cwd=cwd, stdout=output, stderr=output)
        watcher = _Watcher(psutil.Process(process.pid), started + timeout, memory_gib * GIB)
        watcher.start()
        try:
            status = process.wait()
            seconds = time.perf_counter() - started
        finally:
            watcher.finished.set()
            watcher.join()
            process.wait()
        output.seek(0)
        outcome = DONE if status == 0 else watcher.verdict or FAILED
        return Measurement(outcome, seconds, watcher.peak / GIB, output.read().decode(errors="replace"))


class _Watcher(threading.Thread):
    """Samples a process tree, and ends it at a limit. Nothing of it may stay to slow the next run."""

    def __init__(self, root: psutil.Process, deadline: float, cap: float) -> None:
        super().__init__()
        self.root, self.deadline, self.cap = root, deadline, cap
        self.tree = {root}
        self.finished = threading.Event()
        self.peak = 0
        self.verdict: str | None = None

    def run(self) -> None:
        samples = 0
        while not self.verdict and not self.finished.wait(_SECONDS_BETWEEN_SAMPLES):
            if samples % _SAMPLES_BETWEEN_SEARCHES == 0:
                self._find_children()
            samples += 1
            self.peak = max(self.peak, sum(map(_resident_bytes, self.tree)))
            if self.peak > self.cap:
                self.verdict = OUT_OF_MEMORY
            elif time.perf_counter() > self.deadline:
                self.verdict = TIMED_OUT
        self._find_children()
        for process in self.tree:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()

    def _find_children(self) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            self.tree.update(self.root.children(recursive=True))


def _resident_bytes(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.NoSuchProcess:
        return 0
