"""What all figures share: the page, units, legends and the time axis."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib.dates
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hourlygep.plots.data.clock import Clock
from hourlygep.plots.data.palette import SERIES, Style

WIDTH = 7.2  # inches: both columns of a journal's page
LOOK: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "hatch.linewidth": 0.45,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "text.parse_math": True,  # so that `text` can escape it
    "text.usetex": False,
}
_DASHES = ("-", (0, (5, 1.2)), (0, (1.2, 1)), (0, (5, 1, 1, 1)))


class Sheet(Figure):
    """A Figure that pyplot does not hold, so that nothing piles up in a loop and a notebook shows it once."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()

    def show(self, warn: bool = True) -> None:
        """Open a window, and wait until it is closed."""
        from matplotlib import pyplot

        pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()
        pyplot.close(self)


def sheet(data: xr.Dataset, title: str, height: float = 3.2, **grid: Any) -> tuple[Figure, list[Axes]]:
    figure = Sheet((WIDTH, height), dpi=130, layout="constrained")
    case = ", ".join(filter(None, (data.attrs["name"], data.attrs["variant"])))
    figure.suptitle(text(f"{title} ({case})" if case else title, 100), x=0.008, ha="left", size=9.5, weight="bold")
    panels = list(figure.subplots(squeeze=False, **grid).ravel())
    for axes in panels:
        axes.tick_params(labelsize=7.5, width=0.6, length=2.5)
        axes.grid(axis="y", color="#e6e6e6", linewidth=0.5)
        axes.yaxis.set_major_formatter(NUMBERS)
    return figure, panels


def text(words: object, most: int = 32) -> str:
    """Users' text, on one line, cut to a length that leaves room for the plot, and never read as mathematics."""
    line = " ".join(str(words).split())
    return (line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}").replace("$", r"\$")


def number(value: float) -> str:
    return (f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}").replace("-", "−")


NUMBERS = FuncFormatter(lambda value, _: f"{round(value, 9) + 0.0:,.12g}".replace("-", "−"))


def scale(largest: float, unit: str = "W") -> tuple[float, str]:
    """What to divide MW or MWh by, and the unit that gives."""
    if largest >= 2e6:
        return 1e6, f"T{unit}"
    return (1e3, f"G{unit}") if largest >= 2e3 else (1, f"M{unit}")


def per_mwh(data: xr.Dataset) -> str:
    return f"{text(data.attrs['currency'] or 'currency')}/MWh"


def place(node: str | None) -> str:
    return "all nodes" if node is None else f"node {node}"


def fill(style: Style) -> dict[str, Any]:
    hatch = style.hatch * (3 if style.hatch == "." else 4)
    return {"facecolor": style.colour, "hatch": hatch, "edgecolor": style.ink, "linewidth": 0}


def stroke(position: int) -> dict[str, Any]:
    return {"color": SERIES[position % len(SERIES)], "linestyle": _DASHES[position % len(_DASHES)]}


def add_legend(axes: Axes, handles: Sequence[Artist], title: str | None = None) -> None:
    """To the right of a panel. An artist's label is the user's text as it is."""
    labels = [text(handle.get_label()) for handle in handles]
    spacing: dict[str, Any] = {"labelspacing": 0.3, "handlelength": 1.8, "handleheight": 1.0, "borderaxespad": 0}
    if handles:
        axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=7.5, title=title, **spacing)


def time_axis(axes: Axes, clock: Clock, edges: np.ndarray) -> None:
    first, last = clock.at(edges[[0, -1]])
    axes.set_xlim(first, last)
    if not clock.dated:
        step = next((hours for hours in (1, 3, 6, 12, 24, 48, 168) if edges[-1] - edges[0] <= 9 * hours), None)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if step:
            axes.set_xticks(np.arange(first, last + 1e-9, step))
        axes.set_xlabel("Time (hour number)")
        return
    locator = matplotlib.dates.AutoDateLocator(minticks=4, maxticks=13)
    formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]
    zero_formats = ["", "%b", "%d %b", "%d %b", "%H:%M", "%H:%M"]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        matplotlib.dates.ConciseDateFormatter(locator, formats=formats, zero_formats=zero_formats, show_offset=False)
    )
    years = dict.fromkeys(str(moment)[:4] for moment in (first, last - np.timedelta64(1, "s")))
    axes.set_xlabel(f"Time ({'–'.join(years)})")


def held(values: np.ndarray) -> np.ndarray:
    """A value for each edge, to draw as steps."""
    return np.append(values, values[-1])


def say(axes: Axes, words: str) -> None:
    """Stand in for a panel that has nothing to draw."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, words, ha="center", va="center", color="#555555", transform=axes.transAxes)


def some_of(shown: int, count: int, things: str) -> str:
    """The end of a title that admits to what is left out."""
    return f", the {shown} largest of {count:,} {things}" if shown < count else ""
