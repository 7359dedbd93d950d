"""What shortcuts cost: plan on a simplified year, then run that plan through every hour of the real one."""

import argparse
import json
import math
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from benchmarks import agreement, cases, flags, plots
from benchmarks.measuring import FAILED, measure
from benchmarks.report import Report
from benchmarks.runs import Run, done, saved
from benchmarks.simplifying import mean_steps, typical_days
from hourlygep import Case

FULL_YEAR = "every hour"


def main(words: Sequence[str] | None = None) -> int:
    parser = flags.parser("shortcuts", __doc__)
    flags.add_case_source(parser)
    parser.add_argument("--case", choices=cases.FOR_PYPSA, default="brazil", help="case to run")
    parser.add_argument("--typical-days", type=int, default=12, help="how many")
    parser.add_argument("--lost-load-price", type=float, default=5000, help="for a case that has none")
    given = parser.parse_args(words)
    if given.typical_days < 1 or (given.hours is not None and (given.hours % 24 or given.hours < 48)):
        parser.error("give at least one typical day, and hours that make two or more whole days")
    if (case := flags.load_case(given.case, given)) is None:
        return 2
    report = Report("shortcuts", given)
    simplified = {
        FULL_YEAR: case,
        "6-hour steps": mean_steps(case, 6),
        "daily means": mean_steps(case, 24),
        f"{given.typical_days} typical days": typical_days(case, given.typical_days),
    }
    found = {name: _try_plan(name, planned, case, given, report) for name, planned in simplified.items()}
    table = pd.DataFrame(found).T
    full = table.loc[FULL_YEAR]
    # Dispatching the full plan anew must give its own cost back, or the true costs mean nothing.
    if abs(full.true_cost / full.promised_cost - 1) > 2 * given.gap + agreement.TOLERANCE:
        report.faults.append("the plan made on every hour does not cost what it promised")

    figure, (cost, lost) = plots.panels(2)
    costs = table[["promised_cost", "true_cost"]].set_axis(["promised", "true"], axis=1) / 1e9
    currency = case.dataset.attrs["currency"]
    costs.plot.bar(ax=cost, rot=0, color=[plots.ORANGE, plots.BLUE], ylabel=f"Billion {currency} a year")
    (table.lost_load_mwh / 1e3).plot.bar(ax=lost, rot=0, color=plots.BLUE, ylabel="Lost load, GWh a year")
    return report.finish([_row(name, found[name], full.true_cost) for name in found], figure)


def _try_plan(name: str, planned: Case, real: Case, given: argparse.Namespace, report: Report) -> dict[str, float]:
    found = dict.fromkeys(("promised_cost", "true_cost", "lost_load_mwh"), math.nan)
    with tempfile.TemporaryDirectory() as scratch, saved(planned) as simplified, saved(real) as year:
        plan, out = Path(scratch, "plan"), Path(scratch, "evaluation")
        planning = _command(given, "solve", simplified, "--out", plan)
        if done(planning):
            planning["summary"] = json.loads((plan / "summary.json").read_text(encoding="utf-8"))
        if not done(report.add(planning, plan=name, stage="planning")):
            return found
        found["promised_cost"] = planning["summary"]["total_cost"]
        dispatch = _command(given, "evaluate", plan, year, "--lost-load-price", given.lost_load_price, "--out", out)
        if done(dispatch):
            figures = pd.read_csv(out / "evaluation.csv").iloc[0]
            found |= {"true_cost": float(figures.total_cost), "lost_load_mwh": float(figures.lost_load_mwh)}
            dispatch |= found
    report.add(dispatch, plan=name, stage="dispatch")
    return found


def _command(given: argparse.Namespace, *words: object) -> Run:
    command = [sys.executable, "-m", "hourlygep", *words, "--gap", given.gap, "--quiet"]
    found = measure(command, given.solve_timeout, given.memory_gib)
    if found.outcome == FAILED:
        print(found.output[-2000:], file=sys.stderr)
    return {"outcome": found.outcome, "seconds": found.seconds, "peak_gib": found.peak_gib}


def _row(name: str, found: Mapping[str, float], best: float) -> dict[str, str]:
    def cell(value: float, style: str = ",.0f") -> str:
        return "did not finish" if math.isnan(value) else format(value, style)

    return {
        "Planned on": name,
        "Promised cost": cell(found["promised_cost"]),
        "True cost": cell(found["true_cost"]),
        "True over promised": cell(found["true_cost"] / found["promised_cost"] - 1, "+.2%"),
        "True over the full plan's": cell(found["true_cost"] / best - 1, "+.2%"),
        "Lost load, MWh": cell(found["lost_load_mwh"]),
    }


if __name__ == "__main__":
    sys.exit(main())
