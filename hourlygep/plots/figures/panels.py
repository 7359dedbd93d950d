"""Figures with a panel for each of a few names."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hourlygep.errors import InputError, suggest
from hourlygep.plots.figures import sheet

_MOST_NAMES = 4


def chosen(names: str | Sequence[str] | None, known: list[str], thing: str) -> tuple[list[str], str]:
    """The names asked for, or else the first few with a note for the title."""
    wanted = [names] if isinstance(names, str) else [] if names is None else list(dict.fromkeys(names))
    for name in wanted:
        if name not in known:
            raise InputError(f"the plan has no {thing} {name!r}; {suggest(name, known)}")
    if wanted or len(known) <= _MOST_NAMES:
        return wanted or known, ""
    return known[:_MOST_NAMES], f", {_MOST_NAMES} of {len(known):,}"


def stacked_page(data: xr.Dataset, title: str, count: int, priced: bool = False) -> tuple[Figure, list[list[Axes]]]:
    """For each name a panel, and if `priced` a lower one beneath it. All share the time axis."""
    heights = [1.4, 0.9][: 1 + priced]
    grid = {"nrows": count * len(heights), "height_ratios": heights * count, "sharex": True}
    figure, panels = sheet.page(data, title, 0.8 + count * sum(heights), **grid)
    return figure, [panels[start : start + len(heights)] for start in range(0, len(panels), len(heights))]
