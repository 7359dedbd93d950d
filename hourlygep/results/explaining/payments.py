"""What limits and reserves pay plants and lines beside the nodal prices. A charge is negative."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from hourlygep.case.groups import Choice, Groups
from hourlygep.case.schema import ASSETS
from hourlygep.case.views import columns_of, efficiency_of, over_time, rows_of, series_of
from hourlygep.model.quantities import is_of_plan
from hourlygep.results.explaining.limit_prices import PRICE_NOISE, PricedLimit, priced_limits


@dataclass
class Paid:
    """To each row of one table. NaN where a limit binds and it is not known at which end."""

    output: np.ndarray  # a MWh generated, discharged or sent forward, in each step
    intake: np.ndarray  # a MWh charged or sent backward, in each step
    starting: np.ndarray  # the impacts of a MWh, in each step, which a start has too
    standing: np.ndarray  # a MW for an hour, whatever it does, in each step
    capacity: np.ndarray  # a MW, existing or new, in a year
    new: np.ndarray  # a new MW in a year, on top of that
    project: np.ndarray  # a project that is built, in a year
    up: np.ndarray  # a MW held for an hour in the best reserve, net of its cost, in each step
    down: np.ndarray


class Market:
    """A result's prices as each plant and line meets them. `tables` and `paid` are keyed by dimension."""

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self.tables = {table.dim: columns_of(data, table.dim) for table in ASSETS}
        self.paid = {dim: _nothing(data.sizes[dim], data.sizes["time"]) for dim in self.tables}
        for limit in priced_limits(data):
            if limit.row.price or limit.reward.any():
                pay = self._pay_for_plan if is_of_plan(limit.row) else self._pay_for_dispatch
                pay(limit, self._groups.of_limit(limit.row))
        for reserve in rows_of(data, "reserve"):
            price = data.reserve_price.sel(reserve=reserve.name).values
            self._pay_for_reserve(reserve.direction, reserve.profile_share, price, self._groups.of_reserve(reserve))

    def cells(self, dim: str, column: str) -> np.ndarray:
        """A column that may name series, for each row and step."""
        return over_time(self.data, self.tables[dim], column).values

    def at_nodes(self, variable: str, nodes: xr.DataArray) -> np.ndarray:
        """A nodal variable over time, with a row for each of `nodes`."""
        return self.data[variable].values[self.data.indexes["node"].get_indexer(nodes.values)]

    def available(self, dim: str) -> np.ndarray:
        """The share of a plant's capacity that can give power in each step."""
        if dim == "storage":
            return np.ones(self.paid[dim].output.shape)
        profile = series_of(self.data, self.data.generator_profile, if_empty=1).values if dim == "generator" else 1
        return self.cells(dim, "availability") * profile

    def yearly(self, dim: str) -> np.ndarray:
        """What a new MW gets that belongs to no step."""
        paid = self.paid[dim]
        return paid.capacity + paid.new + self.for_projects(dim)

    def for_projects(self, dim: str) -> np.ndarray:
        """Per MW."""
        size = self.tables[dim]["capacity_mw" if dim == "hydro" else "max_new_mw"].values
        return self.paid[dim].project / np.where(size > 0, size, np.inf)

    @cached_property
    def _groups(self) -> Groups:
        return Groups.of(self.data)

    def _located(self, column: xr.DataArray, choice: Choice) -> np.ndarray:
        return choice.nodes[self.data.indexes["node"].get_indexer(column.values)]

    def _credit(self, dim: str) -> np.ndarray:
        credit = self.cells(dim, "capacity_credit")
        return np.where(np.isnan(credit), self.available(dim), credit)

    def _pay_for_plan(self, limit: PricedLimit, choice: Choice) -> None:
        rate, quantity = limit.reward.item() - limit.row.price, limit.row.quantity
        peak = self.data.demand_mw.values[choice.nodes].sum(axis=0).argmax()
        for dim, members in choice.members.items():
            paid = self.paid[dim]
            account = {"new_capacity": paid.new, "projects": paid.project}.get(quantity, paid.capacity)
            _add(account, members * (self._credit(dim)[:, peak] if quantity == "firm_capacity" else 1), rate)

    def _pay_for_dispatch(self, limit: PricedLimit, choice: Choice) -> None:
        periods, row = limit.periods, limit.row
        steps, number = periods.steps, periods.number
        counted = periods.share * (periods.hours * periods.per_year)[number] / self.data.weight.values[steps]
        rate, base_rate = np.zeros((2, self.data.sizes["time"]))
        rate[steps] = limit.reward[number] * counted - row.price
        base_rate[steps] = -(limit.reward * np.nan_to_num(limit.bound))[number] * counted
        if row.quantity == "demand_share":
            self._charge_other_supply(choice, rate)
            return
        for dim, members in choice.members.items():
            self._pay_members(dim, row.quantity, members[:, None], rate)
            if row.per == "capacity":
                _add(self.paid[dim].standing, members[:, None] != 0, base_rate)
        for dim in ("generator", "hydro") if row.per == "output" else ():
            _add(self.paid[dim].output, self._located(self.tables[dim].node, choice)[:, None], base_rate)

    def _pay_members(self, dim: str, quantity: str, members: np.ndarray, rate: np.ndarray) -> None:
        paid = self.paid[dim]
        if quantity == "firm_capacity" and dim != "storage":
            _add(paid.standing, members * self._credit(dim), rate)
        elif quantity in ("firm_capacity", "flow"):
            counted = members if quantity == "flow" else members * self._credit(dim)
            _add(paid.output, counted, rate)
            _add(paid.intake, -counted, rate)
        elif quantity == "output":
            _add(paid.output, members, rate)
        else:
            emitted = members * self.data.generator_impact_per_mwh.sel(impact=quantity).values[:, None]
            _add(paid.output, emitted, rate)
            _add(paid.starting, emitted, rate)

    def _charge_other_supply(self, choice: Choice, rate: np.ndarray) -> None:
        """The members of a share gain through the nodal price, which this charge raises."""
        for dim, members in choice.members.items():
            others = self._located(self.tables[dim].node, choice) & (members == 0)
            _add(self.paid[dim].output, others[:, None], -rate)
        lines, paid = self.tables["line"], self.paid["line"]
        start, end = (self._located(lines[column], choice) for column in ("from", "to"))
        for account, inwards in ((paid.output, end & ~start), (paid.intake, start & ~end)):
            _add(account, (inwards * efficiency_of(lines).values)[:, None], -rate)

    def _pay_for_reserve(self, direction: str, profile_share: float, price: np.ndarray, choice: Choice) -> None:
        for dim, members in choice.members.items():
            net = members[:, None] * (price - self.tables[dim].reserve_cost_per_mwh.values[:, None])
            best = getattr(self.paid[dim], direction)
            np.maximum(best, np.where(net > PRICE_NOISE, net, 0), out=best)
        generators = self.tables["generator"]
        needing = self._located(generators.node, choice) & (generators.profile.values != "")
        _add(self.paid["generator"].standing, profile_share * needing[:, None] * self.available("generator"), -price)


def _nothing(rows: int, steps: int) -> Paid:
    hourly = {name: np.zeros((rows, steps)) for name in ("output", "intake", "starting", "standing", "up", "down")}
    return Paid(**hourly, **{name: np.zeros(rows) for name in ("capacity", "new", "project")})


def _add(account: np.ndarray, amounts: np.ndarray, rate: np.ndarray | float) -> None:
    """A rate that is not known leaves alone the rows that have none of the quantity."""
    account += np.where(amounts != 0, amounts * rate, 0)
