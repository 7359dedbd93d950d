"""A checked case as one xarray Dataset."""

import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hourlygep.case.cells import parse_value
from hourlygep.case.checking import Checked
from hourlygep.case.fields import IMPACT_RATE, IMPACT_SUFFIX, SERIES_SUFFIX, Field, Table
from hourlygep.case.schema import BY_IMPACT, FORMAT_VERSION, PENALTIES, TABLES, TOP_KEYS

HOURS_PER_YEAR = 8760
_CALENDAR_YEARS = (8760, 8784)
_SERIES_NAME = Field("", "The series that stands in place of the number", kind="series")
_DISCOUNT_RATE = next(field for field in TOP_KEYS if field.name == "discount_rate")


def to_dataset(case: Checked, variant: str | None) -> xr.Dataset:
    settings, series = case.settings, case.series
    impacts = sorted(settings["impacts"])
    span = round(series.duration.sum(), 6)
    weight = series.duration * (1 if span in _CALENDAR_YEARS else HOURS_PER_YEAR / span)
    variables = {
        "duration": xr.Variable("time", series.duration, _attrs(Field("", "Length of the step", "hours"))),
        "weight": xr.Variable("time", weight, _attrs(Field("", "Hours of a year it stands for", "hours"))),
        "series_values": xr.Variable(("series", "time"), series.values.to_numpy(float).T.copy()),
        "discount_rate": _variable((), settings.get("discount_rate"), _DISCOUNT_RATE),
    }
    coords = {"time": series.values.index, "series": _text(series.values.columns), "impact": _text(impacts)}
    for field in PENALTIES:
        variables[f"penalty_{field.name}"] = _variable((), settings["penalties"].get(field.name), field)
    for section, field in BY_IMPACT.items():
        values = [settings[section].get(name, field.default) for name in impacts]
        variables[f"impact_{field.name}"] = _variable(("impact",), values, field)
    for name, table in TABLES.items():
        frame = case.tables[name]
        coords[table.dim] = _text(frame.index)
        for field in table.columns[1:]:
            variables |= _column(table, field, frame[field.name].to_numpy())
        if table.has_impacts:
            rates = frame[[impact + IMPACT_SUFFIX for impact in impacts]]
            variables[f"{table.dim}_impact_per_mwh"] = _variable((table.dim, "impact"), rates, IMPACT_RATE)
    for variable in variables.values():
        variable.values.flags.writeable = False  # a change in place would dodge the checks
    attrs = {
        "name": settings.get("name", ""),
        "currency": settings.get("currency", ""),
        "variant": variant or "",
        "variants": json.dumps(settings["variants"]),
        "case_format_version": FORMAT_VERSION,
    }
    return xr.Dataset(variables, coords, attrs)


def _column(table: Table, field: Field, cells: np.ndarray) -> dict[str, xr.Variable]:
    name, dims = f"{table.dim}_{field.name}", (table.dim,)
    if not field.varying:
        return {name: _variable(dims, cells, field)}
    named = np.array([isinstance(cell, str) for cell in cells], bool)
    return {
        name: _variable(dims, np.where(named, np.nan, cells), field),
        name + SERIES_SUFFIX: _variable(dims, np.where(named, cells.astype(object), ""), _SERIES_NAME),
    }


def with_later_columns(data: xr.Dataset, earlier: Mapping[str, Collection[str]]) -> xr.Dataset:
    """A Dataset of an earlier format, which had only the `earlier` tables and columns, with defaults for the rest."""
    data = data.assign_coords({table.dim: _text([]) for name, table in TABLES.items() if name not in earlier})
    added: dict[str, xr.Variable] = {}
    for name, table in TABLES.items():
        for field in table.columns[1:]:
            empty = parse_value("", replace(field, required=False))
            column = _column(table, field, np.full(data.sizes[table.dim], empty, object))
            if field.name in earlier.get(name, ()):
                del column[f"{table.dim}_{field.name}"]
            added |= column
    return data.assign(added).assign_attrs(case_format_version=FORMAT_VERSION)


def variable_dims() -> dict[str, tuple[str, ...]]:
    """The dimensions of every variable of a case."""
    dims: dict[str, tuple[str, ...]] = {"duration": ("time",), "weight": ("time",)}
    dims |= {"series_values": ("series", "time"), "discount_rate": ()}
    dims |= {f"penalty_{field.name}": () for field in PENALTIES}
    dims |= {f"impact_{field.name}": ("impact",) for field in BY_IMPACT.values()}
    for table in TABLES.values():
        dims |= {f"{table.dim}_{field.name}": (table.dim,) for field in table.columns[1:]}
        dims |= {f"{table.dim}_{field.name}{SERIES_SUFFIX}": (table.dim,) for field in table.columns if field.varying}
        if table.has_impacts:
            dims[f"{table.dim}_impact_per_mwh"] = (table.dim, "impact")
    return dims


def variable_names() -> list[str]:
    return list(variable_dims())


def _text(values: Any) -> np.ndarray:
    return np.array(list(values), dtype=object)


def _attrs(field: Field) -> dict[str, str]:
    # `unit`, not `units`: xarray would turn hours into time spans on reading.
    return {"long_name": field.meaning, **({"unit": field.unit} if field.unit else {})}


def _variable(dims: tuple[str, ...], values: Any, field: Field) -> xr.Variable:
    values = field.default if values is None else values
    return xr.Variable(dims, np.array(values, float) if field.kind == "number" else _text(values), _attrs(field))
