"""What the optional features come to in a year, by name. Each Series is empty where the case does without."""

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.results import used


def yearly_figures(data: xr.Dataset) -> dict[str, pd.Series]:
    """Keyed as in summary.json."""
    return {
        "retired_mw": _by_name(data.generator_retired_mw, used.may_retire(data)),
        "new_storage_mwh": _by_name(data.storage_new_mwh, data.storage_max_new_mwh.values > 0),
        "new_charge_mw": _by_name(data.storage_new_charge_mw, data.storage_max_new_charge_mw.values > 0),
        "started_mw": started_mw(data),
        "shifted_mwh": in_a_year(data, "flexible_load_removed_mw"),
        "tier_lost_load_mwh": in_a_year(data, "tier_lost_load_mw"),
        "min_flow_shortfall_mwh": in_a_year(data, "hydro_flow_shortfall_mw", used.may_miss_flow(data)),
    }


def started_mw(data: xr.Dataset) -> pd.Series:
    # A start is an event, so it counts once however long its step is.
    return in_a_year(data, "generator_started_mw", used.committed(data), data.weight.values / data.duration.values)


def in_a_year(
    data: xr.Dataset, variable: str, rows: np.ndarray | slice = slice(None), weight: np.ndarray | None = None
) -> pd.Series:
    """MW in each step as MWh a year."""
    if variable not in data:
        return pd.Series(dtype=float)
    power = data[variable].transpose(..., "time")
    totals = power.values[rows] @ (data.weight.values if weight is None else weight)
    return pd.Series(totals, data.indexes[power.dims[0]][rows])


def _by_name(values: xr.DataArray, rows: np.ndarray) -> pd.Series:
    return pd.Series(values.values[rows], values.indexes[values.dims[0]][rows])
