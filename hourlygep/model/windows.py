"""Rows that hold over windows of steps. Each is labelled by its window's first step."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from linopy import LinearExpression

from hourlygep.case.periods import window_starts
from hourlygep.model.builder import Builder, rows_where


def by_window(b: Builder, rows: xr.Dataset) -> Iterator[tuple[float, xr.Dataset, xr.DataArray]]:
    """Each length of window, the rows that have it, and the first step of each step's window."""
    for hours in np.unique(rows.window_hours) if rows else ():
        yield hours, rows_where(rows, rows.window_hours == hours), window_starts(b.data.duration, hours)


def over_windows(terms: LinearExpression, starts: xr.DataArray) -> LinearExpression:
    return terms.groupby(starts).sum().rename(window="time")


def window_constraint(prefix: str, hours: float) -> str:
    return f"{prefix}_{hours:g}h"
