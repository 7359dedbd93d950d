"""Named steps, the peak constraint, exchange groups and transit nodes."""

import numpy as np
import pytest
from islands import SLOW_WHOLE, HorizonIslands, by_period, by_scenario, line
from support import candidate, near, plant, reservoir, run_of_river, solve

import hourlygep

# A quarter of each season is its peak: 6 hours of a typical day.
STEPS = {
    "name": ["wet-peak", "wet-base", "dry-peak", "dry-base"],
    "hours": [1000, 3000, 1190, 3570],
    "season": ["wet", "wet", "dry", "dry"],
    "month": [1, 1, 7, 7],
    "order": [1, 2, 3, 4],
}
seasons = HorizonIslands(steps=STEPS)
MARKET = plant("market", 1000, "price")
PRICE = {"price": [100, 20, 80, 10]}
HILLS = [{"name": "hills"}]


@seasons(100, generators=[MARKET], hydro=[run_of_river(99)], series=PRICE | {"inflow": [10, 10, 5, 5]})
def test_the_inflow_of_a_season_is_its_energy_budget(got):
    assert got("hydro_output_mw", "weir") == near([40, 0, 20, 0])
    assert got("hydro_water_value", "weir") == near([100, 100, 80, 80])
    assert got("price", "town") == near(PRICE["price"])


@seasons(100, generators=[MARKET], hydro=[reservoir(25, 1e6)], series=PRICE | {"inflow": [10, 10, 0, 0]})
def test_a_reservoir_carries_water_between_seasons(got):
    assert got("hydro_output_mw", "dam") == near([25, 0, 15_000 / 1190, 0])
    assert got("hydro_level_mwh", "dam") == near([485e3, 515e3, 500e3, 500e3])


@seasons(100, generators=[MARKET], storage=[plant("cell", 10, hours=3, charge_efficiency=0.8)], series=PRICE)
def test_a_store_cycles_in_a_typical_day(got):
    assert got("storage_discharge_mw", "cell") == near([5, 0, 5, 0])
    assert got("storage_charge_mw", "cell") == near([0, 30 / 0.8 / 18, 0, 30 / 0.8 / 18])
    assert got("storage_level_mwh", "cell") == near([0, 30, 0, 30])


@seasons(
    100,
    generators=[MARKET],
    storage=[plant("cell", 10, hours=1e5, charge_efficiency=0.9)],
    series={"price": [90, 90, 10, 10]},
)
def test_a_store_carries_nothing_between_seasons(got):
    assert got("storage_discharge_mw", "cell") == near([0, 0, 0, 0])


@seasons(
    100,
    generators=[MARKET],
    storage=[plant("cell", 10, 1, hours=24, discharge_availability="out", charge_availability="in")],
    series=PRICE | {"out": [0.4, 1, 1, 1], "in": [1, 1, 1, 0.1]},
)
def test_a_store_is_barred_in_some_steps(got):
    assert got("storage_discharge_mw", "cell") == near([4, 0, 3, 0])


@seasons(100, generators=[MARKET], flexible_loads=[{"name": "pumps", "share": 0.3}], series=PRICE)
def test_load_moves_within_its_season(got):
    assert got("generator_output_mw", "market") == near([70, 110, 70, 110])


def quota(**columns):
    limit = {"name": "quota", "quantity": "output", "group": "coal", "maximum": 23_800, **columns}
    return {"generators": [MARKET, plant("coal", 50)], "limits": [limit], "series": PRICE}


@seasons(100, **quota(period="month"))
def test_a_monthly_limit_sums_the_hours_of_its_steps(got):
    assert got("generator_output_mw", "coal") == near([23.8, 0, 20, 0])
    assert got("limit_shadow_price", "quota") == near([100, 100, 80, 80])


@seasons(100, **quota(months="7"))
def test_a_limit_holds_only_in_its_months(got):
    assert got("generator_output_mw", "coal") == near([50, 50, 20, 0])


def corridor(**limit):
    return {
        "nodes": HILLS,
        "lines": [line("north", "hills", "town", 50), line("south", "town", "hills", 50)],
        "limits": [{"name": "corridor", "quantity": "sent", "group": "north;reverse:south", "maximum": 15, **limit}],
    }


@seasons(100, generators=[MARKET, plant("wind", 200, node="hills")], series=PRICE, **corridor())
def test_an_exchange_group_limits_lines_together(got):
    assert got("generator_output_mw", "market") == near([85] * 4)


@seasons(
    100,
    generators=[MARKET, plant("wind", 200, node="hills")],
    series=PRICE,
    **corridor(raised_by="north")
    | {"lines": [line("north", "hills", "town", 50) | candidate("north", 1, max_new_mw=7), corridor()["lines"][1]]},
)
def test_new_lines_raise_an_exchange_group(got):
    assert got("generator_output_mw", "market") == near([78] * 4)


@seasons(
    100,
    nodes=[*HILLS, {"name": "port"}],
    generators=[MARKET, plant("wind", 200, node="hills")],
    lines=[line("in", "hills", "town", 50), line("out", "port", "town", 50), line("back", "port", "hills", 50)],
    limits=[
        {"name": "corridor", "quantity": "sent", "group": "in;out", "maximum": 15},
        {"name": "contract", "quantity": "flow", "group": "reverse:out", "minimum": 5},
    ],
    series=PRICE,
)
def test_an_exchange_group_gives_no_credit_for_flows_the_other_way(got):
    assert got("generator_output_mw", "market") == near([90] * 4)


@seasons(
    10,
    nodes=[{"name": "hills", "max_curtailment_mw": 0}, {"name": "hub", "max_curtailment_mw": 0}],
    generators=[plant("nuclear", 30, min_output=1, node="hills")],
    lines=[
        line("in", "hills", "hub", 50, loss=0.1, direction="forward"),
        line("out", "hub", "town", 50, flow_cost_per_mwh=1),
    ],
)
def test_all_that_reaches_a_transit_node_leaves_it(got):
    assert got("line_forward_mw", "out") == near([27] * 4)
    assert got("surplus_mw", "town") == near([17] * 4)


levels = HorizonIslands(SLOW_WHOLE, steps={"name": ["base", "peak"], "hours": [300, 100]})


@levels(100, generators=[MARKET], storage=[plant("lake", 10, 1, hours=60)], series={"price": [10, 90]})
def test_without_seasons_a_store_follows_the_full_durations(got):
    assert got("storage_discharge_mw", "lake") == near([0, 6])
    assert got("storage_charge_mw", "lake") == near([2, 0])


@levels(100, generators=[MARKET], hydro=[run_of_river(99)], series={"price": [10, 90], "inflow": [8, 2]})
def test_without_seasons_a_step_is_a_window(got):
    assert got("hydro_output_mw", "weir") == near([8, 2])


@levels([5, 9], generators=[plant("diesel", 99, 10), candidate("gas", 2000)])
def test_hours_are_not_scaled_to_a_year(got):
    """A MW saves 4,000 in both steps, and 1,000 at the peak alone."""
    assert got("generator_new_mw", "gas") == near(5)


@pytest.mark.slow
def test_steps_count_once_in_a_month_and_once_in_each_year():
    """The water of a period goes to its peak: 744 / 44 or 8,760 / 760 times the inflow of 1 MW."""
    case = hourlygep.Case(
        impacts={"co2": "t"},
        periods={"name": ["2030-12", "2031"], "years": [None, 3]},
        steps={"name": ["base", "peak"], "hours": ["base_hours", "peak_hours"], "season": "all"},
        nodes=[{"name": "town", "demand": "load"}],
        generators=[MARKET | {"node": "town", "co2_per_mwh": 1}],
        hydro=[run_of_river(99, node="town")],
        series={
            "levels": {"time": ["base", "peak"], "load": 20, "price": [10, 90], "inflow": 1},
            "hours": {"period": ["2030-12", "2031"], "base_hours": [700, 8000], "peak_hours": [44, 760]},
        },
    )
    result = solve(case, "whole")
    month, year = 700 * 200 + (44 * 20 - 744) * 90, 8000 * 200 + (760 * 20 - 8760) * 90
    assert result.total_cost == near(month + 3 * year)
    assert result.summary()["impacts"]["co2"] == near(19 * (744 + 3 * 8760))
    assert result.dataset.price.values.ravel() == near([10, 90, 10, 90])


peak = HorizonIslands(steps=STEPS, peak={"margin": 0.1, "deficit_cost": 8760})
LOAD = [100, 50, 80, 50]


def firm(*others, cost=1000, **gas):
    """`peaker` never runs, so it is built only for the margin."""
    return [plant("gas", 100, 10, **gas), candidate("peaker", cost, variable_cost_per_mwh=500), *others]


@peak(LOAD, generators=firm())
def test_the_margin_is_built_for_the_greatest_peak(got):
    assert got("generator_new_mw", "peaker") == near(10)
    assert got("peak_price", "town") == near([1000, 0, 0, 0])


@peak([100, 50, 95, 50], generators=firm(cost=5000))
def test_a_deficit_pays_for_its_seasons_share_of_the_year(got):
    """It costs 4,000 in the wet season, and 4,760 in the dry one."""
    assert got("generator_new_mw", "peaker") == near(4.5)
    assert got("peak_deficit_mw", "town") == near([5.5, 0, 0, 0])
    assert got("peak_price", "town") == near([4000, 0, 1000, 0])


@peak([50, 100, 80, 50], generators=firm())
def test_the_peak_step_is_that_of_the_whole_system(got):
    assert got("generator_new_mw", "peaker") == near(0)


@peak(LOAD, generators=firm(plant("wind", 50, profile="wind"), capacity_credit=0.5), series={"wind": [0.2, 1, 0, 1]})
def test_a_generator_counts_its_credit_or_else_what_is_available(got):
    assert got("generator_new_mw", "peaker") == near(110 - 50 - 10)


@peak(
    LOAD,
    generators=firm(capacity_credit=0.7),
    hydro=[run_of_river(30), run_of_river(20, name="rated", capacity_credit=0.5, inflow_scale=0)],
    series={"inflow": 2},
)
def test_a_hydro_plant_counts_its_credit_or_else_its_output(got):
    assert got("generator_new_mw", "peaker") == near(110 - 70 - 10 - 8)


@peak(
    LOAD,
    generators=firm(capacity_credit=0.7),
    storage=[plant("cell", 10, hours=3), plant("rated", 20, hours=0.1, capacity_credit=0.5)],
)
def test_a_store_counts_its_credit_or_else_its_discharge(got):
    assert got("generator_new_mw", "peaker") == near(110 - 70 - 10 - 5)


@peak(
    LOAD,
    nodes=HILLS,
    generators=firm(plant("oil", 99, 400, node="hills"), capacity_credit=0.7),
    lines=[line("pass", "town", "hills", 20, loss=0.2, flow_cost_per_mwh=50)],
)
def test_firm_power_crosses_a_line_with_its_losses_and_at_no_cost(got):
    assert got("generator_new_mw", "peaker") == near(110 - 70 - 16)
    assert got("peak_backward_mw", "pass")[0] == near(20)
    assert got("line_backward_mw", "pass") == near([0] * 4)


@peak(LOAD, generators=firm(plant("oil", 99, 400, node="hills"), capacity_credit=0.7), **corridor())
def test_an_exchange_group_holds_for_firm_power(got):
    assert got("generator_new_mw", "peaker") == near(110 - 70 - 15)


@peak(LOAD, generators=firm(plant("oil", 99, 400, node="hills"), capacity_credit=0.7), **corridor(penalty=1e4))
def test_one_with_a_penalty_does_not(got):
    assert got("generator_new_mw", "peaker") == near(0)


marked = HorizonIslands(
    SLOW_WHOLE, steps=STEPS | {"peak": ["yes", "yes", "no", "no"]}, peak={"margin": 0.1, "deficit_cost": 8760}
)


@marked([100, 95, 100, 100], generators=firm(cost=3000))
def test_marked_steps_split_the_cost_of_their_season(got):
    assert got("generator_new_mw", "peaker") == near(4.5)
    assert got("peak_price", "town") == near([2000, 1000, 0, 0])


hourly = HorizonIslands(
    SLOW_WHOLE,
    discount_rate=0.25,
    periods={"name": [2030, 2031]},
    scenarios={"name": ["calm", "cold"]},
    peak={"margin": 0.1},
)
PEAKS = by_period(0.5, 1) * by_scenario([80, 40], [40, 100])


@hourly(PEAKS, generators=firm(plant("wind", 50, profile="wind"), capacity_credit=0.3), series={"wind": [0, 1]})
def test_each_period_and_scenario_has_its_own_peak_hour(got):
    """The calm peak has no wind: 44 and 88 MW less 30. Half of the futures pay for the whole year."""
    assert got("generator_new_mw", "peaker") == near([14, 58])
    assert got("peak_price", "town") == near(np.array([[[2000, 0], [0, 0]]] * 2))


@hourly(
    PEAKS,
    generators=firm(capacity_credit=0.3),
    hydro=[run_of_river(24, status="candidate", capacity_credit=0.5, motorisation_months=24)],
    series={"inflow": 0},
)
def test_a_project_is_firm_as_far_as_it_is_motorised(got):
    assert got("generator_new_mw", "peaker") == near([55 - 30 - 6.5 / 2, 110 - 30 - 18.5 / 2])
