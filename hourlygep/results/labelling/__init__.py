"""The solution on a linopy model, as the labelled variables of a result."""

import numpy as np
import xarray as xr

from hourlygep.model.planning import PlanningModel
from hourlygep.results.labelling.hydro import hydro
from hourlygep.results.labelling.limits import limits, reserves, shadow_prices
from hourlygep.results.labelling.power import generators_and_nodes, lines, storage
from hourlygep.results.labelling.solved import Solved
from hourlygep.results.variables import VARIABLES, WHERE_USED


def labelled(model: PlanningModel, costs: dict[str, float], bound: float, known: dict[str, xr.DataArray]) -> xr.Dataset:
    """`known` holds the variables that are not read from the model."""
    solved, found = Solved(model), dict(known)
    for part in (generators_and_nodes, hydro, storage, lines, reserves, limits, shadow_prices):
        found |= part(solved)
    used = {name: described for name, described in WHERE_USED.items() if name.removesuffix("_mw") in model.variables}
    found |= {name: solved.values(name.removesuffix("_mw"), *dims) for name, (dims, _, _) in used.items()}
    found["cost"] = xr.DataArray(list(costs.values()), {"term": np.array(list(costs), object)}, "term")
    found["total_cost"] = xr.DataArray(sum(costs.values()))
    found["lower_bound"] = xr.DataArray(bound)
    return solved.case.assign(
        {
            name: (dims, found[name].transpose(*dims).values + 0.0, {"long_name": meaning, "unit": unit})
            for name, (dims, unit, meaning) in (VARIABLES | used).items()
        }
    ).assign_coords(term=found["cost"].term)
