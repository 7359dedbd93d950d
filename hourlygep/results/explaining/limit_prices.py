"""Each limit in each of its periods: which end is nearer, and what that makes a unit of its quantity worth."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hourlygep.case.groups import Groups
from hourlygep.case.periods import Periods, periods_of
from hourlygep.case.views import columns_of, over_time, rows_of
from hourlygep.plots.data.limits import period_of
from hourlygep.results.explaining.years import Years

# A smaller shadow price is the solver's rounding.
PRICE_NOISE = 1e-7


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
    if not (data := years.data).sizes["limit"]:
        return
    table = columns_of(data.drop_vars("limit_period"), "limit")  # that column would clash with the dimension
    ends = [years.steps(over_time(data, table, end)).reshape(-1, *years.shape) for end in ("minimum", "maximum")]
    figures = [years.steps(table[name]).reshape(-1, *years.shape) for name in ("value", "miss", "shadow_price")]
    for at, row in enumerate(rows_of(data, "limit")):
        periods = periods_of(data, period_of(row), row.months)
        if periods.share.ndim > 1:  # the steps' hours differ by investment period
            periods = replace(periods, **{n: getattr(periods, n)[:, None] for n in ("share", "hours", "per_year")})
        if len(periods.steps):
            low, high = (periods.mean(end[at]) for end in ends)
            if row.raised_by:
                high = high + (Groups.of(data).raising(row) @ years.plan("line_new_mw"))[:, None, None]
            bounds = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
            yield PricedLimit(row, periods, *bounds, *(figure[at][..., periods.first] for figure in figures))
