"""How the cost of the best plan and the proven bound closed in on each other."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from hourlygep.errors import InputError
from hourlygep.plots.data.palette import SERIES
from hourlygep.plots.figures import sheet as s


def convergence(data: xr.Dataset) -> Figure:
    if not data.sizes.get("report"):
        raise InputError("this result holds no history of its search; solve the case again to record one")
    seconds = data.progress_seconds.values
    cost, estimate, bound = (
        np.where(np.isfinite(data[name].values), data[name].values, np.nan)
        for name in ("progress_cost", "progress_estimate", "progress_bound")
    )
    final = float(data.total_cost)
    size, word = next((n, w) for n, w in ((1e9, "billion "), (1e6, "million "), (1, "")) if abs(final) >= n or n == 1)
    figure, (costs, gaps) = s.sheet(data, "Convergence", 3, ncols=2)
    curves = (("best plan", cost, "o-"), ("estimate, not yet a plan", estimate, "x:"), ("proven bound", bound, "^-"))
    for (label, values, marks), colour in zip(curves, SERIES, strict=False):
        look = {"color": colour, "markersize": 2.5, "label": label, "drawstyle": "steps-post"}
        if np.isfinite(values).any():
            costs.plot(seconds, values / size, marks, **look)
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = 100 * (values - bound) / np.abs(values)
        if (gap > 1e-9).any():
            gaps.plot(seconds, np.where(gap > 1e-9, gap, np.nan), marks, **look)
    # The first points can be many times the optimum, and would hide all that follows.
    low, high = costs.get_ylim()
    reach = 0.25 * abs(final) / size or 1
    costs.set_ylim(max(low, final / size - reach), min(high, final / size + reach))
    costs.set(xlabel="Time (s)", ylabel=f"Cost ({word}{s.text(data.attrs['currency'] or 'currency')}/year)")
    costs.set_xlim(0, 1.04 * seconds.max() or 1)
    figure.legend(handles=list(costs.lines), loc="outside lower center", ncols=3)
    if gaps.lines:
        gaps.set(yscale="log", xlabel="Time (s)", ylabel="Gap to the bound (%)", xlim=costs.get_xlim())
        gaps.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        gaps.yaxis.set_minor_formatter(NullFormatter())
        low, high = gaps.get_ylim()
        gaps.set_ylim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
    else:
        s.say(gaps, "No gap was left open" if np.isfinite(bound).any() else "No bound was proven")
    return figure
