"""The hours that drive capacity: the dearest ones, and what they bring to what was built."""

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.views import series_of
from hourlygep.results.explaining.margins import at_nodes, generator_margins, line_margins

_MOST_STEPS = 100


def critical_hours(data: xr.Dataset) -> pd.DataFrame:
    """Of steps with the same price, or with none, those with more lost load and net demand come first."""
    earnings = _new_capacity_earnings(data) * data.weight.values
    # Where nothing is consumed the price may be arbitrary.
    price = data.price.where((data.demand_mw > 0) | (data.demand_mw <= 0).all("node")).fillna(-np.inf).values
    highest, priced = price.max(axis=0), bool(data.price.notnull().all())
    demand, lost = data.demand_mw.values.sum(axis=0), data.lost_load_mw.values.sum(axis=0)
    capacity = (data.generator_existing_mw + data.generator_new_mw).values
    net = demand - capacity @ series_of(data, data.generator_profile, if_empty=0).values
    columns = {
        "node": data.node.values[price.argmax(axis=0)] if priced else "",
        "price": highest if priced else np.nan,
        "demand_mw": demand,
        "net_demand_mw": net,
        "lost_load_mw": lost,
        "earnings": earnings,
        "share": earnings / (earnings.clip(min=0).sum() or np.nan),
    }
    order = np.lexsort((-net, -lost.round(3), -highest.round(4)))[:_MOST_STEPS]
    table = pd.DataFrame(columns, data.indexes["time"]).iloc[order]
    return table.assign(cumulative_share=table.share.cumsum())


def _new_capacity_earnings(data: xr.Dataset) -> np.ndarray:
    """Currency per hour, net of running costs. A store that was enlarged earns for its new share."""
    hydro = at_nodes(data, "price", data.hydro_node) * data.hydro_output_mw.values
    traded = at_nodes(data, "price", data.storage_node) * (data.storage_discharge_mw - data.storage_charge_mw).values
    storage = traded - (data.storage_variable_cost_per_mwh * data.storage_discharge_mw).values
    size = (data.storage_existing_mw + data.storage_new_mw).values
    return (
        data.generator_new_mw.values @ generator_margins(data)
        + data.line_new_mw.values @ line_margins(data)
        + (data.hydro_new_mw.values > 0) @ hydro
        + (data.storage_new_mw.values / np.where(size > 0, size, 1)) @ storage
    )
