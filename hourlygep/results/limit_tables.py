"""How the plan stands to each limit: period by period, and over the year."""

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.views import rows_of
from hourlygep.plots.data.limits import base_of, by_period, period_of, unit_of

_COLUMNS = ("quantity", "unit", "per", "period", "start", "value", "minimum", "maximum", "miss", "shadow_price")
_NOISE = 1e-6


def limit_periods(data: xr.Dataset) -> pd.DataFrame:
    """A row for each limit and period. A limit whose season the series do not reach has none."""
    frames = []
    for limit in rows_of(data, "limit"):
        periods, figures = by_period(data, limit)
        texts = (limit.quantity, unit_of(data, limit), base_of(limit), period_of(limit))
        columns = dict(zip(_COLUMNS, texts, strict=False)) | {"start": data.indexes["time"][periods.first].values}
        names = pd.Index([limit.name] * len(periods.hours), object, name="name")
        if len(names):
            frames.append(pd.DataFrame(columns | figures | {"times_a_year": periods.per_year}, names))
    return pd.concat(frames) if frames else pd.DataFrame(columns=[*_COLUMNS, "times_a_year"]).rename_axis("name")


def limit_totals(periods: pd.DataFrame) -> pd.DataFrame:
    """A row for each limit of `limit_periods`."""
    value, minimum, maximum, miss, price, times = (
        periods[name].astype(float) for name in ("value", "minimum", "maximum", "miss", "shadow_price", "times_a_year")
    )
    # Within the gap, a plan may stop just short of a limit that has a price. One on projects has no price.
    reached = (value <= minimum + _slack(minimum)) | (value >= maximum - _slack(maximum))
    missed = miss > _NOISE

    def each(values: pd.Series) -> "pd.api.typing.SeriesGroupBy":
        return values.groupby(level=0, sort=False)

    return pd.DataFrame(
        {
            "periods": each(value).size(),
            "binding_periods": each(reached | missed | (price > _NOISE)).sum(),
            "missed_periods": each(missed).sum(),
            "lowest": each(value).min(),
            "highest": each(value).max(),
            "yearly_miss": each(miss * times).sum(),
            "mean_shadow_price": each(price * times).sum(min_count=1) / each(times).sum(),
            "highest_shadow_price": each(price).max(),
        }
    )


def _slack(end: pd.Series) -> pd.Series:
    return _NOISE * np.abs(end) + 1e-9
