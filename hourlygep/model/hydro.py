"""Hydro plants: the choice to build, and the water that joins reservoirs and run-of-river plants."""

from hourlygep.model.builder import Builder, rows_where
from hourlygep.model.investment import Capacity, add_capacity_cost
from hourlygep.model.plants import Plants
from hourlygep.model.reservoirs import add_reservoir_balance, add_reservoirs
from hourlygep.model.rivers import River, add_min_flows
from hourlygep.model.run_of_river import add_run_of_river, add_windows


def add_hydro(b: Builder) -> Plants:
    """built ∈ {0, 1} for a candidate, and 1 for an existing plant; capacity = capacity_mw × built"""
    table = b.table("hydro")
    existing, binary, new_mw = (table.status == "existing").astype(float), None, None
    if candidates := rows_where(table, table.status == "candidate"):
        binary = b.model.add_variables(coords=[candidates.indexes["hydro"]], name="hydro_built", binary=True)
        new_mw = binary * candidates.capacity_mw
        add_capacity_cost(b, "hydro", candidates, new_mw)
    plants = Plants(table, Capacity(b, existing * table.capacity_mw, new_mw), b.value(table, "availability"))
    river = River(b, plants, Capacity(b, existing, binary))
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
