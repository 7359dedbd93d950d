"""The windows, periods and seasons into which the steps fall."""

from dataclasses import dataclass

import numpy as np

from hourlygep.results.audit.plan import Plan

_YEAR_HOURS, _LEAP_YEAR_HOURS = 8760, 8784
_MONTH_HOURS = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_FIXED_HOURS = {"day": 24, "week": 168}
_TOLERANCE_HOURS = 1e-6


@dataclass(frozen=True)
class Periods:
    """The periods of one limit that have a step in season."""

    steps: np.ndarray  # the positions of the steps in season
    period: np.ndarray  # the period of each of those
    duration: np.ndarray  # and its length
    hours: np.ndarray  # `H` of each period
    times_a_year: np.ndarray  # `k` of each period

    def mean(self, values: np.ndarray) -> np.ndarray:
        """By duration, of values over all steps or of one for all."""
        in_season = values[self.steps] if len(values) > 1 else values
        return np.bincount(self.period, in_season * self.duration) / np.bincount(self.period, self.duration)

    @property
    def first_steps(self) -> np.ndarray:
        return self.steps[np.unique(self.period, return_index=True)[1]]


def windows(plan: Plan, hours: float) -> tuple[np.ndarray, np.ndarray]:
    """Each window's first step, and each step's window. A step that is longer is a window of its own."""
    _, first, window = np.unique(_starts(plan) // hours, return_index=True, return_inverse=True)
    return first, window


def periods(plan: Plan, kind: str, months: list[int]) -> Periods:
    duration, count = plan["duration"], len(plan["time"])
    month, month_hours = _months(plan)
    steps = np.flatnonzero(np.isin(month % 12 + 1, months)) if months else np.arange(count)
    if kind == "year":
        label, hours = np.zeros(count, int), np.full(count, _season_hours(plan, months, steps))
    elif kind == "month":
        label, hours = month, month_hours
    elif kind == "step":
        label, hours = np.arange(count), np.ones(count)
    else:
        label, hours = windows(plan, _FIXED_HOURS[kind])[1], np.full(count, _FIXED_HOURS[kind])
    _, first, period = np.unique(label[steps], return_index=True, return_inverse=True)
    hours = hours[steps[first]]
    times = np.bincount(period, plan["weight"][steps]) / hours
    return Periods(steps, period, duration[steps], hours, times)


def _starts(plan: Plan) -> np.ndarray:
    """Hours since the first step, nudged so that rounding puts no step before an edge."""
    return plan["duration"].cumsum() - plan["duration"] + _TOLERANCE_HOURS


def _spans(plan: Plan, hours: int) -> bool:
    return bool(abs(plan["duration"].sum() - hours) < _TOLERANCE_HOURS)


def _months(plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """Each step's month, counted on from 0 for a January, and that month's hours."""
    if plan["time"].dtype.kind == "M":
        month = plan["time"].astype("datetime64[M]")
        start, end = (edge.astype("datetime64[h]") for edge in (month, month + np.timedelta64(1, "M")))
        return month.astype(int), (end - start).astype(float)
    lengths = _MONTH_HOURS + 24 * (np.arange(12) == 1) * _spans(plan, _LEAP_YEAR_HOURS)
    year, hour = np.divmod(_starts(plan), lengths.sum())
    month = np.searchsorted(lengths.cumsum(), hour, side="right")
    return 12 * year.astype(int) + month, lengths[month]


def _season_hours(plan: Plan, months: list[int], steps: np.ndarray) -> float:
    if not months:
        return float(plan["weight"].sum())
    if _spans(plan, _YEAR_HOURS) or _spans(plan, _LEAP_YEAR_HOURS):
        return float(plan["duration"][steps].sum())
    return float(_MONTH_HOURS[np.unique(months) - 1].sum())
