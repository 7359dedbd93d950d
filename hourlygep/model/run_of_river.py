"""Hydro plants that can move water only within a short window."""

import xarray as xr

from hourlygep.case.periods import at_each_step, window_sums
from hourlygep.case.views import is_routed
from hourlygep.model.builder import Builder, at, rows_where
from hourlygep.model.rivers import River
from hourlygep.model.windows import over_windows, window_constraint


def add_run_of_river(b: Builder, river: River, rows: xr.Dataset) -> None:
    """The least output yields to the window's mean inflow. Spill has a variable only where it matters when it comes."""
    means = [
        at_each_step(window_sums(river.inflow(own), starts) / window_sums(b.data.duration, starts), starts)
        for _, own, starts in b.by_window(rows)
    ]
    mean = xr.concat(means, "hydro")
    river.add_output("run_of_river", rows, cap_on_least=at(mean, rows))
    if routed := rows_where(rows, at(is_routed(river.plants.table), rows)):
        b.hourly("run_of_river_spill", routed.indexes["hydro"])


def add_windows(b: Builder, river: River, rows: xr.Dataset) -> None:
    """In each window Σ duration × output ≤ Σ water; or Σ duration × (output + spill) = Σ water, with spill ≤ water"""
    duration, spills = b.data.duration, at(is_routed(river.plants.table), rows)
    for hours, own, starts in b.by_window(rows_where(rows, ~spills)):
        used = over_windows(at(b.model.variables["run_of_river_output"], own) * duration, starts)
        water = river.built.total(own) * window_sums(river.inflow(own), starts)
        b.require(window_constraint("run_of_river_window", hours), used - water <= 0)
    if routed := rows_where(rows, spills):
        spilt = b.model.variables["run_of_river_spill"] * duration
        b.require("run_of_river_spill_limit", spilt - river.water(routed) <= 0)
    for hours, own, starts in b.by_window(routed):
        kept = over_windows(river.release(own) * duration - river.water(own), starts)
        b.require(window_constraint("run_of_river_routed", hours), kept == 0)
