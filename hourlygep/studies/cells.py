"""A plan's amounts by period, written into the cells of a case."""

import numpy as np
import pandas as pd

from hourlygep.case.case import Case


class Cells:
    """Writes amounts by period as cells: a number where all periods agree, and else the name of a new series."""

    def __init__(self, case: Case) -> None:
        self._case, self._taken = case, {*case.dataset.indexes["series"], *case._checked.series.files}
        self._series: dict[str, np.ndarray] = {}

    def of(self, amounts: pd.DataFrame, column: str) -> pd.Series:
        cells = amounts[0].astype(object)
        for name in amounts.index[amounts.nunique(axis=1) > 1]:
            cells[name] = self._unused(f"planned {column} of {name}")
            self._series[cells[name]] = amounts.loc[name].to_numpy()
        return cells.infer_objects()

    def _unused(self, name: str) -> str:
        return self._unused(f"{name}_") if name in self._taken else name

    def case_with(self, tables: dict[str, pd.DataFrame]) -> Case:
        if not self._series:
            return self._case.replace(**tables)
        data = self._case.dataset
        own = {self._unused("planned"): pd.DataFrame({"period": data.indexes["period"], **self._series})}
        case = self._case.replace(**tables, series=self._case._checked.series.files | own)
        # No label tells the length of a lone step.
        kept = case.dataset.duration.equals(data.duration)
        return case if kept else Case.from_dataset(case.dataset.assign(duration=data.duration, weight=data.weight))
