"""A user's own constraints, variables and costs, which neither method knows of."""

import pytest
import xarray as xr
from support import YEAR, candidate, near, plant, solve, town, values

import hourlygep


def coal_and_gas(demand):
    """The model, and the hourly output of its coal."""
    model = hourlygep.build_model(town(demand, generators=[plant("coal", 20, 20), plant("gas", 20, 50)]))
    return model, model.variables["generator_output"].sel(generator="coal", drop=True)


def test_an_hourly_constraint_that_links_steps(method):
    # From 2 MW, coal climbs by 3 an hour, across the ends of blocks.
    model, coal = coal_and_gas([2] + [20] * 7)
    model.add_constraints(coal.isel(time=0) <= 2, name="start")
    model.add_constraints((coal - coal.roll(time=1)).isel(time=slice(1, None)) <= 3, name="ramp")
    model.add_constraints(model.variables["surplus"] <= 0, name="no_surplus")
    assert values(solve(model, method), "generator_output_mw", "coal") == near([2, 5, 8, 11, 14, 17, 20, 20])


def test_a_year_long_constraint_and_its_dual(method):
    # Coal may give 30 of the 80 MWh. One more would save 50 − 20, in each of the 1,095 times that it counts.
    model, coal = coal_and_gas([10] * 8)
    stock = model.add_constraints(coal.sum() <= 30, name="stock")
    assert solve(model, method).total_cost == near((30 * 20 + 50 * 50) * YEAR / 8)
    assert stock.dual.item() == near(-30 * 1095)


def test_a_constraint_on_investments(method):
    # No more of the cheap plant than of the dear one: 5 MW each.
    model = hourlygep.build_model(town([10] * 4, generators=[candidate("cheap", 10), candidate("dear", 30)]))
    cheap, dear = (model.variables["generator_new_mw"].sel(generator=g, drop=True) for g in ("cheap", "dear"))
    model.add_constraints(cheap - dear <= 0, name="parity")
    assert solve(model, method).summary()["new_capacity_mw"] == near({"cheap": 5, "dear": 5})


def test_an_hourly_variable_with_a_cost(method):
    # Coal above 6 MW pays 10 more, and stays cheaper than gas.
    model, coal = coal_and_gas([4, 10, 4, 8])
    overload = model.add_variables(0, coords=[coal.indexes["time"]], name="overload")
    model.add_constraints(coal - overload <= 6, name="overload_definition")
    model.objective += (overload * 10 * model.case.dataset.weight).sum()
    result = solve(model, method)
    assert overload.solution.values.tolist() == near([0, 4, 0, 2])
    assert values(result, "cost", "custom") == near(6 * 10 * YEAR / 4)
    assert result.total_cost == near((26 * 20 + 6 * 10) * YEAR / 4)


def test_a_binary_variable_of_the_year(method):
    # Coal needs a licence of 1,000,000, and saves 10 × 30 × 8,760 = 2,628,000.
    model, coal = coal_and_gas([10] * 4)
    licence = model.add_variables(binary=True, name="licence")
    model.add_constraints(coal - 20 * licence <= 0, name="licensed")
    model.objective += 1e6 * licence
    assert solve(model, method).total_cost == near(1e6 + 10 * 20 * YEAR)
    assert licence.solution.item() == 1


def test_hourly_integers_are_solved_whole_and_refused_by_the_decomposition():
    # Coal runs in blocks of 10 MW. For 2 MW gas is cheaper (100 against 200); for 6 MW it is not.
    model, coal = coal_and_gas([2, 6, 12, 20])
    blocks = model.add_variables(0, 2, coords=[coal.indexes["time"]], integer=True, name="blocks")
    model.add_constraints(coal - 10 * blocks == 0, name="in_blocks")
    with pytest.raises(hourlygep.InputError, match="hourly integer variables"):
        solve(model, "decomposed")
    assert values(solve(model, "auto"), "generator_output_mw", "coal") == near([0, 10, 10, 20])


def test_a_users_array_with_labels_in_another_order_is_never_paired_by_position(method):
    model, _ = coal_and_gas([10] * 4)
    output = model.variables["generator_output"]
    most = xr.DataArray([9, 3], {"generator": ["gas", "coal"]})
    assert output.indexes["generator"].tolist() == ["coal", "gas"]
    with pytest.raises(ValueError, match="generator"):
        model.add_constraints(output <= most, name="unaligned")
    model.add_constraints(output <= most.sel(generator=output.indexes["generator"]), name="aligned")
    assert values(solve(model, method), "generator_output_mw", "coal") == near([3] * 4)
