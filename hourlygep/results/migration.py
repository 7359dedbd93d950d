"""A result of an earlier format, as today's."""

import numpy as np
import xarray as xr

from hourlygep.case.dataset import with_later_columns
from hourlygep.results.variables import FORMAT_VERSION, VARIABLES

_COSTS = ("capex_per_kw", "lifetime_years", "discount_rate", "fixed_om_per_kw_year")
_SIZING = ("existing_mw", "min_new_mw", "max_new_mw", "unit_mw", *_COSTS)
_PLANT = ("node", "technology", "variable_cost_per_mwh", *_SIZING)
_WATER = ("inflow", "inflow_scale", "storage_mwh", "min_level", "initial_level", "window_hours")
_COLUMNS_OF_FORMAT_1 = {
    "nodes": ("demand", "demand_scale", "max_lost_load_mw", "max_curtailment_mw"),
    "generators": (*_PLANT, "profile"),
    "hydro": ("node", "type", "status", "capacity_mw", "min_output", *_WATER, *_COSTS),
    "storage": (*_PLANT, "hours", "charge_efficiency", "discharge_efficiency"),
    "lines": ("from", "to", "loss", *_SIZING),
}
_LATER_DIMS = {"tier", "flexible_load", "reserve", "limit"}


def from_format_1(data: xr.Dataset) -> xr.Dataset:
    """Format 1 had none of the later features, so all follows from what it holds but the marginal values."""
    data = with_later_columns(data, _COLUMNS_OF_FORMAT_1)
    total_mw = data.storage_existing_mw + data.storage_new_mw
    known = {
        "generator_retired_mw": 0.0,
        "hydro_built": _hydro_built(data),
        "storage_new_mwh": (data.storage_hours * data.storage_new_mw).values,
        "storage_total_mwh": (data.storage_hours * total_mw).values,
        "storage_new_charge_mw": data.storage_new_mw.values,
        "storage_total_charge_mw": total_mw.values,
    }
    added = {
        name: (
            dims,
            np.full([data.sizes[dim] for dim in dims], known.get(name, np.nan)),
            {"long_name": text, "unit": unit},
        )
        for name, (dims, unit, text) in VARIABLES.items()
        if name in known or name.endswith("_marginal_value") or _LATER_DIMS.intersection(dims)
    }
    return data.assign(added).assign_attrs(format_version=FORMAT_VERSION)


def _hydro_built(data: xr.Dataset) -> np.ndarray:
    """A project of 0 MW shows no new capacity either way, so only its water tells."""
    has_water = data.hydro_water_value.notnull() | (data.hydro_level_mwh > 0) | (data.hydro_spill_mw > 0)
    chosen = (data.hydro_new_mw > 0) | (data.hydro_capacity_mw == 0) & has_water.any("time")
    return 1.0 * (chosen | (data.hydro_status == "existing")).values
