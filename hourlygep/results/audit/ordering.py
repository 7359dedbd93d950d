"""The order in which the audit wants dimensions, periods and steps, and which inputs differ by period."""

import numpy as np
import xarray as xr

from hourlygep.case.schema import BY_IMPACT, TABLES

AXES = ("period", "scenario")
# The inputs whose cells may name a series that is the same in every step, and the axes along which it may differ.
DIFFERS_BY = {
    **{f"{table.dim}_{field.name}": field.by for table in TABLES.values() for field in table.columns if field.by},
    **{f"impact_{field.name}": field.by for field in BY_IMPACT.values() if field.by},
}
_RANKS = {"period": -2, "scenario": -1, "reserve": 1, "impact": 2, "time": 3}


def sorted_dims(variable: xr.Variable) -> list[str]:
    return sorted(map(str, variable.dims), key=lambda dim: _RANKS.get(dim, 0))


def in_order(data: xr.Dataset) -> xr.Dataset:
    """With periods and steps in the order of time, and the table of steps in line with `time`."""
    for dim in ("period", *(() if data.sizes.get("step") else ("time",))):
        if data.sizes.get(dim) and not data.indexes[dim].is_monotonic_increasing:
            data = data.sortby(dim)
    if not data.sizes.get("step"):
        return data
    order, month = (np.nan_to_num(data[f"step_{key}"].values, nan=np.inf) for key in ("order", "month"))
    names = [row[-1] for row in sorted(zip(order, month, data.step_season.values, data.step.values, strict=True))]
    return data.sel({dim: names for dim in ("step", "time") if list(data.indexes[dim]) != names})
