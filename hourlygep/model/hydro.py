"""Hydro plants: the choice to build, and the water that joins reservoirs and run-of-river plants."""

import xarray as xr

from hourlygep.model.builder import Builder, at, rows_where, summed
from hourlygep.model.capital import Growth, add_capacity_cost
from hourlygep.model.investment import Capacity
from hourlygep.model.plants import Plants
from hourlygep.model.reservoirs import add_reservoir_balance, add_reservoirs
from hourlygep.model.rivers import River, add_min_flows
from hourlygep.model.run_of_river import add_run_of_river, add_windows
from hourlygep.model.vintages import add_motorisation, may_add, require_service


def add_hydro(b: Builder) -> Plants:
    """built ∈ {0, 1} for a candidate, and 1 for an existing plant; capacity = capacity_mw × built"""
    table = b.table("hydro")
    existing = (table.status == "existing").astype(float)
    built = motorised = Capacity(b, existing)
    if candidates := rows_where(table, table.status == "candidate"):
        built, motorised = _add_projects(b, candidates, existing)
    plants = Plants(table, built.times(table.capacity_mw), b.value(table, "availability"))
    plants.working = plants.capacity if motorised is built else motorised.times(table.capacity_mw)
    river = River(b, plants, built, motorised)
    reservoirs, weirs = (rows_where(table, table["type"] == kind) for kind in ("reservoir", "run_of_river"))
    # Every plant has its variables before any has its balance, which takes in what others release.
    if reservoirs:
        add_reservoirs(b, river, reservoirs)
    if weirs:
        add_run_of_river(b, river, weirs)
    if reservoirs:
        add_reservoir_balance(b, river, reservoirs)
    if weirs:
        add_windows(b, river, weirs)
    add_min_flows(b, river)
    return plants


def _add_projects(b: Builder, rows: xr.Dataset, existing: xr.DataArray) -> tuple[Capacity, Capacity]:
    """Whether each plant stands, and the share of its turbines that it has. A project is added once at most."""
    index = rows.indexes["hydro"]
    if "period" not in b.axes:
        built = added = b.model.add_variables(coords=[index], name="hydro_built", binary=True)
    else:
        allowed = may_add(b, rows) & (rows.max_added_mw >= rows.capacity_mw)
        built = b.planned("hydro_built", index, 0, 1.0 * (allowed.cumsum("period") > 0), integer=True)
        added = b.planned("hydro_added", index, 0, 1.0 * allowed, integer=True)
        require_service(b, rows, built, added)
        b.require("hydro_added_once", added.sum("period") <= 1)
    add_capacity_cost(b, rows, Growth(built * rows.capacity_mw, added * rows.capacity_mw))
    standing = Capacity(b, existing, built)
    if "period" not in b.axes or not (gradual := rows_where(rows, rows.motorisation_months > 1)):
        return standing, standing
    sudden = rows_where(rows, rows.motorisation_months <= 1)
    shares = [add_motorisation(b, gradual, added), at(built, sudden) if sudden else None]
    return standing, Capacity(b, existing, summed(shares, index))
