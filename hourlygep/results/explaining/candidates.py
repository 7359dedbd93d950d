"""Each candidate's yearly cost beside what it earns."""

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.row_rules import unit_range
from hourlygep.case.views import columns_of
from hourlygep.model.investment import KW_PER_MW, capital_recovery_factor
from hourlygep.results.explaining.margins import generator_margins, line_margins, noise_mw
from hourlygep.results.explaining.price_taking import hydro_earnings, storage_earnings
from hourlygep.results.tables import capacities

# Decisions that a lower cost could change, and so have a cost cut.
HELD_BACK = ("not built", "at minimum", "cannot run")
# A plan within its gap may stop just short of a maximum that binds.
_NEARLY_ALL = 0.999


def candidate_table(data: xr.Dataset) -> pd.DataFrame:
    parts = [_figures(data, dim) for dim in ("generator", "hydro", "storage", "line")]
    found = pd.concat([part for part in parts if len(part)] or parts[:1])
    return capacities(data).loc[found.index, ["component", "technology", "node"]].join(found).rename_axis("name")


def _figures(data: xr.Dataset, dim: str) -> pd.DataFrame:
    rows = _candidates(data, dim)
    crf = capital_recovery_factor(rows.discount_rate.fillna(data.discount_rate), rows.lifetime_years).values
    fixed = rows.fixed_om_per_kw_year.values
    cost = KW_PER_MW * (np.nan_to_num(rows.capex_per_kw.values * crf) + fixed)
    earnings = _earnings(data, dim, rows)
    decision = np.where(earnings == -np.inf, "cannot run", _decisions(dim, rows, noise_mw(data)))
    earnings = np.where(earnings == -np.inf, np.nan, earnings)
    cut = (cost - earnings).clip(min=0) * np.isin(decision, HELD_BACK)
    columns = {
        "decision": decision,
        "new_mw": rows.new_mw.values,
        "unit_mw": rows.unit_mw.values,
        "cost_per_mw_year": cost,
        "earnings_per_mw_year": earnings,
        "profit_per_mw_year": earnings - cost,
        "cost_cut_per_mw_year": cut,
        "cost_cut_share": cut / np.where(cost > 0, cost, np.nan),
        "break_even_capex_per_kw": (earnings / KW_PER_MW - fixed) / crf,
    }
    return pd.DataFrame(columns, rows.indexes[dim])


def _candidates(data: xr.Dataset, dim: str) -> xr.Dataset:
    table = columns_of(data, dim)
    if dim == "hydro":
        return table.assign(unit_mw=table.capacity_mw).isel(hydro=table.status.values == "candidate")
    return table.isel({dim: table.max_new_mw.values > 0})


def _earnings(data: xr.Dataset, dim: str, rows: xr.Dataset) -> np.ndarray:
    if data.price.isnull().any():
        return np.full(rows.sizes[dim], np.nan)
    if dim in ("generator", "line"):
        margins = generator_margins if dim == "generator" else line_margins
        return margins(data.sel({dim: rows.indexes[dim]})) @ data.weight.values
    earnings = storage_earnings if dim == "storage" else hydro_earnings
    return np.array([earnings(data, rows.isel({dim: at})) for at in range(rows.sizes[dim])], float)


def _decisions(dim: str, rows: xr.Dataset, noise: float) -> np.ndarray:
    new, unit = rows.new_mw.values, rows.unit_mw.values
    if dim == "hydro":
        return np.where(new > 0, "built", "not built")
    limits = rows.min_new_mw.values, rows.max_new_mw.values
    least, most = np.where(np.isnan(unit), limits, np.multiply(unit_range(*limits, unit), unit))
    near = np.minimum(noise, (most - least) / 2)
    at_least, at_most = new <= least + near, new >= most - near
    at_most |= np.isnan(unit) & (new >= _NEARLY_ALL * most)
    conditions = [least == most, at_least & (least == 0), at_least, at_most]
    return np.select(conditions, ["fixed", "not built", "at minimum", "at maximum"], "built")
