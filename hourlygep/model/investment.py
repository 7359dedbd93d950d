"""New capacity: its variables, its yearly cost, and the limit that it puts on hourly variables."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from linopy import LinearExpression, Variable

from hourlygep.case.rules import unit_range
from hourlygep.model.builder import Builder, rows_where

KW_PER_MW = 1000


def capital_recovery_factor(rate: xr.DataArray, years: xr.DataArray) -> xr.DataArray:
    """CRF = r / (1 − (1 + r)^−n), and 1 / n at r = 0."""
    positive = rate.where(rate > 0)
    return xr.where(rate > 0, positive / -np.expm1(-years * np.log1p(positive)), 1 / years)


def add_capacity_cost(b: Builder, dim: str, table: xr.Dataset, new_mw: Variable | LinearExpression) -> None:
    """cost = new × (capex × CRF + fixed O&M)"""
    crf = capital_recovery_factor(table.discount_rate.fillna(b.data.discount_rate), table.lifetime_years)
    annuity = (table.capex_per_kw * crf).where(table.capex_per_kw > 0, 0)
    b.add_cost(f"{dim}_investment", KW_PER_MW * annuity, new_mw)
    b.add_cost("fixed_om", KW_PER_MW * table.fixed_om_per_kw_year, new_mw)


@dataclass(frozen=True)
class Capacity:
    """Existing plus new capacity of the rows of one table. `new` covers the rows that can grow."""

    builder: Builder
    dim: str
    table: xr.Dataset
    new: Variable | None

    def total(self, rows: xr.Dataset) -> LinearExpression:
        return self.builder.constant_plus(rows.existing_mw, self.new)

    def limited(self, name: str, rows: xr.Dataset, per_mw: xr.DataArray | None = None) -> Variable:
        """An hourly variable with 0 ≤ variable ≤ per_mw × (existing + new). With no `new`, that is a bound."""
        per_mw = xr.ones_like(rows.existing_mw) if per_mw is None else per_mw
        can_grow = rows.max_new_mw > 0
        upper = (per_mw * rows.existing_mw).where(~can_grow, np.inf)
        variable = self.builder.hourly(name, rows.indexes[self.dim], upper=upper)
        if can_grow.any():
            growing = rows_where(rows, can_grow)
            pick = {self.dim: growing.indexes[self.dim]}
            limit = variable.sel(pick) - self.total(growing) * per_mw.sel(pick) <= 0
            self.builder.model.add_constraints(limit, name=f"{name}_limit")
        return variable


def add_capacity(b: Builder, dim: str) -> Capacity:
    """min_new ≤ new ≤ max_new"""
    table = b.table(dim)
    growing = rows_where(table, table.max_new_mw > 0)
    if not growing.sizes[dim]:
        return Capacity(b, dim, table, None)
    new = b.model.add_variables(growing.min_new_mw, growing.max_new_mw, name=f"{dim}_new_mw")
    add_capacity_cost(b, dim, growing, new)
    _whole_units(b, dim, rows_where(growing, growing.unit_mw.notnull()), new)
    return Capacity(b, dim, table, new)


def _whole_units(b: Builder, dim: str, rows: xr.Dataset, new: Variable) -> None:
    """new = unit_mw × units, with units an integer"""
    if rows.sizes[dim]:
        least, most = unit_range(rows.min_new_mw, rows.max_new_mw, rows.unit_mw)
        units = b.model.add_variables(least + 0.0, most, name=f"{dim}_units", integer=True)
        whole = new.sel({dim: rows.indexes[dim]}) - rows.unit_mw * units == 0
        b.model.add_constraints(whole, name=f"{dim}_whole_units")
