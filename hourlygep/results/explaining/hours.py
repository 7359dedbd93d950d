"""The hours that drive capacity: the dearest ones, and what they bring to what was built."""

import numpy as np
import pandas as pd

from hourlygep.results.explaining import margins
from hourlygep.results.explaining.payments import Market

_MOST_STEPS = 100


def critical_hours(market: Market) -> pd.DataFrame:
    """Of steps with the same price, or with none, those with more lost load and net demand come first."""
    data = market.data
    earnings = _new_capacity_earnings(market) * data.weight.values
    # Where nothing is consumed the price may be arbitrary.
    price = data.price.where((data.demand_mw > 0) | (data.demand_mw <= 0).all("node")).fillna(-np.inf).values
    highest, priced = price.max(axis=0), bool(data.price.notnull().all())
    demand, lost = data.demand_mw.values.sum(axis=0), data.lost_load_mw.values.sum(axis=0)
    capacity = margins.generator_mw(data) * (data.generator_profile.values != "")
    net = demand - capacity @ market.available("generator")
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


def _new_capacity_earnings(market: Market) -> np.ndarray:
    """Currency per hour, net of running costs. A store that was enlarged earns for its new share."""
    data = market.data
    hydro = margins.selling_prices(market, "hydro") * data.hydro_output_mw.values
    hydro += margins.reserve_earnings(data, "hydro")
    hydro += market.paid["hydro"].standing * data.hydro_new_mw.values[:, None]
    storage = margins.selling_prices(market, "storage") * data.storage_discharge_mw.values
    storage -= margins.charging_prices(market) * data.storage_charge_mw.values
    size = (data.storage_existing_mw + data.storage_new_mw).values
    storage += margins.reserve_earnings(data, "storage") + market.paid["storage"].standing * size[:, None]
    parts = (
        (data.generator_new_mw.values, margins.generator_margins(market)),
        (data.line_new_mw.values, margins.line_margins(market)),
        (data.hydro_built.values * (data.hydro_status.values == "candidate"), hydro),
        (data.storage_new_mw.values / np.where(size > 0, size, 1), storage),
    )
    unpriced = 0 * data.price.values[0]
    return sum((new[new != 0] @ earned[new != 0] for new, earned in parts), unpriced)
