"""A result's Dataset as flat tables."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.schema import ASSETS
from hourlygep.plots.data.lines import is_uneven, ratings_mw
from hourlygep.results import used
from hourlygep.results.flexibility import started_mw
from hourlygep.results.limit_tables import limit_periods
from hourlygep.results.reserve_tables import held_mw, reserve_holders, reserve_totals


def capacities(data: xr.Dataset) -> pd.DataFrame:
    """A row for each plant, store and line. `energy_mwh` is a year's output, discharge or energy sent.

    A line runs from `node` to `to_node`. With `loss`, that closes each node's balance from the tables alone.
    """
    frames = [_sizes(data, asset.dim) for asset in ASSETS]
    table = pd.concat([frame for frame in frames if len(frame)] or frames[:1])
    if used.may_retire(data).any():
        table["retired_mw"] = data.generator_retired_mw.to_series().reindex(table.index, fill_value=0.0)
        table["total_mw"] -= table.retired_mw
    for name, values in _other_sizes(data).items():
        table[name] = values
    return table


def hydro_projects(data: xr.Dataset) -> pd.Series:
    """Whether each candidate hydro plant is built. Its new capacity cannot tell, as that may be 0 MW."""
    return data.hydro_built.to_series()[data.hydro_status.values == "candidate"] > 0.5


def _sizes(data: xr.Dataset, kind: str) -> pd.DataFrame:
    def cells(column: str) -> np.ndarray:
        return data.variables[f"{kind}_{column}"].values  # a DataArray for each would take longer than all the rest

    if kind == "hydro":
        buildable = cells("status") == "candidate"
        existing = np.where(buildable, 0.0, cells("capacity_mw"))
    else:
        buildable, existing = cells("max_new_mw") > 0, cells("existing_mw")
    about: dict[str, object]
    if kind == "line":
        loss = np.where(np.isnan(cells("efficiency")), cells("loss"), (1 - cells("efficiency")).round(15))
        about = {"technology": "line", "node": cells("from"), "to_node": cells("to"), "loss": loss}
        power = cells("forward_mw") + cells("backward_mw")
    else:
        technology = cells("type" if kind == "hydro" else "technology")
        about = {"technology": technology, "node": cells("node"), "to_node": "", "loss": np.nan}
        power = cells("discharge_mw" if kind == "storage" else "output_mw")
    sizes = {"existing_mw": existing, "new_mw": cells("new_mw"), "total_mw": existing + cells("new_mw")}
    return pd.DataFrame(
        {"component": kind, **about, "buildable": buildable, **sizes, "energy_mwh": power @ data.weight.values},
        pd.Index(data.variables[kind].values, name="name"),
    )


def _other_sizes(data: xr.Dataset) -> dict[str, pd.Series]:
    """The columns that only some cases have, each for the rows that it applies to."""
    found: dict[str, pd.Series] = {}
    for unit, apart in (("mwh", used.energy_apart(data)), ("charge_mw", used.charger_apart(data))):
        if apart.any():
            new, total = (data[f"storage_{part}_{unit}"].to_series() for part in ("new", "total"))
            found |= {f"existing_{unit}": (total - new).round(9), f"new_{unit}": new, f"total_{unit}": total}
    if is_uneven(data).any():
        found["total_backward_mw"] = pd.Series(ratings_mw(data)["backward"], data.indexes["line"])
    if len(started := started_mw(data)):
        found["started_mw"] = started
    return found


# Each hourly file, and the variables whose columns it joins.
HOURLY = {
    "dispatch_mw": ("generator_output_mw", "hydro_output_mw", "storage_discharge_mw"),
    "charging_mw": ("storage_charge_mw",),
    "flow_forward_mw": ("line_forward_mw",),
    "flow_backward_mw": ("line_backward_mw",),
    "level_mwh": ("hydro_level_mwh", "storage_level_mwh"),
    "spill_mw": ("hydro_spill_mw", "storage_spill_mw"),
    "water_values": ("hydro_water_value",),
    "demand_mw": ("demand_mw",),
    "lost_load_mw": ("lost_load_mw",),
    "surplus_mw": ("surplus_mw",),
    "curtailment_mw": ("curtailment_mw",),
    "prices": ("price",),
    "committed_mw": ("generator_committed_mw",),
    "started_mw": ("generator_started_mw",),
    "min_flow_shortfall_mw": ("hydro_flow_shortfall_mw",),
    "tier_lost_load_mw": ("tier_lost_load_mw",),
    "load_removed_mw": ("flexible_load_removed_mw",),
    "load_added_mw": ("flexible_load_added_mw",),
    "reserve_required_mw": ("reserve_required_mw",),
    "reserve_shortfall_mw": ("reserve_shortfall_mw",),
    "reserve_prices": ("reserve_price",),
}
# Variables that only some rows of their table have a use for.
_ROWS: dict[str, Callable[[xr.Dataset], np.ndarray]] = {
    "storage_spill_mw": used.fed,
    "generator_committed_mw": used.committed,
    "generator_started_mw": used.committed,
    "hydro_flow_shortfall_mw": used.may_miss_flow,
}
# None is named like a table of a case, as a result may be saved beside one.
TABLE_NAMES = (
    *("capacities", "costs", "impacts", "steps", *HOURLY),
    *("limit_periods", "reserve_totals", "reserve_holders", "reserve_held_mw"),
)


def all_tables(data: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The tables that have something to say, by file name."""
    about = {column: data.variables[f"impact_{column}"].values for column in ("unit", "total", "price", "cap")}
    impacts = pd.DataFrame(about, data.indexes["impact"])
    found = {"capacities": capacities(data), "costs": data.cost.to_dataframe(), "impacts": impacts}
    found["steps"] = data[["duration", "weight"]].to_dataframe().add_suffix("_hours")
    for name, variables in HOURLY.items():
        present = [variable for variable in variables if variable in data and data.variables[variable].size]
        if parts := [data[v][_ROWS[v](data)] if v in _ROWS else data[v] for v in present]:
            found[name] = _hourly(parts)
    if data.sizes["limit"]:
        found["limit_periods"] = limit_periods(data)
    if data.sizes["reserve"]:
        found |= {"reserve_totals": reserve_totals(data), "reserve_holders": reserve_holders(data)}
        found["reserve_held_mw"] = _hourly([held_mw(data)])
    return {name: frame for name, frame in found.items() if not frame.empty}


def _hourly(parts: list[xr.DataArray]) -> pd.DataFrame:
    parts = [part.transpose(..., "time") for part in parts]
    names = np.concatenate([part[part.dims[0]].values for part in parts])
    values = np.concatenate([part.values for part in parts]).round(6) + 0.0  # the sum turns -0 into 0
    kept = ~np.isnan(values).all(axis=1)
    return pd.DataFrame(values[kept].T, parts[0].indexes["time"], names[kept], copy=False)
