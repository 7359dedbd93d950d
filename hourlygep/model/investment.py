"""Capacity: what is built and retired, its yearly cost, and the limits that it puts on hourly variables."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr
from linopy import LinearExpression, Variable

from hourlygep.case.row_rules import unit_range
from hourlygep.model.builder import Builder, Terms, at, rows_where, spread

KW_PER_MW = 1000


def capital_recovery_factor(rate: xr.DataArray, years: xr.DataArray) -> xr.DataArray:
    """CRF = r / (1 − (1 + r)^−n), and 1 / n at r = 0."""
    positive = rate.where(rate > 0)
    return xr.where(rate > 0, positive / -np.expm1(-years * np.log1p(positive)), 1 / years)


def add_capacity_cost(
    b: Builder, dim: str, rows: xr.Dataset, new: Terms, capex: str = "capex_per_kw", om: str = "fixed_om_per_kw_year"
) -> None:
    """cost = new × (capex × CRF + fixed O&M)"""
    crf = capital_recovery_factor(rows.discount_rate.fillna(b.data.discount_rate), rows.lifetime_years)
    annuity = (rows[capex] * crf).where(rows[capex] > 0, 0)
    b.add_cost(f"{dim}_investment", KW_PER_MW * annuity, new)
    b.add_cost("fixed_om", KW_PER_MW * rows[om], new)


@dataclass(frozen=True)
class Capacity:
    """A size of the rows of one table: existing + new − retired. `new` and `retired` cover only some rows."""

    builder: Builder
    existing: xr.DataArray
    new: Terms | None = None
    retired: Variable | None = None

    @property
    def dim(self) -> str:
        return str(self.existing.dims[0])

    def added(self, rows: xr.Dataset) -> LinearExpression:
        return self.builder.constant_plus(xr.zeros_like(at(self.existing, rows)), self.new)

    def total(self, rows: xr.Dataset) -> LinearExpression:
        return at(self._total, rows)

    @cached_property
    def _total(self) -> LinearExpression:
        total = self.builder.constant_plus(self.existing, self.new)
        return total if self.retired is None else total - spread(self.retired, self.existing.indexes[self.dim])

    def is_chosen(self, rows: xr.Dataset) -> xr.DataArray:
        labels = [name for part in (self.new, self.retired) if part is not None for name in part.indexes[self.dim]]
        return rows[self.dim].isin(labels)

    def limited(
        self, name: str, rows: xr.Dataset, most: xr.DataArray | None = None, least: xr.DataArray | None = None
    ) -> Variable:
        """An hourly variable with least × size ≤ variable ≤ most × size. Where the size is given, those are bounds."""
        existing, chosen = at(self.existing, rows), self.is_chosen(rows)
        most = xr.ones_like(existing) if most is None else most
        lower = 0 if least is None else (least * existing).where(~chosen, 0)
        variable = self.builder.hourly(name, rows.indexes[self.dim], lower, (most * existing).where(~chosen, np.inf))
        if chosen.any():
            sized = rows_where(rows, chosen)
            self.builder.require(f"{name}_limit", at(variable, sized) - self.total(sized) * at(most, sized) <= 0)
        if least is not None and (floored := rows_where(rows, chosen & (least > 0))):
            room = at(variable, floored) - self.total(floored) * at(least, floored)
            self.builder.require(f"{name}_minimum", room >= 0)
        return variable


def add_capacity(b: Builder, dim: str, table: xr.Dataset) -> Capacity:
    """min_new ≤ new ≤ max_new"""
    if not (growing := rows_where(table, table.max_new_mw > 0)):
        return Capacity(b, table.existing_mw)
    new = b.model.add_variables(growing.min_new_mw, growing.max_new_mw, name=f"{dim}_new_mw")
    add_capacity_cost(b, dim, growing, new)
    if rows := rows_where(growing, growing.unit_mw.notnull()):
        _whole_units(b, dim, rows, new, rows.min_new_mw, rows.max_new_mw)
    return Capacity(b, table.existing_mw, new)


def with_retirement(b: Builder, capacity: Capacity, table: xr.Dataset) -> Capacity:
    """0 ≤ retired ≤ min(max_retired, existing); what is kept pays its fixed cost"""
    most = table.max_retired_mw.clip(max=table.existing_mw)
    fixed_cost = KW_PER_MW * table.existing_om_per_kw_year.fillna(table.fixed_om_per_kw_year.where(most > 0, 0))
    retired = None
    if rows := rows_where(table, most > 0):
        retired = b.model.add_variables(0, at(most, rows), name="generator_retired_mw")
        if rows := rows_where(rows, rows.unit_mw.notnull()):
            _whole_units(b, "generator_retired", rows, retired, 0 * rows.unit_mw, at(most, rows))
    if (fixed_cost > 0).any():
        b.add_cost("fixed_om", fixed_cost, Capacity(b, table.existing_mw, retired=retired).total(table))
    return replace(capacity, retired=retired)


def _whole_units(
    b: Builder, prefix: str, rows: xr.Dataset, amount: Variable, least_mw: xr.DataArray, most_mw: xr.DataArray
) -> None:
    """amount = unit_mw × units, with units an integer"""
    least, most = unit_range(least_mw, most_mw, rows.unit_mw)
    units = b.model.add_variables(least + 0.0, most, name=f"{prefix}_units", integer=True)
    b.require(f"{prefix}_whole_units", at(amount, rows) - rows.unit_mw * units == 0)
