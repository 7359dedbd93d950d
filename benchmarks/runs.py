"""One whole command on saved cases, as a record for the report."""

import argparse
import json
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.measuring import DONE, FAILED, ROOT, measure
from hourlygep import Case

# `outcome`, `seconds` and `peak_gib`; `summary` if the outcome is DONE; and the labels of the benchmark.
Run = dict[str, Any]


@contextmanager
def saved(case: Case) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        case.save(folder)
        yield Path(folder)


def run_module(
    module: str, *words: object, timeout: float, memory_gib: float, cwd: Path = ROOT, keep_in: Path | None = None
) -> Run:
    """Run a module that takes `--out DIR` and writes summary.json there. DIR is `keep_in`, or else is removed."""
    with tempfile.TemporaryDirectory() as scratch:
        out = keep_in or Path(scratch)
        found = measure([sys.executable, "-m", module, *words, "--out", out], timeout, memory_gib, cwd)
        run: Run = {"outcome": found.outcome, "seconds": found.seconds, "peak_gib": found.peak_gib}
        if found.outcome == DONE:
            run["summary"] = json.loads((out / "summary.json").read_text(encoding="utf-8"))
        elif found.outcome == FAILED:
            print(found.output[-2000:], file=sys.stderr)
    return run


def run_solve(
    folder: Path, given: argparse.Namespace, *flags: object, timeout: float | None = None, keep_in: Path | None = None
) -> Run:
    words = ("solve", folder, "--gap", given.gap, "--quiet", *flags)
    limit = given.solve_timeout if timeout is None else timeout
    return run_module("hourlygep", *words, timeout=limit, memory_gib=given.memory_gib, keep_in=keep_in)


def done(run: Run) -> bool:
    return run["outcome"] == DONE
