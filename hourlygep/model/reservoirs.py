"""Hydro plants that keep water from one step to any later one."""

import xarray as xr
from linopy import Variable

from hourlygep.model.builder import Builder
from hourlygep.model.hydro import Projects, inflow_of


def add_reservoirs(b: Builder, projects: Projects, rows: xr.Dataset) -> None:
    output = projects.between("reservoir_output", rows, rows.min_output * rows.capacity_mw, rows.capacity_mw)
    b.add_supply(output, rows.node)
    level = _level(b, projects, rows)
    spill = b.hourly("reservoir_spill", rows.indexes["hydro"])
    _balance(b, projects, rows, level, output, spill)


def _level(b: Builder, projects: Projects, rows: xr.Dataset) -> Variable:
    """min_level × storage × built ≤ level ≤ storage × built, and the last level ≥ the initial one"""
    least = xr.where(b.data.time == b.time[-1], rows.initial_level, rows.min_level).transpose("hydro", "time")
    return projects.between("reservoir_level", rows, least * rows.storage_mwh, rows.storage_mwh)


def _balance(
    b: Builder, projects: Projects, rows: xr.Dataset, level: Variable, output: Variable, spill: Variable
) -> None:
    """level[t] = level[t − 1] + duration × (inflow × built − output − spill), from initial_level × built"""
    initial = (rows.initial_level * rows.storage_mwh).where(b.data.time == b.time[0], 0)
    arriving = projects.built(rows) * (inflow_of(b, rows) * b.data.duration + initial)
    change = level - (1 * level).shift(time=1).fillna(0)
    b.model.add_constraints(change + (output + spill) * b.data.duration - arriving == 0, name="reservoir_balance")
