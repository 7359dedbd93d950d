"""A case's Dataset taken apart into the arguments of `Case`."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.axes import Axes
from hourlygep.case.cells import BadValueError, is_empty, parse_value, reads_as_number
from hourlygep.case.dataset import NUMBERS, TEXTS, variable_dims
from hourlygep.case.fields import IMPACT_RATE, POSITIVE, SERIES_SUFFIX, Field, impact_column
from hourlygep.case.schema import BY_IMPACT, TABLES
from hourlygep.errors import InputError, Problem, suggest


def to_parts(dataset: xr.Dataset) -> dict[str, Any]:
    """What the Dataset lacks takes the defaults, and one value stands for every label."""
    if not isinstance(dataset, xr.Dataset):
        raise InputError("from_dataset takes an xarray Dataset, laid out as Case.dataset")
    if faults := list(_layout_faults(dataset)):
        raise InputError(Problem(fault, "dataset") for fault in faults)
    known = variable_dims(dataset.sizes)
    given = {name: _spread(dataset, name, dims) for name, dims in known.items() if name in dataset}
    parts: dict[str, Any] = {
        key: dataset.attrs[key]
        for key, field in TEXTS.items()
        if key in dataset.attrs and not (field.choices and dataset.attrs[key] == field.default)
    }
    try:
        parts["variants"] = json.loads(dataset.attrs.get("variants", "{}"))
    except (ValueError, TypeError) as error:
        raise InputError([Problem("the attribute variants is not JSON text; delete it", "dataset")]) from error
    values = given["series_values"]
    steps = Axes({str(dim): list(dataset.indexes[dim]) for dim in values.dims[1:-1]}).index(dataset.indexes["time"])
    parts["series"] = pd.DataFrame(values.values.reshape(-1, len(steps)).T, steps, dataset.indexes["series"])
    for name, (section, field) in NUMBERS.items():
        if name in given and _is_stated(value := given[name].item(), section, field):
            (parts.setdefault(section, {}) if section else parts)[field.name] = value
    for section, field in BY_IMPACT.items():
        if (cells := _cells(given, f"impact_{field.name}")) is not None:
            parts[section] = pd.Series(cells, dataset.indexes["impact"]).dropna().to_dict()
    for name, table in TABLES.items():
        if table.dim in dataset.indexes:
            found = {field.name: _cells(given, f"{table.dim}_{field.name}") for field in table.columns}
            columns = {column: cells for column, cells in found.items() if cells is not None}
            for rate in table.impact_columns:
                if (rates := given.get(impact_column(rate, f"{table.dim}_impact"))) is not None:
                    names = (impact_column(rate, impact) for impact in rates.impact.values)
                    extra = dict(zip(names, rates.values.T, strict=True))
                    columns = columns | extra if rate is IMPACT_RATE else extra | columns
            parts[name] = pd.DataFrame(columns, dataset.indexes[table.dim])
    return parts


def _is_stated(value: Any, section: str | None, field: Field) -> bool:
    """Keys of later formats are left out at their defaults, which keeps the fingerprint of an earlier case."""
    if field.name == "discount_rate":
        return True
    return not is_empty(value) and (section == "penalties" or value != field.default)


def _cells(given: dict[str, xr.DataArray], name: str) -> np.ndarray | None:
    if name + SERIES_SUFFIX in given:
        return _with_series(given.get(name), given[name + SERIES_SUFFIX])
    return given[name].values if name in given else None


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
    if dataset.sizes["time"] != 1 or "duration" not in dataset or dataset.sizes.get("step"):
        return None
    try:
        return float(parse_value(dataset.duration.item(), Field("", "Hours", range=POSITIVE, required=True)))
    except BadValueError as error:
        raise InputError([Problem(f"duration: {error}", "dataset")]) from error


def _layout_faults(dataset: xr.Dataset) -> Iterator[str]:
    known = variable_dims(dataset.sizes)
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
