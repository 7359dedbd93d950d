"""Reserves, limits and caps, with their prices."""

import numpy as np

from hourlygep.case.groups import PLANTS
from hourlygep.results.labelling.solved import Found, Solved


def reserves(solved: Solved) -> Found:
    found = {
        f"reserve_{name}": solved.filled(0.0, "reserve", "time") for name in ("required_mw", "shortfall_mw", "price")
    }
    found |= {f"{dim}_reserve_mw": solved.filled(0.0, dim, "reserve", "time") for dim in PLANTS}
    for name, needed in solved.model._reserve_needs.items():
        own = {"reserve": name}
        found["reserve_required_mw"].loc[own] = needed.solution
        found["reserve_shortfall_mw"].loc[own] = solved.values(f"reserve_{name}_shortfall", "time")
        found["reserve_price"].loc[own] = solved.duals(f"reserve_{name}", "time") / solved.case.weight
        for dim in PLANTS:
            found[f"{dim}_reserve_mw"].loc[own] = solved.values(f"reserve_{name}_{dim}", dim, "time")
    return found


def limits(solved: Solved) -> Found:
    """Each period's figures stand at all of its steps."""
    model, unlimited = solved.model, _unlimited(solved)
    found = {
        "limit_value": solved.filled(np.nan, "limit", "time"),
        "limit_miss": solved.filled(0.0, "limit", "time"),
        "limit_shadow_price": solved.filled(unlimited, "limit", "time"),
    }
    for name, limit in model._limits.items():
        periods, miss = limit.periods, f"limit_{name}_miss"
        base = 1.0 if limit.base is None else limit.base.solution.where(abs(limit.base.solution) > 1e-9).values
        ends = (f"limit_{name}_{end}" for end in ("minimum", "maximum"))
        duals = (model.constraints[end].dual.values for end in ends if end in model.constraints)
        # Where the two ends are equal both may have a dual, and only the sum has a meaning.
        saving = abs(sum(duals, np.full(len(periods.hours), unlimited)))
        if _holds_only_integers(solved, name):
            saving[:] = np.nan
        figures = {
            "limit_value": limit.amount.solution.values / base,
            "limit_miss": model.variables[miss].solution.values if miss in model.variables else 0 * periods.hours,
            "limit_shadow_price": saving / periods.per_year,
        }
        row = solved.case.indexes["limit"].get_loc(name)
        for variable, values in figures.items():
            found[variable].values[row, periods.steps] = np.atleast_1d(values)[periods.number]
    return found


def _holds_only_integers(solved: Solved, name: str) -> bool:
    """Such a limit has no price, as prices are found with the integers fixed."""
    return solved.case.limit_quantity.sel(limit=name).item() == "projects"


def shadow_prices(solved: Solved) -> Found:
    case, constraints, unlimited = solved.case, solved.model.constraints, _unlimited(solved)
    caps = (f"cap_{name}" for name in case.indexes["impact"])
    built = solved.model._built_constraints
    duals = [-constraints[cap].dual.item() if cap in built and cap in constraints else unlimited for cap in caps]
    limit = -solved.duals("curtailment_limit", "node", "time") / case.weight
    return {
        "impact_shadow_price": case.impact_cap.copy(data=np.array(duals, float)),
        "curtailment_shadow_price": limit.fillna(unlimited),
    }


def _unlimited(solved: Solved) -> float:
    """What a looser limit would save where there is none: 0, unless the solve has no prices at all."""
    return 0.0 if solved.duals("node_balance", "node", "time").notnull().any() else np.nan
