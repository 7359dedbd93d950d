"""The most that one MW of a store or a hydro project could earn in a year, if it moved no price.

`row` is the plant's row of its table, and `selling` and `buying` are its prices, net of its running costs.
A `gain` is what a MWh sold in a step brings in a year.
"""

from bisect import insort

import numpy as np
import xarray as xr
from scipy import optimize, sparse

from hourlygep.case.periods import window_starts
from hourlygep.case.views import charge_ratio_of
from hourlygep.errors import SolverError

_INFEASIBLE = 2


def storage_earnings(
    data: xr.Dataset, row: xr.Dataset, selling: np.ndarray, buying: np.ndarray, min_level: np.ndarray
) -> float:
    """An LP whose columns are charge, discharge and level. Minus infinity if it cannot keep its least level."""
    steps, weight, step = len(selling), data.weight.values, sparse.diags_array(data.duration.values)
    kept = sparse.diags_array((1 - row.standing_loss.item()) ** data.duration.values)
    change = sparse.eye_array(steps) - kept @ (sparse.eye_array(steps, k=-1) + sparse.eye_array(steps, k=steps - 1))
    balance = sparse.hstack([-step * row.charge_efficiency.item(), step / row.discharge_efficiency.item(), change])
    cost = np.concatenate([weight * buying, -weight * selling, np.zeros(steps)])
    least = np.concatenate([np.zeros(2 * steps), min_level * row.hours.item()])
    bounds = optimize.Bounds(least, np.repeat([charge_ratio_of(row).item(), 1, row.hours.item()], steps))
    constraints = [optimize.LinearConstraint(balance, 0, 0)]
    if row.rating.item() == "shared":
        used = sparse.kron([[1 / charge_ratio_of(row).item(), 1, 0]], sparse.eye_array(steps), format="csr")
        constraints.append(optimize.LinearConstraint(used, ub=1))
    scale = np.abs(cost).mean() or 1.0
    found = optimize.milp(cost / scale, bounds=bounds, constraints=constraints)
    if found.status == _INFEASIBLE:
        return -np.inf
    if not found.success:
        raise SolverError(f"the earnings of storage '{row.storage.item()}' could not be found: {found.message}")
    return float(-found.fun * scale) + 0.0


def hydro_earnings(data: xr.Dataset, row: xr.Dataset, selling: np.ndarray) -> float:
    """Minus infinity for a reservoir that lacks the water to keep its own limits."""
    if not (capacity := row.capacity_mw.item()):
        return 0.0
    gain = selling * (data.weight / data.duration).values
    inflow = data.series_values.sel(series=row.inflow.item()).values * row.inflow_scale.item() / capacity
    earnings = _reservoir if row["type"].item() == "reservoir" else _run_of_river
    return earnings(row, data.duration, gain, inflow * data.duration.values)


def _reservoir(row: xr.Dataset, duration: xr.DataArray, gains: np.ndarray, waters: np.ndarray) -> float:
    """Sell all that the turbines allow, and take back the cheapest sales whenever the level would fall too low.

    This is exact, as the earnings so far are concave in the level, and far faster than the LP.
    """
    full, least = row.storage_mwh.item() / row.capacity_mw.item(), row.min_output.item()
    level, earned = row.initial_level.item() * full, 0.0
    floors = [row.min_level.item() * full] * (len(gains) - 1) + [level]
    sales: list[tuple[float, float]] = []  # the gain and MWh of each that can be taken back, the cheapest first
    undoable = 0.0
    for hours, gain, water, floor in zip(
        duration.values.tolist(), gains.tolist(), waters.tolist(), floors, strict=True
    ):
        chosen = hours * (1 - least) if gain > 0 else 0.0
        insort(sales, (gain, chosen))
        sold = hours * least + chosen
        level, earned, undoable = min(level + water - sold, full), earned + gain * sold, undoable + chosen
        if (short := floor - level) > 0:
            if short > undoable + 1e-7 * (1 + full):
                return -np.inf
            level, earned, undoable = floor, earned - _take(sales, 0, short), undoable - short
        if (excess := undoable - (full - level)) > 0:  # water that, if kept, would not have fitted
            _take(sales, -1, excess)
            undoable -= excess
    return earned


def _take(sales: list[tuple[float, float]], end: int, mwh: float) -> float:
    """Remove so many MWh from one end of the sales, and tell what they brought."""
    worth = 0.0
    while sales and mwh > 0:
        gain, size = sales[end]
        worth += gain * min(size, mwh)
        if size > mwh:
            sales[end] = (gain, size - mwh)
        else:
            del sales[end]
        mwh -= size
    return worth


def _run_of_river(row: xr.Dataset, duration: xr.DataArray, gains: np.ndarray, waters: np.ndarray) -> float:
    """What a window's least output leaves of its water goes to its dearest steps."""
    starts, hours = window_starts(duration, row.window_hours.item()), duration.values
    _, first, window = np.unique(starts, return_index=True, return_inverse=True)
    water = np.bincount(window, waters)
    least = hours * np.minimum(water / np.bincount(window, hours), row.min_output.item())[window]
    spare = (water - np.bincount(window, least))[window]
    order = np.lexsort((-gains, window))
    room = (hours - least)[order]
    before = room.cumsum() - room
    chosen = np.clip(spare - (before - before[first][window]), 0, room)
    return float(gains @ least + gains[order].clip(min=0) @ chosen)
