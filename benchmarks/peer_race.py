"""A peer's best run on a case: the fastest of HiGHS's LP algorithms."""

import argparse
import json
import math
from dataclasses import dataclass
from typing import Any

from benchmarks.measuring import FAILED, TIMED_OUT
from benchmarks.report import Report
from benchmarks.runs import Run, done, run_module, saved
from hourlygep import Case

# HiGHS options by name. The likeliest winner comes first, as it sets the others' cut-off.
ALGORITHMS = {
    # Powers of two that take MW to about GW, and money to about millions, which can save iterations.
    "hipo scaled": {"solver": "hipo", "user_bound_scale": -10, "user_objective_scale": -10},
    "hipo": {"solver": "hipo"},
    "ipx": {"solver": "ipx"},
    "simplex": {"solver": "simplex"},
}
SCREENING_CUT_OFF = 2  # times the best so far


@dataclass(frozen=True)
class Peer:
    """A module that solves a case folder, and the HiGHS options of each of its algorithms."""

    name: str
    module: str
    options: dict[str, dict[str, Any]]


PYPSA = Peer("PyPSA", "benchmarks.commands.peer", ALGORITHMS)


def best_peer(name: str, case: Case, given: argparse.Namespace, report: Report, peer: Peer = PYPSA) -> Run:
    def run(part: Case, algorithm: str, stage: str, timeout: float) -> Run:
        with saved(part) as folder:
            limits = {"timeout": timeout, "memory_gib": given.memory_gib}
            found = run_module(peer.module, folder, json.dumps(peer.options[algorithm]), **limits)
        labels = {"case": name, "way": f"{peer.name} {algorithm}", "stage": stage, "timeout": round(timeout, 1)}
        return report.add(found | {"algorithm": algorithm}, may_fail=True, **labels)

    def race(part: Case, stage: str, cut_off: float) -> list[Run]:
        runs: list[Run] = []
        for algorithm in given.peers:
            best = min((earlier["seconds"] for earlier in runs if done(earlier)), default=math.inf)
            runs.append(run(part, algorithm, stage, min(given.timeout, cut_off * best)))
        return sorted(runs, key=_rank)

    if len(given.peers) == 1 or not 0 < given.screen_hours < case.dataset.duration.sum():
        return race(case, "full", cut_off=1)[0]
    for screened in race(case.first_hours(given.screen_hours), "screening", SCREENING_CUT_OFF):
        full = run(case, screened["algorithm"], "full", given.timeout)
        if done(full) or full["outcome"] == TIMED_OUT:  # after a crash, the runner-up gets its turn
            break
    return full


def _rank(run: Run) -> tuple[int, float]:
    """Finishers go by the solver's time alone: the rest is the same work for all, and adds noise."""
    if done(run):
        return 0, run["summary"]["seconds"]["solve"]
    return {TIMED_OUT: 1, FAILED: 3}.get(run["outcome"], 2), 0
