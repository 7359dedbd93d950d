"""A checked case as one xarray Dataset."""

import json
from typing import Any

import numpy as np
import xarray as xr

from hourlygep.case.checking import Checked
from hourlygep.case.schema import (
    BY_IMPACT,
    FORMAT_VERSION,
    IMPACT_RATE,
    IMPACT_SUFFIX,
    PENALTIES,
    TABLES,
    TOP_KEYS,
    Field,
)

HOURS_PER_YEAR = 8760
_CALENDAR_YEARS = (8760, 8784)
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
            variables[f"{table.dim}_{field.name}"] = _variable((table.dim,), frame[field.name], field)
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


def variable_dims() -> dict[str, tuple[str, ...]]:
    """The dimensions of every variable of a case."""
    dims: dict[str, tuple[str, ...]] = {"duration": ("time",), "weight": ("time",)}
    dims |= {"series_values": ("series", "time"), "discount_rate": ()}
    dims |= {f"penalty_{field.name}": () for field in PENALTIES}
    dims |= {f"impact_{field.name}": ("impact",) for field in BY_IMPACT.values()}
    for table in TABLES.values():
        dims |= {f"{table.dim}_{field.name}": (table.dim,) for field in table.columns[1:]}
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
