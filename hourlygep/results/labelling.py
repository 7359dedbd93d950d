"""The solution on a linopy model, as the labelled variables of a result."""

import numpy as np
import xarray as xr

from hourlygep.case.views import columns_of, series_of
from hourlygep.model.planning import PlanningModel
from hourlygep.model.run_of_river import window_constraint, window_starts, window_sums
from hourlygep.results.variables import VARIABLES


class Solved:
    """Reads solutions and duals over all rows of a table, whichever of them the model has a variable for."""

    def __init__(self, model: PlanningModel) -> None:
        self.model, self.case = model, model.case.dataset

    def values(self, name: str, *dims: str) -> xr.DataArray:
        return self._spread(self.model.variables[name].solution if name in self.model.variables else None, dims, 0.0)

    def duals(self, name: str, *dims: str) -> xr.DataArray:
        dual = self.model.constraints[name].dual if name in self.model.constraints else None
        return self._spread(dual, dims, np.nan)

    def at_nodes(self, values: xr.DataArray, node: xr.DataArray) -> xr.DataArray:
        total = self._spread(None, ("node", "time"), 0.0)
        np.add.at(total.values, self.case.indexes["node"].get_indexer(node.values), values.values)
        return total

    def _spread(self, values: xr.DataArray | None, dims: tuple[str, ...], fill: float) -> xr.DataArray:
        coords = {dim: self.case.indexes[dim] for dim in dims}
        if values is None:
            return xr.DataArray(np.full([len(index) for index in coords.values()], fill), coords, dims)
        return values.reindex(coords, fill_value=fill).transpose(*dims)


def labelled(model: PlanningModel, costs: dict[str, float], bound: float) -> xr.Dataset:
    solved = Solved(model)
    found = {**_generators_and_nodes(solved), **_hydro(solved), **_shadow_prices(solved)}
    for dim in ("storage", "line"):
        found[f"{dim}_new_mw"] = solved.values(f"{dim}_new_mw", dim)
    for name in (
        "storage_charge_mw",
        "storage_discharge_mw",
        "storage_level_mwh",
        "line_forward_mw",
        "line_backward_mw",
    ):
        found[name] = solved.values(name.rpartition("_")[0], *VARIABLES[name][0])
    found["cost"] = xr.DataArray(list(costs.values()), {"term": np.array(list(costs), object)}, "term")
    found["total_cost"] = xr.DataArray(sum(costs.values()))
    found["lower_bound"] = xr.DataArray(bound)
    return solved.case.assign(
        {
            name: (dims, found[name].transpose(*dims).values + 0.0, {"long_name": meaning, "unit": unit})
            for name, (dims, unit, meaning) in VARIABLES.items()
        }
    ).assign_coords(term=found["cost"].term)


def _generators_and_nodes(solved: Solved) -> dict[str, xr.DataArray]:
    case = solved.case
    table = columns_of(case, "generator")
    new = solved.values("generator_new_mw", "generator")
    available = series_of(case, table.profile, if_empty=0) * (table.existing_mw + new)
    dispatched = (
        solved.model.variables["generator_output"].indexes["generator"]
        if "generator_output" in solved.model.variables
        else []
    )
    folded = available.where(~table.generator.isin(list(dispatched)), 0)
    # The model lets folded generators run in full. Their node's surplus is theirs first, pro rata.
    surplus, offered = solved.values("surplus", "node", "time"), solved.at_nodes(folded, table.node)
    turned_down = surplus.clip(max=offered)
    share = (turned_down / offered.where(offered > 0, 1)).sel(node=table.node).drop_vars("node")
    output = solved.values("generator_output", "generator", "time") + folded * (1 - share)
    unused = solved.at_nodes((available - output).clip(min=0).where(table.profile != "", 0), table.node)
    lost = solved.values("lost_load", "node", "time")
    return {
        "generator_new_mw": new,
        "generator_output_mw": output,
        "impact_total": ((output * case.weight).sum("time") * table.impact_per_mwh).sum("generator"),
        "demand_mw": series_of(case, case.node_demand, if_empty=0) * case.node_demand_scale,
        "lost_load_mw": lost,
        "surplus_mw": surplus - turned_down,
        "curtailment_mw": surplus - turned_down + unused,
        "peak_shortfall_mw": lost.max("time"),
        "price": solved.duals("node_balance", "node", "time") / case.weight,
    }


def _hydro(solved: Solved) -> dict[str, xr.DataArray]:
    case, dims = solved.case, ("hydro", "time")
    table = columns_of(case, "hydro")
    chosen = solved.values("hydro_built", "hydro")
    built, reservoir = chosen + (table.status == "existing"), table["type"] == "reservoir"
    output = solved.values("reservoir_output", *dims) + solved.values("run_of_river_output", *dims)
    spill, duals = solved.values("reservoir_spill", *dims), solved.duals("reservoir_balance", *dims)
    left = (series_of(case, table.inflow) * table.inflow_scale * built - output) * case.duration
    for hours in np.unique(table.window_hours[~reservoir]):
        starts, others = window_starts(case.duration, hours), reservoir | (table.window_hours != hours)
        mean_left = (window_sums(left, starts) / window_sums(case.duration, starts)).clip(min=0)
        spill = spill.where(others, mean_left.reindex(time=case.time, method="ffill"))
        at_starts = solved.duals(window_constraint(hours), *dims).sel(time=starts.values)
        duals = duals.where(others, at_starts.assign_coords(time=case.time))
    return {
        "hydro_new_mw": chosen * table.capacity_mw,
        "hydro_output_mw": output,
        "hydro_spill_mw": spill,
        "hydro_level_mwh": solved.values("reservoir_level", *dims).where(reservoir),
        "hydro_water_value": (-duals * case.duration / case.weight).where(built > 0),
    }


def _shadow_prices(solved: Solved) -> dict[str, xr.DataArray]:
    """What a looser limit would save. Where there is no limit that is 0, unless the solve has no prices at all."""
    case, constraints = solved.case, solved.model.constraints
    unlimited = 0.0 if solved.duals("node_balance", "node", "time").notnull().any() else np.nan
    caps = (f"cap_{name}" for name in case.indexes["impact"])
    built = solved.model._built_constraints
    duals = [-constraints[cap].dual.item() if cap in built and cap in constraints else unlimited for cap in caps]
    limit = -solved.duals("curtailment_limit", "node", "time") / case.weight
    return {
        "impact_shadow_price": case.impact_cap.copy(data=np.array(duals, float)),
        "curtailment_shadow_price": limit.fillna(unlimited),
    }
