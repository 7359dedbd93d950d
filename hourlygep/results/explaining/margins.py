"""What one MW earns in each step, in currency per hour, net of its running costs."""

import numpy as np
import xarray as xr

from hourlygep.case.views import efficiency_of, is_committed
from hourlygep.results.explaining.payments import Market


def generator_margins(market: Market) -> np.ndarray:
    """With ramps or commitment: as dispatched, or with no capacity to go by, as if it had neither."""
    margins, dispatched = _best_margins(market), is_as_dispatched(market)
    if dispatched.any():
        margins[dispatched] = _dispatched_earnings(market)[dispatched] / generator_mw(market.data)[dispatched, None]
    return margins + market.paid["generator"].standing


def generator_mw(data: xr.Dataset) -> np.ndarray:
    return (data.generator_existing_mw + data.generator_new_mw - data.generator_retired_mw).values


def is_inflexible(market: Market) -> np.ndarray:
    """Which generators have an output in one step that depends on that in others."""
    rows = market.tables["generator"]
    return (is_committed(rows) | (rows.ramp_up.clip(max=rows.ramp_down) * market.data.duration.min() < 1)).values


def is_as_dispatched(market: Market) -> np.ndarray:
    return is_inflexible(market) & (generator_mw(market.data) > noise_mw(market.data))


def _impact_costs(data: xr.Dataset) -> np.ndarray:
    return data.generator_impact_per_mwh.values @ (data.impact_price + data.impact_shadow_price).values[:, None]


def _running_and_idle(market: Market) -> tuple[np.ndarray, np.ndarray]:
    """What a MWh brings if it is generated, and if it is left. One that a profile offers is then curtailed."""
    data, rows = market.data, market.tables["generator"]
    cost = market.cells("generator", "variable_cost_per_mwh") + _impact_costs(data)
    curtailing = data.penalty_curtailment.item() + market.at_nodes("curtailment_shadow_price", rows.node)
    idle = np.where((rows.profile != "").values[:, None], -curtailing, 0)
    return market.at_nodes("price", rows.node) - cost + market.paid["generator"].output, idle


def _best_margins(market: Market) -> np.ndarray:
    """The best output is the least, the most, or one that just leaves room for all the reserve it may hold."""
    (running, idle), paid = _running_and_idle(market), market.paid["generator"]
    most, held = market.available("generator"), market.data.generator_max_reserve.values[:, None]
    least = np.minimum(market.cells("generator", "min_output"), most)

    def margin(output: np.ndarray) -> np.ndarray:
        reserves = paid.up * np.minimum(held, most - output) + paid.down * np.minimum(held, output - least)
        return running * output + idle * (most - output) + reserves

    best = np.maximum(margin(least), margin(most))
    for output in (least + held, most - held) if market.data.sizes["reserve"] else ():
        best = np.maximum(best, margin(output.clip(least, most)))
    return best


def _dispatched_earnings(market: Market) -> np.ndarray:
    data, (running, idle) = market.data, _running_and_idle(market)
    output = data.generator_output_mw.values
    unused = market.available("generator") * generator_mw(data)[:, None] - output
    earned = running * output + idle * unused + reserve_earnings(data, "generator")
    if "generator_started_mw" in data:
        impacts = _impact_costs(data) - market.paid["generator"].starting
        each = market.cells("generator", "startup_cost_per_mw")
        each = each + impacts * data.generator_startup_mwh_per_mw.values[:, None]
        earned -= each * data.generator_started_mw.values / data.duration.values
    return earned


def reserve_earnings(data: xr.Dataset, dim: str) -> np.ndarray:
    """Of each whole plant, for the reserves that it holds in the plan."""
    net = data.reserve_price.values - data[f"{dim}_reserve_cost_per_mwh"].values[:, None, None]
    return (data[f"{dim}_reserve_mw"].values * net).sum(axis=1)


def selling_prices(market: Market, dim: str) -> np.ndarray:
    """What a MWh from a hydro plant or a store brings."""
    cost = market.cells(dim, "variable_cost_per_mwh") if dim == "storage" else 0
    return market.at_nodes("price", market.tables[dim].node) + market.paid[dim].output - cost


def charging_prices(market: Market) -> np.ndarray:
    price = market.at_nodes("price", market.data.storage_node)
    return price + market.cells("storage", "charge_cost_per_mwh") - market.paid["storage"].intake


def line_spreads(market: Market) -> np.ndarray:
    """Per MWh sent forward, and backward: what arrives is sold, and what is sent is bought and pays the flow cost."""
    rows = market.tables["line"]
    start, end = market.at_nodes("price", rows["from"]), market.at_nodes("price", rows["to"])
    arriving = efficiency_of(rows).values[:, None]
    return np.array([end * arriving - start, start * arriving - end]) - market.cells("line", "flow_cost_per_mwh")


def line_gains(market: Market) -> np.ndarray:
    """The spreads, with what limits pay or charge."""
    return line_spreads(market) + np.array([market.paid["line"].output, market.paid["line"].intake])


def line_availability(market: Market) -> np.ndarray:
    """Forward, and backward."""
    both = (market.data.line_direction == "both").values[:, None]
    return np.array(
        [market.cells("line", "forward_availability"), market.cells("line", "backward_availability") * both]
    )


def line_margins(market: Market) -> np.ndarray:
    return (line_gains(market).clip(min=0) * line_availability(market)).sum(axis=0) + market.paid["line"].standing


def noise_mw(data: xr.Dataset) -> float:
    """Less power than this is the solver's rounding."""
    return 1e-6 * max(float(abs(data.demand_mw).max()), 1.0)
