"""Features in steps longer than an hour, and the periods and seasons of limits."""

import math

import pandas as pd
import pytest
from islands import Islands, W
from support import YEAR, near, plant, reservoir, run_of_river, solve, values

import hourlygep

pytestmark = pytest.mark.filterwarnings("error")
half_days = Islands(step=12)
GAS = plant("gas", 100, 50)


@half_days([20] * 4, generators=[plant("coal", 20, 30, ramp_up=0.025, initial_state="off"), GAS])
def test_a_ramp_grows_with_the_step(got):
    assert got("generator_output_mw", "coal") == near([6, 12, 18, 20])


@half_days([20, 0, 20, 0], generators=[plant("coal", 20, 30, ramp_up=0.1, ramp_down=0.1, min_stable=0.5), GAS])
def test_a_ramp_that_covers_the_step_is_no_limit(got):
    assert got("generator_output_mw", "coal") == near([20, 0, 20, 0])


@half_days(
    [20, 0, 0, 0],
    generators=[
        plant("coal", 20, 10, min_stable=0.5, min_up_hours=13, initial_state="off", startup_cost_per_mw=24),
        GAS,
    ],
)
def test_a_start_is_paid_once_and_least_times_count_in_steps(got):
    # Two days recur 182.5 times a year.
    assert got("generator_output_mw", "coal") == near([20, 10, 0, 0])
    assert got("cost", "startup") == near(20 * 24 * 182.5)


@half_days(
    [0, 20, 0, 0],
    generators=[plant("solar", 100, profile="sun"), GAS],
    series={"sun": [1, 0, 0, 0]},
    storage=[plant("battery", 20, hours=6, standing_loss=0.01)],
)
def test_the_standing_loss_compounds(got):
    assert got("storage_discharge_mw", "battery") == near([0, 120 * 0.99**12 / 12, 0, 0])


@half_days([0, 0, 0, 20], generators=[GAS], storage=[plant("lake", 20, hours=10, inflow="brook")], series={"brook": 2})
def test_inflow_to_a_store_lasts_the_step(got):
    assert got("storage_discharge_mw", "lake") == near([0, 0, 0, 4 * 2])


@half_days(
    [20] * 4,
    generators=[GAS],
    series={"inflow": [8, 0, 0, 0]},
    hydro=[
        reservoir(10, 0, downstream="weir", productivity=1, travel_hours=3),
        run_of_river(10, productivity=1, window_hours=12) | {"inflow": None},
    ],
)
def test_travel_within_a_step_delays_its_share(got):
    assert got("hydro_output_mw", "weir") == near([6, 2, 0, 0])
    assert got("hydro_water_value", "dam")[0] == near(2 * 50)


@half_days(
    [5] * 4, generators=[GAS], series={"inflow": 3}, hydro=[reservoir(10, 1000, final_value_per_mwh=70, min_flow_mw=1)]
)
def test_filling_a_lake_earns_its_final_value(got):
    # All but the minimum flow is kept: 2 MW, as if all year.
    assert got("hydro_level_mwh", "dam") == near([524, 548, 572, 596])
    assert got("cost", "stored_water") == near(-70 * 2 * YEAR)


@half_days(
    [100] * 4,
    generators=[plant("gas", 200, "fuel")],
    series={"fuel": [10, 50, 70, 60]},
    flexible_loads=[{"name": "heaters", "share": 0.2, "cost_per_mwh": 5}],
)
def test_load_moves_within_each_day(got):
    assert got("generator_output_mw", "gas") == near([120, 80, 80, 120])
    assert got("cost", "load_shifting") == near(40 * 5 * W)


def rationed(island, series=None, **columns):
    """10 MW of demand. Coal saves 30, 20, 10 and 25 against gas, and its output is limited."""
    limit = {"name": "rule", "quantity": "output", "group": "coal", **columns}
    series = {"fuel": [20, 30, 40, 25], **(series or {})}
    return island([10] * 4, generators=[plant("coal", 20, "fuel"), GAS], limits=[limit], series=series)


@rationed(half_days, {"most": [60, 120, 180, 180]}, period="day", maximum="most")
def test_each_day_has_the_mean_of_its_maximum(got):
    # 90 and 180 MWh, in steps of 12 hours.
    assert got("generator_output_mw", "coal") == near([7.5, 0, 5, 10])
    assert got("limit_value", "rule") == near([90, 90, 180, 180])
    assert got("limit_shadow_price", "rule") == near([30, 30, 10, 10])


@rationed(half_days, period="week", maximum=168 * 3)
def test_a_week_that_the_series_cut_is_scaled_up(got):
    assert got("generator_output_mw", "coal") == near([10, 0, 0, 2])
    assert got("limit_shadow_price", "rule") == near([25] * 4)


@rationed(half_days, period="day", maximum=60, penalty=22)
def test_a_daily_miss_is_paid_on_each_day_of_the_year(got):
    # The steps that save more than 22 run in full: 120 MWh a day.
    assert got("limit_miss", "rule") == near([60] * 4)
    assert got("cost", "limit_penalties") == near(22 * 60 * 365)


@rationed(half_days, months="6;7", maximum=0, price=1000)
def test_a_season_without_steps_has_no_limit(got):
    assert got("generator_output_mw", "coal") == near([10] * 4)
    assert all(map(math.isnan, got("limit_value", "rule")))


# Two steps start in January and two in February.
half_months = Islands(step=372)


@rationed(half_months, period="month", maximum=744 * 4)
def test_each_month_counts_its_own_hours(got):
    assert got("generator_output_mw", "coal") == near([8, 0, 0, 8 * 744 / 672])
    assert got("limit_shadow_price", "rule") == near([30, 30, 25, 25])


@rationed(half_months, months="2;3", maximum=(672 + 744) * 3)
def test_a_season_that_the_series_cover_in_part_is_scaled_to_its_months(got):
    assert got("generator_output_mw", "coal") == near([10, 10, 0, 6])
    assert [math.isnan(value) for value in got("limit_value", "rule")] == [True, True, False, False]
    assert got("limit_shadow_price", "rule") == near([0, 0, 25, 25])


@rationed(half_months, months="1", maximum=0, penalty=25)
def test_a_penalty_in_season_weighs_as_much_as_a_price(got):
    # As under the price of 25 below. The miss is of January's 744 hours, and its two steps stand for half a year.
    assert got("generator_output_mw", "coal") == near([10, 0, 10, 10])
    assert got("limit_miss", "rule") == near([5 * 744, 5 * 744, 0, 0])
    assert got("limit_shadow_price", "rule") == near([25, 25, 0, 0])
    assert got("cost", "limit_penalties") == near(25 * 10 * W)


@rationed(half_months, months="1", price=25)
def test_a_price_holds_only_in_season(got):
    assert got("generator_output_mw", "coal") == near([10, 0, 10, 10])
    assert got("cost", "limit_prices") == near(25 * 10 * W)


@rationed(half_months, months="2", period="step", maximum=4)
def test_a_limit_on_each_step_holds_only_in_season(got):
    assert got("generator_output_mw", "coal") == near([10, 10, 4, 4])
    assert got("limit_shadow_price", "rule") == near([0, 0, 10, 25])


@pytest.mark.slow
def test_dates_decide_the_months_of_a_year_that_starts_in_july(method):
    # Coal may give 2,088 MWh in February 2028, which has 696 hours, and 744 in each of July and August.
    months = pd.date_range("2027-07-01", periods=12, freq="MS", name="time")
    coal = {"quantity": "output", "group": "coal"}
    case = hourlygep.Case(
        nodes=[{"name": "town", "demand": "load"}],
        generators=[plant("coal", 20, 20, node="town"), GAS | {"node": "town"}],
        limits=[
            {"name": "winter", "months": "2", "maximum": 2088, **coal},
            {"name": "summer", "months": "7;8", "period": "month", "maximum": 744, **coal},
        ],
        series=pd.DataFrame({"load": 10}, months),
    )
    result = solve(case, method)
    assert values(result, "generator_output_mw", "coal") == near([1, 1, 10, 10, 10, 10, 10, 3, 10, 10, 10, 10])
    assert values(result, "limit_value", "winter")[7] == near(2088)
