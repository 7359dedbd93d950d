"""New capacity lies within its limits, in whole units and whole projects."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import ROUNDING, Plan


def check(plan: Plan) -> Iterator[str]:
    for dim in ("generator", "storage", "line"):
        new, unit = plan[f"{dim}_new_mw"], plan[f"{dim}_unit_mw"]
        excesses = {
            "minimum new capacity": plan[f"{dim}_min_new_mw"] - new,
            "maximum new capacity": new - plan[f"{dim}_max_new_mw"],
            "whole units": np.nan_to_num(np.abs(new - np.round(new / unit) * unit)),
        }
        for kind, excess in excesses.items():
            yield from plan.breaches(kind, dim, excess, "MW", plan.noise_mw + ROUNDING * np.abs(new))
    new, whole = plan["hydro_new_mw"], plan["hydro_capacity_mw"] * (plan["hydro_status"] == "candidate")
    # No allowance for noise: a sliver of a project would bring its share of the water at no cost.
    part = np.minimum(np.abs(new), np.abs(new - whole))
    yield from plan.breaches("whole project", "hydro", part, "MW", ROUNDING * whole)
