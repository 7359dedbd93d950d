"""Hydro plants that can move water only within a short window."""

import xarray as xr

from hourlygep.case.periods import window_sums
from hourlygep.model.builder import Builder, at, rows_where
from hourlygep.model.rivers import River
from hourlygep.model.windows import by_window, over_windows, window_constraint


def add_run_of_river(b: Builder, river: River, rows: xr.Dataset) -> None:
    """The least output yields to the window's mean inflow. Spill has a variable only where it matters when it comes."""
    means = [
        window_sums(river.inflow(own), starts) / window_sums(b.data.duration, starts)
        for _, own, starts in by_window(b, rows)
    ]
    mean = xr.concat([part.reindex(time=b.time, method="ffill") for part in means], "hydro")
    river.add_output("run_of_river", rows, cap_on_least=at(mean, rows))
    if routed := rows_where(rows, _is_routed(river, rows)):
        b.hourly("run_of_river_spill", routed.indexes["hydro"])


def add_windows(b: Builder, river: River, rows: xr.Dataset) -> None:
    """In each window Σ duration × output ≤ Σ water; or Σ duration × (output + spill) = Σ water, with spill ≤ water"""
    duration, is_routed = b.data.duration, _is_routed(river, rows)
    for hours, own, starts in by_window(b, rows_where(rows, ~is_routed)):
        used = over_windows(at(b.model.variables["run_of_river_output"], own) * duration, starts)
        water = river.built.total(own) * window_sums(river.inflow(own), starts)
        b.require(window_constraint("run_of_river_window", hours), used - water <= 0)
    if routed := rows_where(rows, is_routed):
        spilt = b.model.variables["run_of_river_spill"] * duration
        b.require("run_of_river_spill_limit", spilt - river.water(routed) <= 0)
    for hours, own, starts in by_window(b, routed):
        kept = over_windows(river.release(own) * duration - river.water(own), starts)
        b.require(window_constraint("run_of_river_routed", hours), kept == 0)


def _is_routed(river: River, rows: xr.Dataset) -> xr.DataArray:
    return at(river.linked, rows) | (rows.min_flow_mw != 0)
