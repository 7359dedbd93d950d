"""What is added when, and the build rules. Nothing is discounted, and diesel is dearer than any plant worth having."""

import numpy as np
from islands import HorizonIslands, by_period, line
from support import INF, candidate, near, plant, reservoir, run_of_river

island = HorizonIslands(periods={"name": [2030, 2040, 2050]})
DIESEL = plant("diesel", 1000, 100)
PROJECT = {"status": "candidate", "fixed_om_per_kw_year": 1}


def gas(**columns):
    return [DIESEL, candidate("gas", 1000, **columns)]


def useless(**columns):
    return [DIESEL, candidate("gas", 1000, variable_cost_per_mwh=200, **columns)]


def rule(kind, group="gas", **columns):
    return [{"name": "policy", "rule": kind, "group": group, **columns}]


def each_step(*by_periods):
    return near(np.repeat(by_periods, 2).reshape(-1, 2))


@island(10, node={"demand_scale": "growth"}, series={"growth": by_period(1, 2, 4)}, generators=gas())
def test_capacity_is_added_when_it_is_needed(got):
    assert got("generator_added_mw", "gas") == near([10, 10, 20])
    assert got("generator_new_mw", "gas") == near([10, 20, 40])
    assert got("demand_mw", "town") == each_step(10, 20, 40)


@island(by_period(30, 10, 10), generators=gas())
def test_what_is_built_stays(got):
    assert got("generator_new_mw", "gas") == near([30, 30, 30])


@island(10, generators=gas(lifetime_years=20))
def test_a_plant_does_not_serve_the_period_that_starts_as_its_life_ends(got):
    assert got("generator_added_mw", "gas") == near([10, 0, 10])


@island(10, generators=gas(lifetime_years=20.5))
def test_a_plant_serves_the_whole_of_a_period_that_starts_within_its_life(got):
    assert got("generator_added_mw", "gas") == near([10, 0, 0])


@island(by_period(30, 10, 20), generators=gas(lifetime_years=3))
def test_a_short_life_serves_one_period(got):
    assert got("generator_added_mw", "gas") == got("generator_new_mw", "gas") == near([30, 10, 20])


@island(10, generators=[*gas(earliest="2040-02"), candidate("oil", 500, earliest="2040", max_new_mw=4)])
def test_nothing_is_added_before_the_earliest_date(got):
    assert got("generator_added_mw", "oil") == near([0, 4, 0])
    assert got("generator_added_mw", "gas") == near([0, 0, 6])


@island(10, generators=[*gas(lead_years=10.5), candidate("oil", 500, lead_years=10, max_new_mw=4)])
def test_nothing_is_added_within_the_lead_time(got):
    assert got("generator_added_mw", "oil") == near([0, 4, 0])
    assert got("generator_added_mw", "gas") == near([0, 0, 6])


@island(10, generators=gas(earliest="2051", min_new_mw=5))
def test_a_plant_that_comes_too_late_is_never_built(got):
    assert got("generator_new_mw", "gas") == near([0, 0, 0])


@island(10, generators=gas(max_new_mw="sites"), series={"sites": by_period(5, 8, INF)})
def test_the_most_new_capacity_is_cumulative(got):
    assert got("generator_added_mw", "gas") == near([5, 3, 2])


@island(10, generators=gas(max_new_mw="sites", lifetime_years=20), series={"sites": by_period(8, 8, 0)})
def test_a_later_limit_allows_what_is_gone_by_then(got):
    assert got("generator_new_mw", "gas") == near([8, 8, 0])


@island(by_period(0, 0, 10), generators=gas(max_added_mw=4))
def test_a_limit_on_additions_makes_building_start_early(got):
    assert got("generator_added_mw", "gas") == near([2, 4, 4])


@island(10, generators=useless(min_added_mw=3, earliest="2040"))
def test_the_least_addition_holds_from_the_earliest_date(got):
    assert got("generator_added_mw", "gas") == near([0, 3, 3])


@island(10, generators=useless(min_new_mw=5, lead_years=1, lifetime_years=10))
def test_the_least_new_capacity_holds_after_the_lead_time_and_is_renewed(got):
    assert got("generator_added_mw", "gas") == near([0, 5, 5])


@island(by_period(3, 7, 9), generators=gas(unit_mw=4))
def test_units_are_whole_in_each_period(got):
    assert got("generator_new_mw", "gas") == near([4, 8, 12])


@island(10, generators=gas(existing_mw="fleet"), series={"fleet": by_period(10, 6, 0)})
def test_a_closing_fleet_is_replaced(got):
    assert got("generator_new_mw", "gas") == near([0, 4, 10])


@island(
    by_period(0, 10, 10),
    generators=gas(capex_per_kw="capex", lifetime_years=50),
    series={"capex": by_period(100, 1000, 1000)},
)
def test_capex_keeps_the_price_of_its_period(got):
    """30 years at 2 + 1 are cheaper than 20 at 20 + 1."""
    assert got("generator_added_mw", "gas") == near([10, 0, 0])


@island(by_period(0, 10, 10), generators=gas(fixed_om_per_kw_year="upkeep"), series={"upkeep": by_period(1, 100, 100)})
def test_upkeep_has_the_price_of_the_period_in_which_it_is_paid(got):
    assert got("generator_added_mw", "gas") == near([0, 10, 0])


def ageing(mw, **columns):
    return [DIESEL, plant("coal", mw, existing_om_per_kw_year=50, **{"max_retired_mw": INF} | columns)]


@island(by_period(10, 4, 8), generators=ageing(10))
def test_what_is_retired_does_not_come_back(got):
    assert got("generator_retired_mw", "coal") == near([0, 2, 2])


@island(4, generators=ageing("fleet"), series={"fleet": by_period(10, 7, 4)})
def test_a_closure_takes_what_was_retired(got):
    assert got("generator_retired_mw", "coal") == near([6, 3, 0])


@island(0, generators=ageing(10, max_retired_mw="allowed"), series={"allowed": by_period(0, 3, INF)})
def test_the_most_retired_is_by_period(got):
    assert got("generator_retired_mw", "coal") == near([0, 3, 10])


@island(
    10,
    generators=[
        *gas(max_new_mw=10, requires="pipe"),
        candidate("pipe", 1, max_new_mw=1, unit_mw=1, earliest="2040", variable_cost_per_mwh=200),
    ],
)
def test_a_plant_waits_for_the_project_that_it_requires(got):
    assert got("generator_new_mw", "gas") == near([0, 10, 10])


@island(by_period(0, 10, 10), generators=[DIESEL], hydro=[run_of_river(10, **PROJECT)], series={"inflow": 10})
def test_a_hydro_project_comes_when_it_is_needed(got):
    assert got("hydro_added", "weir") == near([0, 1, 0])
    assert got("hydro_built", "weir") == near([0, 1, 1])
    assert got("hydro_added_mw", "weir") == near([0, 10, 0])
    assert got("hydro_output_mw", "weir") == each_step(0, 10, 10)


@island(
    10,
    generators=[DIESEL],
    hydro=[run_of_river(10, max_added_mw="permit", **PROJECT)],
    series={"inflow": 10, "permit": by_period(9, 10, 0)},
)
def test_a_hydro_project_waits_for_a_period_that_allows_its_size(got):
    assert got("hydro_built", "weir") == near([0, 1, 1])


@island(
    by_period(5, 10, 5),
    generators=[DIESEL],
    hydro=[reservoir(10, 100, lifetime_years=10, **PROJECT)],
    series={"inflow": 10},
)
def test_a_hydro_project_is_added_once(got):
    assert got("hydro_built", "dam") == near([0, 1, 0])


@island(
    100,
    generators=[DIESEL],
    hydro=[reservoir(48, 100, motorisation_months=240, lead_years=4, **PROJECT)],
    series={"inflow": 30},
)
def test_turbines_come_gradually_and_water_at_once(got):
    """The mean of 1 to 120 is 60.5, and of 121 to 240 is 180.5."""
    assert got("hydro_motorised", "dam") == near([0, 60.5 / 240, 180.5 / 240])
    assert np.mean(got("hydro_output_mw", "dam"), axis=1) == near([0, 12.1, 30])


@island(
    by_period(0, 0, 10),
    generators=[DIESEL],
    hydro=[run_of_river(10, motorisation_months=60, **PROJECT)],
    series={"inflow": 10},
)
def test_a_project_starts_early_to_be_whole_in_time(got):
    assert got("hydro_added", "weir") == near([0, 1, 0])


@island(
    100, generators=[DIESEL], hydro=[run_of_river("turbines")], series={"inflow": 8, "turbines": by_period(0, 5, 9)}
)
def test_an_existing_hydro_plant_changes_its_capacity(got):
    assert np.mean(got("hydro_output_mw", "weir"), axis=1) == near([0, 5, 8])


@island(
    by_period([0, 4], [0, 6], [0, 6]),
    generators=[DIESEL, plant("sun", 50, profile="sun")],
    storage=[candidate("cell", 1000, max_new_mwh=INF, fixed_om_per_kwh_year=1, lifetime_years=20)],
    series={"sun": [1, 0]},
)
def test_a_store_renews_its_power_and_its_energy(got):
    assert got("storage_added_mw", "cell") == near([4, 2, 4])
    assert got("storage_added_mwh", "cell") == near([4, 2, 4])
    assert got("storage_total_mwh", "cell") == near([4, 6, 6])


@island(
    by_period([0, 9], [0, 9], [0, 9]),
    generators=[DIESEL, plant("sun", 50, profile="sun")],
    storage=[plant("cell", 9, hours=5, max_new_charge_mw="pumps", charge_om_per_kw_year=1)],
    series={"sun": [1, 0], "pumps": by_period(0, 2, 5)},
)
def test_a_charger_that_comes_later_is_not_there_before(got):
    assert got("storage_added_charge_mw", "cell") == near([0, 2, 3])
    assert got("storage_discharge_mw", "cell") == near(np.array([[0, 0], [0, 2], [0, 5]]))


@island(
    10,
    nodes=[{"name": "hills"}],
    generators=[DIESEL, plant("wind", 50, node="hills")],
    lines=[line("pass", "hills", "town", "old") | candidate("pass", 1000, earliest="2040", max_added_mw=6)],
    series={"old": by_period(3, 3, 0)},
)
def test_a_line_is_timed_like_a_plant(got):
    assert got("line_added_mw", "pass") == near([0, 6, 4])


@island(100, generators=gas(), build_rules=rule("limit", maximum=30, last="2040"))
def test_a_limit_holds_until_its_last_date(got):
    assert got("generator_new_mw", "gas") == near([30, 30, 100])


@island(100, generators=useless(existing_mw=50), build_rules=rule("limit", minimum=5, first="2031"))
def test_a_limit_holds_from_its_first_date_and_counts_only_what_is_new(got):
    assert got("generator_new_mw", "gas") == near([0, 5, 5])


@island(100, generators=gas(), build_rules=rule("increment", maximum=2))
def test_an_increment_is_per_year_and_the_first_has_one(got):
    assert got("generator_new_mw", "gas") == near([2, 22, 42])


@island(100, generators=useless(lifetime_years=20), build_rules=rule("increment", minimum=1))
def test_an_increment_is_net_of_what_has_gone(got):
    assert got("generator_added_mw", "gas") == near([1, 10, 11])


@island(by_period(0, 0, 42), generators=gas(), build_rules=rule("step"))
def test_a_step_is_the_same_in_every_year(got):
    assert got("generator_new_mw", "gas") == near([2, 22, 42])


@island(
    by_period(0, 0, 42),
    generators=gas(),
    build_rules=rule("step", first="2040", minimum="least", maximum=9),
    series={"least": by_period(8, 3, 1)},
)
def test_a_step_keeps_the_minimums_of_its_own_periods(got):
    assert got("generator_new_mw", "gas") == near([0, 30, 60])


@island(8, generators=gas(), build_rules=rule("equality", value="goal"), series={"goal": by_period(5, 7, 9)})
def test_an_equality_holds_both_ways(got):
    assert got("generator_new_mw", "gas") == near([5, 7, 9])


@island(
    10,
    generators=useless(max_new_mw=3, unit_mw=3),
    hydro=[run_of_river(10, **PROJECT)],
    build_rules=rule("equality", "gas;weir", first="2035"),
    series={"inflow": 10},
)
def test_an_equality_dates_projects_whether_they_pay_or_not(got):
    assert got("generator_added_mw", "gas") == near([0, 3, 0])
    assert got("hydro_added", "weir") == near([0, 1, 0])


@island(
    10,
    generators=useless(max_new_mw=3, unit_mw=3),
    hydro=[run_of_river(10, **PROJECT)],
    build_rules=rule("deadline", "gas;weir", last="2049"),
    series={"inflow": 10},
)
def test_a_deadline_allows_an_earlier_date(got):
    assert got("generator_added_mw", "gas") == near([0, 3, 0])
    assert got("hydro_added", "weir") == near([1, 0, 0])


@island(
    by_period(30, 90, 120),
    generators=[*gas(), candidate("biogas", 5000)],
    build_rules=rule("proportion", "biogas", other_group="gas", value=0.5, last="2040"),
)
def test_a_proportion_ties_two_groups(got):
    assert got("generator_new_mw", "gas") == near([20, 60, 90])
    assert got("generator_new_mw", "biogas") == near([10, 30, 30])


@island(500, generators=gas(existing_mw=10), build_rules=rule("growth", maximum=0.1, seed_mw=1))
def test_growth_compounds_on_the_whole_capacity(got):
    first = 10 * 1.1 + 1
    second = first * 1.1**10 + 10
    assert got("generator_new_mw", "gas") == near([first - 10, second - 10, second * 1.1**10 + 10 - 10])


@island(
    100,
    generators=gas(),
    limits=[{"name": "sites", "quantity": "capacity", "group": "gas", "maximum": "room"}],
    series={"room": by_period(10, 40, INF)},
)
def test_a_limit_of_the_plan_holds_in_each_period(got):
    assert got("generator_new_mw", "gas") == near([10, 40, 100])
