"""The audit: every balance, limit and cost of a result, recomputed from its Dataset alone.

It shares no code with the model or the solvers, so that a fault in either cannot hide itself.
"""

import xarray as xr

from hourlygep.results.audit import (
    build_rules,
    commitment,
    generators,
    hydro,
    impacts,
    investment,
    limits,
    lines,
    lost_load,
    nodes,
    numbers,
    peak,
    ramps,
    reserves,
    shifting,
    steps,
    storage,
    storage_sizes,
    totals,
    vintages,
)
from hourlygep.results.audit.findings import shortened
from hourlygep.results.audit.plan import plans
from hourlygep.results.audit.source import Source

__all__ = ["audit"]
_OF_DISPATCH = (
    nodes,
    lost_load,
    shifting,
    generators,
    commitment,
    ramps,
    hydro,
    storage,
    lines,
    reserves,
    peak,
    limits,
)


def audit(data: xr.Dataset) -> list[str]:
    """One line for each breach: the kind of constraint, the place, the amount, the step, the period and scenario."""
    source = Source(data)
    # A NaN passes every comparison and an infinity widens every tolerance, so nothing else can be judged.
    if unusable := list(numbers.check(source)):
        return unusable
    # What may be built in a part of a horizon depends on periods that it no longer has.
    of_period = (steps,) if source.is_part else (steps, investment, storage_sizes)
    findings: list[str] = []
    costs, impact_totals = totals.Ledger(source), impacts.Ledger(source)
    for plan in plans(source):
        for part in (*(of_period if plan.scenarios.start == 0 else ()), *_OF_DISPATCH):
            findings += part.check(plan)
        costs.enter(plan)
        impact_totals.enter(plan)
    if "period" in source.axes:
        findings += [*vintages.check(source), *build_rules.check(source)]
    return shortened([*findings, *impact_totals.check(), *costs.check()])
