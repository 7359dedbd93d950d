"""The cost of the plan in each scenario."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hourlygep.case.horizon import probabilities
from hourlygep.measures.risk import risk_figures, tail_shares
from hourlygep.plots.figures import sheet
from hourlygep.plots.figures.labels import in_words, number, text
from hourlygep.plots.figures.plan import lie_flat

_MOST_BARS = 40
_IN_TAIL = "#f3c67d"


def scenario_costs(data: xr.Dataset) -> Figure:
    if not data.sizes["scenario"]:
        return sheet.notice(data, "Cost by scenario", "The case has no scenarios")
    risk, order = risk_figures(data), np.argsort(data.scenario_cost.values, kind="stable")[-_MOST_BARS:]
    cost, names = data.scenario_cost.values[order], data.indexes["scenario"][order]
    size, word = in_words(np.abs(cost).max())
    some = f", the {len(order)} dearest of {data.sizes['scenario']:,}" * (len(order) < data.sizes["scenario"])
    figure, (axes,) = sheet.page(data, f"Cost by scenario{some}", max(2.0, 1.1 + 0.2 * len(order)))
    colours = np.where(tail_shares(data)[order] > 0, _IN_TAIL, sheet.PALE)
    axes.barh(np.arange(len(order)), cost / size, 0.78, color=colours)
    for y, (value, chance) in enumerate(zip(cost / size, probabilities(data)[order], strict=True)):
        words = f"{value:,.5g}, with probability {number(100 * chance)}%"
        shift, side = (4, "left") if value >= 0 else (-4, "right")
        axes.annotate(words, (0, y), (shift, 0), textcoords="offset points", size=7, va="center", ha=side)
    tail = f"dearest {100 * (1 - risk['confidence']):.4g}%"
    marks = [
        axes.axvline(risk[key] / size, color="black", linestyle=dashes, label=f"{label}: {risk[key] / size:,.5g}")
        for key, label, dashes in (("expected_cost", "expected", "-"), ("cvar", "CVaR", "--"))
    ]
    money = f"{word}{text(data.attrs['currency'] or 'currency')}"
    lie_flat(axes, names, f"Discounted cost ({money})" if data.sizes["period"] else f"Cost ({money} a year)")
    sheet.add_legend(axes, [*marks, Patch(color=_IN_TAIL, label=f"counts in the {tail}")])
    return figure
