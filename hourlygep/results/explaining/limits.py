"""What the lines' capacities and the caps are worth."""

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.views import columns_of
from hourlygep.results.explaining.margins import line_margins, line_spreads, noise_mw


def line_table(data: xr.Dataset) -> pd.DataFrame:
    rows, weight = columns_of(data, "line"), data.weight.values
    capacity = (rows.existing_mw + rows.new_mw).values
    flows, spreads = np.array([rows.forward_mw.values, rows.backward_mw.values]), np.array(line_spreads(data))
    full = flows >= capacity[:, None] - noise_mw(data)
    congested = (full & (spreads > 1e-6 * np.abs(data.price.values).mean())).any(axis=0)
    sent = flows.sum(axis=0) @ weight
    columns = {
        "from": rows["from"].values,
        "to": rows["to"].values,
        "total_mw": capacity,
        "sent_mwh": sent,
        "losses_mwh": sent * rows.loss.values,
        "congested_hours": np.where(data.price.isnull().any(), np.nan, congested @ weight),
        "congestion_rent": (flows * spreads).sum(axis=0) @ weight,
        "value_per_mw_year": line_margins(data) @ weight,
    }
    return pd.DataFrame(columns, data.indexes["line"].rename("name"))


def cap_table(data: xr.Dataset) -> pd.DataFrame:
    table = columns_of(data, "impact")[["unit", "cap", "total", "price", "shadow_price"]].to_dataframe()
    return table[np.isfinite(table.cap)]
