"""The balance at each node, with lost load and curtailment."""

import numpy as np
import xarray as xr
from linopy import Variable

from hourlygep.model.builder import Builder, rows_where


def add_nodes(b: Builder) -> None:
    """supply + lost load − surplus = demand"""
    rows, nodes = b.table("node"), b.data.indexes["node"]
    demand = b.series(rows.demand, if_empty=0) * rows.demand_scale
    surplus = b.hourly("surplus", nodes)
    terms = [*b.supply, -surplus]
    if np.isfinite(b.data.penalty_lost_load):
        terms.append(1 * _lost_load(b, rows, demand))
    b.model.add_constraints(b.over_nodes(terms, nodes) == demand, name="node_balance")
    _curtailment(b, rows, surplus)


def _lost_load(b: Builder, rows: xr.Dataset, demand: xr.DataArray) -> Variable:
    """0 ≤ lost load ≤ min(demand, max_lost_load_mw); lost load ≤ peak shortfall"""
    nodes = rows.indexes["node"]
    lost = b.hourly("lost_load", nodes, upper=demand.clip(0, rows.max_lost_load_mw))
    b.add_running_cost("lost_load", b.data.penalty_lost_load, lost)
    if b.data.penalty_peak_shortfall > 0:
        peak = b.model.add_variables(0, coords=[nodes], name="peak_shortfall")
        b.model.add_constraints(lost - peak <= 0, name="lost_load_peak")
        b.add_cost("peak_shortfall", b.data.penalty_peak_shortfall, peak)
    return lost


def _curtailment(b: Builder, rows: xr.Dataset, surplus: Variable) -> None:
    """curtailment = surplus + unused output of generators with a profile ≤ max_curtailment_mw"""
    b.add_waste(surplus, lost=1)
    limited = rows_where(rows, np.isfinite(rows.max_curtailment_mw))
    if b.data.penalty_curtailment == 0 and not limited.sizes["node"]:
        return
    curtailment = b.over_nodes([1 * surplus, *b.unused], rows.indexes["node"])
    b.add_running_cost("curtailment", b.data.penalty_curtailment, curtailment)
    if limited.sizes["node"]:
        limit = curtailment.sel(node=limited.indexes["node"]) <= limited.max_curtailment_mw
        b.model.add_constraints(limit, name="curtailment_limit")
