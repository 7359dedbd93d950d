"""A line sends at most what is available, each way, and delivers that times its efficiency."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import Plan


def check(plan: Plan) -> Iterator[str]:
    own = plan.column("line_existing_backward_mw")
    backward = np.where(np.isnan(own), plan.capacity("line"), own + plan.column("line_new_mw"))
    capacities = {"forward": plan.capacity("line"), "backward": backward * (plan.column("line_direction") == "both")}
    for way, capacity in capacities.items():
        sent, most = plan[f"line_{way}_mw"], plan.varying(f"line_{way}_availability") * capacity
        yield from plan.breaches(f"negative {way} flow", "line", -sent)
        yield from plan.breaches(f"{way} flow limit", "line", sent - most)


def efficiency(plan: Plan) -> np.ndarray:
    own = plan.column("line_efficiency")
    return np.where(np.isnan(own), 1 - plan.column("line_loss"), own)


def net_imports(plan: Plan) -> np.ndarray:
    forward, backward, arrives = plan["line_forward_mw"], plan["line_backward_mw"], efficiency(plan)
    at_start = plan.at_nodes(backward * arrives - forward, "line_from")
    return at_start + plan.at_nodes(forward * arrives - backward, "line_to")
