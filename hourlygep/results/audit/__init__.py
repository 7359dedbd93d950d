"""The audit: every balance, limit and cost of a result, recomputed from its Dataset alone.

It shares no code with the model or the solvers, so that a fault in either cannot hide itself.
"""

import xarray as xr

from hourlygep.results.audit import (
    commitment,
    costs,
    generators,
    hydro,
    impacts,
    investment,
    limits,
    lines,
    lost_load,
    nodes,
    numbers,
    ramps,
    reserves,
    shifting,
    steps,
    storage,
    storage_sizes,
)
from hourlygep.results.audit.plan import Plan

__all__ = ["audit"]
_PARTS = (
    *(steps, nodes, lost_load, shifting, investment),
    *(generators, commitment, ramps, hydro, storage_sizes, storage, lines),
    *(reserves, impacts, limits, costs),
)


def audit(data: xr.Dataset) -> list[str]:
    """One line for each breach: the kind of constraint, the place, the step and the amount."""
    plan = Plan(data)
    # A NaN passes every comparison and an infinity widens every tolerance, so nothing else can be judged.
    if unusable := list(numbers.check(plan)):
        return unusable
    return [finding for part in _PARTS for finding in part.check(plan)]
