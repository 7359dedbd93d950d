"""The pieces that the benchmarks' plots share."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.runs import Run, done

BLUE, ORANGE = "#0072b2", "#e69f00"


def panels(count: int, bars: int = 8) -> tuple[Figure, Sequence[Axes]]:
    figure = Figure(figsize=(5.5 * count, 1.5 + 0.3 * bars), layout="constrained")
    return figure, figure.subplots(1, count, squeeze=False)[0].tolist()


def run_bars(axes: Axes, runs: dict[str, Run], key: str, title: str, colours: Sequence[str]) -> None:
    """One bar for each run. A run that did not finish is hatched, and says why."""
    bars = axes.barh(list(runs), [run[key] for run in runs.values()], color=colours)
    for bar, run in zip(bars, runs.values(), strict=True):
        bar.set_hatch("" if done(run) else "//")
    labels = [f"{run[key]:,.1f}" + ("" if done(run) else f", {run['outcome']}") for run in runs.values()]
    axes.bar_label(bars, labels, padding=3)
    axes.set_xlabel(title)
    axes.margins(x=0.3)
    axes.yaxis.set_inverted(True)
