"""How full the lines run."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hourlygep.measures.lines import loading
from hourlygep.plots.data.palette import ROLES
from hourlygep.plots.figures import sheet
from hourlygep.plots.figures.labels import number, some_of, text
from hourlygep.plots.figures.plan import lie_flat

_MOST_BARS = 24


def line_loading(data: xr.Dataset) -> Figure:
    ways = loading(data)
    if ways.empty:
        return sheet.notice(data, "Line loading", "The plan has no line")
    shown = ways.sort_values("percent", ascending=False, kind="stable").head(_MOST_BARS)[::-1]
    title = "Line loading" + some_of(len(shown), len(ways), "loadings")
    figure, panels = sheet.page(data, title, max(2.0, 1 + 0.19 * len(shown)), ncols=2, sharey=True)
    hours = float(data.weight.sum())
    columns = (("percent", "Mean flow (% of capacity in service)", 100), ("full_hours", "Full (h a year)", hours))
    for axes, (column, label, most) in zip(panels, columns, strict=True):
        bars = axes.barh(np.arange(len(shown)), shown[column], 0.78, **sheet.fill(ROLES["lines"]))
        axes.bar_label(bars, [number(round(value, 3)) for value in shown[column]], padding=3, size=7)
        lie_flat(axes, shown.index, label)
        axes.set_xlim(0, 1.13 * most)
    names = [f"{text(name, 20)} → {text(node, 16)}" for name, node in shown.receiver.items()]
    panels[0].set_yticks(range(len(names)), names)
    return figure
