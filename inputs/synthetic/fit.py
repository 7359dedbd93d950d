"""Fit the statistics of the synthetic series to a case that holds one real year.

python inputs/synthetic/fit.py CASE [--out statistics.json]
"""

import argparse
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import terms
from scipy import special, stats

LINKS = {"demand": np.log, "inflow": np.log, "wind": special.logit, "solar": np.asarray}


def fit(hourly: pd.DataFrame, daily: pd.DataFrame) -> dict[str, Any]:
    series, scores = {}, {}
    for name, values in [*hourly.items(), *daily.items()]:
        series[name], scores[name] = fit_series(terms.kind_of(name), values)
    weather = np.column_stack([scores[name] for name in hourly])
    rivers = np.column_stack([scores[name] for name in daily])
    return {
        "fitted_to_year": hourly.index[0].year,
        "series": series,
        "hourly": {"names": list(hourly), **fit_autoregression(weather, terms.HOURS_BACK, weather[:, :0])},
        "daily": {
            "names": list(daily),
            **fit_autoregression(rivers, terms.DAYS_BACK, terms.daily_means(weather)),
        },
    }


def fit_series(kind: str, values: pd.Series) -> tuple[dict[str, Any], np.ndarray]:
    """The statistics of one series, and its anomalies as normal scores."""
    time = values.index
    if kind == "solar":  # ONS reports some output at night, which no panel gives
        values = values.mask(terms.is_dark(time), 0)
    linked = LINKS[kind](values.clip(0.001, 0.999).to_numpy() if kind == "wind" else values.to_numpy())
    expected, residual = _regress(terms.mean_terms(kind, time), linked)
    spread, _ = _regress(terms.spread_terms(kind, time), np.abs(residual))
    anomaly = residual / terms.spread_of(kind, time, spread.tolist())

    # Only a high sun tells how cloudy it is, so the cloudiness between dusk and dawn is interpolated.
    telling = np.flatnonzero((kind != "solar") | ((time.hour >= 7) & (time.hour <= 16)))
    scores = special.ndtri(stats.rankdata(anomaly[telling]) / (len(telling) + 1))
    statistics = {
        "monthly_means": _rounded(values.groupby(time.month).mean(), 5),
        "quantiles": _rounded(np.quantile(values, terms.PROBABILITIES), 5),
        "expected": _rounded(expected.round(4)),
        "spread": _rounded(spread.round(4)),
        "anomaly": _rounded(np.quantile(anomaly[telling], special.ndtr(terms.SCORES)).round(3)),
    }
    return statistics, np.interp(np.arange(len(time)), telling, scores)


def fit_autoregression(scores: np.ndarray, steps_back: list[tuple[int, int]], drivers: np.ndarray) -> dict[str, Any]:
    """Regress each series' score on the past of all of them and on the same step's drivers."""
    start = max(last for _, last in steps_back)
    past = np.array([terms.past_terms(scores, step, steps_back) for step in range(start, len(scores))])
    coefficients, shocks = _regress(np.hstack([past, drivers[start:]]), scores[start:])
    return {
        "coefficients": [_rounded(row.round(5)) for row in coefficients.T],
        "shock_covariance": [_rounded(row) for row in np.cov(shocks.T)],
    }


def _regress(regressors: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    coefficients = np.linalg.lstsq(regressors, values)[0]
    return coefficients, values - regressors @ coefficients


def _rounded(values: np.ndarray, digits: int = 6) -> list[float]:
    return [float(f"{value:.{digits}g}") + 0.0 for value in values]  # adding 0.0 turns -0.0 into 0.0


def _as_json(statistics: dict[str, Any]) -> str:
    """Indented, with each list of numbers on one line."""
    text = json.dumps(statistics, indent=1)
    return re.sub(r"\[[^\[\]]*\]", lambda match: re.sub(r"\s", "", match[0]), text) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description="Fit the statistics of the synthetic series.")
    parser.add_argument("case", type=Path, help="a folder written by `hourlygep import ons`")
    parser.add_argument("--out", type=Path, default=Path(__file__).with_name("statistics.json"))
    arguments = parser.parse_args()
    try:
        hourly, daily = (
            pd.read_csv(arguments.case / "series" / name, index_col="time", parse_dates=True)
            for name in ("hourly.csv", "daily.csv")
        )
    except (OSError, ValueError) as error:
        parser.error(f"cannot read the series of {arguments.case}: {error}")
    arguments.out.write_text(_as_json(fit(hourly, daily)), newline="\n")


if __name__ == "__main__":
    main()
