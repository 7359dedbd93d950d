"""A benchmark's output: JSON that is rewritten after every run, a plot, and Markdown tables."""

import argparse
import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from benchmarks import machine
from benchmarks.measuring import FAILED
from benchmarks.runs import Run, done
from benchmarks.targets import Target


class Report:
    def __init__(self, name: str, given: argparse.Namespace) -> None:
        self.runs: list[Run] = []
        self.targets: list[Target] = []
        self.faults: list[str] = []  # wrong or missing answers, unlike missed targets, fail the command
        self._path = given.out / f"{name}.json"
        self._head = {
            "benchmark": name,
            "started": datetime.now(UTC).isoformat(timespec="seconds"),
            **machine.description(),
            "settings": {key: value for key, value in vars(given).items() if not isinstance(value, Path)},
        }
        given.out.mkdir(parents=True, exist_ok=True)

    def add(self, run: Run, *, may_fail: bool = False, **labels: Any) -> Run:
        run = run | labels
        self.runs.append(run)
        title = ", ".join(f"{key} {value}" for key, value in labels.items())
        print(f"{title}: {run['outcome']} after {run['seconds']:.1f} s", file=sys.stderr)
        if run["outcome"] == FAILED and not may_fail:
            self.faults.append(f"{title}: the command failed")
        self._save(complete=False)
        return run

    def finish(self, rows: Sequence[Mapping[str, str]], plot: Figure, *more: Sequence[Mapping[str, str]]) -> int:
        """Write and print everything, and return the exit status."""
        self._save(complete=True)
        plot.savefig(self._path.with_suffix(".png"), dpi=150)
        print(markdown(rows))
        for table in filter(None, (*more, [target.row() for target in self.targets])):
            print("\n" + markdown(table))
        for fault in self.faults:
            print(f"\nFAULT: {fault}")
        return 1 if self.faults else 0

    def _save(self, complete: bool) -> None:
        targets = [asdict(target) | {"verdict": target.verdict} for target in self.targets]
        body = {"complete": complete, "targets": targets, "faults": self.faults, "runs": self.runs}
        draft = self._path.with_suffix(".part")
        draft.write_text(json.dumps(self._head | body, indent=1) + "\n", encoding="utf-8")
        draft.replace(self._path)


def markdown(rows: Sequence[Mapping[str, str]]) -> str:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, ["---"] * len(columns), *([row.get(column, "") for column in columns] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def time_and_memory(run: Run) -> dict[str, str]:
    seconds = f"{run['seconds']:,.1f}"
    return {
        "Seconds": seconds if done(run) else f"{run['outcome']} after {seconds}",
        "Peak GiB": f"{run['peak_gib']:.2f}",
    }
