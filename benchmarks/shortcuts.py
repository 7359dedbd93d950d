"""What shortcuts cost: plan on a simplified year, then run that plan through every hour of the real one."""

import argparse
import math
import sys
from collections.abc import Mapping, Sequence

import pandas as pd

from benchmarks import agreement, cases, flags, plots
from benchmarks.report import Report
from benchmarks.runs import done, run_solve, saved
from benchmarks.simplifying import mean_steps, typical_days
from hourlygep import Case

FULL_YEAR = "every hour"


def main(words: Sequence[str] | None = None) -> int:
    parser = flags.parser("shortcuts", __doc__)
    flags.add_case_source(parser)
    parser.add_argument("--case", choices=cases.NAMES, default="brazil", help="case to run")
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


def with_plan(case: Case, new_mw: Mapping[str, float]) -> Case:
    """Nothing is left to build. A chosen project counts as existing, so the case's cost leaves it out."""
    tables = {name: case.table(name) for name in ("generators", "storage", "lines")}
    for table in tables.values():
        table["min_new_mw"] = table["max_new_mw"] = [max(new_mw.get(name, 0.0), 0.0) for name in table.index]
    hydro = case.table("hydro")
    rejected = [name for name in hydro.index if new_mw.get(name) == 0]
    return case.replace(hydro=hydro.drop(rejected).assign(status="existing"), **tables)


def _try_plan(name: str, planned: Case, real: Case, given: argparse.Namespace, report: Report) -> dict[str, float]:
    found = dict.fromkeys(("promised_cost", "true_cost", "lost_load_mwh"), math.nan)
    with saved(planned) as folder:
        plan = report.add(run_solve(folder, given), plan=name, stage="planning")
    if not done(plan):
        return found
    found["promised_cost"] = plan["summary"]["total_cost"]
    fixed = with_plan(real, plan["summary"]["new_capacity_mw"])
    if not math.isfinite(real.dataset.penalty_lost_load):  # or a plan that falls short would have no cost
        fixed = fixed.replace(penalties={"lost_load": given.lost_load_price})
    with saved(fixed) as folder:
        dispatch = run_solve(folder, given)
    if done(dispatch):
        summary = dispatch["summary"]
        projects = _capacity_cost(plan["summary"]) - _capacity_cost(summary)
        found |= {"true_cost": summary["total_cost"] + projects, "lost_load_mwh": summary["lost_load_mwh"]}
        dispatch |= found
    report.add(dispatch, plan=name, stage="dispatch")
    return found


def _capacity_cost(summary: agreement.Summary) -> float:
    return sum(cost for term, cost in summary["costs"].items() if term.endswith(("_investment", "fixed_om")))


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
