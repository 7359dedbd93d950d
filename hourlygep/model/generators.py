"""Thermal and profile-driven generators."""

import xarray as xr
from linopy import LinearExpression

from hourlygep.model.builder import Builder, rows_where
from hourlygep.model.investment import Capacity, add_capacity


def add_generators(b: Builder, compact: bool) -> None:
    capacity = add_capacity(b, "generator")
    table = capacity.table
    free_to_run = (table.variable_cost_per_mwh == 0) & (table.impact_per_mwh == 0).all("impact")
    folded = (table.profile != "") & free_to_run & compact
    if folded.any():
        _add_folded(b, capacity, rows_where(table, folded))
    if not folded.all():
        _add_dispatched(b, capacity, rows_where(table, ~folded))


def _add_folded(b: Builder, capacity: Capacity, rows: xr.Dataset) -> None:
    """supply = profile × capacity

    Output that is free needs no variable: what is not wanted becomes surplus, which is curtailment too.
    """
    b.add_supply(_available(b, capacity, rows), rows.node)


def _add_dispatched(b: Builder, capacity: Capacity, rows: xr.Dataset) -> None:
    """0 ≤ output ≤ profile × capacity; with a profile, the difference is unused"""
    output = capacity.limited("generator_output", rows, b.series(rows.profile, if_empty=1))
    b.add_supply(output, rows.node)
    b.add_running_cost("variable", rows.variable_cost_per_mwh, output)
    for impact in b.data.indexes["impact"]:
        rate = rows.impact_per_mwh.sel(impact=impact, drop=True)
        if (rate != 0).any():
            b.impacts[impact].append((output * (rate * b.data.weight)).sum())
    with_profile = rows_where(rows, rows.profile != "")
    if with_profile.sizes["generator"]:
        used = output.sel(generator=with_profile.indexes["generator"])
        b.unused.append(b.by_node(_available(b, capacity, with_profile) - used, with_profile.node))


def _available(b: Builder, capacity: Capacity, rows: xr.Dataset) -> LinearExpression:
    return capacity.total(rows) * b.series(rows.profile)
