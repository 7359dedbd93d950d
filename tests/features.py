"""Synthetic cases in which every optional feature is in use."""

import numpy as np
import pandas as pd
from support import INF, plant, reservoir, run_of_river, steps

import hourlygep

_INVEST = {"max_new_mw": INF, "lifetime_years": 25, "fixed_om_per_kw_year": 5}
_COMMITTED = {"min_stable": 0.4, "startup_cost_per_mw": 20, "startup_mwh_per_mw": 0.5, "min_up_hours": 4}


def every_feature(hours=48):
    return hourlygep.Case(
        name="Every feature",
        currency="USD",
        discount_rate=0.08,
        impacts={"co2": "t"},
        prices={"co2": 10},
        penalties={"lost_load": 900, "peak_shortfall": 5000},
        series=_series(np.arange(hours)),
        nodes=[
            {"name": "city", "demand": "load", "max_lost_load_mw": 30, "groups": "grid"},
            {"name": "coast", "demand": "load", "demand_scale": 0.2, "lost_load_cost_per_mwh": 400, "groups": "grid"},
            {"name": "hills", "groups": "grid"},
            {"name": "hydrogen", "demand": "load", "demand_scale": 0.05, "lost_load_cost_per_mwh": INF},
        ],
        generators=_generators(),
        hydro=_hydro(),
        storage=_storage(),
        lines=_lines(),
        lost_load_tiers=[{"name": "industry", "node": "city", "share": 0.05, "cost_per_mwh": 90}],
        flexible_loads=[{"name": "heaters", "node": "city", "share": 0.05, "window_hours": 12, "cost_per_mwh": 4}],
        reserves=[
            {"name": "spinning", "requirement_mw": 4, "demand_share": 0.05, "profile_share": 0.1, "penalty": 60},
            {"name": "footroom", "direction": "down", "group": "coal;battery;dam", "demand_share": 0.03},
        ],
        limits=_limits(),
    )


def every_horizon_feature(hours=48):
    """`every_feature` in three periods and two scenarios."""
    return _over_horizon(every_feature(hours))


def every_load_level_feature():
    """The same in two seasons of two load levels, without what needs chronological hours."""
    case = every_feature()
    names = ["wet-peak", "wet-base", "dry-peak", "dry-base"]
    seasons = {"season": ["wet", "wet", "dry", "dry"], "month": [1, 1, 7, 7], "order": [1, 2, 3, 4]}
    chronological = ["ramp_up", "ramp_down", "min_down_hours", *_COMMITTED]
    return _over_horizon(
        case.replace(
            steps={"name": names, "hours": [600, 3744, 640, 3776], **seasons},
            series=case.series().iloc[[19, 12, 43, 32]].set_axis(pd.Index(names, name="time")),
            generators=case.table("generators").drop(columns=chronological),
            hydro=case.table("hydro").drop(columns=["travel_hours", "window_hours"]),
            flexible_loads=case.table("flexible_loads").drop(columns="window_hours"),
            limits=case.table("limits").replace({"period": {"day": "month"}}),
        )
    )


def _over_horizon(case):
    def changed(table, **rows):
        given = {name: row.to_dict() for name, row in case.table(table).iterrows()}
        return [{"name": name, **given.get(name, {}), **rows.get(name, {})} for name in given | rows]

    periods, scenarios = [2030, 2035, 2040], ["dry", "wet"]
    plan = {"growth": [1, 1.15, 1.3], "coal_fleet": [40, 40, 20], "solar_capex": [700, 550, 450]}
    plan |= {"co2_price": [10, 25, 40], "co2_cap": [INF, 260_000, 200_000]}
    exchange = {"quantity": "sent", "group": "reverse:shore;cable", "maximum": 25, "raised_by": "cable"}
    return case.replace(
        base_year=2028,
        periods={"name": periods},
        scenarios={"name": scenarios, "probability": [0.3, 0.7]},
        risk={"weight": 0.3, "confidence": 0.6},
        peak={"margin": 0.05, "deficit_cost": 90_000},
        impacts={"land": "ha"},
        prices={"co2": "co2_price"},
        caps={"co2": "co2_cap"},
        budgets={"land": 250},
        series={
            "steps": case.series(),
            "plan": {"period": periods, **plan},
            "weather": {"scenario": scenarios, "rain": [0.8, 1.2]},
        },
        nodes=changed("nodes", city={"demand_scale": "growth"}),
        generators=changed(
            "generators",
            coal={"existing_mw": "coal_fleet"},
            gas={"lead_years": 2, "co2_per_mw": 300},
            solar={"capex_per_kw": "solar_capex", "land_per_mw": 2, "land_per_mw_year": 0.1},
            wind={"max_added_mw": 30},
        ),
        hydro=changed(
            "hydro",
            dam={"inflow_scale": "rain"},
            high_dam={"earliest": 2033, "motorisation_months": 72, "land_per_mw": 10},
        ),
        storage=changed("storage", battery={"lifetime_years": 10}, pumped={"charge_availability": "outage"}),
        limits=changed("limits", coast_exports=exchange),
        build_rules=[
            {"name": "solar_pace", "rule": "growth", "group": "solar", "maximum": 0.3, "seed_mw": 20},
            {"name": "wind_auctions", "rule": "step", "group": "wind", "first": 2035, "maximum": 5},
            {"name": "cable_due", "rule": "deadline", "group": "cable", "last": 2035},
        ],
    )


def _series(hour):
    return steps(
        load=100 + 30 * np.sin((hour - 13) * np.pi / 12) + 40 * (hour == 19),
        sun=np.sin((hour - 6) * np.pi / 12).clip(0),
        wind=0.5 + 0.45 * np.cos(hour / 5),
        river=np.where(hour % 48 < 24, 20, 6),
        fuel=60 + 15 * (hour % 48 >= 24),
        outage=np.where(hour % 48 // 6 == 5, 0.6, 1),
        flood_room=np.where(hour % 48 // 12 == 1, 0.55, 1),
    )


def _generators():
    city = {"node": "city"}
    return [
        plant("coal", 40, 20, co2_per_mwh=1, availability="outage", min_output=0.2, ramp_up=0.1, ramp_down=0.2, **city),
        plant("oil", 30, 150, co2_per_mwh=0.8, max_retired_mw=20, existing_om_per_kw_year=120, **city),
        plant("gas", 20, "fuel", co2_per_mwh=0.4, capex_per_kw=700, ramp_up=0.5, ramp_down=0.3, **city)
        | {"min_down_hours": 3, "max_reserve": 0.3, "reserve_cost_per_mwh": 1, **_COMMITTED, **_INVEST},
        plant("solar", 5, profile="sun", capex_per_kw=700, groups="renewable", **city, **_INVEST),
        plant("wind", 60, node="coast", profile="wind", capex_per_kw=2000, groups="renewable", **_INVEST)
        | {"capacity_credit": 0.2, "max_new_mw": 80, "requires": "cable"},
    ]


def _hydro():
    hills = {"node": "hills", "inflow": "river", "groups": "renewable"}
    project = {"status": "candidate", "lifetime_years": 50, "capex_per_kw": 900, **hills}
    return [
        reservoir(30, 400, min_level=0.3, max_level="flood_room", final_level="free", final_value_per_mwh=35, **hills)
        | {"downstream": "weir", "travel_hours": 1.5, "productivity": 0.8, "min_flow_mw": 8, "min_flow_penalty": 20},
        run_of_river(10, node="hills", window_hours=6, productivity=0.4, groups="renewable") | {"inflow": None},
        reservoir(12, 100, name="high_dam", inflow_scale=0.5, final_level="cyclic", availability="outage", **project),
        run_of_river(10, name="low_weir", inflow_scale=0.4, min_flow_mw=1, **project),
    ]


def _storage():
    lossy = {"charge_efficiency": 0.95, "discharge_efficiency": 0.9}
    return [
        plant("battery", 0, 1, node="city", capex_per_kw=150, capex_per_kwh=100, max_new_mwh=INF, **lossy, **_INVEST)
        | {"min_hours": 1, "max_hours": 6, "standing_loss": 0.002, "min_level": 0.1, "charge_cost_per_mwh": 0.5},
        plant("pumped", 8, node="hills", existing_mwh=60, existing_charge_mw=4, inflow="river", inflow_scale=0.05)
        | {"max_new_charge_mw": 3, "charge_capex_per_kw": 100, "lifetime_years": 40, **lossy},
        plant("tank", 10, node="hydrogen", hours=8, charge_ratio=0.5, rating="shared"),
    ]


def _lines():
    return [
        {"name": "shore", "from": "city", "to": "coast", "existing_mw": 10, "existing_backward_mw": 30, "loss": 0.05}
        | {"flow_cost_per_mwh": 1},
        {"name": "cable", "from": "coast", "to": "city", "max_new_mw": 25, "unit_mw": 25, "fixed_om_per_kw_year": 20},
        {"name": "pass", "from": "hills", "to": "city", "existing_mw": 55, "forward_availability": "outage"},
        {"name": "electrolyser", "from": "coast", "to": "hydrogen", "direction": "forward", "efficiency": 0.7}
        | {"capex_per_kw": 500, **_INVEST},
    ]


def _limits():
    return [
        {"name": "city_co2", "quantity": "co2", "nodes": "city", "maximum": 190_000},
        {"name": "intensity", "quantity": "co2", "maximum": 0.17, "per": "output", "period": "day", "penalty": 15},
        {"name": "winter_smog", "quantity": "co2", "months": "1;2;12", "price": 3},
        {"name": "renewables", "quantity": "demand_share", "group": "renewable", "nodes": "grid", "minimum": 0.6},
        {"name": "gas_contract", "quantity": "output", "group": "gas", "minimum": 6000, "period": "month"},
        {"name": "solar_goal", "quantity": "capacity", "group": "solar", "minimum": 40},
        {"name": "one_dam", "quantity": "projects", "group": "high_dam;low_weir", "maximum": 1},
        {"name": "margin", "quantity": "firm_capacity", "nodes": "grid", "minimum": 1.05, "per": "peak_demand"},
        {"name": "unserved", "quantity": "lost_load", "maximum": 0.002, "per": "demand"},
        {"name": "city_imports", "quantity": "flow", "nodes": "city", "minimum": -80},
    ]
