"""The cells of a series file as numbers."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from hourlygep.case.cells import BadValueError, parse_number
from hourlygep.case.sheet import Sheet


def series_numbers(
    sheet: Sheet, cells: pd.DataFrame, names: list[str], used: Collection[str], needed: np.ndarray
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """The cells as a clean file has them, and each series with NaN where a cell holds no number."""
    if sheet.reading is None or (sheet.has_commas and sheet.reading.decimal != ","):
        columns = {name: _numbers(cells[name]) for name in names}
        doubtful = [name for name, values in columns.items() if np.isnan(values[needed]).any()]
        if sheet.reading is None or not doubtful:
            return cells, columns
        # Series that nothing uses cannot change the meaning of those that are plainly written.
        doubtful = names if any(name in used for name in doubtful) else doubtful
    else:
        columns = {name: cells[name].to_numpy(float) for name in names if cells[name].dtype.kind in "iuf"}
        doubtful = [name for name in names if name not in columns]
    plain = sheet.numbers(cells[doubtful])
    columns |= {name: _numbers(plain[name]) for name in doubtful}
    return pd.concat([cells.drop(columns=doubtful), plain], axis=1), {name: columns[name] for name in names}


def _numbers(cells: pd.Series) -> np.ndarray:
    try:
        if cells.dtype.kind in "biuf" or "_" not in "".join(cells.to_numpy(object)):  # float reads 1_0 as 10
            return cells.to_numpy(float)
    except (ValueError, TypeError):
        pass
    return np.array([_number_or_nan(cell) for cell in cells], float)


def _number_or_nan(cell: object) -> float:
    try:
        return parse_number(cell)
    except BadValueError:
        return math.nan
