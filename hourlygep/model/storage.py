"""Stores that charge from the grid."""

import xarray as xr
from linopy import Variable

from hourlygep.model.builder import Builder
from hourlygep.model.investment import add_capacity


def add_storage(b: Builder) -> None:
    """charge, discharge ≤ capacity, measured at the node; level ≤ hours × capacity"""
    capacity = add_capacity(b, "storage")
    rows = capacity.table
    charge = capacity.limited("storage_charge", rows)
    discharge = capacity.limited("storage_discharge", rows)
    level = capacity.limited("storage_level", rows, rows.hours)
    b.add_supply(discharge - charge, rows.node)
    b.add_running_cost("variable", rows.variable_cost_per_mwh, discharge)
    b.add_waste(charge, lost=1 - rows.charge_efficiency * rows.discharge_efficiency)
    _balance(b, rows, level, charge, discharge)


def _balance(b: Builder, rows: xr.Dataset, level: Variable, charge: Variable, discharge: Variable) -> None:
    """level[t] = level[t − 1] + duration × (charge × η_c − discharge / η_d), the first step following the last"""
    stored = charge * rows.charge_efficiency - discharge / rows.discharge_efficiency
    b.model.add_constraints(level - level.roll(time=1) - stored * b.data.duration == 0, name="storage_balance")
