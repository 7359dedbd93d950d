"""EPE's workbook with all its hydrologies: the plan of least cost, the weighted sums of Gomes (2021), and the front."""

import argparse
import json
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import hourlygep
from benchmarks import cases, flags, plots
from benchmarks.measuring import DONE
from benchmarks.report import Report, markdown, time_and_memory
from benchmarks.runs import done, run_solve, saved

PARTS = ("solve", "weighted", "front")
IMPACTS = ("co2", "water")
# The "other costs" of Gomes, which count in full at every alpha. The penalty on GHMin is that of a limit.
UNWEIGHTED = ("lost_load", "peak_deficit", "limit_penalties", "flow", "line_investment")
_FIGURES = {"cost": ("Cost, billion R$", 1e9), "impact.co2": ("CO2, Mt", 1e6), "impact.water": ("Water, km³", 1e9)}
Rows = list[dict[str, str]]


def main(words: Sequence[str] | None = None) -> int:
    parser = _parser()
    given = parser.parse_args(words)
    if given.no_payoff and "weighted" not in given.parts:
        parser.error("--no-payoff needs the part weighted")
    if not (workbook := given.workbook or next((given.shared / "data" / "epe").glob("*.xlsm"), None)):
        print("skipped: no workbook in data/epe; point --shared at the shared folder", file=sys.stderr)
        return 2
    imported = hourlygep.import_mdi(workbook, periods=given.periods, hydrologies=given.hydrologies)
    report, tables, series = Report(f"mdi-{given.periods}", given), [], {}
    for part in (part for part in PARTS if part in given.parts):
        if part == "solve":
            rows = _solve(imported.with_variant("finite"), given, report)
        else:
            series[part] = _trace(imported, part, series.get("weighted"), given, report)
            rows = _rows(series[part])
        tables.append(rows)
        print(markdown(rows), file=sys.stderr)
    figure, axes = plots.panels(len(IMPACTS))
    for own, impact in zip(axes, IMPACTS, strict=True):
        _draw(own, f"impact.{impact}", series)
    return report.finish(tables[0], figure, *tables[1:])


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser("mdi", __doc__)
    parser.set_defaults(gap=1e-3)
    add = parser.add_argument
    add("--shared", type=Path, default=cases.SHARED, help="folder of other people's data")
    add("--workbook", type=Path, help="in place of EPE's, in the shared folder")
    add("--parts", nargs="+", choices=PARTS, default=PARTS, help="what to measure")
    add("--periods", choices=("month", "year"), default="month", help="their length")
    add("--hydrologies", type=int, nargs="+", metavar="N", help="keep only these")
    add("--alphas", type=float, nargs="+", default=[step / 10 for step in range(11)], help="of the weighted sums")
    add("--points", type=int, default=4, help="budgets for each impact in the front")
    add("--no-payoff", action="store_true", help="span the budgets over the weighted sums, with no payoff table")
    add("--method", default="auto", help="for each solve")
    return parser


def _solve(case: hourlygep.Case, given: argparse.Namespace, report: Report) -> Rows:
    with saved(case) as folder:
        run = report.add(run_solve(folder, given, "--method", given.method), part="solve")
    row = time_and_memory(run)
    if done(run):
        summary = run["summary"]
        row |= {key.capitalize(): f"{summary['model'][key]:,}" for key in ("variables", "integers", "constraints")}
        found = {"cost": summary["total_cost"]} | {f"impact.{name}": summary["impacts"][name] for name in IMPACTS}
        row |= {title: f"{found[key] / unit:,.2f}" for key, (title, unit) in _FIGURES.items()}
        row["Gap"] = f"{summary['gap']:.1e}"
    return [row]


def _trace(
    imported: hourlygep.Case, part: str, sums: pd.DataFrame | None, given: argparse.Namespace, report: Report
) -> pd.DataFrame:
    """The plans go to a folder as they come, and a second run skips those that are there."""
    if part == "weighted":
        prices = imported.with_variant("gomes").dataset.impact_price.to_series().to_dict()
        how = {"by": "weighted", "alphas": given.alphas, "prices": prices, "unweighted": UNWEIGHTED, "payoff": False}
    elif given.no_payoff and sums is not None:
        ends = {name: sums[f"impact.{name}"].agg(["max", "min"]) for name in IMPACTS}
        # The least of a weighted sum is itself a plan, and a budget with no room to spare is slow to meet.
        budgets = {name: np.linspace(*own, given.points, endpoint=False).tolist() for name, own in ends.items()}
        how = {"budgets": budgets, "payoff": False}
    else:
        how = {"points": given.points}
    options = {"gap": given.gap, "method": given.method, "time_limit": given.solve_timeout, "break_ties": False}
    out, started = given.out / f"mdi-{given.periods}-{part}", time.perf_counter()
    front = hourlygep.pareto(imported.with_variant("finite"), IMPACTS, out, progress=True, **how, **options)
    points = json.loads(front.points.to_json(orient="records"))
    report.add({"outcome": DONE, "seconds": time.perf_counter() - started, "points": points}, part=part)
    if front.status != "optimal":
        report.faults.append(f"{part}: a point is {front.status}")
    return front.points if part == "weighted" else front.front


def _rows(points: pd.DataFrame) -> Rows:
    """Each figure with its change from the cheapest plan."""
    cheapest, rows = points.loc[points.cost.idxmin()], []
    for _, point in points.iterrows():
        row = {"Aim": point.aim}
        for key, (title, unit) in _FIGURES.items():
            row[title] = f"{point[key] / unit:,.2f} ({point[key] / cheapest[key] - 1:+.1%})"
        rows.append(row | {"Gap": f"{point.gap:.1e}"})
    return rows


def _draw(axes: Axes, key: str, series: dict[str, pd.DataFrame]) -> None:
    (across, unit), (up, money) = _FIGURES[key], _FIGURES["cost"]
    for part, points in series.items():
        style, colour = ("o-", plots.BLUE) if part == "weighted" else ("s", plots.ORANGE)
        axes.plot(points[key] / unit, points.cost / money, style, color=colour, label=part)
        axes.legend()
    axes.set(xlabel=across, ylabel=up)


if __name__ == "__main__":
    sys.exit(main())
