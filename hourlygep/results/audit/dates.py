"""When the periods start, how long they last, and what a year of each is worth."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

# Dates are years with twelfths, which floats do not hold exactly. Two that are this close are the same.
INSTANT = 1e-6
# A length this close to a whole number of months is that number: 0.0833 years are a month.
_NEARLY_A_MONTH = 0.005


def date(text: str) -> float:
    year, _, month = text.partition("-")
    return int(year) + (int(month or 1) - 1) / 12


def length(text: str) -> float:
    """The years that a date stands for."""
    return 1 / 12 if "-" in text else 1


def recovery(rate: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The capital recovery factor."""
    repaid = -np.expm1(-years * np.log1p(rate))  # 1 − (1 + r)^−years, exact for a tiny r too
    return np.divide(rate, repaid, out=np.ones_like(repaid) / years, where=rate > 0)


@dataclass(frozen=True)
class Dates:
    """A case without periods has one, of a year."""

    start: np.ndarray
    years: np.ndarray
    base: float
    rate: float
    repeats: bool

    @classmethod
    def of(cls, data: xr.Dataset) -> Self:
        if not data.sizes.get("period"):
            return cls(np.zeros(1), np.ones(1), 0, 0, False)
        names, given = data["period"].values, data["period_years"].values
        start = np.array([date(name) for name in names])
        years = np.where(np.isnan(given), np.diff(start, append=np.nan), given)
        if np.isnan(years[-1]):
            years[-1] = years[-2] if len(years) > 1 else length(names[0])
        months = np.round(12 * years)
        years = np.where(np.abs(12 * years - months) < _NEARLY_A_MONTH, months / 12, years)
        base = float(np.nan_to_num(data["base_year"].values, nan=start[0]))
        return cls(start, years, base, float(data["discount_rate"]), data.attrs["end_of_horizon"] == "repeat")

    @property
    def end(self) -> float:
        return float(self.start[-1] + self.years[-1])

    def discount(self, when: np.ndarray | float) -> np.ndarray:
        return np.power(1 + self.rate, self.base - when)

    def worth(self, years: np.ndarray) -> np.ndarray:
        """Of 1 a year, paid at the start of each."""
        if not self.rate:
            return years
        (whole, part), growth = np.divmod(years, 1), np.log1p(self.rate)
        return np.expm1(-whole * growth) / np.expm1(-growth) + part * np.exp(-whole * growth)

    @cached_property
    def own_weight(self) -> np.ndarray:
        return self.discount(self.start) * self.worth(self.years)

    @cached_property
    def tail(self) -> np.ndarray:
        """The weight of the years after the last."""
        if not self.repeats:
            return np.zeros(len(self.start))
        repeated = self.start >= min(self.start[-1], self.end - 1) - INSTANT
        return repeated * self.own_weight / np.expm1((self.end - self.start[repeated][0]) * np.log1p(self.rate))

    @property
    def weight(self) -> np.ndarray:
        return self.own_weight + self.tail

    def open_from(self, earliest: np.ndarray, lead_years: np.ndarray) -> np.ndarray:
        """By period and row, whether capacity may be added."""
        first = np.maximum([date(cell) if cell else -np.inf for cell in earliest], self.base + lead_years)
        return self.start[:, None] >= first - INSTANT

    def serving(self, added: np.ndarray, lifetime: np.ndarray) -> np.ndarray:
        """By period and row, the sum of what was added then or before, and has not reached its lifetime."""
        closed = np.searchsorted(self.start, self.start[:, None] - np.nan_to_num(lifetime, nan=np.inf) + INSTANT)
        so_far = np.vstack([np.zeros((1, added.shape[1])), added.cumsum(axis=0)])
        closed = np.minimum(closed, np.arange(len(self.start))[:, None])  # however short its life, it serves once
        return so_far[1:] - np.take_along_axis(so_far, closed, axis=0)
