"""The regressors that fitting and generating share: calendar terms and the recent past."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from dateutil.easter import easter

# Quantiles are kept at these probabilities, closer together in the tails, which size the system.
LOWER_TAIL = [0, 0.001, 0.005, 0.01, 0.025, 0.05]
PROBABILITIES = np.array([*LOWER_TAIL, *np.linspace(0.1, 0.9, 17), *(1 - p for p in LOWER_TAIL[::-1])])

# The anomaly's distribution is kept as its values at these normal scores.
SCORES = np.linspace(-3.5, 3.5, 15)

# Each term of the autoregression is the mean from `first` to `last` steps back.
HOURS_BACK = [(1, 1), (2, 2), (24, 24), (25, 25), (1, 24), (1, 168)]
DAYS_BACK = [(1, 1), (2, 2), (3, 3)]

FIXED_HOLIDAYS = [(1, 1), (4, 21), (5, 1), (9, 7), (10, 12), (11, 2), (11, 15), (12, 25)]
DAYS_FROM_EASTER = [-47, -2, 60]  # Carnival Tuesday, Good Friday, Corpus Christi


def kind_of(name: str) -> str:
    """`demand`, `wind`, `solar` or `inflow`."""
    return name.split("_")[0]


def is_dark(time: pd.DatetimeIndex) -> np.ndarray:
    return (time.hour < 5) | (time.hour > 18)


def mean_terms(kind: str, time: pd.DatetimeIndex) -> np.ndarray:
    """Regressors of the expected value: a daily shape that changes with the season and type of day."""
    if kind == "inflow":  # rivers do not end the year where they began it, hence the trend
        return np.column_stack([_seasons(time, 4), time.day_of_year / 365])
    terms = [_by_hour(_seasons(time, 2), time)]
    if kind != "solar":  # a term common to all hours would light up the night
        terms.append(_seasons(time, 4)[:, 5:])
    if kind == "demand":
        terms.append(_by_hour(_day_types(time), time))
    return np.hstack(terms)


def spread_terms(kind: str, time: pd.DatetimeIndex) -> np.ndarray:
    """Regressors of the mean distance from the expected value."""
    seasons = _seasons(time, 1)
    return seasons if kind == "inflow" else _by_hour(seasons, time)


def spread_of(kind: str, time: pd.DatetimeIndex, coefficients: list[float]) -> np.ndarray:
    """The fitted spread, kept off zero so that anomalies can be divided by it."""
    spread = spread_terms(kind, time) @ coefficients
    return np.maximum(spread, 0.05 * spread.mean())


def past_terms(scores: np.ndarray, step: int, steps_back: list[tuple[int, int]]) -> np.ndarray:
    """Regressors of the autoregression at one step, from the rows of `scores` before it."""
    return np.concatenate([scores[step - last : step - first + 1].mean(axis=0) for first, last in steps_back])


def daily_means(hourly: np.ndarray) -> np.ndarray:
    return hourly.reshape(-1, 24, hourly.shape[1]).mean(axis=1)


def _seasons(time: pd.DatetimeIndex, harmonics: int) -> np.ndarray:
    angle = 2 * np.pi * (time.day_of_year - 1 + time.hour / 24).to_numpy() / 365
    waves = [wave(k * angle) for k in range(1, harmonics + 1) for wave in (np.cos, np.sin)]
    return np.column_stack([np.ones(len(time)), *waves])


def _by_hour(terms: np.ndarray, time: pd.DatetimeIndex) -> np.ndarray:
    """A separate copy of each term for each hour of the day."""
    return (terms[:, :, None] * np.eye(24)[time.hour][:, None, :]).reshape(len(time), -1)


def _day_types(time: pd.DatetimeIndex) -> np.ndarray:
    """Monday, Saturday, Sunday and a national holiday on another day, against Tuesday to Friday."""
    year = time[0].year
    holidays = [date(year, month, day) for month, day in FIXED_HOLIDAYS]
    holidays += [easter(year) + timedelta(days) for days in DAYS_FROM_EASTER]
    sunday = time.day_of_week == 6
    holiday = time.normalize().isin(pd.to_datetime(holidays)) & ~sunday
    monday, saturday = ((time.day_of_week == day) & ~holiday for day in (0, 5))
    return np.column_stack([monday, saturday, sunday, holiday]).astype(float)
