"""The Brazil study again: Base, GHG and ZDeficit, and a sweep of the peak penalty, beside the published figures."""

import argparse
import math
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from matplotlib.figure import Figure

from benchmarks import cases, plots
from benchmarks.measuring import DONE
from benchmarks.report import Report, markdown
from benchmarks.study import evidence, published, solving, tables
from benchmarks.study.figures import Figures, figures
from hourlygep import Case, HourlyGepError, InputError, Result, read_case

Key = TypeVar("Key", str, float)


def main(words: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(words)
    try:
        return _study(_series(given), given)
    except HourlyGepError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.study",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("--out", type=Path, default=Path(__file__).parents[1] / "output", help="folder for the results")
    add("--real", type=Path, metavar="CASE", help="a case from `import ons`, in place of the shared folder's")
    add("--shared", type=Path, default=cases.SHARED, help="folder of other people's data")
    add("--hours", type=int, help="keep the first hours of each case")
    add("--gap", type=float, default=1e-4, help="relative gap to prove")
    add("--workers", type=int, help="threads, if not every core")
    add("--penalties", type=_penalty, nargs="*", default=[175e3, 150e3, 50e3, 0.0], help="peak penalties for Base")
    add("--low-penalty", type=_penalty, default=100e3, help="the peak penalty at which all scenarios run again")
    add("--quiet", action="store_true", help="show no progress of the solves")
    return parser


def _penalty(word: str) -> float:
    if not 0 <= (value := float(word)) < math.inf:
        raise argparse.ArgumentTypeError(f"{word} is not a cost of at least 0 USD/MW")
    return value


def _series(given: argparse.Namespace) -> dict[str, Case]:
    found = {"synthetic": cases.case("brazil-shipped")}
    try:
        found["real"] = read_case(given.real) if given.real else cases.case("brazil", given.shared)
    except cases.MissingDataError:
        print("skipped the real series: give --real a case from `hourlygep import ons`", file=sys.stderr)
    for table in ("generators", "hydro", "lines"):
        if any(set(case.table(table).index) != set(found["synthetic"].table(table).index) for case in found.values()):
            raise InputError(f"the real case has other {table} than the study; `hourlygep import ons` writes one")
    return {name: case if given.hours is None else case.first_hours(given.hours) for name, case in found.items()}


def _study(series: Mapping[str, Case], given: argparse.Namespace) -> int:
    report = Report("study", given)

    def noted(results: Mapping[Key, Result], name: str, part: str) -> dict[Key, Figures]:
        found = {key: figures(result) for key, result in results.items()}
        for key, result in results.items():
            summary = result.summary()
            run = {"outcome": DONE, "seconds": summary["seconds"]["total"], "summary": summary, "figures": found[key]}
            report.add(run, series=name, part=part, label=key)
        return found

    printed = float(series["synthetic"].dataset.penalty_peak_shortfall)
    values = [value for value in dict.fromkeys(given.penalties) if value not in (printed, given.low_penalty)]
    at_printed, at_low, swept, bases = {}, {}, {}, {}
    for name, case in series.items():
        out = given.out / "study" / name
        results = solving.scenarios(case, out / "scenarios", given)
        bases[name], at_printed[name] = results["Base"], noted(results, name, "printed penalty")
        low = solving.with_peak_penalty(case, given.low_penalty)
        at_low[name] = noted(solving.scenarios(low, out / "low-penalty", given), name, "low penalty")
        swept[name] = noted(solving.peak_penalties(case, values, out / "peak-penalty", given), name, "sweep")
        swept[name] |= {printed: at_printed[name]["Base"], given.low_penalty: at_low[name]["Base"]}

    sections = {
        "At the printed peak penalty": tables.scenarios(at_printed),
        "Shares of generation, %": tables.shares(at_printed),
        "The study's Base plan at its own prices": evidence.published_bill(series["synthetic"]),
        "The peak penalty, swept": tables.penalties(swept, printed),
        "Where our Base passes the study's": tables.crossings(swept),
        "From one scenario to the next": tables.changes({printed: at_printed, given.low_penalty: at_low}),
    }
    for title, rows in sections.items():
        print(f"## {title}\n\n{markdown(rows)}\n")
    print("## What a new MW would earn in Base\n")
    return report.finish(evidence.earnings(bases), _plot(swept, printed))


def _plot(swept: tables.Penalties, printed: float) -> Figure:
    """The printed penalty is left out: a line to it would show a deficit where there is none."""
    figure, panels = plots.panels(2)
    shown = {"deficit_mwh": "Deficit, GWh a year", "peak_deficit_mw": "Peak deficit, GW"}
    for axes, (figure_name, label) in zip(panels, shown.items(), strict=True):
        for (name, runs), colour in zip(swept.items(), (plots.BLUE, plots.ORANGE), strict=False):
            points = [(penalty / 1e3, runs[penalty][figure_name] / 1e3) for penalty in sorted(runs.keys() - {printed})]
            axes.plot([x for x, _ in points], [y for _, y in points], "o-", color=colour, label=f"{name} series")
        axes.axhline(published.FIGURES["Base"][figure_name] / 1e3, color="grey", linestyle="--", label="the study")
        axes.set(xlabel="Peak penalty, thousand USD/MW a year", ylabel=label)
        axes.legend()
    return figure


if __name__ == "__main__":
    sys.exit(main())
