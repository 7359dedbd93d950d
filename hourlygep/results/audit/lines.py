"""A line sends at most what is available, each way, and delivers that times its efficiency."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import Plan


def check(plan: Plan) -> Iterator[str]:
    return flows(plan, plan["line_forward_mw"], plan["line_backward_mw"], "flow")


def flows(plan: Plan, forward: np.ndarray, backward: np.ndarray, noun: str) -> Iterator[str]:
    own = plan.column("line_existing_backward_mw")
    back = np.where(np.isnan(own), plan.capacity("line"), own + plan.column("line_new_mw"))
    back = back * (plan.column("line_direction") == "both")
    for way, sent, capacity in (("forward", forward, plan.capacity("line")), ("backward", backward, back)):
        most = plan.varying(f"line_{way}_availability") * capacity
        yield from plan.breaches(f"negative {way} {noun}", "line", -sent)
        yield from plan.breaches(f"{way} {noun} limit", "line", sent - most)


def efficiency(plan: Plan) -> np.ndarray:
    own = plan.column("line_efficiency")
    return np.where(np.isnan(own), 1 - plan.column("line_loss"), own)


def net_imports(plan: Plan, forward: np.ndarray, backward: np.ndarray) -> np.ndarray:
    arrives = efficiency(plan)
    at_start = plan.at_nodes(backward * arrives - forward, "line_from")
    return at_start + plan.at_nodes(forward * arrives - backward, "line_to")
