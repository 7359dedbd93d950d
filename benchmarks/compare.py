"""Side by side, on the same cores: hourlygep's methods on the MILP, and PyPSA on the relaxed LP."""

import argparse
import statistics
import sys
from collections.abc import Sequence

from benchmarks import agreement, cases, flags, plots
from benchmarks.measuring import DONE, TIMED_OUT, measure
from benchmarks.peer_race import ALGORITHMS, best_peer
from benchmarks.report import Report, time_and_memory
from benchmarks.runs import Run, done, run_solve, saved
from benchmarks.targets import Figure, Target, ratio
from hourlygep import Case

HEADLINE_CASE = "brazil"
SLOW_PEER_SECONDS = 300
HELP_RUNS = 5


def main(words: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(words)
    report = Report("compare", given)
    report.targets.append(_help_target(given))
    rows, shown = [], {}
    for name in given.cases:
        if (case := flags.load_case(name, given)) is None:
            continue
        ours = _our_runs(name, case, given, report)
        peer = best_peer(name, case, given, report)
        report.faults += [f"{name}: {fault}" for fault in _faults(ours, peer, given.integrality_gap)]
        report.targets += _targets(name, ours["auto"], peer)
        rows += [_row(run, peer) for run in (*ours.values(), peer)]
        shown |= {f"{name}: {run['way']}": run for run in (*ours.values(), peer) if "reused" not in run}
    if not rows:
        return 2
    figure, (time, memory) = plots.panels(2, len(shown))
    colours = [plots.ORANGE if "algorithm" in run else plots.BLUE for run in shown.values()]
    time.set_xscale("log")
    plots.run_bars(time, shown, "seconds", "Seconds, whole command", colours)
    time.set_xlim(left=0.1)
    plots.run_bars(memory, shown, "peak_gib", "Peak GiB", colours)
    return report.finish(rows, figure)


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser("compare", __doc__)
    flags.add_case_source(parser)
    add = parser.add_argument
    add("--cases", nargs="+", choices=cases.FOR_PYPSA, default=cases.FOR_PYPSA, metavar="NAME", help="cases to run")
    add("--timeout", type=float, default=3600, metavar="SECONDS", help="for each run of PyPSA")
    add("--whole-timeout", type=float, default=600, metavar="SECONDS", help="for `whole`; 0 skips it")
    add("--screen-hours", type=int, default=1000, help="that pick PyPSA's algorithm; 0 for the full case")
    add("--peers", nargs="+", choices=ALGORITHMS, default=list(ALGORITHMS), metavar="NAME", help="that race")
    add("--integrality-gap", type=float, default=2e-4, help="share that whole projects may add to the LP")
    return parser


def _our_runs(name: str, case: Case, given: argparse.Namespace, report: Report) -> dict[str, Run]:
    runs: dict[str, Run] = {}
    timeouts = {"auto": given.solve_timeout, "decomposed": given.solve_timeout, "whole": given.whole_timeout}
    with saved(case) as folder:
        for method, timeout in timeouts.items():
            if runs and done(runs["auto"]) and runs["auto"]["summary"]["method"] == method:
                runs[method] = report.add(runs["auto"], case=name, way=method, reused="auto")
            elif timeout or method != "whole":
                run = run_solve(folder, given, "--method", method, timeout=timeout)
                runs[method] = report.add(run, case=name, way=method)
    return runs


def _faults(ours: dict[str, Run], peer: Run, integrality_gap: float) -> list[str]:
    summaries = {method: run["summary"] for method, run in ours.items() if done(run)}
    faults = agreement.among_ours(summaries)
    if done(peer):
        for method, summary in summaries.items():
            found = agreement.with_relaxation(summary, peer["summary"]["total_cost"], integrality_gap)
            faults += [f"{method}: {fault}" for fault in found]
    elif peer["outcome"] != TIMED_OUT:
        print(f"PyPSA gave no result on {peer['case']}, so nothing is compared", file=sys.stderr)
    return faults


def _targets(name: str, auto: Run, peer: Run) -> list[Target]:
    factor = 30 if name == HEADLINE_CASE else 10 if peer["seconds"] > SLOW_PEER_SECONDS else 1
    targets = [Target(f"{name}: times faster than PyPSA", ratio(peer, auto), factor, at_least=True)]
    if name == HEADLINE_CASE and done(auto):
        seconds = auto["summary"]["seconds"]
        stages = [stage for stage in ("read", "build", "split") if stage in seconds]
        preparing = Figure(sum(seconds[stage] for stage in stages))
        targets += [
            Target(f"{name}: peak GiB", Figure(auto["peak_gib"]), 1.5, at_least=False),
            Target(f"{name}: seconds to {' + '.join(stages)}", preparing, 5, at_least=False),
        ]
    return targets


def _help_target(given: argparse.Namespace) -> Target:
    command = [sys.executable, "-m", "hourlygep", "--help"]
    runs = [measure(command, given.solve_timeout, given.memory_gib) for _ in range(HELP_RUNS)]
    worked = all(run.outcome == DONE for run in runs)
    median = Figure(statistics.median(run.seconds for run in runs) if worked else None)
    return Target(f"`hourlygep --help`: seconds, median of {HELP_RUNS}", median, 0.5, at_least=False)


def _row(run: Run, peer: Run) -> dict[str, str]:
    way = run["way"] + (" (auto's run)" if "reused" in run else "")
    return {
        "Case": run["case"],
        "Way": way,
        **time_and_memory(run),
        "Cost": f"{run['summary']['total_cost']:,.0f}" if done(run) else "",
        "Gap": f"{run['summary']['gap']:.1e}" if done(run) and run is not peer else "",
        "Times faster than PyPSA": "" if run is peer else str(ratio(peer, run)),
    }


if __name__ == "__main__":
    sys.exit(main())
