"""Lost load keeps within the demand, its tiers and its limits, and has a cost."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import Plan, if_finite


def check(plan: Plan) -> Iterator[str]:
    lost, demand, outside = plan["lost_load_mw"], np.maximum(plan.demand, 0), _outside_tiers(plan)
    excesses = {
        "negative lost load": -lost,
        "lost load above demand": lost - demand,
        "lost load limit": lost - plan.column("node_max_lost_load_mw"),
        "peak shortfall": np.abs(plan["peak_shortfall_mw"] - lost.max(axis=-1)),
        "lost load where none is allowed": outside * ~np.isfinite(_node_cost(plan)),
    }
    if len(plan["tier"]):
        in_tier, size = plan["tier_lost_load_mw"], plan.varying("tier_share") * plan.demand_of("tier")
        yield from plan.breaches("negative lost load", "tier", -in_tier)
        yield from plan.breaches("tier size", "tier", in_tier - size)
        excesses["lost load below its tiers"] = -outside
        excesses["lost load outside tiers"] = outside - (demand - plan.at_nodes(size, "tier_node"))
    for kind, excess in excesses.items():
        yield from plan.breaches(kind, "node", excess)


def costs(plan: Plan) -> list[np.ndarray]:
    in_tiers = plan.priced(plan["tier_lost_load_mw"], plan.varying("tier_cost_per_mwh"))
    return [plan.priced(_outside_tiers(plan), if_finite(_node_cost(plan))), in_tiers]


def _outside_tiers(plan: Plan) -> np.ndarray:
    return plan["lost_load_mw"] - plan.at_nodes(plan["tier_lost_load_mw"], "tier_node")


def _node_cost(plan: Plan) -> np.ndarray:
    own = plan.varying("node_lost_load_cost_per_mwh")
    return np.where(np.isnan(own), plan["penalty_lost_load"], own)
