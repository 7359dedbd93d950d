"""The plants and stores of a result as one table, grouped by technology."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.plots.data.palette import ROLES, Style, styles

NOISE_MW = 1e-6
OTHERS = "(others)"
_MOST_TECHNOLOGIES = 20
OUTPUTS = {"generator": "generator_output_mw", "hydro": "hydro_output_mw", "storage": "storage_discharge_mw"}


def fleet(data: xr.Dataset) -> pd.DataFrame:
    """A row for each plant and store that stands in the plan or is retired by it. `row` is its place in `component`.

    A lake without turbines, or a store that only charges, stands with a `total_mw` of 0.
    """
    frames = []
    for dim, output in OUTPUTS.items():
        hydro = dim == "hydro"
        existing = data.hydro_capacity_mw * (data.hydro_status != "candidate") if hydro else data[f"{dim}_existing_mw"]
        columns = {
            "component": dim,
            "row": np.arange(data.sizes[dim]),
            "technology": data["hydro_type" if hydro else f"{dim}_technology"].values.astype(object),
            "node": data[f"{dim}_node"].values.astype(object),
            "existing_mw": existing.values.astype(float),
            "new_mw": data[f"{dim}_new_mw"].values.astype(float),
            "retired_mw": data.generator_retired_mw.values if dim == "generator" else 0.0,
            "works": _works_without_capacity(data, dim),
            "energy_mwh": hourly(data, output) @ data.weight.values,
        }
        frames.append(pd.DataFrame(columns, data[dim].values))
    table = pd.concat([frame for frame in frames if len(frame)] or frames[:1])
    table["total_mw"] = table.existing_mw + table.new_mw - table.retired_mw
    return table[(table.existing_mw + table.new_mw > NOISE_MW) | table.works].drop(columns="works")


def _works_without_capacity(data: xr.Dataset, dim: str) -> np.ndarray:
    if dim == "generator":
        return np.zeros(data.sizes[dim], bool)
    signs = ("hydro_level_mwh",) if dim == "hydro" else ("storage_level_mwh", "storage_charge_mw")
    return np.max([hourly(data, variable).max(axis=1) for variable in signs], axis=0) > NOISE_MW


def legend(fleets: Sequence[pd.DataFrame]) -> dict[str, Style]:
    """The technologies to tell apart, in stacking order. Beyond twenty, the smallest become `OTHERS`."""
    sizes = pd.concat([table.groupby("technology").total_mw.sum() for table in fleets]).groupby(level=0).max()
    if len(sizes) <= _MOST_TECHNOLOGIES:
        return styles(sizes.index)
    return styles(sizes.nlargest(_MOST_TECHNOLOGIES - 1).index) | {OTHERS: ROLES["others"]}


def grouped(table: pd.DataFrame, looks: dict[str, Style]) -> pd.DataFrame:
    """The fleet with only the technologies of a legend."""
    return table.assign(technology=table.technology.where(table.technology.isin(list(looks)), OTHERS))


def output_mw(data: xr.Dataset, plants: pd.DataFrame) -> np.ndarray:
    """What some rows of the fleet give together, in each step."""
    return sum(
        (hourly(data, output)[plants.row[plants.component == dim]].sum(axis=0) for dim, output in OUTPUTS.items()),
        np.zeros(data.sizes["time"]),
    )


def hourly(data: xr.Dataset, variable: str) -> np.ndarray:
    """A variable with a row for each name and a column for each step."""
    return data[variable].transpose(..., "time").values
