"""Among plans that cost no more, the one that a planner expects to see."""

import numpy as np

from hourlygep.case.views import columns_of, over_time
from hourlygep.model.planning import PlanningModel
from hourlygep.solving.export import Export


def settled(model: PlanningModel, export: Export, values: np.ndarray) -> np.ndarray:
    """The values with each change below, unless a user's own constraint or cost speaks against it."""
    program = export.program
    allowed = program.excess(values) + 1e-9 * np.abs(values).max()
    for change in (with_true_peaks, _with_true_misses, _spilling_only_when_full):
        changed = change(model, export, values)
        dearer = np.sum(program.cost * (changed - values)) > 1e-9 * abs(np.sum(program.cost * values))
        if changed is not values and not dearer:
            values = changed if (program.excess(changed) <= allowed).all() else values
    return values


def with_true_peaks(model: PlanningModel, export: Export, values: np.ndarray) -> np.ndarray:
    """Short of the optimum, a plan may pay for more peak shortfall than it has."""
    if "peak_shortfall" not in model.variables:
        return values
    changed = values.copy()
    peaks, rows = export.columns_of("peak_shortfall"), export.rows_of("lost_load_peak")
    changed[peaks] = 0
    lost = export.program.matrix[rows] @ changed
    changed[peaks] = lost.reshape(model.constraints["lost_load_peak"].labels.shape).max(
        axis=model.constraints["lost_load_peak"].labels.get_axis_num("time")
    )
    return changed


def _with_true_misses(model: PlanningModel, export: Export, values: np.ndarray) -> np.ndarray:
    """Short of the optimum, or at a penalty of 0, a plan may own to more of a miss than it has."""
    if not (soft := [name for name in model._limits if f"limit_{name}_miss" in model.variables]):
        return values
    program, changed = export.program, values.copy()
    for name in soft:
        columns = export.columns_of(f"limit_{name}_miss").ravel()
        changed[columns], miss = 0, np.zeros(len(columns))
        for end in ("minimum", "maximum"):
            if (constraint := f"limit_{name}_{end}") in model.constraints:
                rows = export.rows_of(constraint)
                amount = program.matrix[rows] @ changed
                miss = np.max([miss, program.row_lower[rows] - amount, amount - program.row_upper[rows]], axis=0)
        changed[columns] = np.minimum(miss, values[columns])
    return changed


def _spilling_only_when_full(model: PlanningModel, export: Export, values: np.ndarray) -> np.ndarray:
    """Spill is free, so a solver may let water go at any time before it would have to."""
    if "reservoir_level" not in model.variables:
        return values
    case = model.case.dataset
    rows = columns_of(case, "hydro").sel(hydro=model.variables["reservoir_level"].indexes["hydro"])
    # Elsewhere it matters when the water goes.
    free = ((rows.downstream == "") & (rows.min_flow_mw == 0)).values
    if "hydro_built" in model.variables:
        unbuilt = model.variables["hydro_built"].indexes["hydro"][values[export.columns_of("hydro_built")] < 0.5]
        free = free & ~rows.indexes["hydro"].isin(unbuilt)
    level, spill = (export.columns_of(name)[free] for name in ("reservoir_level", "reservoir_spill"))
    full = (over_time(case, rows, "max_level") * rows.storage_mwh).values[free]
    duration = case.duration.values
    unspilled = values[level] + np.cumsum(values[spill] * duration, axis=1)
    # A cyclic lake starts at the highest level that it can end at.
    cyclic = (rows.final_level == "cyclic").values[free]
    highest_end = unspilled[:, -1] + (full - unspilled).min(axis=1)
    unspilled += np.where(cyclic, highest_end - values[level[:, -1]], 0)[:, None]
    overflow = np.maximum.accumulate(np.maximum(unspilled - full, 0), axis=1)
    changed = values.copy()
    changed[level], changed[spill] = unspilled - overflow, np.diff(overflow, prepend=0) / duration
    return changed
