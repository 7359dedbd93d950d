"""A town in two periods, two scenarios and two named steps, with its plan worked by hand.

Nothing is discounted. Gas costs 50,000 a MW and year and 60 a MWh, emits 0.5 t a MWh, and lives ten years. The river
gives 100 MW when wet and 60 when dry. The dry peak needs 40 MW of gas in 2030, and 90 in 2040, when the 40 are gone.

    period  years  demand MW   scenario  gas MW    gas MWh   yearly cost
    2030    10     100,  80    dry 0.2   40, 20    190,400   13,424,000
                               wet 0.8    0,  0          0    2,000,000
    2040     5     150, 120    dry 0.2   90, 60    548,400   37,404,000
                               wet 0.8   50, 20    198,000   16,380,000

The scenarios cost 321.26 and 101.9 million, and 145.772 million on average. The dearest 40% are half dry and half wet,
so the CVaR is 211.58 million, and the total cost half way between the two: 178.676 million.
"""

from functools import cache

from support import INF, candidate, plant, reservoir

import hourlygep


def town_case():
    return hourlygep.Case(
        name="Town",
        currency="USD",
        periods={"name": [2030, 2040], "years": [10, 5]},
        scenarios={"name": ["wet", "dry"], "probability": [0.8, 0.2]},
        steps={"name": ["peak", "base"], "hours": [760, 8000], "order": [1, 2]},
        risk={"weight": 0.5, "confidence": 0.6},
        impacts={"co2": "t"},
        caps={"co2": "cap"},
        nodes=[{"name": "town", "demand": "load", "demand_scale": "growth"}],
        generators=[
            plant("river", 100, node="town", profile="flow", technology="run of river"),
            plant("gas", 0, 60, node="town", co2_per_mwh=0.5, max_new_mw=INF, capex_per_kw=500, lifetime_years=10),
        ],
        limits=[{"name": "fuel", "quantity": "output", "group": "gas", "maximum": "fuel"}],
        series={
            "demand": {"time": ["peak", "base"], "load": [100, 80]},
            "plan": {"period": [2030, 2040], "growth": [1, 1.5], "cap": [INF, 300_000], "fuel": [INF, 600_000]},
            "weather": {"scenario": ["wet", "dry"], "flow": [1, 0.6]},
        },
    )


@cache
def town():
    return hourlygep.solve(town_case(), method="whole", gap=1e-9, workers=1)


@cache
def valley():
    """One year of two seasons, whose peaks need 110 and 88 MW of firm power.

    The city has 70 MW, and 27 arrive of the 30 that the line sends. The battery counts for nothing, so the first peak
    lacks 13 MW. Its season is half of the year, so each MW of that costs 500.

    A winter day has 6 h of peak, in which the battery gives all its 60 MWh to save gas. It cannot discharge in summer.
    """
    names = ["winter-peak", "winter-base", "summer-peak", "summer-base"]
    case = hourlygep.Case(
        steps={"name": names, "hours": [1095, 3285] * 2, "season": [n[:6] for n in names], "order": [1, 2, 3, 4]},
        peak={"margin": 0.1, "deficit_cost": 1000},
        nodes=[{"name": "city", "demand": "load"}, {"name": "field"}],
        generators=[
            plant("coal", 60, 10, node="city"),
            plant("gas", 10, 50, node="city"),
            plant("lignite", 50, 12, node="field"),
        ],
        storage=[plant("battery", 10, 1, node="city", hours=6, capacity_credit=0, discharge_availability="winter")],
        lines=[{"name": "link", "from": "field", "to": "city", "existing_mw": 30, "loss": 0.1}],
        series={"demand": {"time": names, "load": [100, 50, 80, 40], "winter": [1, 1, 0, 0]}},
    )
    return hourlygep.solve(case, method="whole", workers=1)


@cache
def region():
    """Hours that differ by period, and a reserve, a dam, a peak and a line that raises its own limit.

    All 20 MW of the line are built at once, as what it brings is free. The limit on it is then 5 + 20 MW, of 30 that
    the line could carry. Idle oil is retired at once.
    """
    names, periods = ["high", "low"], [2030, 2035]
    case = hourlygep.Case(
        discount_rate=0.1,
        periods={"name": periods},
        scenarios={"name": ["dry", "wet"], "probability": [0.3, 0.7]},
        steps={"name": names, "hours": ["high_hours", "low_hours"], "season": "all"},
        peak={"margin": 0.1, "deficit_cost": 1000},
        impacts={"co2": "t"},
        nodes=[{"name": "city", "demand": "load"}, {"name": "hills"}],
        generators=[
            plant("coal", 70, 10, node="city", co2_per_mwh=1, reserve_cost_per_mwh=1),
            plant("oil", 8, 99, node="city", max_retired_mw=8, existing_om_per_kw_year=900),
        ],
        hydro=[reservoir(60, 1e5, node="hills", inflow_scale="rain", max_reserve=0)],
        storage=[plant("battery", 5, 1, node="city", hours=2, charge_efficiency=0.8)],
        lines=[candidate("link", 10, existing_mw=10, max_new_mw=20) | {"from": "hills", "to": "city"}],
        reserves=[{"name": "spinning", "demand_share": 0.1, "penalty": 50}],
        limits=[
            {"name": "corridor", "quantity": "sent", "group": "link", "maximum": 5, "raised_by": "link"},
            {"name": "smog", "quantity": "co2", "maximum": "smog", "penalty": 2},
        ],
        series={
            "levels": {"time": names, "load": [90, 50], "inflow": [30, 30], "smog": [100_000, 400_000]},
            "plan": {"period": periods, "high_hours": [1000, 3000], "low_hours": [7760, 5760]},
            "weather": {"scenario": ["dry", "wet"], "rain": [0.5, 1.5]},
        },
    )
    return hourlygep.solve(case, method="whole", workers=1)
