"""Ways to look at a case's Dataset."""

import operator
from collections.abc import Iterator
from functools import reduce
from types import SimpleNamespace
from typing import Any

import numpy as np
import xarray as xr

from hourlygep.case.fields import SERIES_SUFFIX
from hourlygep.case.schema import COMMITMENT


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


def varying(dataset: xr.Dataset, rows: xr.Dataset, column: str) -> xr.DataArray:
    """A column of `rows` that may name series. It has the dimension time only if one of these rows does."""
    names = rows[column + SERIES_SUFFIX]
    if not any(names.values):
        return rows[column]
    return series_of(dataset, names).where(names != "", rows[column])


def over_time(dataset: xr.Dataset, rows: xr.Dataset, column: str) -> xr.DataArray:
    """A column that may name series, for each row and step."""
    values = varying(dataset, rows, column)
    return values if "time" in values.dims else values.expand_dims(time=dataset.indexes["time"], axis=1)


def rows_of(dataset: xr.Dataset, dim: str) -> Iterator[SimpleNamespace]:
    """Each row of a table, with its `name` and its cells as attributes."""
    columns = {str(name): values.values for name, values in columns_of(dataset, dim).items() if values.dims == (dim,)}
    for position, name in enumerate(dataset.indexes[dim]):
        yield SimpleNamespace(name=name, **{column: values[position] for column, values in columns.items()})


def is_project(rows: Any) -> Any:
    """Which rows of a table are built whole or not at all."""
    return rows["status"] == "candidate" if "status" in rows else rows["unit_mw"] == rows["max_new_mw"]


def is_committed(generators: xr.Dataset) -> xr.DataArray:
    stated = [generators[field.name] != 0 for field in COMMITMENT]  # a series is NaN here, and so counts
    return reduce(operator.or_, stated, generators.commitment == "integer")


def in_cascade(hydro: xr.Dataset) -> xr.DataArray:
    """`hydro` is the whole table."""
    return (hydro.downstream != "") | hydro.hydro.isin(list(hydro.downstream.values))


def efficiency_of(lines: xr.Dataset) -> xr.DataArray:
    return lines.efficiency.fillna(1 - lines.loss)


def charge_ratio_of(stores: xr.Dataset) -> xr.DataArray:
    """The charge rating that comes with each MW of capacity: 0 where the charger is sized apart."""
    return stores.charge_ratio.fillna(1.0 * ((stores.existing_charge_mw == 0) & (stores.max_new_charge_mw == 0)))
