"""What one MW earns in each step at the nodal prices, where no step depends on another."""

import numpy as np
import xarray as xr

from hourlygep.case.views import series_of


def at_nodes(data: xr.Dataset, variable: str, nodes: xr.DataArray) -> np.ndarray:
    """A nodal variable over time, with a row for each of `nodes`."""
    return data[variable].values[data.indexes["node"].get_indexer(nodes.values)]


def generator_margins(data: xr.Dataset) -> np.ndarray:
    """Currency per MW and hour. A generator runs when that pays, and one with a profile pays for what it leaves."""
    impacts = data.generator_impact_per_mwh.values @ (data.impact_price + data.impact_shadow_price).values
    running = data.generator_variable_cost_per_mwh.values + impacts
    curtailing = data.penalty_curtailment.item() + at_nodes(data, "curtailment_shadow_price", data.generator_node)
    idle = np.where((data.generator_profile != "").values[:, None], -curtailing, 0)
    margin = np.maximum(at_nodes(data, "price", data.generator_node) - running[:, None], idle)
    return margin * series_of(data, data.generator_profile, if_empty=1).values


def line_spreads(data: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Currency per MWh sent forward, and backward: what arrives is sold, and what is sent is bought."""
    start, end = at_nodes(data, "price", data.line_from), at_nodes(data, "price", data.line_to)
    arriving = 1 - data.line_loss.values[:, None]
    return end * arriving - start, start * arriving - end


def line_margins(data: xr.Dataset) -> np.ndarray:
    """Currency per MW and hour."""
    forward, backward = line_spreads(data)
    return forward.clip(min=0) + backward.clip(min=0)


def noise_mw(data: xr.Dataset) -> float:
    """Less power than this is the solver's rounding."""
    return 1e-6 * max(float(abs(data.demand_mw).max()), 1.0)
