"""Limits and prices on a quantity of a group, and projects that require others."""

from typing import Any

import linopy
import numpy as np
import xarray as xr
from linopy import LinearExpression

from hourlygep.case.cells import words_of
from hourlygep.case.periods import Periods, periods_of
from hourlygep.model.builder import Builder, Terms, rows_where
from hourlygep.model.planning import StatedLimit
from hourlygep.model.quantities import Quantity, is_of_plan
from hourlygep.model.system import System
from hourlygep.model.windows import over_windows


def add_limits(b: Builder, system: System) -> None:
    for limit, choice in b.limits:
        period = limit.period or ("step" if limit.quantity == "flow" else "year")
        periods = periods_of(b.data, period, limit.months)
        if len(periods.steps):
            _add_limit(b, Quantity(system, limit, choice), period, periods)


def _add_limit(b: Builder, quantity: Quantity, period: str, periods: Periods) -> None:
    """minimum × base − miss ≤ amount ≤ maximum × base + miss, in each period"""
    limit, value, base = quantity.limit, quantity.value(), quantity.base()
    amount = value
    if is_of_plan(limit):
        b.add_cost("limit_prices", limit.price, value)
    else:
        in_season = np.isin(np.arange(len(b.time)), periods.steps)
        b.add_cost("limit_prices", limit.price * b.data.weight * in_season, value)
        amount = _amount(b, value, period, periods)
        base = None if base is None else _amount(b, base, period, periods)

    def labelled(values: np.ndarray) -> Any:
        return values.item() if period == "year" else xr.DataArray(values, {"time": b.time[periods.first]}, "time")

    ends = {end: periods.mean(quantity.system.cell(limit, end).values) for end in ("minimum", "maximum")}
    ends = {end: values for end, values in ends.items() if np.isfinite(values).all()}
    miss: Terms | float = 0.0
    if ends and np.isfinite(limit.penalty):
        miss = b.model.add_variables(labelled(np.zeros(len(periods.hours))), name=f"limit_{limit.name}_miss")
        b.add_cost("limit_penalties", labelled(limit.penalty * periods.per_year), miss)
    for end, values in ends.items():
        beyond = amount - (labelled(values) if base is None else base * labelled(values))
        b.require(f"limit_{limit.name}_{end}", beyond + miss >= 0 if end == "minimum" else beyond - miss <= 0)
    b.model._limits[limit.name] = StatedLimit(amount, base, periods)


def _amount(b: Builder, rate: LinearExpression, period: str, periods: Periods) -> LinearExpression:
    rate = rate.isel(time=periods.steps)
    if period == "step":
        return rate
    steps = {"time": b.time[periods.steps]}
    scaled = rate * xr.DataArray(periods.share * periods.hours[periods.number], steps, "time")
    if period == "year":
        return scaled.sum()
    return over_windows(scaled, xr.DataArray(b.time[periods.first][periods.number].values, steps, "time", "window"))


def add_requirements(b: Builder, system: System) -> None:
    """new ≤ most new × built, for each project that a candidate requires"""
    needing: dict[str, list[tuple[str, str]]] = {}
    for dim in system.capacities:
        for name, cell in zip(b.data.indexes[dim], b.table(dim).requires.values, strict=True):
            for project in words_of(cell):
                needing.setdefault(project, []).append((dim, name))
    for project, candidates in needing.items():
        kind = next(dim for dim in system.capacities if project in b.data.indexes[dim])
        built = system.total([system.built(kind, rows_where(b.table(kind), b.data[kind] == project))])
        rooms = []
        for dim, name in candidates:
            rows = b.table(dim).sel({dim: [name]})
            most = (rows.capacity_mw if dim == "hydro" else rows.max_new_mw).item()
            new: Terms | None = system.capacities[dim].added(rows)
            if dim == "hydro" and not most:  # a dam without turbines has no MW to hold back
                most, new = 1, system.built(dim, rows)
            rooms.append((built * most - system.total([new])).expand_dims(candidate=[name]))
        b.require(f"requires_{project}", linopy.merge(rooms, dim="candidate", cls=LinearExpression) >= 0)
