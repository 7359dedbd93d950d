"""What the duals pay each candidate for one more MW."""

import numpy as np
import xarray as xr

from hourlygep.model.planning import PlanningModel
from hourlygep.solving.export import Export

_SIZES = {"generator": "generator_new_mw", "hydro": "hydro_built", "storage": "storage_new_mw", "line": "line_new_mw"}


def marginal_values(model: PlanningModel, export: Export, duals: np.ndarray | None) -> dict[str, xr.DataArray]:
    """A candidate's own yearly cost less its reduced cost, whichever constraints and prices it takes part in."""
    program, case = export.program, model.case.dataset
    prices = np.full(len(program.row_lower), np.nan) if duals is None else duals.copy()
    # With the integers fixed, a row of integers alone may have any dual.
    prices[abs(program.matrix) @ ~program.integer == 0] = 0
    for name in _unpriced_constraints(model):
        prices[export.rows_of(name)] = 0
    terms = (parts for term, parts in model._cost_terms.items() if term.endswith("_investment") or term == "fixed_om")
    own_cost, _ = export.coefficients(part for parts in terms for part in parts)
    value = own_cost - program.cost + prices @ program.matrix
    found = {}
    for dim, name in _SIZES.items():
        values = xr.DataArray(np.full(case.sizes[dim], np.nan), {dim: case.indexes[dim]}, dim)
        if name in model.variables and duals is not None:
            values.loc[model.variables[name].indexes[dim]] = value[export.columns_of(name)]
        megawatts = case.hydro_capacity_mw.where(case.hydro_capacity_mw > 0) if dim == "hydro" else 1
        found[f"{dim}_marginal_value"] = values / megawatts
    return found


def _unpriced_constraints(model: PlanningModel) -> list[str]:
    """Those that round, or that say whether a candidate may be built. Their duals would hide what it earns."""
    case = model.case.dataset
    counting = case.indexes["limit"][(case.limit_quantity == "projects").values]
    names = {f"limit_{name}_{end}" for name in counting for end in ("minimum", "maximum")}
    names |= {f"{prefix}_whole_units" for prefix in (*_SIZES, "generator_retired")}
    names |= {name for name in model._built_constraints if name.startswith("requires_")}
    return [name for name in names if name in model.constraints]
