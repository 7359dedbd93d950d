"""What a limit measures: the amount and base of the plan, or their rates in each step of the dispatch."""

import numpy as np

from hourlygep.case.groups import Choice
from hourlygep.case.schema import FLOWS
from hourlygep.results.audit import commitment, investment, lines
from hourlygep.results.audit.plan import Plan

_OUTPUT = {"generator": "generator_output_mw", "hydro": "hydro_output_mw", "storage": "storage_discharge_mw"}


def of_plan(plan: Plan, quantity: str, per: str, choice: Choice) -> tuple[np.ndarray, np.ndarray]:
    """Each by scenario, and one step wide."""
    demand = plan.demand[:, choice.nodes].sum(axis=1)
    at_peak, amount = (np.arange(len(demand)), ..., demand.argmax(axis=1)), np.zeros(len(demand))
    for dim, counted in choice.members.items():
        if quantity == "projects":
            each = investment.projects_built(plan, dim)
        elif quantity == "new_capacity":
            each = plan[f"{dim}_new_mw"]
        elif quantity == "capacity":
            each = plan.capacity(dim)[:, 0]
        else:
            each = plan.working(dim)[:, 0] * _credit(plan, dim)[at_peak]
        amount += each @ counted
    return amount[:, None], demand[at_peak][:, None] if per else np.ones((len(demand), 1))


def rate(plan: Plan, quantity: str, choice: Choice) -> np.ndarray:
    members, total = choice.members, plan.zeros()
    if quantity == "output":
        return sum((counted @ plan[_OUTPUT[dim]] for dim, counted in members.items()), total)
    if quantity == "firm_capacity":
        return sum((counted @ _firm(plan, dim) for dim, counted in members.items()), total)
    if quantity == "demand_share":
        return _served_by_group(plan, choice)
    if quantity == "lost_load":
        return plan["lost_load_mw"][:, choice.nodes].sum(axis=1)
    if quantity in FLOWS:
        return along_lines(quantity, members["line"], plan["line_forward_mw"], plan["line_backward_mw"])
    return impact_per_mwh(plan, quantity, choice) @ commitment.output_with_starts(plan)


def along_lines(quantity: str, signs: np.ndarray, forward: np.ndarray, backward: np.ndarray) -> np.ndarray:
    if quantity == "flow":
        return signs @ (forward - backward)
    return np.maximum(signs, 0) @ forward + np.maximum(-signs, 0) @ backward


def base_rate(plan: Plan, per: str, choice: Choice) -> np.ndarray:
    if per == "demand":
        return plan.demand[:, choice.nodes].sum(axis=1)
    if per == "output":
        output = sum(_inside(plan, f"{dim}_node", choice) @ plan[_OUTPUT[dim]] for dim in ("generator", "hydro"))
        return output - plan["surplus_mw"][:, choice.nodes].sum(axis=1)
    capacity = sum(np.abs(counted) @ plan.capacity(dim)[:, 0] for dim, counted in choice.members.items())
    return plan.zeros() + capacity


def impact_per_mwh(plan: Plan, impact: str, choice: Choice) -> np.ndarray:
    return choice.members["generator"] * plan["generator_impact_per_mwh"][:, plan["impact"] == impact][:, 0]


def _inside(plan: Plan, column: str, choice: Choice) -> np.ndarray:
    """1 for each row whose node is in the region, else 0."""
    return choice.nodes[plan.positions(column, "node")].astype(float)


def _credit(plan: Plan, dim: str) -> np.ndarray:
    own = plan.varying(f"{dim}_capacity_credit")
    if_empty = {"generator": plan.available, "hydro": plan.varying("hydro_availability"), "storage": np.ones(1)}[dim]
    return np.broadcast_to(
        np.where(np.isnan(own), if_empty, own), (len(plan.scenarios), len(plan[dim]), len(plan["time"]))
    )


def _firm(plan: Plan, dim: str) -> np.ndarray:
    power = plan["storage_discharge_mw"] - plan["storage_charge_mw"] if dim == "storage" else plan.working(dim)
    return _credit(plan, dim) * power


def _served_by_group(plan: Plan, choice: Choice) -> np.ndarray:
    start, end = (_inside(plan, column, choice) for column in ("line_from", "line_to"))
    inwards = (end - start) * lines.efficiency(plan)[:, 0]
    imports = np.maximum(inwards, 0) @ plan["line_forward_mw"] + np.maximum(-inwards, 0) @ plan["line_backward_mw"]
    by_others = sum(
        (_inside(plan, f"{dim}_node", choice) - choice.members[dim]) @ plan[_OUTPUT[dim]]
        for dim in ("generator", "hydro")
    )
    return (plan.demand - plan["lost_load_mw"])[:, choice.nodes].sum(axis=1) - imports - by_others
