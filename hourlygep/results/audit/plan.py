"""A result as plain arrays, with the tolerance and the wording that all checks share."""

from collections.abc import Iterator
from functools import cached_property
from types import SimpleNamespace

import numpy as np
import xarray as xr

from hourlygep.case.groups import Choice, Groups
from hourlygep.case.timeline import step_text

# Ten times the noise that a solver leaves in a row, as a share of the largest flow.
NOISE = 1e-6
# Floating-point error, as a share of the numbers that were added up.
ROUNDING = 1e-9
_SMALLEST_SYSTEM_MW = 1e-3
_MOST_LISTED = 10
_LAST_DIMS = {"reserve": 1, "impact": 2, "time": 3}
_FLOWS = (
    "demand_mw",
    "generator_output_mw",
    "hydro_output_mw",
    "storage_charge_mw",
    "storage_discharge_mw",
    "line_forward_mw",
    "line_backward_mw",
)


class Plan:
    """`plan[name]` is a variable of the Dataset as an array, with time last and in order."""

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data if data.indexes["time"].is_monotonic_increasing else data.sortby("time")
        self._arrays: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._arrays:
            variable = self.data.variables[name]
            self._arrays[name] = (variable.transpose(*self.dims(name)) if variable.ndim > 1 else variable).values
        return self._arrays[name]

    def dims(self, name: str) -> list[str]:
        return sorted(map(str, self.data.variables[name].dims), key=lambda dim: _LAST_DIMS.get(dim, 0))

    def positions(self, column: str, dim: str) -> np.ndarray:
        """Where in `dim` each name in a column stands, or −1."""
        known = {name: at for at, name in enumerate(self[dim])}
        return np.array([known.get(name, -1) for name in self[column]], int)

    def column(self, name: str) -> np.ndarray:
        """A table's column, shaped to combine with arrays over time."""
        return self[name][:, None]

    def series(self, column: str, if_empty: float) -> np.ndarray:
        """The series that each row of a table names."""
        position = self.positions(column, "series")
        values = np.full((len(position), len(self["time"])), if_empty, float)
        values[position >= 0] = self["series_values"][position[position >= 0]]
        return values

    def varying(self, name: str) -> np.ndarray:
        """A column of numbers or series. It stays one step wide unless a row names a series."""
        named = self.column(f"{name}_series") != ""
        if not named.any():
            return self.column(name)
        return np.where(named, self.series(f"{name}_series", if_empty=np.nan), self.column(name))

    def stated(self, name: str) -> np.ndarray:
        """The rows with a number above 0, or with any series, even one of zeros."""
        return (self.column(name) > 0) | (self.column(f"{name}_series") != "")

    def where_used(self, name: str) -> np.ndarray:
        """A variable that a result leaves out if it would be all zero."""
        return self[name] if name in self.data else np.zeros((len(self[name.partition("_")[0]]), 1))

    def _rows(self, dim: str, *columns: str) -> list[SimpleNamespace]:
        cells = zip(*(self[f"{dim}_{column}"] for column in columns), strict=True)
        return [SimpleNamespace(**dict(zip(columns, row, strict=True))) for row in cells]

    @cached_property
    def _groups(self) -> Groups:
        return Groups.of(self.data)

    @cached_property
    def reserve_choices(self) -> list[Choice]:
        return [self._groups.of_reserve(row) for row in self._rows("reserve", "group", "nodes")]

    @cached_property
    def limit_choices(self) -> list[Choice]:
        return [self._groups.of_limit(row) for row in self._rows("limit", "quantity", "group", "nodes")]

    @cached_property
    def demand(self) -> np.ndarray:
        return self.series("node_demand", if_empty=0) * self.column("node_demand_scale")

    def demand_of(self, dim: str) -> np.ndarray:
        """The demand, where positive, at each row's node."""
        return np.maximum(self.demand[self.positions(f"{dim}_node", "node")], 0)

    @cached_property
    def available(self) -> np.ndarray:
        """The share of each generator's capacity that can give output."""
        share = self.series("generator_profile", if_empty=1)
        share *= self.varying("generator_availability")
        return share

    @cached_property
    def in_cascade(self) -> np.ndarray:
        below = self["hydro_downstream"]
        return ((below != "") | self.data.indexes["hydro"].isin(below))[:, None]

    @cached_property
    def built(self) -> np.ndarray:
        """Whether each hydro plant stands."""
        return self.column("hydro_built") > 0.5

    def capacity(self, dim: str) -> np.ndarray:
        if dim == "hydro":
            return self.column("hydro_capacity_mw") * self.built
        retired = self.column("generator_retired_mw") if dim == "generator" else 0
        return self.column(f"{dim}_existing_mw") + self.column(f"{dim}_new_mw") - retired

    def at_nodes(self, values: np.ndarray, column: str) -> np.ndarray:
        """The rows of a table, summed by the node that `column` names."""
        total = np.zeros((len(self["node"]), len(self["time"])))
        for node, row in zip(self.positions(column, "node"), values, strict=True):
            total[node] += row
        return total

    def yearly(self, power: np.ndarray) -> np.ndarray:
        """MWh a year for each row."""
        return np.einsum("it,t->i", power, self["weight"])

    def priced(self, power: np.ndarray, price: np.ndarray) -> np.ndarray:
        """Cost a year for each row, at a price that is one step wide or varies."""
        return self.yearly(power) * price[:, 0] if price.shape[1] == 1 else self.yearly(power * price)

    @cached_property
    def noise_mw(self) -> float:
        """Follows what flows, not what could: an unused limit of 1e9 MW must not blind the audit."""
        peaks = (float(np.abs(self[name]).max(initial=0)) for name in _FLOWS)
        return NOISE * max(_SMALLEST_SYSTEM_MW, *peaks)

    def noise_mwh(self, level: np.ndarray) -> np.ndarray:
        """The noise in a stored level: that of one step's flow, and the rounding of a large content."""
        return self.noise_mw * self["duration"].max() + ROUNDING * np.abs(level).max(axis=1, keepdims=True)

    def breaches(
        self,
        kind: str,
        dim: str,
        excess: np.ndarray,
        unit: str = "MW",
        tolerance: float | np.ndarray | None = None,
    ) -> Iterator[str]:
        """A finding for each row of `dim` whose excess, one figure or one per step, is beyond tolerance."""
        broken = excess > (self.noise_mw if tolerance is None else tolerance)
        rows = np.flatnonzero(broken.any(axis=1) if broken.ndim == 2 else broken)
        for row in rows[:_MOST_LISTED]:
            amount, when = excess[row], ""
            if broken.ndim == 2:
                step, count = int(np.where(broken[row], amount, -np.inf).argmax()), int(broken[row].sum())
                amount = amount[step]
                when = f" at {self.step(step)}" + (f" (the worst of {count:,} steps)" if count > 1 else "")
            yield f"{kind}: {dim} '{self[dim][row]}' is off by {quantity(amount, unit)}{when}"
        if len(rows) > _MOST_LISTED:
            yield f"{kind}: and {len(rows) - _MOST_LISTED:,} more like it"

    def step(self, position: int) -> str:
        return step_text(self.data.indexes["time"][position])


def off_whole(amount: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """The distance to a whole number of units, or 0 without a unit."""
    return np.nan_to_num(np.abs(amount - np.round(amount / unit) * unit))


def if_finite(price: np.ndarray) -> np.ndarray:
    """An unset or infinite penalty forbids, and so charges nothing."""
    return np.where(np.isfinite(price), price, 0)


def quantity(amount: float, unit: str) -> str:
    return f"{amount:,.0f} {unit}".strip() if abs(amount) >= 1e5 else f"{amount:,.6g} {unit}".strip()
