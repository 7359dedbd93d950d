"""A generator gives from nothing up to its capacity times its profile."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import Plan


def check(plan: Plan) -> Iterator[str]:
    yield from plan.breaches("negative output", "generator", -plan["generator_output_mw"])
    yield from plan.breaches("availability", "generator", -_unused(plan))


def unused_at_nodes(plan: Plan) -> np.ndarray:
    """What generators with a profile could give and do not."""
    curtailed = np.maximum(_unused(plan), 0) * (plan.column("generator_profile") != "")
    return plan.at_nodes(curtailed, "generator_node")


def _unused(plan: Plan) -> np.ndarray:
    available = plan.series("generator_profile", if_empty=1) * plan.capacity("generator")
    return available - plan["generator_output_mw"]
