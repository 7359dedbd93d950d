"""What a limit measures: the amount and base of the plan, or their rates in each step of the dispatch."""

import numpy as np

from hourlygep.case.groups import Choice
from hourlygep.results.audit import commitment, investment, lines
from hourlygep.results.audit.plan import Plan

_OUTPUT = {"generator": "generator_output_mw", "hydro": "hydro_output_mw", "storage": "storage_discharge_mw"}


def of_plan(plan: Plan, quantity: str, per: str, choice: Choice) -> tuple[float, float]:
    demand = plan.demand[choice.nodes].sum(axis=0)
    peak, amount = int(demand.argmax()), 0.0
    for dim, counted in choice.members.items():
        if quantity == "projects":
            each = investment.projects_built(plan, dim)
        elif quantity == "new_capacity":
            each = plan[f"{dim}_new_mw"]
        else:
            each = plan.capacity(dim)[:, 0] * (_credit(plan, dim)[:, peak] if quantity == "firm_capacity" else 1)
        amount += float(counted @ each)
    return amount, float(demand[peak]) if per else 1.0


def rate(plan: Plan, quantity: str, choice: Choice) -> np.ndarray:
    members, total = choice.members, np.zeros(len(plan["time"]))
    if quantity == "output":
        return sum((counted @ plan[_OUTPUT[dim]] for dim, counted in members.items()), total)
    if quantity == "firm_capacity":
        return sum((counted @ _firm(plan, dim) for dim, counted in members.items()), total)
    if quantity == "demand_share":
        return _served_by_group(plan, choice)
    if quantity == "lost_load":
        return plan["lost_load_mw"][choice.nodes].sum(axis=0)
    if quantity == "flow":
        return members["line"] @ (plan["line_forward_mw"] - plan["line_backward_mw"])
    return impact_per_mwh(plan, quantity, choice) @ commitment.output_with_starts(plan)


def base_rate(plan: Plan, per: str, choice: Choice) -> np.ndarray:
    if per == "demand":
        return plan.demand[choice.nodes].sum(axis=0)
    if per == "output":
        output = sum(_inside(plan, f"{dim}_node", choice) @ plan[_OUTPUT[dim]] for dim in ("generator", "hydro"))
        return output - plan["surplus_mw"][choice.nodes].sum(axis=0)
    capacity = sum(np.abs(counted) @ plan.capacity(dim)[:, 0] for dim, counted in choice.members.items())
    return np.full(len(plan["time"]), capacity, float)


def impact_per_mwh(plan: Plan, impact: str, choice: Choice) -> np.ndarray:
    return choice.members["generator"] * plan["generator_impact_per_mwh"][:, plan["impact"] == impact][:, 0]


def _inside(plan: Plan, column: str, choice: Choice) -> np.ndarray:
    """1 for each row whose node is in the region, else 0."""
    return choice.nodes[plan.positions(column, "node")].astype(float)


def _credit(plan: Plan, dim: str) -> np.ndarray:
    own = plan.varying(f"{dim}_capacity_credit")
    if_empty = {"generator": plan.available, "hydro": plan.varying("hydro_availability"), "storage": np.ones(1)}[dim]
    return np.broadcast_to(np.where(np.isnan(own), if_empty, own), (len(own), len(plan["time"])))


def _firm(plan: Plan, dim: str) -> np.ndarray:
    power = plan["storage_discharge_mw"] - plan["storage_charge_mw"] if dim == "storage" else plan.capacity(dim)
    return _credit(plan, dim) * power


def _served_by_group(plan: Plan, choice: Choice) -> np.ndarray:
    start, end = (_inside(plan, column, choice) for column in ("line_from", "line_to"))
    inwards = (end - start) * lines.efficiency(plan)[:, 0]
    imports = np.maximum(inwards, 0) @ plan["line_forward_mw"] + np.maximum(-inwards, 0) @ plan["line_backward_mw"]
    by_others = sum(
        (_inside(plan, f"{dim}_node", choice) - choice.members[dim]) @ plan[_OUTPUT[dim]]
        for dim in ("generator", "hydro")
    )
    return (plan.demand - plan["lost_load_mw"])[choice.nodes].sum(axis=0) - imports - by_others
