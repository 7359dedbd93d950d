"""Print, as Markdown, how the series of two Brazil cases compare.

python inputs/synthetic/compare.py REAL SYNTHETIC
"""

import argparse
from pathlib import Path

import pandas as pd

# A fixed fleet in MW, to see how the series add up: the case's rooftop PV and a round figure of wind.
FLEET = {"solar_SE": 88_500, "solar_NE": 29_500, "wind_S": 50_000, "wind_NE": 100_000}
PAIRS = [
    ("demand_SE", "demand_S"),
    ("demand_SE", "demand_NE"),
    ("wind_S", "wind_NE"),
    ("solar_SE", "solar_NE"),
    ("wind_NE", "solar_NE"),
    ("wind_NE", "demand_SE"),
    ("wind_NE", "inflow_N"),
    ("inflow_SE", "inflow_NE"),
    ("inflow_SE", "inflow_S"),
]


def describe(hourly: pd.DataFrame, daily: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Statistics of each series, and correlations between daily means."""
    demand = hourly.filter(like="demand").sum(axis=1)
    hourly = hourly.assign(net_demand=demand - hourly[list(FLEET)] @ pd.Series(FLEET))
    days = hourly.resample("D").mean().join(daily)
    rows = {
        name: {
            "Mean": values.mean(),
            "Standard deviation": values.std(),
            "1st percentile": values.quantile(0.01),
            "Maximum": values.max(),
            "Mean step": values.diff().abs().mean(),
            "Lowest week": days[name].rolling(7).mean().min(),
            "Day-to-day correlation": days[name].autocorr(),
        }
        for name, values in [*hourly.items(), *daily.items()]
    }
    pairs = {f"{a}, {b}": {"Correlation of daily means": days[a].corr(days[b])} for a, b in PAIRS}
    return pd.DataFrame(rows).T, pd.DataFrame(pairs).T


def side_by_side(first: pd.DataFrame, second: pd.DataFrame) -> str:
    cells = first.map(_figure) + " / " + second.map(_figure)
    rows = [["Series", *cells], ["---"] * (cells.shape[1] + 1), *cells.itertuples()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _figure(value: float) -> str:
    """Shares and correlations as they are, MW as GW."""
    return f"{value:.3f}" if abs(value) <= 1 else f"{value / 1000:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the series of two Brazil cases.")
    parser.add_argument("cases", type=Path, nargs=2, metavar="CASE")
    described = []
    for case in parser.parse_args().cases:
        try:
            hourly, daily = (
                pd.read_csv(case / "series" / name, index_col="time", parse_dates=True)
                for name in ("hourly.csv", "daily.csv")
            )
        except (OSError, ValueError) as error:
            parser.error(f"cannot read the series of {case}: {error}")
        described.append(describe(hourly, daily))
    for first, second in zip(*described, strict=True):
        print(side_by_side(first, second))


if __name__ == "__main__":
    main()
