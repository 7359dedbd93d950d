"""A case's Dataset taken apart into the arguments of `Case`."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.cells import BadValueError, is_empty, parse_value, reads_as_number
from hourlygep.case.dataset import variable_dims
from hourlygep.case.fields import IMPACT_SUFFIX, POSITIVE, SERIES_SUFFIX, Field
from hourlygep.case.schema import BY_IMPACT, PENALTIES, TABLES
from hourlygep.errors import InputError, Problem, suggest


def to_parts(dataset: xr.Dataset) -> dict[str, Any]:
    """What the Dataset lacks takes the defaults, and one value stands for every label."""
    if not isinstance(dataset, xr.Dataset):
        raise InputError("from_dataset takes an xarray Dataset, laid out as Case.dataset")
    if faults := list(_layout_faults(dataset)):
        raise InputError(Problem(fault, "dataset") for fault in faults)
    given = {name: _spread(dataset, name, dims) for name, dims in variable_dims().items() if name in dataset}
    parts: dict[str, Any] = {key: dataset.attrs[key] for key in ("name", "currency") if key in dataset.attrs}
    try:
        parts["variants"] = json.loads(dataset.attrs.get("variants", "{}"))
    except (ValueError, TypeError) as error:
        raise InputError([Problem("the attribute variants is not JSON text; delete it", "dataset")]) from error
    parts["series"] = given["series_values"].T.to_pandas()
    if "discount_rate" in given:
        parts["discount_rate"] = given["discount_rate"].item()
    penalties = {field.name: given.get(f"penalty_{field.name}") for field in PENALTIES}
    parts["penalties"] = {k: v.item() for k, v in penalties.items() if v is not None and not is_empty(v.item())}
    for section, field in BY_IMPACT.items():
        if f"impact_{field.name}" in given:
            parts[section] = given[f"impact_{field.name}"].to_series().dropna().to_dict()
    for name, table in TABLES.items():
        if table.dim in dataset.indexes:
            variables = {field.name: f"{table.dim}_{field.name}" for field in table.columns}
            columns = {column: given[v].values for column, v in variables.items() if v in given}
            for column, v in variables.items():
                if v + SERIES_SUFFIX in given:
                    columns[column] = _with_series(given.get(v), given[v + SERIES_SUFFIX])
            if (rates := given.get(f"{table.dim}_impact_per_mwh")) is not None:
                impacts = (f"{impact}{IMPACT_SUFFIX}" for impact in rates.impact.values)
                columns |= dict(zip(impacts, rates.values.T, strict=True))
            parts[name] = pd.DataFrame(columns, dataset.indexes[table.dim])
    return parts


def _spread(dataset: xr.Dataset, name: str, dims: tuple[str, ...]) -> xr.DataArray:
    values = dataset[name]
    if values.dims == dims:
        return values
    return values.broadcast_like(xr.Dataset(coords={dim: dataset[dim] for dim in dims})).transpose(*dims)


def _with_series(numbers: xr.DataArray | None, names: xr.DataArray) -> np.ndarray:
    cells = np.full(names.shape, np.nan) if numbers is None else numbers.values
    named = np.array([not is_empty(name) for name in names.values], bool)
    if not named.any():
        return cells
    if both := [
        label
        for label, cell in zip(names[names.dims[0]].values[named], cells[named], strict=True)
        if not is_empty(cell)
    ]:
        number = str(names.name).removesuffix(SERIES_SUFFIX)
        message = f"'{both[0]}' has both {number} and {names.name}; set the first to NaN, or the second to ''"
        raise InputError([Problem(message, "dataset")])
    if numeric := [name for name in names.values[named] if reads_as_number(name)]:
        message = f"{names.name} holds '{numeric[0]}', which would be read as a number; rename the series"
        raise InputError([Problem(message, "dataset")])
    return np.where(named, names.values.astype(object), cells)


def lone_step_hours(dataset: xr.Dataset) -> float | None:
    """The length of a Dataset's only step. Where there are several, their labels tell it."""
    if dataset.sizes["time"] != 1 or "duration" not in dataset:
        return None
    try:
        return float(parse_value(dataset.duration.item(), Field("", "Hours", range=POSITIVE, required=True)))
    except BadValueError as error:
        raise InputError([Problem(f"duration: {error}", "dataset")]) from error


def _layout_faults(dataset: xr.Dataset) -> Iterator[str]:
    known = variable_dims()
    if "series_values" not in dataset:
        yield "has no variable 'series_values'; add it, with the dimensions series and time"
    needed: set[str] = set()
    for name, variable in dataset.data_vars.items():
        if name not in known:
            yield f"unknown variable '{name}'; {suggest(str(name), known)}"
            continue
        needed.update(dims := known[str(name)])
        if extra := [str(dim) for dim in variable.dims if dim not in dims]:
            yield f"'{name}' cannot vary along {', '.join(extra)}; give it the dimensions ({', '.join(dims)})"
    for dim in sorted(needed - set(dataset.indexes)):
        yield f"'{dim}' is not a dimension with labels; give it a coordinate, and select from it with a list"
