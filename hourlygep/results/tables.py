"""A result's Dataset as flat tables."""

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.views import columns_of


def capacities(data: xr.Dataset) -> pd.DataFrame:
    """A row for each plant, store and line. `energy_mwh` is a year's output, discharge or energy sent.

    A line runs from `node` to `to_node`. With `loss`, that closes each node's balance from the tables alone.
    """
    generator, hydro, storage, line = (columns_of(data, dim) for dim in ("generator", "hydro", "storage", "line"))
    candidate = hydro.status == "candidate"
    kinds = {
        "generator": generator.assign(power=generator.output_mw),
        "hydro": hydro.assign(
            power=hydro.output_mw,
            technology=hydro["type"],
            existing_mw=hydro.capacity_mw.where(~candidate, 0),
            max_new_mw=candidate,
        ),
        "storage": storage.assign(power=storage.discharge_mw),
        "line": line.assign(power=line.forward_mw + line.backward_mw, node=line["from"]),
    }
    frames = [
        pd.DataFrame(
            {
                "component": kind,
                "technology": "line" if kind == "line" else t.technology.values,
                "node": t.node.values,
                "to_node": t["to"].values if kind == "line" else "",
                "loss": t.loss.values if kind == "line" else np.nan,
                "buildable": t.max_new_mw.values > 0,
                "existing_mw": t.existing_mw.values,
                "new_mw": t.new_mw.values,
                "total_mw": t.existing_mw.values + t.new_mw.values,
                "energy_mwh": t.power.values @ data.weight.values,
            },
            pd.Index(t[kind].values, name="name"),
        )
        for kind, t in kinds.items()
    ]
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1])


# Each hourly file, and the variables whose columns it joins.
HOURLY = {
    "dispatch_mw": ("generator_output_mw", "hydro_output_mw", "storage_discharge_mw"),
    "charging_mw": ("storage_charge_mw",),
    "flow_forward_mw": ("line_forward_mw",),
    "flow_backward_mw": ("line_backward_mw",),
    "level_mwh": ("hydro_level_mwh", "storage_level_mwh"),
    "spill_mw": ("hydro_spill_mw",),
    "water_values": ("hydro_water_value",),
    "demand_mw": ("demand_mw",),
    "lost_load_mw": ("lost_load_mw",),
    "surplus_mw": ("surplus_mw",),
    "curtailment_mw": ("curtailment_mw",),
    "prices": ("price",),
}
TABLE_NAMES = ("capacities", "costs", "impacts", "steps", *HOURLY)


def all_tables(data: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The tables that have something to say, by file name."""
    impacts = columns_of(data, "impact")[["unit", "total", "price", "cap"]].to_dataframe()
    found = {"capacities": capacities(data), "costs": data.cost.to_dataframe(), "impacts": impacts}
    found["steps"] = data[["duration", "weight"]].to_dataframe().add_suffix("_hours")
    for name, variables in HOURLY.items():
        parts = [data[variable].transpose(..., "time") for variable in variables]
        names = np.concatenate([part[part.dims[0]].values for part in parts])
        values = np.concatenate([part.values for part in parts]).round(6) + 0.0  # the sum turns -0 into 0
        kept = ~np.isnan(values).all(axis=1)
        found[name] = pd.DataFrame(values[kept].T, data.indexes["time"], names[kept], copy=False)
    return {name: frame for name, frame in found.items() if not frame.empty}
