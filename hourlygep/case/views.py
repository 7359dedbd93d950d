"""Ways to look at a case's Dataset."""

import numpy as np
import xarray as xr


def columns_of(dataset: xr.Dataset, dim: str) -> xr.Dataset:
    """One table's columns under their plain names: `generator_node` as `node`."""
    prefix = f"{dim}_"
    names = {name: str(name).removeprefix(prefix) for name in dataset.data_vars if str(name).startswith(prefix)}
    columns = dataset[list(names)].rename_vars(names)
    columns.attrs = {}
    return columns


def series_of(dataset: xr.Dataset, names: xr.DataArray, if_empty: float = np.nan) -> xr.DataArray:
    """The series that a column names, one for each of its rows."""
    position = dataset.indexes["series"].get_indexer(names.values)
    values = np.full((len(position), dataset.sizes["time"]), if_empty, float)
    values[position >= 0] = dataset.series_values.values[position[position >= 0]]
    dim = names.dims[0]
    return xr.DataArray(values, {dim: names.indexes[dim], "time": dataset.indexes["time"]}, (dim, "time"))
