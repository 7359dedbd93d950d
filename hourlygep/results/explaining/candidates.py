"""Each candidate's yearly cost beside what it earns, and likewise for what may retire and for sizes of stores."""

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.row_rules import unit_range
from hourlygep.case.views import charge_ratio_of
from hourlygep.model.capital import KW_PER_MW, capital_recovery_factor
from hourlygep.results.explaining.earnings import candidate_earnings, kept_earnings, lacks_project
from hourlygep.results.explaining.margins import noise_mw
from hourlygep.results.explaining.payments import Market
from hourlygep.results.tables import capacities

# Decisions that a lower cost could change, and so have a cost cut.
HELD_BACK = ("not built", "at minimum", "cannot run", "needs project")
# A plan within its gap may stop just short of a maximum that binds.
_NEARLY_ALL = 0.999
# A store's other sizes, by the end of their columns' names: what each is, its unit, capex and fixed O&M.
_SIZES = {
    "mwh": ("energy", "MWh", "capex_per_kwh", "fixed_om_per_kwh_year"),
    "charge_mw": ("charger", "MW", "charge_capex_per_kw", "charge_om_per_kw_year"),
}


def candidate_table(market: Market) -> pd.DataFrame:
    parts = [_figures(market, dim) for dim in market.tables]
    found = pd.concat([part for part in parts if len(part)] or parts[:1])
    labels = capacities(market.data).loc[found.index, ["component", "technology", "node"]]
    return labels.join(found).rename_axis("name")


def _figures(market: Market, dim: str) -> pd.DataFrame:
    data, table = market.data, market.tables[dim]
    wanted = np.flatnonzero(table.status == "candidate" if dim == "hydro" else table.max_new_mw > 0)
    rows = (table.assign(unit_mw=table.capacity_mw) if dim == "hydro" else table).isel({dim: wanted})
    earnings, source = candidate_earnings(market, dim, wanted)
    cost = _yearly_cost(data, rows)
    if dim == "storage":
        tied, apart = _cost_of_other_sizes(data, rows)
        # The duals value a MW net of the sizes that are chosen apart, which pay for themselves.
        cost, earnings = cost + tied + apart, earnings + apart
    if dim == "hydro":
        decision = np.where(rows.built > 0.5, "built", "not built")
    else:
        decision = _decisions(data, rows.new_mw, rows.min_new_mw, rows.max_new_mw, rows.unit_mw)
    decision = np.select([earnings == -np.inf, lacks_project(data, rows)], ["cannot run", "needs project"], decision)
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
        "break_even_capex_per_kw": rows.capex_per_kw.values + (earnings - cost) / KW_PER_MW / _recovery(data, rows),
        "earnings_from": source,
    }
    return pd.DataFrame(columns, rows.indexes[dim])


def storage_size_table(market: Market) -> pd.DataFrame:
    """A row for each energy capacity and each charger that is chosen apart from its store's capacity."""
    data, stores, parts = market.data, market.tables["storage"], []
    for ending, (size, unit, capex, om) in _SIZES.items():
        rows = stores.isel(storage=stores[f"max_new_{ending}"].values > 0)
        new, least, most = (rows[f"{start}_{ending}"] for start in ("new", "min_new", "max_new"))
        columns = {
            "size": size,
            "unit": unit,
            "decision": _decisions(data, new, least, most, np.nan * new),
            "new": new.values,
            "cost_per_unit_year": _yearly_cost(data, rows, capex, om),
        }
        parts.append(pd.DataFrame(columns, rows.indexes["storage"].rename("name")))
    return pd.concat([part for part in parts if len(part)] or parts[:1]).sort_index(kind="stable")


def retirement_table(market: Market) -> pd.DataFrame:
    data, table = market.data, market.tables["generator"]
    most = table.max_retired_mw.clip(max=table.existing_mw)
    cost = KW_PER_MW * table.existing_om_per_kw_year.fillna(table.fixed_om_per_kw_year).values
    earnings, source = kept_earnings(market) if most.any() else (np.nan * cost, np.full(len(cost), ""))
    decision = _decisions(data, table.retired_mw, 0 * most, most, table.unit_mw)
    gone = table.retired_mw.values >= _NEARLY_ALL * table.existing_mw.values
    cases = {"partly retired": decision == "built", "retired": gone, "at maximum": decision == "at maximum"}
    columns = {
        "technology": table.technology.values,
        "node": table.node.values,
        "decision": np.select(list(cases.values()), list(cases), "kept"),
        "existing_mw": table.existing_mw.values,
        "retired_mw": table.retired_mw.values,
        "cost_per_mw_year": cost,
        "earnings_per_mw_year": earnings,
        "profit_per_mw_year": earnings - cost,
        "earnings_from": np.where(np.isnan(earnings), "", source),
    }
    return pd.DataFrame(columns, table.indexes["generator"].rename("name"))[most.values > 0]


def _recovery(data: xr.Dataset, rows: xr.Dataset) -> np.ndarray:
    return capital_recovery_factor(rows.discount_rate.fillna(data.discount_rate), rows.lifetime_years).values


def _yearly_cost(
    data: xr.Dataset, rows: xr.Dataset, capex: str = "capex_per_kw", om: str = "fixed_om_per_kw_year"
) -> np.ndarray:
    return KW_PER_MW * (np.nan_to_num(rows[capex].values * _recovery(data, rows)) + rows[om].values)


def _cost_of_other_sizes(data: xr.Dataset, rows: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """For each new MW: of the energy and charger that are tied to it, and of those that the plan builds beside it."""
    built = rows.new_mw.where(rows.new_mw > noise_mw(data))
    ties = {"mwh": rows.hours.fillna(0), "charge_mw": charge_ratio_of(rows)}
    tied, apart = np.zeros((2, rows.sizes["storage"]))
    for ending, (_, _, capex, om) in _SIZES.items():
        cost = _yearly_cost(data, rows, capex, om)
        per_mw = (rows[f"new_{ending}"] / built).fillna(rows.min_hours if ending == "mwh" else 0)
        tied += cost * ties[ending].values
        apart += cost * per_mw.where(rows[f"max_new_{ending}"] > 0, 0).values
    return tied, apart


def _decisions(data: xr.Dataset, *sizes: xr.DataArray) -> np.ndarray:
    """`sizes` are the amount, its two limits and its unit."""
    new, low, high, unit = (size.values for size in sizes)
    least, most = np.where(np.isnan(unit), (low, high), np.multiply(unit_range(low, high, unit), unit))
    near = np.minimum(noise_mw(data), (most - least) / 2)
    at_least, at_most = new <= least + near, new >= most - near
    at_most |= np.isnan(unit) & (new >= _NEARLY_ALL * most)
    conditions = [least == most, at_least & (least == 0), at_least, at_most]
    return np.select(conditions, ["fixed", "not built", "at minimum", "at maximum"], "built")
