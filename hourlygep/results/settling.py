"""Among plans of the same cost, the one that a planner expects to see."""

import numpy as np

from hourlygep.case.views import columns_of
from hourlygep.model.planning import PlanningModel
from hourlygep.solving.export import Export


def settled(model: PlanningModel, export: Export, values: np.ndarray) -> np.ndarray:
    """Values in which reservoirs spill only when full, unless a user's constraint or cost says otherwise."""
    if "reservoir_level" not in model.variables:
        return values
    program, case = export.program, model.case.dataset
    level, spill = (export.columns_of(name) for name in ("reservoir_level", "reservoir_spill"))
    rows = columns_of(case, "hydro").sel(hydro=model.variables["reservoir_level"].indexes["hydro"])
    duration = case.duration.values
    unspilled = values[level] + np.cumsum(values[spill] * duration, axis=1)
    overflow = np.maximum.accumulate(np.maximum(unspilled - rows.storage_mwh.values[:, None], 0), axis=1)
    changed = values.copy()
    changed[level], changed[spill] = unspilled - overflow, np.diff(overflow, prepend=0) / duration
    noise = 1e-9 * np.abs(unspilled).max()
    as_good = program.cost @ changed <= program.cost @ values
    return (
        changed if as_good and (program.excess(changed) <= program.excess(values) + noise).all() else values
    )
