"""No result is NaN or infinite, except where that has a meaning."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit import commitment, hydro, storage
from hourlygep.results.audit.plan import Plan
from hourlygep.results.variables import PRICES, VARIABLES, WHERE_USED


def check(plan: Plan) -> Iterator[str]:
    for name in (*VARIABLES, *_in_use(plan), "duration", "weight"):
        if name not in plan.data:
            yield f"missing variable: {name}"
        elif (unusable := _unusable(plan, name)).any():
            first = np.unravel_index(unusable.argmax(), unusable.shape)
            place = "".join(
                f" at {plan.step(int(at))}" if dim == "time" else f" of {dim} '{plan[dim][at]}'"
                for dim, at in zip(plan.dims(name), first, strict=True)
            )
            yield f"not a number: {name}{place} is {plan[name][first]}"


def _in_use(plan: Plan) -> list[str]:
    committed = commitment.committed(plan).any()
    needed = {
        "generator_committed_mw": committed,
        "generator_started_mw": committed,
        "hydro_flow_shortfall_mw": hydro.may_fall_short(plan).any(),
        "storage_spill_mw": storage.inflow(plan).any(),
    }
    return [name for name in WHERE_USED if needed[name] or name in plan.data]


def _unusable(plan: Plan, name: str) -> np.ndarray:
    values = plan[name]
    if name in (*PRICES, "limit_value"):  # a stopped solve has no duals
        return np.isinf(values)
    if name == "lower_bound":  # and may have no bound
        return ~np.isfinite(values) & (values != -np.inf)
    if name == "hydro_level_mwh":
        return ~np.isfinite(values) & (plan.column("hydro_type") == "reservoir")
    return ~np.isfinite(values)
