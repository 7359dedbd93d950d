"""How an amount of the plan stands to its limits, in words."""

import numpy as np

from hourlygep.case.row_rules import unit_range
from hourlygep.measures.flat_years import Years

# Decisions that a lower cost could change, and so have a cost cut.
HELD_BACK = ("not built", "at minimum", "cannot run", "needs project")
NO_ROOM = "no room"
# A plan within its gap may stop just short of a maximum that binds.
NEARLY_ALL = 0.999


def decisions(years: Years, *sizes: np.ndarray) -> np.ndarray:
    """`sizes` are the amount, its two limits and its unit."""
    least, most, at_least, at_most = _reached(years, *sizes)
    conditions = [least == most, at_least & (least == 0), at_least, at_most]
    return np.select(conditions, ["fixed", "not built", "at minimum", "at maximum"], "built")


def size_decisions(years: Years, dim: str, size: str, wanted: np.ndarray, serves: np.ndarray) -> np.ndarray:
    """By row and period. An addition meets its own limits, and those on new capacity in all that it `serves`."""

    def cells(column: str) -> np.ndarray:
        return years.plan(f"{dim}_{column}")[wanted]

    new = [cells(f"{start}_{size}") for start in ("new", "min_new", "max_new")]
    unit = cells("unit_mw") if size == "mw" else np.nan * new[0]
    if "period" not in years.axes:
        return decisions(years, *new, unit)
    least, _, at_least, at_most = _reached(years, *new, unit)
    floored, capped = ((serves & marks[:, None]).any(axis=-1) for marks in (at_least & (least > 0), at_most))
    added = cells(f"added_{size}")
    if size == "mw":
        least, _, at_least, at_most = _reached(years, added, cells("min_added_mw"), cells("max_added_mw"), unit)
        floored, capped = floored | (at_least & (least > 0)), capped | at_most
    none = added <= years.noise_mw
    conditions = [none & capped, none, capped & floored, floored, capped]
    return np.select(conditions, [NO_ROOM, "not built", "fixed", "at minimum", "at maximum"], "built")


def project_decisions(years: Years, wanted: np.ndarray) -> np.ndarray:
    added = years.plan("hydro_added" if "period" in years.axes else "hydro_built")[wanted] > 0.5
    return np.where(added, "built", np.where(added.any(axis=1, keepdims=True), NO_ROOM, "not built"))


def _reached(years: Years, *sizes: np.ndarray) -> tuple[np.ndarray, ...]:
    """The limits in whole units, and whether the amount is at each."""
    new, low, high, unit = sizes
    least, most = np.where(np.isnan(unit), (low, high), np.multiply(unit_range(low, high, unit), unit))
    near = np.minimum(years.noise_mw, (most - least) / 2)
    at_most = (new >= most - near) | (np.isnan(unit) & (new >= NEARLY_ALL * most))
    return least, most, new <= least + near, at_most
