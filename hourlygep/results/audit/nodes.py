"""Each node's balance and its curtailment."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit import generators, lines, shifting
from hourlygep.results.audit.plan import Plan


def check(plan: Plan) -> Iterator[str]:
    lost, surplus, curtailment = plan["lost_load_mw"], plan["surplus_mw"], plan["curtailment_mw"]
    supply = (
        plan.at_nodes(plan["generator_output_mw"], "generator_node")
        + plan.at_nodes(plan["hydro_output_mw"], "hydro_node")
        + plan.at_nodes(plan["storage_discharge_mw"] - plan["storage_charge_mw"], "storage_node")
        + lines.net_imports(plan, plan["line_forward_mw"], plan["line_backward_mw"])
    )
    excesses = {
        "demand": np.abs(plan["demand_mw"] - plan.demand),
        "node balance": np.abs(supply + lost + shifting.net_removed(plan) - plan.demand - surplus),
        "negative surplus": -surplus,
        "curtailment": np.abs(curtailment - surplus - generators.unused_at_nodes(plan)),
        "curtailment limit": curtailment - plan.column("node_max_curtailment_mw"),
    }
    for kind, excess in excesses.items():
        yield from plan.breaches(kind, "node", excess)
