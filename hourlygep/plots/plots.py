"""`result.plot`: every figure of a result."""

from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import xarray as xr
from matplotlib.figure import Figure

from hourlygep.plots.data.clock import Clock, Start
from hourlygep.plots.figures import (
    convergence,
    limits,
    loading,
    network,
    operation,
    patterns,
    plan,
    prices,
    readiness,
    water,
)
from hourlygep.plots.figures.sheet import LOOK

Names = str | Sequence[str] | None


class Plots:
    """Each method returns a matplotlib Figure, to show in a notebook or to `savefig`.

    `node=None` is the whole system. A span is a `week`, counted from 1, or `hours` (168) from `start`, which is a
    date or an hour number as in the case.
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self._data = dataset

    def capacity(self, *, new: bool = False) -> Figure:
        """Capacity by technology and by node, and what is retired; with `new`, only what the plan builds."""
        return self._draw(plan.capacity, new)

    def capacity_factors(self) -> Figure:
        """Each technology's output as a share of what its capacity could give all year."""
        return self._draw(plan.capacity_factors)

    def energy(self, node: str | None = None) -> Figure:
        """The energy balance by month."""
        return self._draw(plan.energy, node)

    def dispatch(
        self, node: str | None = None, week: int | None = None, *, start: Start = None, hours: float | None = None
    ) -> Figure:
        """The stacked balance with demand, charging, curtailment and lost load; by default in the first week."""
        week = 1 if week is None and start is None else week
        return self._draw(operation.dispatch, node, Clock(self._data).window(week, start, hours))

    def transfers(
        self, nodes: Names = None, week: int | None = None, *, start: Start = None, hours: float | None = None
    ) -> Figure:
        """Each node's demand, and what the lines bring and take; by default all year."""
        return self._draw(operation.transfers, nodes, Clock(self._data).window(week, start, hours))

    def storage(
        self, node: str | None = None, week: int | None = None, *, start: Start = None, hours: float | None = None
    ) -> Figure:
        """The power and level of each storage technology; by default all year."""
        return self._draw(operation.storage, node, Clock(self._data).window(week, start, hours))

    def prices(
        self, nodes: Names = None, week: int | None = None, *, start: Start = None, hours: float | None = None
    ) -> Figure:
        """Nodal prices in time and sorted; by default all year."""
        return self._draw(prices.prices, nodes, Clock(self._data).window(week, start, hours))

    def reservoirs(self, names: Names = None) -> Figure:
        """How full each node's reservoirs are through the year, or else the reservoirs named."""
        return self._draw(water.reservoirs, names)

    def water_values(self, names: Names = None) -> Figure:
        """What one more MWh of inflow would save, in the largest reservoirs or those named."""
        return self._draw(water.water_values, names)

    def commitment(
        self, names: Names = None, week: int | None = None, *, start: Start = None, hours: float | None = None
    ) -> Figure:
        """What is on, started and given by the largest committed generators or those named; by default in week 1."""
        week = 1 if week is None and start is None else week
        return self._draw(readiness.commitment, names, Clock(self._data).window(week, start, hours))

    def reserves(
        self, names: Names = None, week: int | None = None, *, start: Start = None, hours: float | None = None
    ) -> Figure:
        """Who holds each reserve, what is required and short, and its price; by default in the first week."""
        week = 1 if week is None and start is None else week
        return self._draw(readiness.reserves, names, Clock(self._data).window(week, start, hours))

    def limits(
        self, names: Names = None, week: int | None = None, *, start: Start = None, hours: float | None = None
    ) -> Figure:
        """Each limit's value, minimum, maximum and shadow price, period by period; by default all year."""
        return self._draw(limits.limits, names, Clock(self._data).window(week, start, hours))

    def duration(self, *quantities: str, node: str | None = None) -> Figure:
        """Duration curves of any quantities that `heatmap` takes; by default demand and net demand."""
        return self._draw(patterns.duration, quantities or ("demand", "net_demand"), node)

    def heatmap(self, quantity: str = "net_demand", node: str | None = None) -> Figure:
        """Hour × day of `demand`, `net_demand`, `price`, `lost_load`, `curtailment`, a technology, plant or line."""
        return self._draw(patterns.heatmap, quantity, node)

    def lost_load(self) -> Figure:
        """The deficit by node, month and hour of the day."""
        return self._draw(patterns.by_season_and_hour, "lost_load_mw", "lost load")

    def curtailment(self) -> Figure:
        """Curtailment by node, month and hour of the day."""
        return self._draw(patterns.by_season_and_hour, "curtailment_mw", "curtailment")

    def network(self) -> Figure:
        """The nodes with their capacity, and the lines with what the plan adds to them."""
        return self._draw(network.network)

    def line_loading(self) -> Figure:
        """In each direction, a line's mean flow over its capacity in service, and the hours in which it is full."""
        return self._draw(loading.line_loading)

    def convergence(self) -> Figure:
        """The best cost, the proven bound and their gap while the search ran."""
        return self._draw(convergence.convergence)

    def __repr__(self) -> str:
        return f"<Plots: {', '.join(name for name in vars(Plots) if not name.startswith('_'))}>"

    def _draw(self, figure: Callable[..., Figure], *arguments: Any) -> Figure:
        with matplotlib.rc_context(LOOK):
            return figure(self._data, *arguments)
