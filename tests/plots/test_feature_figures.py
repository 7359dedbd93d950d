"""The optional features in the figures. saved/format-2/README.md works the town out by hand."""

import io
from pathlib import Path

import features
import numpy as np
import pytest
from support import near, plant, reservoir, steps
from test_figures import bands, curves

import hourlygep
from hourlygep.plots import Plots


@pytest.fixture(scope="module")
def town():
    return hourlygep.read_result(Path(__file__).parents[1] / "saved/format-2/result")


@pytest.fixture(scope="module")
def odd():
    """A lake without turbines feeds a weir, which feeds a heat pump through a line that is built only backward.

    The heat needs 0 and 12 MW, so the weir gives 0 and 4, and the lake holds the first hour's 4 MWh above its floor of
    2, which fills it to its ceiling. The old plant retires whole.
    """
    case = hourlygep.Case(
        series=steps(heat=[0, 12], inflow=[4, 0], ceiling=[0.6, 1], outage=[1, 0.5]),
        nodes=[{"name": "hill"}, {"name": "town"}, {"name": "heat", "demand": "heat"}],
        generators=[plant("old", 7, 50, node="town", max_retired_mw=7, existing_om_per_kw_year=1)],
        hydro=[
            reservoir(0, 10, node="hill", min_level=0.2, max_level="ceiling", final_level="cyclic")
            | {"downstream": "weir", "productivity": 1},
            {"name": "weir", "node": "hill", "type": "run_of_river", "capacity_mw": 5}
            | {"productivity": 1, "window_hours": 1},
        ],
        lines=[
            {
                "name": "back",
                "from": "town",
                "to": "hill",
                "existing_backward_mw": 8,
                "backward_availability": "outage",
            },
            {"name": "pump", "from": "town", "to": "heat", "existing_mw": 10, "direction": "forward", "efficiency": 3},
        ],
    )
    return hourlygep.solve(case, method="whole", workers=1)


def signed_heights(figure):
    found, demand = bands(figure)
    return {label: np.ptp(band, axis=0) * (-1 if band.min() < -1e-6 else 1) for label, band in found.items()}, demand


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_the_stack_has_shifted_load_tiers_and_a_links_losses(town):
    heights, demand = signed_heights(town.plot.dispatch())
    assert heights["load moved in"] == near([-10, 0, 0, 0])
    assert heights["load moved out"] == near([0, 0, 10, 0]) == heights["lost load"]
    assert heights["link losses"] == near([-5] * 4)
    assert sum(heights.values()) == near([40, 60, 120, 60]) == demand
    assert signed_heights(town.plot.dispatch("works"))[0]["imports"] == near([5] * 4)
    assert sum(signed_heights(town.plot.dispatch("town"))[0].values()) == near([40, 60, 100, 60])


def test_a_link_that_gives_more_than_it_takes_is_a_supply(odd):
    heights, _ = signed_heights(odd.plot.dispatch())
    assert heights == {"run_of_river": near([0, 4]), "link gains": near([0, 8])}


def test_retired_capacity_is_shown_and_no_longer_counts(town, odd):
    assert "5 (15 retired)" in texts(town.plot.capacity())
    assert texts(odd.plot.capacity()) == ["5", "0 (7 retired)"]
    assert texts(odd.plot.capacity_factors()) == ["40.0"]


def test_a_store_is_as_full_as_its_own_energy_size_says(town):
    assert curves(town.plot.storage().axes[1])["tank"] == near(np.array([30, 60, 90, 0, 30]) / 0.9)


def test_a_cyclic_lake_starts_where_it_ends_beneath_its_ceiling(odd):
    assert curves(odd.plot.reservoirs("dam").axes[0]) == {
        "dam (10 MWh)": near([20, 60, 20]),
        "level limit": near([60, 100]),
    }


def test_lines_are_loaded_by_direction_and_by_what_is_in_service(odd):
    mean, full = odd.plot.line_loading().axes
    assert [label.get_text() for label in mean.get_yticklabels()] == ["pump → heat", "back → town"]
    assert [bar.get_width() for bar in mean.patches] == near([100 * 4 / 20, 100 * 4 / 12])
    assert [bar.get_width() for bar in full.patches] == near([0, 4380])
    assert sum("8 MW, 0 back" in words for words in texts(odd.plot.network())) == 1


def test_commitment_reserves_and_limits(town):
    assert curves(town.plot.commitment().axes[0]) == {
        "on": near([6, 10, 30, 10, 10]),
        "started": near([0, 4, 20, 0, 0]),
    }
    held, price = town.plot.reserves().axes
    assert [band.get_label() for band in held.collections] == ["oil"]
    assert curves(held)["required"] == near([5] * 5)
    assert price.lines[0].get_ydata()[:-1].sum() == near(10_000 / 2190)
    value, price = town.plot.limits("coal_days").axes
    assert curves(value)["value"] == near([1404] * 5) == curves(value)["maximum"]
    assert price.lines[0].get_ydata() == near([28 - 10 / 6] * 5)


@pytest.mark.parametrize(
    ("figure", "name", "message"),
    [
        ("commitment", "coal", "no committed generator"),
        ("reserves", "stanby", "'standby'"),
        ("limits", "x", "no limit"),
    ],
)
def test_an_unknown_name_is_explained(town, figure, name, message):
    with pytest.raises(hourlygep.InputError, match=message):
        getattr(town.plot, figure)(name)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_with_every_feature_each_figure_is_drawn_and_each_stack_closes():
    result = hourlygep.solve(features.every_feature(24), method="whole", workers=1)
    for name in (name for name in vars(Plots) if name[0] != "_"):
        getattr(result.plot, name)().savefig(io.BytesIO(), format="png", dpi=40)
    for node in (None, *result.dataset.node.values):
        heights, demand = signed_heights(result.plot.dispatch(node))
        assert sum(mw for label, mw in heights.items() if label != "curtailment") == near(demand)
