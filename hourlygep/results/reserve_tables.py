"""The operating reserves over the year, and who holds them."""

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.groups import PLANTS

_NOISE_MW = 1e-6


def held_mw(data: xr.Dataset) -> xr.DataArray:
    """Of each reserve in each step, by all its members."""
    generators, hydro, stores = (data[f"{dim}_reserve_mw"].sum(dim) for dim in PLANTS)
    return generators + hydro + stores


def reserve_totals(data: xr.Dataset) -> pd.DataFrame:
    """A row for each reserve."""
    weight = data.weight.values
    required, held, short, price = (
        values.transpose(..., "time").values
        for values in (data.reserve_required_mw, held_mw(data), data.reserve_shortfall_mw, data.reserve_price)
    )
    columns = {
        "direction": data.reserve_direction.values,
        "mean_required_mw": required @ weight / weight.sum(),
        "mean_held_mw": held @ weight / weight.sum(),
        "shortfall_mwh": short @ weight,
        "shortfall_hours": (short > _NOISE_MW) @ weight,
        "mean_price": price @ weight / weight.sum(),
        "highest_price": price.max(axis=1),
    }
    return pd.DataFrame(columns, data.indexes["reserve"].rename("name"))


def reserve_holders(data: xr.Dataset) -> pd.DataFrame:
    """A row for each reserve and each plant or store that holds some of it."""
    held = np.concatenate([data[f"{dim}_reserve_mw"].transpose(dim, "reserve", "time").values for dim in PLANTS])
    names = np.concatenate([data[dim].values for dim in PLANTS])
    technologies = np.concatenate(
        [data[v].values for v in ("generator_technology", "hydro_type", "storage_technology")]
    )
    weight = data.weight.values
    reserve, plant = np.nonzero(held.max(axis=2).T > _NOISE_MW)
    held, price = held[plant, reserve], data.reserve_price.transpose(..., "time").values[reserve]
    columns = {
        "name": names[plant],
        "technology": technologies[plant],
        "mean_held_mw": held @ weight / weight.sum(),
        "earnings": (held * price) @ weight,
    }
    return pd.DataFrame(columns, data.indexes["reserve"][reserve])
