"""What every component works with: the data, the model, and the sums that components share."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Variable

from hourlygep.case.case import Case
from hourlygep.case.views import columns_of, series_of
from hourlygep.model.planning import PlanningModel


class Builder:
    def __init__(self, case: Case) -> None:
        self.model = PlanningModel(case)
        self.data = case.dataset
        self.time: pd.Index = self.data.indexes["time"]
        self.supply: list[LinearExpression] = []
        self.unused: list[LinearExpression] = []
        self.impacts: dict[str, list[LinearExpression]] = defaultdict(list)

    def table(self, dim: str) -> xr.Dataset:
        return columns_of(self.data, dim)

    def series(self, names: xr.DataArray, if_empty: float = np.nan) -> xr.DataArray:
        return series_of(self.data, names, if_empty)

    def hourly(self, name: str, index: pd.Index, lower: Any = 0, upper: Any = np.inf) -> Variable:
        """A variable for each row of `index` and each step."""
        return self.model.add_variables(lower, upper, coords=[index, self.time], name=name)

    def constant_plus(self, constant: xr.DataArray, variable: Variable | None) -> LinearExpression:
        """A constant for each row, plus the variable at the rows that have one."""
        if variable is None:
            return LinearExpression.from_constant(self.model, constant)
        dim = constant.dims[0]
        return (1 * variable).reindex({dim: constant.indexes[dim]}).fillna(0) + constant

    def nothing(self) -> LinearExpression:
        """Zero, written with a variable: linopy drops a row, and refuses an objective, that has none."""
        return 0 * self.model.variables["surplus"].isel(node=0, time=0, drop=True)

    def by_node(self, terms: Variable | LinearExpression, node: xr.DataArray) -> LinearExpression:
        """Sum terms over the plants of each node. Sparse, so memory follows the terms, not node × plant."""
        return (1 * terms).groupby(node.rename("node")).sum()

    def add_supply(self, megawatts: Variable | LinearExpression, node: xr.DataArray) -> None:
        self.supply.append(self.by_node(megawatts, node))

    def add_cost(self, term: str, price: xr.DataArray, amount: Variable | LinearExpression) -> None:
        if (price != 0).any():
            self.model._cost_terms.setdefault(term, []).append((amount * price).sum())

    def add_running_cost(self, term: str, per_mwh: xr.DataArray, power: Variable | LinearExpression) -> None:
        self.add_cost(term, per_mwh * self.data.weight, power)

    def add_waste(self, power: Variable, lost: xr.DataArray | float) -> None:
        """Count the share of this power that is lost in the tie-break between dispatches of equal cost.

        A little more is counted, so that energy is moved for a reason, and not to burn what would be surplus.
        """
        self.model._waste.append((power * (lost + 0.01)).sum())

    def over_nodes(self, parts: list[LinearExpression], nodes: pd.Index) -> LinearExpression:
        """The sum at each of `nodes` of parts that each cover some nodes."""
        filled = [part.reindex(node=nodes).fillna(0) for part in parts]
        return sum(filled[1:], filled[0])


def rows_where(table: xr.Dataset, keep: xr.DataArray) -> xr.Dataset:
    return table.isel({keep.dims[0]: keep.values})
