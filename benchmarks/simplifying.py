"""The usual ways to shrink a year. Each takes an hourly case of whole days."""

import numpy as np
from scipy.cluster.vq import kmeans, vq

from hourlygep import Case
from hourlygep.case.fields import SERIES_SUFFIX

CLUSTERING_SEED = 0
RESCALING_ROUNDS = 20


def mean_steps(case: Case, hours: int) -> Case:
    series = case.series()
    means = series.groupby(np.arange(len(series)) // hours).mean()
    return case.replace(series=means.set_axis(series.index[::hours]))


def typical_days(case: Case, count: int) -> Case:
    """Each day gives way to the real day nearest the centre of its k-means cluster.

    The days keep their order, so reservoirs and storage still carry energy through the seasons. Each series
    is scaled back to its own mean, within its own range, so that the year gains or loses no energy.
    Series of costs, limits and outages belong to their dates, and stay as they are.
    """
    every = case.series()
    series = every.drop(columns=_dated_series(case))
    days = series.to_numpy().reshape(-1, 24, series.shape[1])
    spread = (series.max() - series.min()).replace(0, 1).to_numpy()
    features = (days / spread).reshape(len(days), -1)
    centres, _ = kmeans(features, min(count, len(days)), seed=CLUSTERING_SEED)
    cluster, distance = vq(features, centres)
    nearest = [np.where(cluster == own, distance, np.inf).argmin() for own in cluster]
    typical = series.copy()
    typical[:] = days[nearest].reshape(series.shape)
    for _ in range(RESCALING_ROUNDS):
        factor = (series.mean() / typical.mean().replace(0, np.nan)).fillna(1)
        typical = (typical * factor).clip(series.min(), series.max(), axis=1)
    return case.replace(series=typical.combine_first(every))


def _dated_series(case: Case) -> list[str]:
    """Those that stand in place of a number, and are no demand, profile or inflow."""
    data = case.dataset

    def named(endings: tuple[str, ...]) -> set[str]:
        return {name for column, cells in data.items() if str(column).endswith(endings) for name in cells.values}

    return sorted(named((SERIES_SUFFIX,)) - named(("_demand", "_profile", "_inflow")) - {""})
