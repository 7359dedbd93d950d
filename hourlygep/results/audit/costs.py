"""Each cost term, their sum, and the bound below it."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit import commitment, hydro, limits, lost_load, reserves
from hourlygep.results.audit.investment import BUILDABLE
from hourlygep.results.audit.plan import ROUNDING, Plan, if_finite, quantity
from hourlygep.results.variables import COST_TERMS, CUSTOM_TERM, TERMS_WHERE_USED

_KW_PER_MW = 1000
_CAPACITY = ("new_mw", "capex_per_kw", "fixed_om_per_kw_year")
_OF_STORES = (
    ("new_mwh", "capex_per_kwh", "fixed_om_per_kwh_year"),
    ("new_charge_mw", "charge_capex_per_kw", "charge_om_per_kw_year"),
)


def check(plan: Plan) -> Iterator[str]:
    stated, items = dict(zip(plan["term"], plan["cost"], strict=True)), _items(plan) | _items_where_used(plan)
    currency, total = plan.data.attrs.get("currency", ""), float(plan["total_cost"])
    # Costs and credits may cancel, so rounding follows their sizes and not their sum.
    gross = sum(np.abs(amounts).sum() for amounts in items.values()) + abs(stated.get(CUSTOM_TERM, 0))
    rounding = ROUNDING * (1 + gross)
    # These two are derived from the flows, which the solver's own figures match only to within its noise.
    noise = {
        "peak_shortfall": plan.noise_mw * len(plan["node"]) * plan["penalty_peak_shortfall"],
        "curtailment": plan.noise_mw * plan["weight"].sum() * plan["penalty_curtailment"],
    }
    for term in (*COST_TERMS, *TERMS_WHERE_USED):
        if term not in stated:
            if term in items:
                yield f"cost: term '{term}' is missing"
        elif (error := abs(stated[term] - np.sum(items.get(term, 0)))) > rounding + noise.get(term, 0):
            yield f"cost: term '{term}' is off by {quantity(error, currency)}"
    for term in sorted(stated.keys() - {*COST_TERMS, *TERMS_WHERE_USED, CUSTOM_TERM}):
        yield f"cost: term '{term}' is unknown"
    if (error := abs(total - sum(stated.values()))) > rounding:
        yield f"total cost: off the sum of its terms by {quantity(error, currency)}"
    if (error := float(plan["lower_bound"]) - total) > rounding:
        yield f"lower bound: above the total cost by {quantity(error, currency)}"


def _items(plan: Plan) -> dict[str, np.ndarray]:
    """For each term, the amounts that add up to it."""
    running = (
        plan.priced(plan["generator_output_mw"], plan.varying("generator_variable_cost_per_mwh")),
        plan.priced(plan["storage_discharge_mw"], plan.varying("storage_variable_cost_per_mwh")),
        plan.priced(plan["storage_charge_mw"], plan.varying("storage_charge_cost_per_mwh")),
    )
    emitting = plan.yearly(commitment.output_with_starts(plan))
    return {
        **{f"{dim}_investment": _investment(plan, dim) for dim in BUILDABLE},
        "fixed_om": _fixed_om(plan),
        "variable": np.concatenate(running),
        "impacts": emitting[:, None] * plan["generator_impact_per_mwh"] * plan["impact_price"],
        "lost_load": lost_load.costs(plan),
        "peak_shortfall": plan["lost_load_mw"].max(axis=1) * plan["penalty_peak_shortfall"],
        "curtailment": plan.yearly(plan["curtailment_mw"]) * plan["penalty_curtailment"],
    }


def _items_where_used(plan: Plan) -> dict[str, np.ndarray]:
    """The same for the other terms, of which only those are listed that the case puts a price on."""
    items = reserves.costs(plan) | limits.costs(plan)
    if (price := plan.varying("generator_startup_cost_per_mw")).any():
        items["startup"] = plan.priced(plan["generator_started_mw"] / plan["duration"], price)
    if (price := plan.varying("line_flow_cost_per_mwh")).any():
        items["flow"] = plan.priced(plan["line_forward_mw"] + plan["line_backward_mw"], price)
    if (price := plan.varying("flexible_load_cost_per_mwh")).any():
        items["load_shifting"] = plan.priced(plan["flexible_load_removed_mw"], price)
    if (price := if_finite(plan.column("hydro_min_flow_penalty")) * hydro.may_fall_short(plan)).any():
        items["min_flow_shortfall"] = plan.priced(plan["hydro_flow_shortfall_mw"], price)
    kept = (plan["hydro_type"] == "reservoir") & (plan["hydro_final_level"] != "cyclic")
    if (price := plan["hydro_final_value_per_mwh"] * kept).any():
        # Both levels are listed, as rounding follows their size and not their difference.
        ends = np.hstack([hydro.level_before(plan), -np.nan_to_num(plan["hydro_level_mwh"][:, -1:])])
        items["stored_water"] = price[:, None] * ends * plan["weight"][-1] / plan["duration"][-1]
    return items


def _sizes(plan: Plan, dim: str) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """What is new, in kW or kWh, with its capex and its fixed cost."""
    for columns in (_CAPACITY, *(_OF_STORES if dim == "storage" else ())):
        new, capex, fixed = (plan[f"{dim}_{column}"] for column in columns)
        yield new * _KW_PER_MW, capex, fixed


def _investment(plan: Plan, dim: str) -> np.ndarray:
    own_rate = plan[f"{dim}_discount_rate"]
    rate = np.where(np.isnan(own_rate), plan["discount_rate"], own_rate)
    years = np.nan_to_num(plan[f"{dim}_lifetime_years"], nan=1)  # empty only without capex
    repaid = -np.expm1(-years * np.log1p(rate))  # 1 − (1 + r)^−lifetime, exact for a tiny r too
    recovery = np.divide(rate, repaid, out=1 / years, where=rate > 0)
    return np.concatenate([new * capex * recovery for new, capex, _ in _sizes(plan, dim)])


def _fixed_om(plan: Plan) -> np.ndarray:
    own = plan["generator_existing_om_per_kw_year"]
    if_empty = plan["generator_fixed_om_per_kw_year"] * (plan["generator_max_retired_mw"] > 0)
    of_existing = np.where(np.isnan(own), if_empty, own) * _KW_PER_MW
    kept = (of_existing * plan["generator_existing_mw"], -of_existing * plan["generator_retired_mw"])
    return np.concatenate([*kept, *(new * fixed for dim in BUILDABLE for new, _, fixed in _sizes(plan, dim))])
