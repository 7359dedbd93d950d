"""Model size, time and memory of synthetic systems, as the hours and the nodes grow."""

import argparse
import sys
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks import flags, plots
from benchmarks.cases.synthetic import HOURS_PER_YEAR, NODES_PER_COPY, scaled
from benchmarks.report import Report, time_and_memory
from benchmarks.runs import Run, done, run_solve, saved
from benchmarks.targets import Target, ratio

# As printed by da Luz and Unsihuay-Vila (2024). Like ours, the count of variables includes the integers.
STUDY = {"variables": 420_531 + 15, "integers": 15, "constraints": 665_672}


def main(words: Sequence[str] | None = None) -> int:
    parser = _parser()
    given = parser.parse_args(words)
    by_hours = [(hours, NODES_PER_COPY) for hours in sorted(given.hours)]
    by_nodes = [(given.node_hours, nodes) for nodes in sorted(given.nodes)]
    points = list(dict.fromkeys(by_hours + by_nodes))
    if not points or any(hours < 1 or nodes < 1 or nodes % NODES_PER_COPY for hours, nodes in points):
        parser.error("give at least one point, with positive hours and nodes in multiples of 4")
    report = Report("scale", given)
    runs = {}
    for hours, nodes in points:
        with saved(scaled(hours, nodes)) as folder:
            run = run_solve(folder, given, "--method", given.method)
        runs[hours, nodes] = report.add(run, hours=hours, nodes=nodes)
    for (hours, nodes), short in runs.items():
        if long := runs.get((10 * hours, nodes)):
            for what, key, limit in (("time", "seconds", 15), ("memory", "peak_gib", 10)):
                title = f"{10 * hours:,} hours against {hours:,}, {nodes} nodes: times the {what}"
                report.targets.append(Target(title, ratio(long, short, key), limit, at_least=False))

    figure = Figure(figsize=(10, 7), layout="constrained")
    left, right = figure.subplots(2, 2).T
    _draw(left, [runs[point] for point in by_hours], "hours", f"Hours, at {NODES_PER_COPY} nodes")
    _draw(right, [runs[point] for point in by_nodes], "nodes", f"Nodes, over {given.node_hours:,} hours")
    study = {"Hours": f"{HOURS_PER_YEAR:,}", "Nodes": "4", "Method": "the study's model", **_counts(STUDY)}
    return report.finish([*map(_row, runs.values()), study], figure)


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser("scale", __doc__)
    add = parser.add_argument
    add("--hours", nargs="*", type=int, default=[168, 876, 2628, 8760, 26280, 87600], help="at 4 nodes")
    add("--nodes", nargs="*", type=int, default=[4, 8, 20, 40], help="multiples of 4")
    add("--node-hours", type=int, default=HOURS_PER_YEAR, help="hours of each point of --nodes")
    add("--method", choices=("auto", "whole", "decomposed"), default="auto", help="of hourlygep")
    return parser


def _counts(model: dict[str, int]) -> dict[str, str]:
    return {name.capitalize(): f"{count:,}" for name, count in model.items()}


def _row(run: Run) -> dict[str, str]:
    row = {"Hours": f"{run['hours']:,}", "Nodes": str(run["nodes"])}
    if done(run):
        summary = run["summary"]
        row |= {"Method": summary["method"], **_counts(summary["model"])}
        row |= {f"{name.capitalize()} s": f"{s:,.1f}" for name, s in summary["seconds"].items() if name != "total"}
    return row | time_and_memory(run)


def _draw(column: Sequence[Axes], runs: list[Run], along: str, title: str) -> None:
    for axes, (key, label) in zip(column, {"seconds": "Seconds", "peak_gib": "Peak GiB"}.items(), strict=True):
        axes.set(xlabel=title, ylabel=label)
        for finished, style in ((True, "o-"), (False, "^")):  # a triangle: the run was cut off there
            if kept := [run for run in runs if done(run) == finished]:
                axes.loglog([run[along] for run in kept], [run[key] for run in kept], style, color=plots.BLUE)
        axes.set_xticks([run[along] for run in runs], [f"{run[along]:,}" for run in runs])
        axes.set_xticks([], minor=True)


if __name__ == "__main__":
    sys.exit(main())
