"""Which rows of a case use an optional feature. A result shows a feature only for those."""

import numpy as np
import xarray as xr

from hourlygep.case.views import columns_of, is_committed

_CHARGER = ("charge_ratio", "existing_charge_mw", "max_new_charge_mw")


def may_retire(data: xr.Dataset) -> np.ndarray:
    return data.generator_max_retired_mw.values > 0


def committed(data: xr.Dataset) -> np.ndarray:
    if "generator_committed_mw" not in data:
        return np.zeros(data.sizes["generator"], bool)
    return is_committed(columns_of(data, "generator")).values


def energy_apart(data: xr.Dataset) -> np.ndarray:
    return np.isnan(data.storage_hours.values)


def charger_apart(data: xr.Dataset) -> np.ndarray:
    """The stores whose charge rating is not simply their capacity."""
    ratio, existing, new = (data[f"storage_{name}"].values for name in _CHARGER)
    return np.where(np.isnan(ratio), (existing > 0) | (new > 0), ratio != 1)


def fed(data: xr.Dataset) -> np.ndarray:
    """The stores with an inflow."""
    return data.storage_inflow.values != ""


def has_min_flow(data: xr.Dataset) -> np.ndarray:
    return data.hydro_min_flow_mw.values != 0  # a series is NaN here, and so counts


def may_miss_flow(data: xr.Dataset) -> np.ndarray:
    return has_min_flow(data) & np.isfinite(data.hydro_min_flow_penalty.values)
