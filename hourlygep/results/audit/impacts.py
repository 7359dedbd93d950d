"""Each impact's yearly total, and its cap."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit import commitment
from hourlygep.results.audit.plan import Plan, quantity


def check(plan: Plan) -> Iterator[str]:
    total = plan.yearly(commitment.output_with_starts(plan)) @ plan["generator_impact_per_mwh"]
    largest_rate = np.abs(plan["generator_impact_per_mwh"]).max(axis=0, initial=0)
    noise = plan.noise_mw * plan["weight"].sum() * largest_rate
    excesses = {"impact total": np.abs(plan["impact_total"] - total), "cap": total - plan["impact_cap"]}
    for kind, excess in excesses.items():
        for at in np.flatnonzero(excess > noise):
            amount = quantity(excess[at], plan["impact_unit"][at])
            yield f"{kind}: impact '{plan['impact'][at]}' is off by {amount} a year"
