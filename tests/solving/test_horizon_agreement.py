"""Random cases with periods and scenarios: the methods against each other, and against a single year."""

import os

import numpy as np
import pytest
from random_features import features_of, random_feature_case
from random_horizons import random_horizon_case
from test_feature_agreement import assert_methods_agree

import hourlygep

pytestmark = pytest.mark.slow
SEEDS = range(int(os.environ.get("HOURLYGEP_SEEDS", 1)))
GAP = 1e-6


def few_features(seed):
    """Building takes most of the time, and grows with the features."""
    return features_of(seed)[:5]


@pytest.mark.parametrize("seed", SEEDS)
def test_methods_agree(seed):
    assert_methods_agree(random_horizon_case(5 + seed, features=few_features(seed)), gap=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_methods_agree_through_seams_and_levels_of_detail(seed, like_a_large_case):
    assert_methods_agree(random_horizon_case(1 + seed, 48, {"ramps", *few_features(1 + seed)}), gap=1e-4)


def cost(case):
    return hourlygep.solve(case, method="whole", gap=GAP).total_cost


@pytest.mark.parametrize("seed", SEEDS)
def test_futures_that_are_alike_cost_what_a_single_year_does(seed):
    """Every plant outlives the 6 years, so the best plan of one year is the best of each."""
    case = random_feature_case(seed, 24, few_features(2 + seed))
    year = cost(case)
    alike = case.replace(scenarios={"name": ["a", "b"], "probability": [0.3, 0.7]}, risk={"weight": 0.5})
    periods = [2030] if seed % 2 else [2030, 2033]
    years = 1 if seed % 2 else (1.07 ** -np.arange(6.0)).sum()
    assert cost(alike.replace(periods={"name": periods})) == pytest.approx(years * year, rel=3 * GAP)
