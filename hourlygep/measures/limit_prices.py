"""Each limit in each of its periods: which end is nearer, and what that makes a unit of its quantity worth."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hourlygep.case.periods import Periods
from hourlygep.case.views import rows_of
from hourlygep.measures.flat_years import Years
from hourlygep.measures.limits import across_scenarios, limit_figures
from hourlygep.measures.noise import PRICE_NOISE


@dataclass(frozen=True)
class PricedLimit:
    """`row` has its cells, and each array a figure by investment period, scenario and period of the limit.

    An end that is not given is infinite. The maximum includes what raises it.
    """

    row: Any
    periods: Periods
    minimum: np.ndarray
    maximum: np.ndarray
    value: np.ndarray
    miss: np.ndarray
    shadow_price: np.ndarray

    @cached_property
    def at_minimum(self) -> np.ndarray:
        return np.isinf(self.maximum) | (self.value - self.minimum < self.maximum - self.value)

    @cached_property
    def bound(self) -> np.ndarray:
        """The nearer end, or NaN if there is none."""
        nearer = np.where(self.at_minimum, self.minimum, self.maximum)
        return np.where(np.isfinite(nearer), nearer, np.nan)

    @cached_property
    def room(self) -> np.ndarray:
        """From the value to the nearer end: negative if that is missed."""
        return (self.value - self.bound) * np.where(self.at_minimum, 1, -1)

    @cached_property
    def is_missed(self) -> np.ndarray:
        return self.room < -1e-6 * np.maximum(abs(self.bound), 1e-3)

    @cached_property
    def reward(self) -> np.ndarray:
        """The shadow price, negative at a maximum. NaN if it could belong to either end."""
        either = (self.minimum == self.maximum) & ~self.is_missed
        either |= np.isnan(self.value) & np.isfinite(self.maximum - self.minimum)
        sign = np.where(either, np.nan, np.where(self.at_minimum, 1, -1))
        return np.where(self.shadow_price > PRICE_NOISE, sign * self.shadow_price, 0)


def priced_limits(years: Years) -> Iterator[PricedLimit]:
    """Without those whose season has no step."""
    for row in rows_of(years.data, "limit"):
        periods, found = limit_figures(years.data, row)
        if not len(periods.steps):
            continue
        if periods.share.ndim == 2:  # the steps' hours differ by investment period, and there are no scenarios
            periods = across_scenarios(periods)
        found = {name: values.reshape(*years.shape[:2], -1) for name, values in found.items()}
        ends = {"minimum": -np.inf, "maximum": np.inf}
        found |= {end: np.where(np.isnan(found[end]), unlimited, found[end]) for end, unlimited in ends.items()}
        yield PricedLimit(row, periods, **found)
