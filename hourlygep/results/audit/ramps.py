"""Output rises and falls no faster than a generator's ramps."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit import commitment
from hourlygep.results.audit.plan import Plan


def check(plan: Plan) -> Iterator[str]:
    output, committed = plan["generator_output_mw"], commitment.committed(plan)
    for way, sign in (("up", 1), ("down", -1)):
        if np.isinf(plan[f"generator_ramp_{way}"]).all():
            continue
        ramp = np.minimum(plan.column(f"generator_ramp_{way}") * plan["duration"], 1)
        allowed = ramp * plan.capacity("generator")
        if committed.any():
            on, started, stopped = commitment.states(plan)
            along, against = (started, stopped) if way == "up" else (stopped, started)
            stable = plan.column("generator_min_stable")
            if_committed = ramp * (on - started) + np.maximum(stable, ramp) * along - stable * against
            allowed = np.where(committed, if_committed, allowed)
        # An unknown output before the first step is NaN, which breaks no limit.
        change = sign * (output - commitment.step_before(plan, output, if_on=np.nan))
        yield from plan.breaches(f"ramp {way}", "generator", np.where(ramp < 1, change - allowed, 0))
