"""Impacts such as CO2, with their system-wide prices and yearly caps."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from hourlygep.model.builder import Builder, at, rows_where


def impact_rates(b: Builder, name: str, rows: xr.Dataset) -> list[LinearExpression]:
    """The impact per hour of those of these generators that have any: of their output, and of their starts."""
    if not (rows := rows_where(rows, rows.impact_per_mwh.sel(impact=name, drop=True) != 0)):
        return []
    rate = rows.impact_per_mwh.sel(impact=name, drop=True)
    rates = [at(b.model.variables["generator_output"], rows) * rate]
    if starting := rows_where(rows, rows.startup_mwh_per_mw > 0):
        per_start = at(rate, starting) * starting.startup_mwh_per_mw / b.data.duration
        rates.append(at(b.model.variables["generator_started"], starting) * per_start)
    return rates


def add_impacts(b: Builder) -> None:
    """total = Σ weight × rate; cost = price × total; total ≤ cap"""
    for name in b.data.indexes["impact"]:
        row = b.table("impact").sel(impact=name, drop=True)
        if row.price == 0 and not np.isfinite(row.cap):
            continue
        total = sum(((part * b.data.weight).sum() for part in impact_rates(b, name, b.table("generator"))), b.nothing)
        b.add_cost("impacts", row.price, total)
        if np.isfinite(row.cap):
            b.require(f"cap_{name}", total <= row.cap.item())
