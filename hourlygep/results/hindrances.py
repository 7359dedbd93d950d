"""The limits on building that keep an infeasible case from coming nearer to its demand or its caps."""

import numpy as np
import pandas as pd

from hourlygep.model.planning import PlanningModel
from hourlygep.solving.export import Export

_COLUMNS = {"new_mw": "max_new_mw", "added_mw": "max_added_mw", "new_mwh": "max_new_mwh"}


def holding_back(model: PlanningModel, export: Export, duals: np.ndarray | None) -> list[str]:
    """From the duals of the least miss; first those of which one more MW would lessen it most."""
    if duals is None:
        return []
    program, found = export.program, []
    gain = (duals @ program.matrix) * (program.upper > 0)
    for dim in ("generator", "storage", "line"):
        for size, column in _COLUMNS.items():
            if (name := f"{dim}_{size}") in model.variables:
                by_row = model.variables[name].labels.copy(data=gain[export.columns_of(name)]).to_pandas()
                found += [(f"{column} of {dim} '{row}'", gains) for row, gains in by_row.iterrows()]
    for name in (name for name in model.constraints if name in model._built_constraints and name.startswith("rule_")):
        labels = model.constraints[name].labels
        if labels.dims == ("period",):
            rows = export.rows_of(name)
            worth = abs(duals[rows]) * abs(program.matrix[rows]).max(axis=1).toarray().ravel()
            rule = name.removeprefix("rule_").rpartition("_")[0]
            found.append((f"build rule '{rule}'", pd.Series(worth, labels.indexes["period"][labels.values >= 0])))
    noise = 1e-6 * max((gains.max() for _, gains in found), default=0) + 1e-9
    binding = sorted((item for item in found if item[1].max() > noise), key=lambda item: -item[1].clip(lower=0).sum())
    return [f"{limit}, in {_periods(gains.index[gains > noise])}" for limit, gains in binding]


def _periods(names: pd.Index) -> str:
    return " and ".join(names) if len(names) < 3 else f"{len(names)} periods from {names[0]} to {names[-1]}"
