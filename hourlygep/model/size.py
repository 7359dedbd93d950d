"""The size of a case's model, counted without building it. What is rare or small is left out, so it errs low."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from hourlygep.case.schema import ASSETS, COMMITMENT, FLOWS
from hourlygep.model.builder import Builder

# How many there are of a thing, and the variables, constraints and terms that each has in a step.
_Part = tuple[Any, Any, Any, Any]


@dataclass(frozen=True)
class Size:
    """`cells` are the rows of tables times the steps. A `coupled` model has ramps or commitment."""

    steps: int
    cells: int
    variables: int
    constraints: int
    terms: int
    coupled: bool
    hourly_integers: bool


class _Table:
    """Columns as plain arrays, which takes a fraction of xarray's time. A series is NaN."""

    def __init__(self, data: xr.Dataset, dim: str) -> None:
        self._data, self._dim = data, dim

    def __getitem__(self, column: str) -> np.ndarray:
        return self._data.variables[f"{self._dim}_{column}"].values

    def has(self, *columns: str) -> np.ndarray:
        """The rows where any of these columns is ever other than 0."""
        return np.any([(self[name] != 0).any(axis=tuple(range(1, self[name].ndim))) for name in columns], axis=0)


def size_of(b: Builder, compact: bool = True) -> Size:
    data, table = b.data, _Table(b.data, "generator")
    steps = math.prod(data.sizes[dim] for dim in (*b.axes, "time"))
    shortest = data.variables["duration"].values.min()
    ramps = 1 * (table["ramp_up"] * shortest < 1) + (table["ramp_down"] * shortest < 1)
    whole = table["commitment"] == "integer"
    committed = whole | table.has(*(field.name for field in COMMITMENT))
    parts = (*_generators(b, compact, committed, ramps), *_water(data), *_network(data), *_policies(b))
    each_step = (sum(np.sum(part[0] * part[kind]) for part in parts) for kind in (1, 2, 3))
    variables, constraints, terms = (int(count * steps) for count in each_step)
    cells = steps * sum(data.sizes[dim] for dim in ("node", *(asset.dim for asset in ASSETS)))
    return Size(steps, cells, variables, constraints, terms, bool(committed.any() or ramps.any()), bool(whole.any()))


def _generators(b: Builder, compact: bool, committed: np.ndarray, ramps: np.ndarray) -> Iterator[_Part]:
    table, duration = _Table(b.data, "generator"), b.data.variables["duration"].values
    chosen = table.has("max_new_mw") | table.has("max_retired_mw") & table.has("existing_mw")
    bound = table.has("variable_cost_per_mwh", "impact_per_mwh", "min_output") | committed | (ramps > 0)
    dispatched = (table["profile"] == "") | bound | (not compact)
    yield dispatched, 1, 0, 1
    yield chosen & ~dispatched, 0, 0, 1
    yield chosen * (1 * dispatched + table.has("min_output") + committed), 0, 1, 2
    yield ramps, 0, 1, 2 + 2 * committed
    spans = (np.ceil(table[f"min_{way}_hours"] / duration.mean() - 1e-9).clip(1, len(b.time)) for way in ("up", "down"))
    yield committed, 2, 4, 7 + sum(spans)
    yield table.has("min_stable"), 0, 1, 2
    yield table["commitment"] == "integer", 2, 2, 4


def _water(data: xr.Dataset) -> Iterator[_Part]:
    hydro, stores = _Table(data, "hydro"), _Table(data, "storage")
    reservoir, project = hydro["type"] == "reservoir", hydro["status"] == "candidate"
    yield reservoir, 3, 1, 5
    yield ~reservoir, 1, 0, 2
    yield project * (1 + hydro.has("min_output") + reservoir * (1 + hydro.has("min_level"))), 0, 1, 2
    yield hydro.has("min_flow_mw"), 0, 1, 2
    yield data.sizes["storage"], 3, 1, 6
    yield stores.has("max_new_mw"), 0, 3, 6


def _network(data: xr.Dataset) -> Iterator[_Part]:
    lines, own_cost = _Table(data, "line"), _Table(data, "node")["lost_load_cost_per_mwh"]
    ways = 1 + (lines["direction"] == "both")
    losing = np.where(np.isnan(own_cost), data.variables["penalty_lost_load"].values, own_cost) < np.inf
    yield data.sizes["node"], 1, 1, 1
    yield losing, 1, 0, 1
    yield losing & (data.variables["penalty_peak_shortfall"].values > 0), 0, 1, 2
    yield data.sizes["tier"], 1, 0, 1
    yield data.sizes["flexible_load"], 2, 0, 4
    yield ways, 1, 0, 2
    yield ways * lines.has("max_new_mw"), 0, 1, 2


def _policies(b: Builder) -> Iterator[_Part]:
    holding: dict[tuple[str, str], Any] = {}
    for reserve, choice in b.reserves:
        yield 1, 0, 1, 0
        for dim, members in choice.members.items():
            yield np.count_nonzero(members), 1, 0, 2
            holding[dim, reserve.direction] = holding.get((dim, reserve.direction), False) | (members != 0)
    yield sum(map(np.sum, holding.values())), 0, 1, 1
    for limit, choice in b.limits:
        if limit.quantity in ("output", *FLOWS) and not limit.months:
            stepwise = (limit.period or ("step" if limit.quantity in FLOWS else "year")) == "step"
            if np.isfinite([limit.minimum, limit.maximum]).any():
                yield 1, 0, stepwise, sum(map(np.count_nonzero, choice.members.values()))
