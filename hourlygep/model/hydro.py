"""What all hydro plants share: the choice to build, and output within limits."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from linopy import LinearExpression, Variable

from hourlygep.model.builder import Builder, rows_where
from hourlygep.model.investment import add_capacity_cost


@dataclass(frozen=True)
class Projects:
    """Which hydro plants stand: 1 for an existing plant, a binary for a candidate."""

    builder: Builder
    binary: Variable | None

    def built(self, rows: xr.Dataset) -> LinearExpression:
        return self.builder.constant_plus((rows.status == "existing").astype(float), self.binary)

    def between(self, name: str, rows: xr.Dataset, least: xr.DataArray, most: xr.DataArray) -> Variable:
        """An hourly variable with least × built ≤ variable ≤ most × built. For an existing plant, bounds."""
        existing = rows.status == "existing"
        variable = self.builder.hourly(
            name, rows.indexes["hydro"], least.where(existing, 0), most.where(existing, np.inf)
        )
        if not existing.all():
            candidates = rows_where(rows, ~existing)
            pick = {"hydro": candidates.indexes["hydro"]}
            own, built = variable.sel(pick), self.built(candidates)
            self.builder.model.add_constraints(own - built * most.sel(pick) <= 0, name=f"{name}_limit")
            if (least.sel(pick) > 0).any():
                self.builder.model.add_constraints(own - built * least.sel(pick) >= 0, name=f"{name}_minimum")
        return variable


def add_projects(b: Builder, table: xr.Dataset) -> Projects:
    """built ∈ {0, 1}; new capacity = capacity_mw × built"""
    candidates = rows_where(table, table.status == "candidate")
    if not candidates.sizes["hydro"]:
        return Projects(b, None)
    built = b.model.add_variables(coords=[candidates.indexes["hydro"]], name="hydro_built", binary=True)
    add_capacity_cost(b, "hydro", candidates, built * candidates.capacity_mw)
    return Projects(b, built)


def inflow_of(b: Builder, rows: xr.Dataset) -> xr.DataArray:
    return b.series(rows.inflow) * rows.inflow_scale
