"""Steps gathered into windows, and into the periods of a limit."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from hourlygep.case.cells import words_of

_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_HOURS = {"day": 24, "week": 168}


def window_starts(duration: xr.DataArray, hours: float) -> xr.DataArray:
    """For each step, the first step of its window."""
    number = _window_numbers(duration.values, hours)
    return xr.DataArray(duration.time.values[np.searchsorted(number, number)], duration.coords, name="window")


def window_sums(values: xr.DataArray, starts: xr.DataArray) -> xr.DataArray:
    _, first = np.unique(starts, return_index=True)
    sums = np.add.reduceat(values.values, first, axis=values.get_axis_num("time"))
    return values.isel(time=first).copy(data=sums)


def _window_numbers(duration: np.ndarray, hours: float) -> np.ndarray:
    return np.floor((duration.cumsum() - duration) / hours + 1e-9).astype(int)


@dataclass(frozen=True)
class Periods:
    """`steps` are the positions of the steps in season, and `number` the period of each, from 0.

    `hours` is what each period's mean rate is multiplied by, and `per_year` how often it counts in a year.
    """

    steps: np.ndarray
    number: np.ndarray
    share: np.ndarray  # of each step in its period, by duration
    hours: np.ndarray
    per_year: np.ndarray

    @property
    def first(self) -> np.ndarray:
        return self.steps[np.unique(self.number, return_index=True)[1]]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Of values for every step, in each period."""
        return np.bincount(self.number, values[self.steps] * self.share, len(self.hours))


def periods_of(data: xr.Dataset, period: str, months: str) -> Periods:
    duration, weight = data.duration.values, data.weight.values
    month, month_hours = _months(data)
    season = [int(word) - 1 for word in words_of(months)]
    steps = np.flatnonzero(np.isin(month % 12, season)) if season else np.arange(len(duration))
    if period == "year":
        keys, hours = np.zeros(len(duration), int), np.full(len(duration), weight[steps].sum())
        if season and not np.allclose(weight, duration):
            hours[:] = 24 * _MONTH_DAYS[list(set(season))].sum()
    elif period == "month":
        keys, hours = month, month_hours
    elif period == "step":
        keys, hours = np.arange(len(duration)), np.ones(len(duration))
    else:
        keys, hours = _window_numbers(duration, _HOURS[period]), np.full(len(duration), _HOURS[period])
    _, first, number = np.unique(keys[steps], return_index=True, return_inverse=True)
    share = duration[steps] / np.bincount(number, duration[steps])[number]
    hours = hours[steps][first].astype(float)
    # A year is summed as its hours were, so that a whole one counts exactly once.
    stands_for = weight[steps].sum() if period == "year" else np.bincount(number, weight[steps], len(first))
    return Periods(steps, number, share, hours, stands_for / hours)


def _months(data: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Each step's month, counted on from a January, and the hours of that month."""
    time, duration = data.indexes["time"], data.duration.values
    if time.dtype.kind == "M":
        return (time.year * 12 + time.month - 1).to_numpy(), 24.0 * time.days_in_month.to_numpy()
    hours = 24.0 * (_MONTH_DAYS + (np.arange(12) == 1) * (abs(duration.sum() - 8784) < 1e-6))
    year, within = np.divmod(duration.cumsum() - duration + 1e-9, hours.sum())
    month = np.searchsorted(hours.cumsum(), within, side="right")
    return 12 * year.astype(int) + month, hours[month]
