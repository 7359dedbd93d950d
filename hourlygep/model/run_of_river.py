"""Hydro plants that can move water only within a short window."""

import numpy as np
import xarray as xr

from hourlygep.model.builder import Builder, rows_where
from hourlygep.model.hydro import Projects, inflow_of


def add_run_of_river(b: Builder, projects: Projects, rows: xr.Dataset) -> None:
    """In each window: Σ duration × output ≤ built × Σ duration × inflow

    The least output is min_output × capacity, or the window's mean inflow where that is lower.
    Each window's row is labelled by its first step; there is one constraint for each length of window.
    """
    duration = b.data.duration
    groups = {hours: rows_where(rows, rows.window_hours == hours) for hours in np.unique(rows.window_hours)}
    windows = {hours: window_starts(duration, hours) for hours in groups}
    water = {hours: window_sums(inflow_of(b, group) * duration, windows[hours]) for hours, group in groups.items()}
    mean_inflow = [
        (water[hours] / window_sums(duration, windows[hours])).reindex(time=b.time, method="ffill") for hours in groups
    ]
    mean = xr.concat(mean_inflow, "hydro").sel(hydro=rows.indexes["hydro"])
    least = mean.clip(max=rows.min_output * rows.capacity_mw)
    output = projects.between("run_of_river_output", rows, least, rows.capacity_mw)
    b.add_supply(output, rows.node)
    for hours, group in groups.items():
        energy = output.sel(hydro=group.indexes["hydro"]) * duration
        used = energy.groupby(windows[hours]).sum().rename(window="time")
        limit = used - projects.built(group) * water[hours] <= 0
        b.model.add_constraints(limit, name=window_constraint(hours))


def window_constraint(hours: float) -> str:
    return f"run_of_river_window_{hours:g}h"


def window_starts(duration: xr.DataArray, hours: float) -> xr.DataArray:
    """For each step, the first step of its window."""
    elapsed = duration.values.cumsum() - duration.values
    number = np.floor(elapsed / hours + 1e-9)
    return xr.DataArray(duration.time.values[np.searchsorted(number, number)], duration.coords, name="window")


def window_sums(values: xr.DataArray, starts: xr.DataArray) -> xr.DataArray:
    _, first = np.unique(starts, return_index=True)
    sums = np.add.reduceat(values.values, first, axis=values.get_axis_num("time"))
    return values.isel(time=first).copy(data=sums)
