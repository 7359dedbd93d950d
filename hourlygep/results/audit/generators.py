"""A generator gives from its minimum up to what is available."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import Plan


def check(plan: Plan) -> Iterator[str]:
    output = plan["generator_output_mw"]
    yield from plan.breaches("negative output", "generator", -output)
    yield from plan.breaches("availability", "generator", output - most_output(plan))
    if plan.varying("generator_min_output").any():
        least = least_output(plan)
        yield from plan.breaches("minimum output", "generator", (least - output) * (least > 0))


def least_output(plan: Plan) -> np.ndarray:
    return np.minimum(plan.varying("generator_min_output"), plan.available) * plan.capacity("generator")


def most_output(plan: Plan) -> np.ndarray:
    return plan.available * plan.capacity("generator")


def unused_at_nodes(plan: Plan) -> np.ndarray:
    """What generators with a profile could give and do not."""
    unused = np.maximum(most_output(plan) - plan["generator_output_mw"], 0)
    return plan.at_nodes(unused * (plan.column("generator_profile") != ""), "generator_node")
