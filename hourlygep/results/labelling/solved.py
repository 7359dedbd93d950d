"""Reading a solved model."""

import numpy as np
import xarray as xr

from hourlygep.model.planning import PlanningModel

Found = dict[str, xr.DataArray]


class Solved:
    """Reads solutions and duals over all rows of a table, whichever of them the model has a variable for."""

    def __init__(self, model: PlanningModel) -> None:
        self.model, self.case = model, model.case.dataset

    def values(self, name: str, *dims: str) -> xr.DataArray:
        if name not in self.model.variables:
            return self.filled(0.0, *dims)
        return self._spread(self.model.variables[name].solution, dims, 0.0)

    def duals(self, name: str, *dims: str) -> xr.DataArray:
        if name not in self.model.constraints:
            return self.filled(np.nan, *dims)
        return self._spread(self.model.constraints[name].dual, dims, np.nan)

    def at_nodes(self, values: xr.DataArray, node: xr.DataArray) -> xr.DataArray:
        total = self.filled(0.0, "node", "time")
        np.add.at(total.values, self.case.indexes["node"].get_indexer(node.values), values.values)
        return total

    def filled(self, value: float, *dims: str) -> xr.DataArray:
        coords = {dim: self.case.indexes[dim] for dim in dims}
        return xr.DataArray(np.full([len(index) for index in coords.values()], value), coords, dims)

    def _spread(self, values: xr.DataArray, dims: tuple[str, ...], fill: float) -> xr.DataArray:
        return values.reindex({dim: self.case.indexes[dim] for dim in dims}, fill_value=fill).transpose(*dims)
