"""Each limit in each of its periods: which end is nearer, and what that makes a unit of its quantity worth."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from hourlygep.case.periods import Periods, periods_of
from hourlygep.case.views import columns_of, over_time, rows_of

# A smaller shadow price is the solver's rounding.
PRICE_NOISE = 1e-7


@dataclass(frozen=True)
class PricedLimit:
    """`row` has its cells, and each array a figure for each period. An end that is not given is infinite."""

    row: Any
    periods: Periods
    minimum: np.ndarray
    maximum: np.ndarray
    value: np.ndarray
    miss: np.ndarray
    shadow_price: np.ndarray

    @property
    def at_minimum(self) -> np.ndarray:
        return np.isinf(self.maximum) | (self.value - self.minimum < self.maximum - self.value)

    @property
    def bound(self) -> np.ndarray:
        """The nearer end, or NaN if there is none."""
        nearer = np.where(self.at_minimum, self.minimum, self.maximum)
        return np.where(np.isfinite(nearer), nearer, np.nan)

    @property
    def room(self) -> np.ndarray:
        """From the value to the nearer end: negative if that is missed."""
        return (self.value - self.bound) * np.where(self.at_minimum, 1, -1)

    @property
    def is_missed(self) -> np.ndarray:
        return self.room < -1e-6 * np.maximum(abs(self.bound), 1e-3)

    @property
    def reward(self) -> np.ndarray:
        """The shadow price, negative at a maximum. NaN if it could belong to either end."""
        either = (self.minimum == self.maximum) & ~self.is_missed
        either |= np.isnan(self.value) & np.isfinite(self.maximum - self.minimum)
        sign = np.where(either, np.nan, np.where(self.at_minimum, 1, -1))
        return np.where(self.shadow_price > PRICE_NOISE, sign * self.shadow_price, 0)


def priced_limits(data: xr.Dataset) -> Iterator[PricedLimit]:
    """Without those whose season has no step."""
    if not data.sizes["limit"]:
        return
    table = columns_of(data, "limit")
    least, most = (over_time(data, table, end).values for end in ("minimum", "maximum"))
    for at, row in enumerate(rows_of(data, "limit")):
        periods = periods_of(data, row.period or ("step" if row.quantity == "flow" else "year"), row.months)
        if len(periods.steps):
            low, high = periods.mean(least[at]), periods.mean(most[at])
            value, miss, price = (table[name].values[at, periods.first] for name in ("value", "miss", "shadow_price"))
            ends = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
            yield PricedLimit(row, periods, *ends, value, miss, price)
