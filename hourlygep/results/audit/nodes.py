"""Each node's balance, its lost load and its curtailment."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit import generators, lines
from hourlygep.results.audit.plan import Plan


def check(plan: Plan) -> Iterator[str]:
    demand = plan.series("node_demand", if_empty=0) * plan.column("node_demand_scale")
    lost, surplus, curtailment = plan["lost_load_mw"], plan["surplus_mw"], plan["curtailment_mw"]
    supply = (
        plan.at_nodes(plan["generator_output_mw"], "generator_node")
        + plan.at_nodes(plan["hydro_output_mw"], "hydro_node")
        + plan.at_nodes(plan["storage_discharge_mw"] - plan["storage_charge_mw"], "storage_node")
        + lines.net_imports(plan)
    )
    excesses = {
        "demand": np.abs(plan["demand_mw"] - demand),
        "node balance": np.abs(supply + lost - demand - surplus),
        "negative lost load": -lost,
        "lost load above demand": lost - np.maximum(demand, 0),
        "lost load limit": lost - plan.column("node_max_lost_load_mw"),
        "peak shortfall": np.abs(plan["peak_shortfall_mw"] - lost.max(axis=1)),
        "negative surplus": -surplus,
        "curtailment": np.abs(curtailment - surplus - generators.unused_at_nodes(plan)),
        "curtailment limit": curtailment - plan.column("node_max_curtailment_mw"),
    }
    if not np.isfinite(plan["penalty_lost_load"]):
        excesses["lost load where none is allowed"] = lost
    for kind, excess in excesses.items():
        yield from plan.breaches(kind, "node", excess)
