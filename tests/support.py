"""Short ways to write the small cases that tests solve by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hourlygep

YEAR = 8760
INF = float("inf")
INPUTS = Path(__file__).parents[1] / "inputs"
SHARED = Path(__file__).parents[2] / "shared"
_MODELS = {}


def town(demand, *, step=1, node=None, series=None, **parts):
    """A case with one node, `town`, where every plant stands. `node` holds that node's other columns."""
    for table in ("generators", "hydro", "storage"):
        if table in parts:
            parts[table] = [{"node": "town", **row} for row in parts[table]]
    nodes = [{"name": "town", "demand": "demand", **(node or {})}]
    return hourlygep.Case(nodes=nodes, series=steps(step, demand=demand, **(series or {})), **parts)


def steps(step=1, **series):
    """Series in steps of `step` hours from hour 0. A single number holds throughout."""
    frame = pd.DataFrame(series, dtype=float)
    return frame.set_axis(pd.Index(np.arange(len(frame)) * step, name="time"))


def plant(name, mw, cost=0, **columns):
    """An existing generator."""
    return {"name": name, "existing_mw": mw, "variable_cost_per_mwh": cost, **columns}


def candidate(name, per_mw_year, **columns):
    """A generator, store or line that can be built without limit at a yearly cost per MW."""
    return {"name": name, "max_new_mw": INF, "fixed_om_per_kw_year": per_mw_year / 1000, **columns}


def reservoir(mw, mwh, **columns):
    """The reservoir `dam`, fed by the series `inflow`."""
    row = {"name": "dam", "type": "reservoir", "capacity_mw": mw, "storage_mwh": mwh, "inflow": "inflow"}
    return row | columns


def run_of_river(mw, **columns):
    """The run-of-river plant `weir`, fed by the series `inflow`."""
    return {"name": "weir", "type": "run_of_river", "capacity_mw": mw, "inflow": "inflow", **columns}


def solve(case, method):
    """A case or a model, solved to a gap that leaves no doubt about the plan."""
    if isinstance(case, hourlygep.Case):
        # Building takes longer than solving a tiny case, so the two methods share one model.
        content = repr(case.dataset.to_dict())
        if content not in _MODELS:
            _MODELS[content] = hourlygep.build_model(case)
        case = _MODELS[content]
    result = hourlygep.solve(case, method=method, gap=1e-8, workers=1)
    assert result.status == "optimal"
    return result


def values(result, variable, name):
    """A result variable for one plant, line or node: a list over time, or one number."""
    array = result.dataset[variable]
    return array.sel({array.dims[0]: name}).values.tolist()


def near(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-4)


def every_component(hours=48, size=1.0):
    """Three nodes where each kind of plant, limit and cost is in use. `size` scales every MW and MWh."""
    hour = np.arange(hours)
    day = np.sin((hour - 6) * np.pi / 12)
    series = steps(
        load=100 + 30 * np.sin((hour - 13) * np.pi / 12) + 40 * (hour == 19),
        sun=day.clip(0),
        wind=0.5 + 0.45 * np.cos(hour / 5),
        river=np.where(hour < 24, 20, 4),
    )
    invest = {"max_new_mw": INF, "lifetime_years": 25, "fixed_om_per_kw_year": 5}
    project = {"status": "candidate", "lifetime_years": 50, "fixed_om_per_kw_year": 10}
    tables = {
        "nodes": [
            {"name": "city", "demand": "load", "demand_scale": 1, "max_lost_load_mw": 25},
            {"name": "coast", "demand": "load", "demand_scale": 0.2, "max_curtailment_mw": 60},
            {"name": "hills"},
        ],
        "generators": [
            plant("coal", 40, 20, node="city", co2_per_mwh=1),
            plant("gas", 0, 70, node="city", co2_per_mwh=0.4, capex_per_kw=900, unit_mw=15, **invest),
            plant("solar", 5, node="city", profile="sun", capex_per_kw=700, min_new_mw=10, **invest),
            plant("wind", 120, 2, node="coast", profile="wind", capex_per_kw=2500, **invest),
        ],
        "hydro": [
            reservoir(30, 400, node="hills", min_level=0.3, min_output=0.1),
            run_of_river(25, node="hills", min_output=0.3),
            reservoir(12, 100, name="new_dam", node="hills", inflow_scale=0.5, capex_per_kw=900, **project),
            run_of_river(10, name="new_weir", node="city", window_hours=6, capex_per_kw=1000, **project),
            reservoir(20, 500, name="dear_dam", node="hills", min_output=0.1, capex_per_kw=9e4, **project),
        ],
        "storage": [
            plant("battery", 5, 1, node="city", hours=3, capex_per_kw=600, discount_rate=0.03, **invest)
            | {"charge_efficiency": 0.95, "discharge_efficiency": 0.9}
        ],
        "lines": [
            {"name": "shore", "from": "city", "to": "coast", "existing_mw": 30, "loss": 0.05}
            | {"capex_per_kw": 1500, "unit_mw": 10, **invest},
            {"name": "pass", "from": "hills", "to": "city", "existing_mw": 55, "loss": 0.02},
        ],
    }
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    frames["hydro"]["inflow"] = "river"
    for frame in frames.values():
        frame[[column for column in frame if column.endswith("_mw") or column == "storage_mwh"]] *= size
    series[["load", "river"]] *= size
    return hourlygep.Case(
        **frames,
        series=series,
        currency="USD",
        discount_rate=0.08,
        impacts={"co2": "t"},
        prices={"co2": 10},
        caps={"co2": 90_000 * size},
        penalties={"lost_load": 250, "peak_shortfall": 5000, "curtailment": 3},
    )
