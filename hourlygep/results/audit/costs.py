"""Each cost term, their sum, and the bound below it."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import ROUNDING, Plan, quantity
from hourlygep.results.variables import COST_TERMS, CUSTOM_TERM

_BUILDABLE = ("generator", "hydro", "storage", "line")
_KW_PER_MW = 1000


def check(plan: Plan) -> Iterator[str]:
    stated, items = dict(zip(plan["term"], plan["cost"], strict=True)), _items(plan)
    currency, total = plan.data.attrs.get("currency", ""), float(plan["total_cost"])
    # Costs and credits may cancel, so rounding follows their sizes and not their sum.
    gross = sum(np.abs(amounts).sum() for amounts in items.values()) + abs(stated.get(CUSTOM_TERM, 0))
    rounding = ROUNDING * (1 + gross)
    # These two are derived from the flows, which the solver's own figures match only to within its noise.
    noise = {
        "peak_shortfall": plan.noise_mw * len(plan["node"]) * plan["penalty_peak_shortfall"],
        "curtailment": plan.noise_mw * plan["weight"].sum() * plan["penalty_curtailment"],
    }
    for term in COST_TERMS:
        if term not in stated:
            yield f"cost: term '{term}' is missing"
        elif (error := abs(stated[term] - items[term].sum())) > rounding + noise.get(term, 0):
            yield f"cost: term '{term}' is off by {quantity(error, currency)}"
    for term in sorted(stated.keys() - {*COST_TERMS, CUSTOM_TERM}):
        yield f"cost: term '{term}' is unknown"
    if (error := abs(total - sum(stated.values()))) > rounding:
        yield f"total cost: off the sum of its terms by {quantity(error, currency)}"
    if (error := float(plan["lower_bound"]) - total) > rounding:
        yield f"lower bound: above the total cost by {quantity(error, currency)}"


def _items(plan: Plan) -> dict[str, np.ndarray]:
    """For each term, the amounts that add up to it."""
    generated, discharged = (
        plan.yearly(plan["generator_output_mw"]),
        plan.yearly(plan["storage_discharge_mw"]),
    )
    new_kw = {dim: plan[f"{dim}_new_mw"] * _KW_PER_MW for dim in _BUILDABLE}
    lost_load_penalty = plan["penalty_lost_load"] if np.isfinite(plan["penalty_lost_load"]) else 0
    return {
        **{f"{dim}_investment": new_kw[dim] * _yearly_capex_per_kw(plan, dim) for dim in _BUILDABLE},
        "fixed_om": np.concatenate([new_kw[dim] * plan[f"{dim}_fixed_om_per_kw_year"] for dim in _BUILDABLE]),
        "variable": np.append(
            generated * plan["generator_variable_cost_per_mwh"],
            discharged * plan["storage_variable_cost_per_mwh"],
        ),
        "impacts": generated[:, None] * plan["generator_impact_per_mwh"] * plan["impact_price"],
        "lost_load": plan.yearly(plan["lost_load_mw"]) * lost_load_penalty,
        "peak_shortfall": plan["lost_load_mw"].max(axis=1) * plan["penalty_peak_shortfall"],
        "curtailment": plan.yearly(plan["curtailment_mw"]) * plan["penalty_curtailment"],
    }


def _yearly_capex_per_kw(plan: Plan, dim: str) -> np.ndarray:
    capex, own_rate = plan[f"{dim}_capex_per_kw"], plan[f"{dim}_discount_rate"]
    rate = np.where(np.isnan(own_rate), plan["discount_rate"], own_rate)
    years = np.where(capex > 0, plan[f"{dim}_lifetime_years"], 1)
    repaid = -np.expm1(-years * np.log1p(rate))  # 1 − (1 + r)^−lifetime, exact for a tiny r too
    return capex * np.divide(rate, repaid, out=1 / years, where=rate > 0)
