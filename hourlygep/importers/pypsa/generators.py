"""Generators: as such if they only give, as a line to a sink if they only take, and else as demand plus a generator."""

from math import inf

import numpy as np

from hourlygep.importers.pypsa.commitment import commitment_cells, is_ramped, ramp_cells
from hourlygep.importers.pypsa.draft import Draft, Row
from hourlygep.importers.pypsa.network import Component
from hourlygep.importers.pypsa.sizing import Size, set_point, size_of


def add_generator(draft: Draft, c: Component) -> None:
    size, node, sign = size_of(draft, c), draft.node(c), c.number("sign")
    if sign == 0:
        c.refuse("sign", "must not be 0")
        return
    least, most = _shares(c, size)
    least, most = (sign * least, sign * most) if sign > 0 else (sign * most, sign * least)
    cost = c.values("marginal_cost") / sign
    if (least >= 0).all():
        row = _add_supply(draft, c, size, node, least, most, cost)
        draft.outputs.append((c, row, sign))
        return
    draft.outputs.append((c, None, sign))
    if c.number("committable") or is_ramped(c):
        c.refuse("p_min_pu" if sign > 0 else "sign", "a generator that takes power cannot have ramps or commitment")
    if not most.any():
        _add_sink(draft, c, size, node, -least, -cost)
    elif size.is_given:
        draft.add_demand(node, -least * size.existing * c.serves)
        draft.constant += draft.expected(cost * least * size.existing * c.serves * draft.clock.objective)
        _add_supply(draft, c, size, node, 0 * least, most - least, cost)
        c.note("the most that it can take is added to the demand, and its output counts from there")
    else:
        c.refuse(
            "p_min_pu", "unless of a given, finite size, a generator must only give power, or be free to take none"
        )


def _shares(c: Component, size: Size) -> tuple[np.ndarray, np.ndarray]:
    """The least and most dispatch per unit of size, with `p_set` where the size is given."""
    least, most, fixed = c.values("p_min_pu") * size.share, c.values("p_max_pu") * size.share, set_point(c)
    if c.number("committable"):
        return least, most
    if (least > most).any() and (size.existing > 0 or not size.is_given):
        c.refuse("p_min_pu", "is above p_max_pu in some snapshot, so the generator cannot run")
    if size.is_given and size.existing > 0 and c.states("p_set"):
        share = fixed / size.existing
        if ((share < least - 1e-9) | (share > most + 1e-9)).any():
            c.refuse("p_set", "lies outside p_min_pu to p_max_pu of p_nom in some snapshot")
        least, most = (np.where(np.isnan(share), bound, share) for bound in (least, most))
    return np.minimum(least, most), most


def _add_supply(
    draft: Draft, c: Component, size: Size, node: str, least: np.ndarray, most: np.ndarray, cost: np.ndarray
) -> Row:
    sign = c.number("sign")
    factor = max(float(most.max()), abs(sign))
    if factor != 1:
        c.note("its capacity is counted in the MW that it can give, after sign, p_min_pu and p_max_pu")
    cells = size.cells(factor) | {"availability": most / factor, "variable_cost_per_mwh": cost * draft.clock.running}
    if c.number("committable"):
        cells |= commitment_cells(draft, c, size, factor, cells["availability"])
    else:
        cells |= {"min_output": least / factor} | ramp_cells(draft, c, size, factor)
    row = draft.add("generators", c, node=node, technology=" ".join(c.carrier.split()) or None, **cells)
    size.register(row, factor)
    if c.states("p_set") and (c.number("committable") or not (size.is_given and size.existing > 0)):
        fixed = np.where(c.serves, sign * c.values("p_set"), np.nan)
        bounds = {"minimum": np.nan_to_num(fixed), "maximum": np.where(np.isnan(fixed), inf, fixed)}
        draft.add_limit(f"{row['name']} p_set", "output", [row], period="step", **bounds)
        draft.forced.add(node)
    return row


def _add_sink(draft: Draft, c: Component, size: Size, node: str, most: np.ndarray, cost: np.ndarray) -> None:
    if c.states("p_set") and not size.is_given:
        c.refuse("p_set", "needs a given, finite p_nom, as the generator takes power")
    is_boundless = size.most == inf and not size.is_extendable
    if is_boundless and not cost.any() and most.all() and c.serves.all():
        draft.open.add(node)
        c.note("it takes any surplus for free, as the node does without it")
        return
    factor = float(most.max())
    cells = {"forward_availability": most / factor, "flow_cost_per_mwh": cost * draft.clock.running}
    size.register(draft.add_line(c, node, draft.sink(), **size.cells(factor), **cells), factor)
    c.note("it only takes power, so it is a line to a node 'sink'")
