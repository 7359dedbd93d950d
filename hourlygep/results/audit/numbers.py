"""No result is NaN or infinite, except where that has a meaning."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import Plan
from hourlygep.results.variables import PRICES, VARIABLES


def check(plan: Plan) -> Iterator[str]:
    for name in (*VARIABLES, "duration", "weight"):
        if name not in plan.data:
            yield f"missing variable: {name}"
        elif (unusable := _unusable(plan, name)).any():
            first = np.unravel_index(unusable.argmax(), unusable.shape)
            place = "".join(
                f" at {plan.step(int(at))}" if dim == "time" else f" of {dim} '{plan[str(dim)][at]}'"
                for dim, at in zip(plan.data[name].dims, first, strict=True)
            )
            yield f"not a number: {name}{place} is {plan[name][first]}"


def _unusable(plan: Plan, name: str) -> np.ndarray:
    values = plan[name]
    if name in (*PRICES, "limit_value"):  # a stopped solve has no duals
        return np.isinf(values)
    if name == "lower_bound":  # and may have no bound
        return ~np.isfinite(values) & (values != -np.inf)
    if name == "hydro_level_mwh":
        return ~np.isfinite(values) & (plan.column("hydro_type") == "reservoir")
    return ~np.isfinite(values)
