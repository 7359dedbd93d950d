"""Storage units and stores: cyclic ones as storage, and those that start from a given level as reservoirs."""

from math import inf

import numpy as np

from hourlygep.importers.pypsa.draft import Draft, Row
from hourlygep.importers.pypsa.network import Component, varies
from hourlygep.importers.pypsa.reservoirs import store_as_reservoir, unit_as_reservoir
from hourlygep.importers.pypsa.sizing import Size, set_point, size_of

_CYCLE = {"StorageUnit": ("cyclic_state_of_charge", "state_of_charge_initial"), "Store": ("e_cyclic", "e_initial")}
_BELOW_ONE = 1 - 1e-9


def is_cyclic(c: Component) -> bool:
    cyclic, initial = _CYCLE[c.kind.title]
    periods = len(c.network.periods)
    if periods and c.number(f"{cyclic}_per_period"):
        return True
    if periods and c.number(f"{initial}_per_period"):
        return False
    if c.serves.sum() > 1:
        message = f"no charge passes between the periods of a case; set this, or {initial}_per_period"
        c.refuse(f"{cyclic}_per_period", message)
        return True
    return bool(c.number(cyclic))


def add_storage_unit(draft: Draft, c: Component) -> None:
    size, node, inflow = size_of(draft, c), draft.node(c), c.values("inflow", least=0) * c.serves
    size.require_one_value()
    if inflow.any() and c.states("spill_cost"):
        c.refuse("spill_cost", "spill is free in a case; leave it at 0")
    discharge, charge = c.values("p_max_pu", least=0), -c.values("p_min_pu", most=0)
    stored, delivered = c.number("efficiency_store", 0, 1), c.number("efficiency_dispatch", 1e-9, 1)
    if stored <= 0:
        if charge.any():
            draft.leaks.append((node, c, "efficiency_store"))
        charge, stored = 0 * charge, 1.0
    factor, hours = max(1.0, float(discharge.max())), c.number("max_hours", least=0)
    if factor > 1:
        c.note("its capacity is counted in the MW that it can give, as p_max_pu exceeds 1")
    ratio = float(charge.max())
    cells = {
        "hours": hours / factor,
        "charge_efficiency": stored,
        "discharge_efficiency": max(delivered, 1e-9),
        "charge_ratio": ratio / factor,
        "charge_availability": charge / ratio if ratio > 0 else 1.0,
        "discharge_availability": discharge / factor,
        "variable_cost_per_mwh": c.values("marginal_cost") * draft.clock.running,
        "inflow": inflow if inflow.any() else None,
    }
    if not is_cyclic(c):
        if _can_be_reservoir(c, size):
            unit_as_reservoir(draft, c, node, size.existing * factor, cells)
        return
    if hours == 0:
        cells |= {"hours": None, "max_new_mwh": 1.0, "max_hours": 0.0}  # `hours` cannot be 0
    _add_row(draft, c, size, node, factor, cells)


def add_store(draft: Draft, c: Component) -> None:
    size, node = size_of(draft, c), draft.node(c)
    size.require_one_value()
    least, most = c.values("e_min_pu"), c.values("e_max_pu")
    # Without a loss, levels can be counted from the lowest, though that is below 0.
    floor = min(0.0, float(least.min()))
    height = float(most.max()) - floor
    if (least > most).any() or (floor < 0 and c.states("standing_loss")):
        c.refuse("e_min_pu", "must be at most e_max_pu, and at least 0 if there is a standing_loss")
    if floor < 0:
        c.note("its level is counted from its lowest, which is below 0 in PyPSA")
    if height <= 0:
        c.refuse("e_max_pu", "leaves the store no room; make the store inactive")
        return
    least, most, cyclic = (least - floor) / height, (most - floor) / height, is_cyclic(c)
    if not cyclic or varies(most):
        if _can_be_reservoir(c, size, "e_max_pu" if cyclic else None):
            initial = None if cyclic else c.number("e_initial") - floor * size.existing
            store_as_reservoir(draft, c, node, size.existing * height, initial, least, most)
        return
    hours, cost = float(draft.clock.duration.min()), c.values("marginal_cost") * draft.clock.running
    cells = {"hours": hours, "min_level": least, "variable_cost_per_mwh": cost, "charge_cost_per_mwh": -cost}
    _add_row(draft, c, size, node, height / hours, cells)
    c.note(f"it has no rating, so its capacity is the MW that fill it in one step of {hours:g} h")


def _can_be_reservoir(c: Component, size: Size, varying: str | None = None) -> bool:
    """A reservoir has a given size, and no loss."""
    obstacles = [a for a in ("standing_loss", "p_set") if c.states(a)]
    obstacles += ["marginal_cost"] * (c.kind.title == "Store" and c.states("marginal_cost"))
    obstacles += ["a size that is extendable or infinite"] * (size.is_extendable or not size.is_given)
    if obstacles:
        cyclic = _CYCLE[c.kind.title][0]
        fault, remedy = ("a level that varies", "constant") if varying else ("a store that is not cyclic", "True")
        c.refuse(varying or cyclic, f"a case cannot state {fault} with {' and '.join(obstacles)}; make this {remedy}")
    return not obstacles


def _add_row(draft: Draft, c: Component, size: Size, node: str, factor: float, cells: Row) -> None:
    cells |= size.cells(factor) | {"standing_loss": c.number("standing_loss", 0, _BELOW_ONE)}
    row = draft.add("storage", c, node=node, technology=" ".join(c.carrier.split()) or None, **cells)
    size.register(row, factor)
    if c.states("p_set"):
        fixed, rating = np.where(c.serves, set_point(c), 0), (size.existing + size.most) * factor
        if np.isnan(fixed).any() and rating == inf:
            c.refuse("p_set", "must be set in every snapshot, as the size has no limit")
        least = np.where(np.isnan(fixed), -rating * cells.get("charge_ratio", 1), fixed)
        bounds = {"minimum": least, "maximum": np.where(np.isnan(fixed), inf, fixed)}
        draft.add_limit(f"{row['name']} p_set", "firm_capacity", [row], period="step", **bounds)
        draft.forced.add(node)
