"""Rows that hold over windows of steps. Each is labelled by its window's first step."""

import xarray as xr
from linopy import LinearExpression


def over_windows(terms: LinearExpression, starts: xr.DataArray) -> LinearExpression:
    sums = terms.groupby(starts).sum().rename(window="time")
    # The groups come sorted by label, which is not the order of named steps.
    return sums if starts.to_index().is_monotonic_increasing else sums.sel(time=starts.to_index().unique().values)


def window_constraint(prefix: str, hours: float) -> str:
    return f"{prefix}_{hours:g}h"
