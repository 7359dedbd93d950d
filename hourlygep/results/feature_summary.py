"""The keys that summary.json has only where the case uses a feature."""

import math
from typing import Any

import pandas as pd
import xarray as xr

from hourlygep.results.flexibility import yearly_figures
from hourlygep.results.limit_tables import limit_periods, limit_totals
from hourlygep.results.reserve_tables import reserve_totals


def feature_summary(data: xr.Dataset) -> dict[str, Any]:
    found = {key: figures.to_dict() for key, figures in yearly_figures(data).items() if len(figures)}
    if data.sizes["reserve"]:
        found["reserves"] = _records(reserve_totals(data))
    if data.sizes["limit"]:
        found["limits"] = _records(limit_totals(limit_periods(data)))
    return found


def _records(frame: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """JSON has no NaN."""
    return {
        name: {key: None if isinstance(value, float) and math.isnan(value) else value for key, value in row.items()}
        for name, row in frame.to_dict("index").items()
    }
