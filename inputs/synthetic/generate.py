"""Draw the synthetic hourly and daily series of the Brazil case from the fitted statistics.

python inputs/synthetic/generate.py [--statistics FILE] [--seed N] [--out DIR]
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import terms
from scipy import special

YEAR = 2050
SEED = 2050
WARM_UP_DAYS = 60  # drawn and discarded, so that the year does not start from calm
MATCHING_ROUNDS = 10
INVERSE_LINKS = {"demand": np.exp, "inflow": np.exp, "wind": special.expit, "solar": np.asarray}
DECIMALS = {"demand": 1, "inflow": 1, "wind": 3, "solar": 3}


def generate(statistics: dict[str, Any], seed: int) -> dict[str, pd.DataFrame]:
    """The tables `hourly` and `daily`."""
    random = np.random.RandomState(seed)  # unlike default_rng, its stream is the same in every NumPy
    hours = pd.date_range(f"{YEAR}-01-01", f"{YEAR}-12-31 23:00", freq="h", name="time")
    no_drivers = np.empty((len(hours) + 24 * WARM_UP_DAYS, 0))
    weather = draw_scores(statistics["hourly"], terms.HOURS_BACK, no_drivers, random)
    rivers = draw_scores(statistics["daily"], terms.DAYS_BACK, terms.daily_means(weather), random)

    tables = {}
    for table, time, scores in (("hourly", hours, weather), ("daily", hours[::24], rivers)):
        columns = zip(statistics[table]["names"], scores[-len(time) :].T, strict=True)
        tables[table] = pd.DataFrame(
            {name: shape(terms.kind_of(name), statistics["series"][name], time, z) for name, z in columns},
            index=time,
        )
    return tables


def draw_scores(
    process: dict[str, Any],
    steps_back: list[tuple[int, int]],
    drivers: np.ndarray,
    random: np.random.RandomState,
) -> np.ndarray:
    """Run the autoregression, which carries persistence and the correlation between series."""
    coefficients = np.array(process["coefficients"])
    shocks = random.standard_normal((len(drivers), len(coefficients)))
    scores = shocks @ np.linalg.cholesky(process["shock_covariance"]).T
    for step in range(max(last for _, last in steps_back), len(scores)):
        scores[step] += coefficients @ np.append(terms.past_terms(scores, step, steps_back), drivers[step])
    return scores


def shape(kind: str, fitted: dict[str, Any], time: pd.DatetimeIndex, scores: np.ndarray) -> np.ndarray:
    """Turn normal scores into values with the fitted calendar pattern and distribution."""
    anomaly = np.interp(scores, terms.SCORES, fitted["anomaly"])
    expected = terms.mean_terms(kind, time) @ fitted["expected"]
    values = INVERSE_LINKS[kind](expected + anomaly * terms.spread_of(kind, time, fitted["spread"]))
    if kind == "solar":
        values = np.where(terms.is_dark(time), 0, values.clip(min=0))

    # One free draw would be a wetter, windier or hotter year than the fitted one, so it is pulled back.
    month = time.month.to_numpy() - 1
    monthly_means = np.array(fitted["monthly_means"])
    for _ in range(MATCHING_ROUNDS):
        values = _match_quantiles(_match_months(values, month, monthly_means), fitted["quantiles"])
    values *= monthly_means[month].mean() / values.mean()
    return values.clip(max=1 if kind in ("wind", "solar") else None).round(DECIMALS[kind])


def _match_months(values: np.ndarray, month: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Scale towards the monthly means, by a factor that does not jump from one month to the next."""
    steps, counts = np.arange(len(values)), np.bincount(month)
    factors = means * counts / np.bincount(month, values)
    return values * np.interp(steps, np.bincount(month, steps) / counts, factors)


def _match_quantiles(values: np.ndarray, quantiles: list[float]) -> np.ndarray:
    """Give each value the fitted quantile of its rank. Zeros stay zero."""
    rank = values.argsort(kind="stable").argsort() / (len(values) - 1)
    return np.where(values > 0, np.interp(rank, terms.PROBABILITIES, quantiles), 0)


def main() -> None:
    here = Path(__file__).parent
    parser = argparse.ArgumentParser(description="Draw the synthetic series of the Brazil case.")
    parser.add_argument("--statistics", type=Path, default=here / "statistics.json")
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--out", type=Path, default=here.parent / "brazil-2050" / "series")
    arguments = parser.parse_args()
    if not 0 <= arguments.seed < 2**32:
        parser.error("--seed must lie between 0 and 2**32 - 1")
    try:
        statistics = json.loads(arguments.statistics.read_text())
    except (OSError, ValueError) as error:
        parser.error(f"cannot read {arguments.statistics}: {error}")
    tables = generate(statistics, arguments.seed)
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, date_format in (("hourly", "%Y-%m-%d %H:%M"), ("daily", "%Y-%m-%d")):
        tables[name].to_csv(arguments.out / f"{name}.csv", date_format=date_format, lineterminator="\n")


if __name__ == "__main__":
    main()
