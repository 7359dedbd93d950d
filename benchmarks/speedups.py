"""What a second worker gains, and what a variant gains by starting from its base's result."""

import argparse
import sys
from collections.abc import Sequence

from benchmarks import agreement, cases, flags, plots
from benchmarks.report import Report, time_and_memory
from benchmarks.runs import Run, done, run_module, run_solve, saved
from benchmarks.targets import Figure, Target, ratio
from hourlygep import Case

WIND_CAPEX_FACTOR = 1.1
PARTS = ("workers", "variants")


def main(words: Sequence[str] | None = None) -> int:
    parser = flags.parser("speedups", __doc__)
    flags.add_case_source(parser)
    brazils = [name for name in cases.FOR_PYPSA if name.startswith("brazil")]
    parser.add_argument("--case", choices=brazils, default="brazil", help="case to run")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="what to measure")
    given = parser.parse_args(words)
    if (case := flags.load_case(given.case, given)) is None:
        return 2
    report = Report("speedups", given)
    runs = _workers(case, given, report) if "workers" in given.parts else {}
    if "variants" in given.parts:
        for change, (base, variant) in _changes(case).items():
            runs |= _restart(change, base, variant, given, report)
    figure, (axes,) = plots.panels(1, len(runs))
    plots.run_bars(axes, runs, "seconds", "Seconds", [plots.ORANGE, plots.BLUE])
    return report.finish([_row(name, run) for name, run in runs.items()], figure)


def _workers(case: Case, given: argparse.Namespace, report: Report) -> dict[str, Run]:
    with saved(case) as folder:
        one, two = (report.add(run_solve(folder, given, "--workers", n), workers=n) for n in (1, 2))
    report.targets.append(Target("two workers against one: times faster", ratio(one, two), 1.6, at_least=True))
    if done(one) and done(two) and one["summary"]["new_capacity_mw"] != two["summary"]["new_capacity_mw"]:
        report.faults.append("one worker and two gave different plans")
    return {"one worker": one, "two workers": two}


def _changes(case: Case) -> dict[str, tuple[Case, Case]]:
    generators = case.table("generators")
    generators.loc[generators.technology == "wind", "capex_per_kw"] *= WIND_CAPEX_FACTOR
    ghg = case.with_variant("ghg")
    return {
        "base to ghg": (case, ghg),
        "ghg to zdeficit": (ghg, case.with_variant("zdeficit")),
        f"wind capex {WIND_CAPEX_FACTOR - 1:+.0%}": (case, case.replace(generators=generators)),
    }


def _restart(change: str, base: Case, variant: Case, given: argparse.Namespace, report: Report) -> dict[str, Run]:
    """The cold and the warm `solve` call, each as a run with the memory of the process that made both."""
    with saved(base) as first, saved(variant) as second:
        limits = {"timeout": 3 * given.solve_timeout, "memory_gib": given.memory_gib}
        process = run_module("benchmarks.commands.restart", first, second, "--gap", given.gap, **limits)
    process = report.add(process, change=change)
    calls, speed_up = {"all three solves": process}, Figure(None)
    if done(process):
        summaries = {start: process["summary"][start] for start in ("cold", "warm")}
        report.faults += [f"{change}: {fault}" for fault in agreement.among_ours(summaries)]
        calls = {
            start: process | {"seconds": summary["solve_call_seconds"], "summary": summary}
            for start, summary in summaries.items()
        }
        speed_up = ratio(calls["cold"], calls["warm"])
    report.targets.append(Target(f"{change}: times faster than cold", speed_up, 2, at_least=True))
    return {f"{change}, {start}": call for start, call in calls.items()}


def _row(name: str, run: Run) -> dict[str, str]:
    row = {"Run": name, **time_and_memory(run)}
    if done(run):
        row |= {"Method": run["summary"]["method"], "Cost": f"{run['summary']['total_cost']:,.0f}"}
    return row


if __name__ == "__main__":
    sys.exit(main())
