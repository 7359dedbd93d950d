"""What stands in each period, and what it gives. Tables, figures and the report share this."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.calendar import Calendar
from hourlygep.case.horizon import resolved
from hourlygep.plots.data.fleet import NOISE_MW, OTHERS, OUTPUTS, legend
from hourlygep.plots.data.palette import Style
from hourlygep.plots.data.years import expected, values_of, yearly


def by_period(data: xr.Dataset, name: str) -> np.ndarray:
    """A variable of the plan, by row and period. A case without periods has one."""
    values = values_of(data, name)
    return values if values.ndim > 1 else np.repeat(values[:, None], data.sizes["period"] or 1, axis=1)


def added(data: xr.Dataset, dim: str, size: str = "mw") -> np.ndarray:
    return by_period(data, f"{dim}_{'added' if data.sizes['period'] else 'new'}_{size}")


def sizes_mw(data: xr.Dataset, dim: str) -> dict[str, np.ndarray]:
    """By row and period, of a Dataset that is `resolved`. `retired` stands so; `retiring` is retired just then."""
    if dim == "hydro":
        existing = (
            by_period(data, "hydro_capacity_mw") * (data.variables["hydro_status"].values != "candidate")[:, None]
        )
    else:
        existing = by_period(data, f"{dim}_existing_mw")
    new = by_period(data, f"{dim}_new_mw")
    retired = by_period(data, "generator_retired_mw") if dim == "generator" else 0 * new
    closed = (_before(existing) - existing).clip(0)
    return {
        "existing": existing,
        "new": new,
        "added": added(data, dim),
        "expired": (_before(new) + added(data, dim) - new).clip(0),
        "retired": retired,
        "retiring": (retired - (_before(retired) - closed).clip(0)).clip(0),
        "total": existing + new - retired,
    }


def _before(values: np.ndarray) -> np.ndarray:
    return np.pad(values[:, :-1], ((0, 0), (1, 0)))


def technologies(data: xr.Dataset) -> np.ndarray:
    """Of all plants and stores."""
    return np.concatenate([values_of(data, "hydro_type" if d == "hydro" else f"{d}_technology") for d in OUTPUTS])


def generation_mwh(data: xr.Dataset) -> np.ndarray:
    """A year's output or discharge of all plants and stores, in each period and scenario."""
    return np.concatenate([yearly(data, values_of(data, output)) for output in OUTPUTS.values()])


@dataclass(frozen=True)
class Spans:
    """Periods gathered into a few columns: each by itself, or else by calendar year, or else by several years."""

    labels: list[str]
    first: np.ndarray
    years: np.ndarray  # of each period

    @classmethod
    def of(cls, data: xr.Dataset, most: int) -> "Spans":
        names, calendar = list(data.indexes["period"]) or ["year"], Calendar.of(data)
        if len(names) <= most:
            return cls(names, np.arange(len(names)), calendar.years)
        year = np.array([int(name[:4]) for name in names])
        distinct, number = np.unique(year, return_inverse=True)
        first = np.unique(number // -(-len(distinct) // most), return_index=True)[1]
        ends = zip(year[first], np.maximum.reduceat(year, first), strict=True)
        return cls([f"{a}" if a == b else f"{a}–{b}" for a, b in ends], first, calendar.years)

    @property
    def gathered(self) -> bool:
        return len(self.first) < len(self.years)

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.first, axis=-1)

    def means(self, values: np.ndarray) -> np.ndarray:
        return self.sums(values * self.years) / self.sums(self.years)

    def ends(self, values: np.ndarray) -> np.ndarray:
        return values[..., np.append(self.first[1:], len(self.years)) - 1]


class Pathway:
    """Tables with a row for each technology of the plants and stores, and a column for each span."""

    def __init__(self, data: xr.Dataset, most: int) -> None:
        data, self._data = resolved(data), data
        self.spans, self._technology = Spans.of(data, most), technologies(data)
        parts = [sizes_mw(data, dim) for dim in OUTPUTS]
        sizes = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        self.total_mw = self._table(self.spans.ends(sizes["total"]))
        self.added_mw = self._table(self.spans.sums(sizes["added"]))
        self.retired_mw = self._table(self.spans.sums(sizes["retiring"]))
        self.lines_added_mw = self.spans.sums(added(data, "line").sum(axis=0))
        largest = self._table(sizes["existing"] + sizes["new"], labelled=False).max(axis=1)
        # In the form of a fleet, for the legend.
        self.fleet = largest[largest > NOISE_MW].rename("total_mw").rename_axis("technology").reset_index()

    @property
    def looks(self) -> dict[str, Style]:
        return legend([self.fleet])

    def energy_mwh(self, scenario: int | None = None) -> pd.DataFrame:
        return self._table(self.yearly(generation_mwh(self._data), scenario))

    def yearly(self, figures: np.ndarray, scenario: int | None = None) -> np.ndarray:
        """Of figures for each period and scenario, those of a mean year of each span: expected, or in one scenario."""
        chosen = expected(self._data, figures) if scenario is None else figures[..., scenario]
        return self.spans.means(chosen if self._data.sizes["period"] else chosen[..., None])

    def _table(self, values: np.ndarray, labelled: bool = True) -> pd.DataFrame:
        return pd.DataFrame(values, columns=self.spans.labels if labelled else None).groupby(self._technology).sum()


def in_legend(table: pd.DataFrame, looks: dict[str, Style]) -> pd.DataFrame:
    """A table of `Pathway` in stacking order, without its empty rows."""
    table = table[table.abs().max(axis=1) > NOISE_MW]
    table = table.groupby(table.index.where(table.index.isin(list(looks)), OTHERS)).sum()
    return table.loc[[name for name in looks if name in table.index]]
