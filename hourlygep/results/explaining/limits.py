"""What the lines' capacities, the caps, the limits and the reserves are worth."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.views import columns_of, efficiency_of
from hourlygep.results.explaining.limit_prices import PRICE_NOISE, PricedLimit, priced_limits
from hourlygep.results.explaining.margins import line_availability, line_gains, line_margins, line_spreads, noise_mw
from hourlygep.results.explaining.payments import Market

_LIMIT_FIGURES = ("periods", "binding_periods", "bound", "value", "miss", "price", "shadow_price", "mean_shadow_price")


def line_table(market: Market) -> pd.DataFrame:
    data, rows, weight = market.data, market.tables["line"], market.data.weight.values
    capacities = np.array([rows.existing_mw, rows.existing_backward_mw.fillna(rows.existing_mw)]) + rows.new_mw.values
    flows, available = np.array([rows.forward_mw.values, rows.backward_mw.values]), line_availability(market)
    full = (flows >= capacities[..., None] * available - noise_mw(data)) & (available > 0)
    congested = (full & (line_gains(market) > 1e-6 * np.abs(data.price.values).mean())).any(axis=0)
    sent = flows.sum(axis=0) @ weight
    columns = {
        "from": rows["from"].values,
        "to": rows["to"].values,
        "total_mw": capacities[0],
        "sent_mwh": sent,
        "losses_mwh": sent * (1 - efficiency_of(rows).values),
        "congested_hours": np.where(data.price.isnull().any(), np.nan, congested @ weight),
        "congestion_rent": (flows * line_spreads(market)).sum(axis=0) @ weight,
        "value_per_mw_year": line_margins(market) @ weight + market.yearly("line"),
    }
    return pd.DataFrame(columns, data.indexes["line"].rename("name"))


def cap_table(data: xr.Dataset) -> pd.DataFrame:
    table = columns_of(data, "impact")[["unit", "cap", "total", "price", "shadow_price"]].to_dataframe()
    return table[np.isfinite(table.cap)]


def limit_table(data: xr.Dataset) -> pd.DataFrame:
    rows = {limit.row.name: _limit_cells(limit) for limit in priced_limits(data)}
    names = pd.Index(list(rows), object, name="name")
    return pd.DataFrame(list(rows.values()), names, ["quantity", "end", *_LIMIT_FIGURES])


def _limit_cells(limit: PricedLimit) -> dict[str, Any]:
    """A limit that has no shadow price, as one on projects, binds if it is reached."""
    price = limit.shadow_price
    reached = limit.room <= 1e-6 * np.maximum(abs(limit.bound), 1e-3)
    tightest = np.lexsort((limit.room, -np.nan_to_num(price).round(6)))[0]
    bound = limit.bound[tightest]
    return {
        "quantity": limit.row.quantity,
        "end": "" if np.isnan(bound) else "minimum" if limit.at_minimum[tightest] else "maximum",
        "periods": len(price),
        "binding_periods": int(np.where(np.isnan(price), reached, price > PRICE_NOISE).sum()),
        "bound": bound,
        "value": limit.value[tightest],
        "miss": limit.miss @ limit.periods.per_year,
        "price": limit.row.price,
        "shadow_price": price[tightest],
        "mean_shadow_price": np.average(price, weights=limit.periods.per_year),
    }


def reserve_table(data: xr.Dataset) -> pd.DataFrame:
    price, weight = data.reserve_price.values, data.weight.values
    columns = {
        "direction": data.reserve_direction.values,
        "mean_required_mw": data.reserve_required_mw.values @ weight / weight.sum(),
        "shortfall_mw_hours": data.reserve_shortfall_mw.values @ weight,
        "binding_hours": np.where(np.isnan(price), np.nan, price > PRICE_NOISE) @ weight,
        "mean_price": price @ weight / weight.sum(),
        "highest_price": price.max(axis=1),
    }
    return pd.DataFrame(columns, data.indexes["reserve"].rename("name"))
