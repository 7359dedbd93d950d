"""Five weather years and three decades, each timed beside a single year; and the cost of planning on one year."""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks import building, flags, lone_years, plots
from benchmarks.report import Report, time_and_memory
from benchmarks.runs import Run, done, run_solve, saved
from benchmarks.targets import Target, ratio
from hourlygep import read_result

SINGLE, WEATHER, PATHWAY = "brazil", "brazil-weather", "brazil-pathway"
TIMES_AS_LONG = 8
PARTS = ("times", "plans")


def main(words: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(words)
    names = (SINGLE, WEATHER, PATHWAY) if "times" in given.parts else (WEATHER,)
    loaded = {name: case for name in names if (case := flags.load_case(name, given)) is not None}
    if len(loaded) < len(names):
        return 2
    report, runs, plans, tables = Report("horizon", given), {}, None, []
    with tempfile.TemporaryDirectory() as results:
        for name, case in loaded.items():
            with saved(case) as folder:
                runs[name] = report.add(run_solve(folder, given, keep_in=Path(results, name)), case=name)
        if "times" in given.parts:
            report.targets += [_target(name, runs) for name in (WEATHER, PATHWAY)]
        if PATHWAY in runs and done(runs[PATHWAY]):
            added = building.added_gw(read_result(Path(results, PATHWAY)))
            tables.append(building.rows(added.unstack("period"), "GW added in"))
        if "plans" in given.parts and done(runs[WEATHER]):
            plans = lone_years.compared(read_result(Path(results, WEATHER)), given, report)
            tables += lone_years.tables(plans)
        elif "plans" in given.parts:
            report.faults.append("there is no plan for all years to compare with")

    figure, axes = plots.panels(2 if plans is None else 3)
    plots.run_bars(axes[0], runs, "seconds", "Seconds, whole command", [plots.BLUE])
    plots.run_bars(axes[1], runs, "peak_gib", "Peak GiB", [plots.BLUE])
    if plans is not None:
        lone_years.draw(axes[2], plans)
    rows = [_row(run, runs.get(SINGLE)) for run in runs.values()]
    return report.finish(rows, figure, *tables)


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser("horizon", __doc__)
    flags.add_case_source(parser)
    parser.set_defaults(gap=1e-3)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="what to measure")
    return parser


def _target(name: str, runs: dict[str, Run]) -> Target:
    what = f"{name}: times the single year's time"
    return Target(what, ratio(runs[name], runs[SINGLE]), TIMES_AS_LONG, at_least=False)


def _row(run: Run, single: Run | None) -> dict[str, str]:
    row = {"Case": run["case"], **time_and_memory(run)}
    if single:
        row["Times the single year's time"] = str(ratio(run, single))
    if done(run):
        summary = run["summary"]
        row |= {key.capitalize(): f"{summary['model'][key]:,}" for key in ("variables", "integers")}
        row |= {"Cost": f"{summary['total_cost']:,.0f}", "Gap": f"{summary['gap']:.1e}"}
    return row


if __name__ == "__main__":
    sys.exit(main())
