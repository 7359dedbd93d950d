"""Why a case has no optimum, in a planner's words."""

from dataclasses import replace
from typing import NoReturn

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.schema import PLAN_QUANTITIES
from hourlygep.case.timeline import step_text
from hourlygep.case.views import series_of
from hourlygep.errors import InfeasibleError, UnboundedError
from hourlygep.model.planning import PlanningModel
from hourlygep.solving.diagnosis import Solver, Tier, endless_direction, least_violation
from hourlygep.solving.export import Export
from hourlygep.solving.program import NO_STEP, Program

_MOST_LISTED = 10
_OPERATION = ("generator_ramp_", "generator_committed_ramp_", "generator_stable_minimum")


class BrokenLimitError(InfeasibleError):
    """An infeasible case, with the `kind` of limit that cannot hold."""

    def __init__(self, message: str, kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


def raise_if_infeasible(model: PlanningModel, export: Export, solve: Solver) -> None:
    """Plants are checked before demand, and demand before reserves and limits: each assumes that those before hold."""
    program, case = export.program, model.case.dataset
    if (crossed := np.flatnonzero(program.lower > program.upper)).size:
        name, place = export.column_place(crossed[0])
        _refuse([f"variable {name}{_where(place)} has its lower bound above its upper bound"], "own")
    demand = (series_of(case, case.node_demand, if_empty=0) * case.node_demand_scale).clip(min=0)
    names = list(model.constraints)
    own = [name for name in names if name not in model._built_constraints]

    def rows(*prefixes: str) -> np.ndarray:
        return _rows(export, [name for name in names if name.startswith(prefixes) and name not in own])

    kinds = {
        "water": Tier(rows("reservoir_balance"), up=0),
        "flow": Tier(rows("hydro_min_flow")),
        "storage": Tier(rows("storage_balance"), up=0),
        "operation": Tier(rows(*_OPERATION)),
        "sizes": Tier(rows("storage_min_hours", "storage_max_hours")),
        "demand": Tier(rows("node_balance"), up=demand.values.ravel(), down=0),
        "curtailment": Tier(rows("curtailment_limit")),
        "reserves": Tier(rows("reserve_")),
        "caps": Tier(rows("cap_")),
        "limits": Tier(rows("limit_")),
        "own": Tier(_rows(export, own)),
    }
    _raise_if_broken(model, export, program, kinds, solve)
    if (case.storage_standing_loss > 0).any():
        # A store's losses can need more power than there is, even with no demand served.
        row_lower = program.row_lower.copy()
        row_lower[kinds["demand"].rows] -= demand.values.ravel()
        others = {kind: tier for kind, tier in kinds.items() if kind not in ("water", "flow", "demand")}
        _raise_if_broken(model, export, replace(program, row_lower=row_lower), others, solve)


def _raise_if_broken(
    model: PlanningModel, export: Export, program: Program, kinds: dict[str, Tier], solve: Solver
) -> None:
    tiers = list(kinds.values())
    if not (found := least_violation(program, tiers, solve)):
        return
    number, amounts = found[0], np.abs(found[1])
    broken = amounts > 1e-6 * amounts.max()
    at = tiers[number].rows[broken]
    misses = pd.DataFrame({"row": at, "amount": amounts[broken], "step": program.row_step[at]})
    lines = []
    for _, group in misses.groupby(program.row_family[at]):
        name, place = export.row_place(group.row.iloc[0])
        lines.append(_miss_text(model, name if name in model._built_constraints else "", name, place, group))
    _refuse(lines, list(kinds)[number])


def _rows(export: Export, constraints: list[str]) -> np.ndarray:
    return np.concatenate([np.zeros(0, int), *map(export.rows_of, constraints)])


def _miss_text(model: PlanningModel, kind: str, name: str, place: dict[str, object], misses: pd.DataFrame) -> str:
    case = model.case.dataset
    worst = misses.loc[misses.amount.round(6).idxmax()]
    amount, when = _amount(worst.amount), ""
    if worst.step != NO_STEP:
        first, at_worst = (step_text(case.indexes["time"][int(step)]) for step in (misses.step.min(), worst.step))
        when = f" at {at_worst}" + (f" (the worst of {len(misses):,} steps, from {first})" if len(misses) > 1 else "")
    if kind == "reservoir_balance":
        return _water_text(case.sel(hydro=place["hydro"]), misses.amount.sum(), first)
    if kind == "hydro_min_flow":
        return (
            f"hydro '{place['hydro']}' is {amount} MW short of its min_flow_mw{when}; lower it, or set min_flow_penalty"
        )
    if kind == "storage_balance":
        lack = f"lacks {_amount(misses.amount.sum())} MWh to keep its min_level, from {first} on"
        return f"storage '{place['storage']}' {lack}; lower that or its standing_loss, or let it charge more"
    if kind in ("storage_min_hours", "storage_max_hours"):
        return (
            f"storage '{place['storage']}' misses its {kind.removeprefix('storage_')} by {amount} MWh; widen its sizes"
        )
    if kind.startswith(_OPERATION):
        column = "min_stable" if "stable" in kind else f"ramp_{kind.rpartition('_')[2]}"
        miss = f"misses its {column} by {amount} MW{when}"
        return f"generator '{place['generator']}' {miss}, as it must keep its min_output; loosen one of them"
    if kind.startswith("reserve_"):
        remedy = "lower it, let more plants hold it, or give it a penalty"
        return f"reserve '{kind.removeprefix('reserve_')}' is {amount} MW short{when}; {remedy}"
    if kind.startswith("limit_"):
        limit, _, end = kind.removeprefix("limit_").rpartition("_")
        row = case.sel(limit=limit)
        if (period := row.limit_period.item()) in ("day", "week", "month"):
            when = when.replace(" at ", f" in the {period} from ").replace(" steps,", f" {period}s,")
        miss = f"misses its {end} by {amount} {_unit_of_limit(row, worst.step != NO_STEP)}{when}"
        return f"limit '{limit}' {miss}; loosen it, or give it a penalty"
    if kind == "node_balance":
        node = case.sel(node=place["node"])
        may_lose = "lost_load" in model.variables and place["node"] in model.variables["lost_load"].indexes["node"]
        remedy = "raise max_lost_load_mw" if may_lose else "set [penalties] lost_load"
        remedy = "give it a finite lost_load_cost_per_mwh" if np.isinf(node.node_lost_load_cost_per_mwh) else remedy
        if not may_lose and place["node"] in case.tier_node.values and np.isfinite(node.node_max_lost_load_mw):
            remedy = f"raise max_lost_load_mw, or {remedy}"
        remedy = f"allow more capacity or lines, or {remedy}"
        return f"node '{place['node']}' is {amount} MW short of its demand{when}; " + remedy
    if kind == "curtailment_limit":
        return f"node '{place['node']}' must curtail {amount} MW more than its max_curtailment_mw{when}; raise it"
    if kind.startswith("cap_"):
        impact = case.sel(impact=kind.removeprefix("cap_"))
        cap, unit = impact.impact_cap.item(), impact.impact_unit.item()
        return (
            f"the cap on '{impact.impact.item()}', {_amount(cap)} {unit} a year, is exceeded by {amount} {unit}; "
            f"raise it to {_amount(cap + worst.amount)}, or allow cleaner capacity"
        )
    return f"constraint '{name}'{_where(place)} is missed by {amount}{when}"


def _water_text(dam: xr.Dataset, lack: float, first: str) -> str:
    # Water that is missing further down shows where the least of it would do.
    who = f"reservoir '{dam.hydro.item()}'" + (", or one below it," if dam.hydro_downstream.item() else "")
    kept = "its min_output and its min_level"
    if dam.hydro_final_level.item() == "initial":
        kept = "its min_output, its min_level and a final level no lower than initial_level"
    return f"{who} lacks {_amount(lack)} MWh of water, from {first} on, to keep {kept}; lower one of them"


def _unit_of_limit(limit: xr.Dataset, has_periods: bool) -> str:
    quantity = limit.limit_quantity.item()
    is_rate = has_periods and limit.limit_period.item() in ("", "step")
    if quantity == "projects":
        return "in the number of projects"
    if quantity in limit.indexes["impact"]:
        return f"{limit.impact_unit.sel(impact=quantity).item()} of {quantity}" + (" an hour" if is_rate else "")
    return f"{'MW' if is_rate or quantity in PLAN_QUANTITIES else 'MWh'} of {quantity}"


def raise_if_unbounded(model: PlanningModel, export: Export, solve: Solver) -> None:
    program = export.program
    if (direction := endless_direction(program, solve)) is None:
        return
    raise_if_infeasible(model, export, solve)
    moving = np.abs(direction) > 1e-6 * np.abs(direction[program.step == NO_STEP]).max(initial=1e-3)
    investments = moving & (program.step == NO_STEP)
    columns = np.flatnonzero(investments if investments.any() else moving & (program.cost * direction < 0))
    lines = []
    for column in columns[np.unique(program.family[columns], return_index=True)[1]]:
        name, place = export.column_place(column)
        kind, _, unit = name.partition("_new_")
        if unit and kind in place:
            remedy = f"give it a max_new_{unit}, or check its costs"
            lines.append(f"{kind} '{place[kind]}' can be built without end; {remedy}")
        elif not name.endswith("_units"):
            lines.append(f"variable {name}{_where(place)} can move without end; give it a bound")
    raise UnboundedError(_listed("the case is unbounded, as its cost falls for ever:", lines))


def _refuse(lines: list[str], kind: str) -> NoReturn:
    raise BrokenLimitError(_listed("the case is infeasible:", lines), kind)


def _listed(head: str, lines: list[str]) -> str:
    more = [f"and {len(lines) - _MOST_LISTED} more"] if len(lines) > _MOST_LISTED else []
    return "\n  ".join([head, *lines[:_MOST_LISTED], *more])


def _where(place: dict[str, object]) -> str:
    labels = ", ".join(f"{dim} '{label}'" for dim, label in place.items() if dim != "time")
    return f" for {labels}" if labels else ""


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.5g}"
