"""The same problem as hourlygep's, written for PyPSA: an independent check and the benchmark peer.

It reads only a case's tables and series. PyPSA's own components carry all that they can, each kind added in
one call, and `constrain` adds the rest. A reservoir is a Store on a water bus, between a Generator for its
inflow (what that does not give is spill) and a Link for its turbine. A line is two Links.
A case that uses any other feature is refused.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from hourlygep import Case
from hourlygep.case.schema import TABLES

INFLOW, WATER, BACK, LOST, SURPLUS = " (inflow)", " (water)", " (back)", " (lost load)", " (surplus)"

# The columns that the peer reads, and `groups`, which means nothing without limits and reserves.
_COSTS = "groups capex_per_kw lifetime_years discount_rate fixed_om_per_kw_year"
_SIZING = f"{_COSTS} existing_mw min_new_mw max_new_mw unit_mw"
_CARRIED = {
    "nodes": "groups demand demand_scale max_lost_load_mw max_curtailment_mw",
    "generators": f"{_SIZING} node technology variable_cost_per_mwh profile",
    "hydro": f"{_COSTS} node type status capacity_mw inflow inflow_scale min_output storage_mwh min_level"
    " initial_level window_hours",
    "storage": f"{_SIZING} node technology hours charge_efficiency discharge_efficiency variable_cost_per_mwh",
    "lines": f"{_SIZING} from to loss",
}


@dataclass(frozen=True)
class PeerSolution:
    """`cost` compares with hourlygep's `total_cost`, and is NaN where HiGHS ended with no plan."""

    cost: float
    condition: str
    build_seconds: float
    solve_seconds: float
    network: pypsa.Network


def solve(case: Case, options: Mapping[str, Any] | None = None, *, relax: bool = False) -> PeerSolution:
    """Solve with these HiGHS options. `relax` lets projects and units be built in part."""
    started = time.perf_counter()
    n = network_of(case)
    n.optimize.create_model(include_objective_constant=False, consistency_check=False)
    constrain(n, case, relax=relax)
    built = time.perf_counter()
    _, condition = n.optimize.solve_model(solver_name="highs", solver_options=dict(options or {}), io_api="direct")
    highs = n.model.solver_model
    has_plan = condition == "optimal" or highs.getInfo().primal_solution_status == 2  # 2: feasible
    cost = highs.getObjectiveValue() + n.meta["cost_offset"] if has_plan else math.nan
    return PeerSolution(cost, condition, built - started, time.perf_counter() - built, n)


def not_carried(case: Case) -> list[str]:
    """The tables, columns and keys in use that the peer would leave out, and so solve another problem."""
    found = [name for name in TABLES if name not in _CARRIED and len(case.table(name))]
    impacts = list(case.dataset.indexes["impact"])
    rates = [f"{impact}_per_mwh" for impact in impacts]
    for name, carried in _CARRIED.items():
        t = case.table(name)
        for field in TABLES[name].fields(impacts)[1:]:
            cells = t[field.name].dropna()
            if field.name not in carried.split() + rates * (name == "generators"):
                if not cells.isin(["", field.default]).all():
                    found.append(f"{name}.{field.name}")
            elif field.takes_series and any(isinstance(cell, str) for cell in cells):
                found.append(f"{name}.{field.name} as a series")
    return found + _keys_not_carried(case.dataset)


def _keys_not_carried(data: xr.Dataset) -> list[str]:
    """`base_year`, `costing` and `end_of_horizon` mean nothing without periods, which are refused."""
    in_use = {
        "[peak]": data.peak_margin.notnull(),
        "[risk]": data.risk_weight > 0,
        "[budgets]": np.isfinite(data.impact_budget),
        "[prices] as a series": data.impact_price_series != "",
        "[caps] as a series": data.impact_cap_series != "",
    }
    return [key for key, used in in_use.items() if used.any()]


def network_of(case: Case) -> pypsa.Network:
    """All but what `constrain` adds. The objective plus `meta["cost_offset"]` is the cost of a year."""
    if features := not_carried(case):
        raise NotImplementedError(f"the PyPSA peer does not carry over {', '.join(features)}")
    n = pypsa.Network()
    duration = case.dataset.duration.values
    span = round(duration.sum(), 6)
    weight = duration * (1 if span in (8760, 8784) else 8760 / span)
    n.set_snapshots(pd.RangeIndex(len(duration)))
    n.snapshot_weightings = pd.DataFrame({"objective": weight, "stores": duration, "generators": weight}, n.snapshots)
    n.meta["cost_offset"] = 0.0
    for add in (_add_nodes, _add_generators, _add_reservoirs, _add_run_of_river, _add_storage, _add_lines):
        add(n, case)
    return n


def constrain(n: pypsa.Network, case: Case, *, relax: bool = False) -> None:
    """Add to `n.model` what no PyPSA attribute can say."""
    _whole_units(n, case, relax)
    _whole_projects(n, case, relax)
    for add in (_equal_both_ways, _windows, _lost_load_limit, _curtailment_limit, _caps):
        add(n, case)


def _add_nodes(n: pypsa.Network, case: Case) -> None:
    data, nodes = case.dataset, case.table("nodes").index
    n.add("Bus", nodes)
    n.add("Load", nodes, bus=nodes, p_set=_demand(case))
    penalty = data.penalty_curtailment.item()
    n.add("Generator", nodes, suffix=SURPLUS, bus=nodes, sign=-1, p_nom=np.inf, marginal_cost=penalty)
    if np.isfinite(data.penalty_lost_load):
        most, peak_penalty = _most_lost_load(case), data.penalty_peak_shortfall.item()
        peak = most.max().clip(lower=1)
        if peak_penalty:
            size = {"p_nom_extendable": True, "capital_cost": peak_penalty}
        else:
            size = {"p_nom": peak, "p_max_pu": most / peak}
        n.add("Generator", nodes, suffix=LOST, bus=nodes, marginal_cost=data.penalty_lost_load.item(), **size)


def _add_generators(n: pypsa.Network, case: Case) -> None:
    data, t = case.dataset, case.table("generators")
    profile = _series(case, t.profile[t.profile != ""])
    priced = (data.generator_impact_per_mwh * data.impact_price).sum("impact").to_series()
    # The curtailment penalty is charged on all that is available, and refunded on what is used.
    penalty = data.penalty_curtailment.item()
    on_available = penalty * (n.snapshot_weightings.objective @ profile).reindex(t.index, fill_value=0)
    n.meta["cost_offset"] += float(on_available @ t.existing_mw)
    marginal = t.variable_cost_per_mwh + priced - penalty * (t.profile != "")
    sizing = _sizing(n, t, _yearly_cost(case, t) + on_available)
    n.add("Generator", t.index, bus=t.node, marginal_cost=marginal, **sizing)
    n.generators_t.p_max_pu[profile.columns] = profile


def _add_reservoirs(n: pypsa.Network, case: Case) -> None:
    t = _hydro(case, "reservoir")
    if t.empty:
        return
    candidate, bus = t.status == "candidate", (t.index + WATER).to_numpy()
    initial, inflow = t.initial_level * t.storage_mwh, _inflow(case, t)
    # `e_initial` cannot depend on a choice, so a project gets its first filling as inflow.
    inflow.iloc[0] += initial * candidate / n.snapshot_weightings.stores.iloc[0]
    least = pd.DataFrame(np.tile(t.min_level, (len(inflow), 1)), inflow.index, t.index)
    least.iloc[-1] = t.initial_level
    size = _inflow_size(t)
    n.add("Bus", bus)
    n.add("Generator", t.index, suffix=INFLOW, bus=bus, p_max_pu=inflow / size, **_project(t, size))
    store = _project(t, t.storage_mwh, "e_nom")
    n.add("Store", t.index, bus=bus, e_min_pu=least, e_initial=initial * ~candidate, **store)
    turbine = _project(t, t.capacity_mw) | {"capital_cost": _yearly_cost(case, t)}
    n.add("Link", t.index, bus0=bus, bus1=t.node, p_min_pu=t.min_output, **turbine)


def _add_run_of_river(n: pypsa.Network, case: Case) -> None:
    t, duration = _hydro(case, "run_of_river"), n.snapshot_weightings.stores
    for hours, rows in t.groupby("window_hours"):
        window = _window_of_step(n, hours)
        water = _inflow(case, rows).mul(duration, axis=0).groupby(window).transform("sum")
        mean = water.div(duration.groupby(window).transform("sum"), axis=0)
        least = (mean / rows.capacity_mw).fillna(0).clip(upper=rows.min_output, axis=1)
        sizing = _project(rows, rows.capacity_mw) | {"capital_cost": _yearly_cost(case, rows)}
        n.add("Generator", rows.index, bus=rows.node, p_min_pu=least, **sizing)


def _add_storage(n: pypsa.Network, case: Case) -> None:
    t = case.table("storage")
    n.add(
        "StorageUnit",
        t.index,
        bus=t.node,
        max_hours=t.hours,
        efficiency_store=t.charge_efficiency,
        efficiency_dispatch=t.discharge_efficiency,
        marginal_cost=t.variable_cost_per_mwh,
        cyclic_state_of_charge=True,
        **_sizing(n, t, _yearly_cost(case, t)),
    )


def _add_lines(n: pypsa.Network, case: Case) -> None:
    t = case.table("lines")
    forward, back = _sizing(n, t, _yearly_cost(case, t)), _sizing(n, t, 0 * t.loss)
    n.add("Link", t.index, bus0=t["from"], bus1=t["to"], efficiency=1 - t.loss, **forward)
    n.add("Link", t.index, suffix=BACK, bus0=t["to"], bus1=t["from"], efficiency=1 - t.loss, **back)


def _whole_units(n: pypsa.Network, case: Case, relax: bool) -> None:
    """`p_nom_mod` would count existing capacity among the units."""
    for table, component in (("generators", "Generator"), ("storage", "StorageUnit"), ("lines", "Link")):
        t = case.table(table).query("max_new_mw > 0 and unit_mw > 0")
        if len(t):
            least, most = np.ceil(t.min_new_mw / t.unit_mw - 1e-9), np.floor(t.max_new_mw / t.unit_mw + 1e-9)
            units = n.model.add_variables(
                xr.DataArray(least), xr.DataArray(most), name=f"{table}-units", integer=not relax
            )
            whole = _pick(n, f"{component}-p_nom", t.index) - units * xr.DataArray(t.unit_mw)
            n.model.add_constraints(whole == xr.DataArray(t.existing_mw), name=f"{table}-whole-units")


def _whole_projects(n: pypsa.Network, case: Case, relax: bool) -> None:
    t = case.table("hydro").query("status == 'candidate'")
    if t.empty:
        return
    built = n.model.add_variables(0, 1, coords=[t.index], name="built", integer=not relax)
    dams, weirs = t[t["type"] == "reservoir"], t[t["type"] == "run_of_river"]
    parts = {
        "weir": ("Generator-p_nom", "", weirs.capacity_mw),
        "turbine": ("Link-p_nom", "", dams.capacity_mw),
        "lake": ("Store-e_nom", "", dams.storage_mwh),
        "inflow": ("Generator-p_nom", INFLOW, _inflow_size(dams)),
    }
    for part, (variable, suffix, size) in parts.items():
        if len(size):
            tie = _pick(n, variable, size.index, suffix) - built.sel(name=size.index) * xr.DataArray(size)
            n.model.add_constraints(tie == 0, name=f"whole-{part}")


def _equal_both_ways(n: pypsa.Network, case: Case) -> None:
    if len(names := case.table("lines").query("max_new_mw > 0").index):
        difference = _pick(n, "Link-p_nom", names) - _pick(n, "Link-p_nom", names, BACK)
        n.model.add_constraints(difference == 0, name="both-ways")


def _windows(n: pypsa.Network, case: Case) -> None:
    duration = n.snapshot_weightings.stores
    for (hours, status), t in _hydro(case, "run_of_river").groupby(["window_hours", "status"]):
        window = _window_of_step(n, hours)
        water = xr.DataArray(_inflow(case, t).mul(duration, axis=0).groupby(window).sum())
        given = (_pick(n, "Generator-p", t.index) * xr.DataArray(duration)).groupby(xr.DataArray(window)).sum()
        available = n.model["built"].sel(name=t.index) * water if status == "candidate" else water
        n.model.add_constraints(given - available <= 0, name=f"window-{hours:g}-{status}")


def _lost_load_limit(n: pypsa.Network, case: Case) -> None:
    """With a peak penalty the generator's capacity is the peak, so its profile cannot hold this limit."""
    if np.isfinite(case.dataset.penalty_lost_load) and case.dataset.penalty_peak_shortfall > 0:
        most = _most_lost_load(case)
        n.model.add_constraints(_pick(n, "Generator-p", most.columns, LOST) <= xr.DataArray(most), name="lost-load")


def _curtailment_limit(n: pypsa.Network, case: Case) -> None:
    limits, generators = case.table("nodes").max_curtailment_mw, case.table("generators")
    for node, limit in limits[np.isfinite(limits)].items():
        t = generators[(generators.node == node) & (generators.profile != "")]
        profile, grows = _series(case, t.profile), t.max_new_mw > 0
        unused = 1 * n.model["Generator-p"].sel(name=node + SURPLUS, drop=True)
        if len(t):
            unused = unused - _pick(n, "Generator-p", t.index).sum("name")
        if grows.any():
            capacity = _pick(n, "Generator-p_nom", t.index[grows])
            unused = unused + (capacity * xr.DataArray(profile.loc[:, grows])).sum("name")
        fixed = profile @ (t.existing_mw * ~grows)
        n.model.add_constraints(unused <= xr.DataArray(limit - fixed), name=f"curtailment-{node}")


def _caps(n: pypsa.Network, case: Case) -> None:
    caps, generators = case.dataset.impact_cap.to_series(), case.table("generators")
    for impact, cap in caps[np.isfinite(caps)].items():
        rate = generators[f"{impact}_per_mwh"]
        per_mw = xr.DataArray(rate[rate != 0]) * xr.DataArray(n.snapshot_weightings.generators)
        if per_mw.size:
            total = (_pick(n, "Generator-p", rate.index[rate != 0]) * per_mw).sum()
            n.model.add_constraints(total <= cap, name=f"cap-{impact}")
        elif cap < 0:
            raise ValueError(f"nothing can meet the negative cap on {impact}")


def _sizing(n: pypsa.Network, t: pd.DataFrame, per_mw: pd.Series) -> dict[str, pd.Series]:
    """PyPSA charges for all of an extendable capacity, so the existing part goes into the offset."""
    grows = t.max_new_mw > 0
    n.meta["cost_offset"] -= float((per_mw * t.existing_mw)[grows].sum())
    return {
        "p_nom": t.existing_mw,
        "p_nom_extendable": grows,
        "p_nom_min": t.existing_mw + t.min_new_mw,
        "p_nom_max": t.existing_mw + t.max_new_mw,
        "capital_cost": per_mw,
    }


def _project(t: pd.DataFrame, size: pd.Series, nominal: str = "p_nom") -> dict[str, pd.Series]:
    candidate = t.status == "candidate"
    return {nominal: size * ~candidate, f"{nominal}_extendable": candidate, f"{nominal}_max": size}


def _yearly_cost(case: Case, t: pd.DataFrame) -> pd.Series:
    """Per new MW."""
    rate, years = t.discount_rate.fillna(case.dataset.discount_rate.item()), t.lifetime_years.fillna(1)
    recovery = (rate / (1 - (1 + rate) ** -years)).where(rate > 0, 1 / years)
    return 1000 * (t.capex_per_kw * recovery + t.fixed_om_per_kw_year)


def _hydro(case: Case, kind: str) -> pd.DataFrame:
    t = case.table("hydro")
    return t[t["type"] == kind]


def _series(case: Case, names: pd.Series) -> pd.DataFrame:
    """The series that each row names, and 0 for none."""
    values = case.series().reindex(columns=names.to_numpy(), fill_value=0.0)
    return values.set_axis(names.index, axis=1).set_axis(pd.RangeIndex(len(values), name="snapshot"))


def _demand(case: Case) -> pd.DataFrame:
    nodes = case.table("nodes")
    return _series(case, nodes.demand) * nodes.demand_scale


def _most_lost_load(case: Case) -> pd.DataFrame:
    return _demand(case).clip(lower=0).clip(upper=case.table("nodes").max_lost_load_mw, axis=1)


def _inflow(case: Case, t: pd.DataFrame) -> pd.DataFrame:
    return _series(case, t.inflow) * t.inflow_scale


def _inflow_size(t: pd.DataFrame) -> pd.Series:
    """Any positive `p_nom` would do; the turbine's keeps `p_max_pu` near 1."""
    return t.capacity_mw.clip(lower=1)


def _window_of_step(n: pypsa.Network, hours: float) -> pd.Series:
    duration = n.snapshot_weightings.stores
    return ((duration.cumsum() - duration + 1e-6) // hours).astype(int).rename("window")


def _pick(n: pypsa.Network, variable: str, names: pd.Index, suffix: str = "") -> Any:
    """A variable of the components `names + suffix`, labelled by `names`."""
    return (1 * n.model[variable].sel(name=list(names + suffix))).assign_coords(name=list(names))
