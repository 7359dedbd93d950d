"""A line sends at most its capacity, either way, and delivers that less its loss."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import Plan


def check(plan: Plan) -> Iterator[str]:
    for way in ("forward", "backward"):
        sent = plan[f"line_{way}_mw"]
        yield from plan.breaches(f"negative {way} flow", "line", -sent)
        yield from plan.breaches(f"{way} flow limit", "line", sent - plan.capacity("line"))


def net_imports(plan: Plan) -> np.ndarray:
    forward, backward = plan["line_forward_mw"], plan["line_backward_mw"]
    arrives = 1 - plan.column("line_loss")
    at_start = plan.at_nodes(backward * arrives - forward, "line_from")
    return at_start + plan.at_nodes(forward * arrives - backward, "line_to")
