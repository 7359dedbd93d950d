"""Brazil with batteries, shifting, ramps and commitment: the decomposition beside the best whole solve."""

import argparse
import sys
from collections.abc import Sequence

from benchmarks import flags, plots
from benchmarks.peer_race import Peer, best_peer
from benchmarks.report import Report, time_and_memory
from benchmarks.runs import Run, done, run_solve, saved
from benchmarks.targets import Target, ratio

CASE = "brazil-flexible"
TIMES_FASTER = 10
ALGORITHMS = ("hipo", "ipx", "simplex")


def main(words: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(words)
    if (case := flags.load_case(CASE, given)) is None:
        return 2
    report = Report("flexibility", given)
    with saved(case) as folder:
        ours = report.add(run_solve(folder, given), case=CASE, way="auto")
    if not done(ours):
        return 1
    given.timeout = min(given.timeout, given.patience * ours["seconds"])
    options = {name: {"solver": name, "ipm_optimality_tolerance": given.gap} for name in ALGORITHMS}
    whole = best_peer(CASE, case, given, report, Peer("whole LP", "benchmarks.commands.relaxed", options))
    if done(whole) and whole["summary"]["total_cost"] > ours["summary"]["total_cost"] * (1 + 2 * given.gap):
        report.faults.append("the relaxed LP costs more than the plan")
    what = f"{CASE}: times faster than the whole LP"
    report.targets.append(Target(what, ratio(whole, ours), TIMES_FASTER, at_least=True))
    runs = {run["way"]: run for run in (ours, whole)}
    figure, (axes,) = plots.panels(1, len(runs))
    plots.run_bars(axes, runs, "seconds", "Seconds, whole command", [plots.BLUE, plots.ORANGE])
    return report.finish([_row(run) for run in runs.values()], figure)


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser("flexibility", __doc__)
    flags.add_case_source(parser)
    parser.set_defaults(gap=1e-3)
    add = parser.add_argument
    add("--timeout", type=float, default=4 * 3600, metavar="SECONDS", help="for each whole solve")
    add("--patience", type=float, default=30, metavar="TIMES", help="end it at this multiple of our time")
    add("--screen-hours", type=int, default=1000, help="that pick the algorithm; 0 for the full case")
    add("--peers", nargs="+", choices=ALGORITHMS, default=list(ALGORITHMS), metavar="NAME", help="that race")
    return parser


def _row(run: Run) -> dict[str, str]:
    cost = f"{run['summary']['total_cost']:,.0f}" if done(run) else ""
    return {"Way": run["way"], **time_and_memory(run), "Cost": cost}


if __name__ == "__main__":
    sys.exit(main())
