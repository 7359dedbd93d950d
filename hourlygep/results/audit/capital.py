"""What new capacity costs to build: in each year, and over the horizon."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.dates import INSTANT, recovery
from hourlygep.results.audit.source import Source

KW_PER_MW = 1000
_CAPACITY = ("mw", "capex_per_kw", "fixed_om_per_kw_year")
_OF_STORES = (
    ("mwh", "capex_per_kwh", "fixed_om_per_kwh_year"),
    ("charge_mw", "charge_capex_per_kw", "charge_om_per_kw_year"),
)


def sizes(dim: str) -> Iterator[tuple[str, str, str]]:
    """For each size of a table's rows: the end of its variables' names, and the columns of its two costs."""
    for size, capex, fixed in (_CAPACITY, *(_OF_STORES if dim == "storage" else ())):
        yield size, f"{dim}_{capex}", f"{dim}_{fixed}"


def investment(source: Source, dim: str) -> tuple[np.ndarray, float]:
    """The annuities that are paid in each period, and the term of the total cost."""
    stage = "added" if "period" in source.axes else "new"
    overnight = KW_PER_MW * np.sum(
        [source.by_period(f"{dim}_{stage}_{size}") * source.by_period(capex) for size, capex, _ in sizes(dim)], axis=0
    )
    own_rate, dates = source[f"{dim}_discount_rate"], source.dates
    rate = np.where(np.isnan(own_rate), source["discount_rate"], own_rate)
    lifetime = np.nan_to_num(source[f"{dim}_lifetime_years"], nan=1)  # empty only without capex
    annuity = overnight * recovery(rate, lifetime)
    paid = dates.serving(annuity, lifetime).sum(axis=1)
    if "period" not in source.axes:
        return paid, float(paid[0])
    left = np.maximum(dates.start[:, None] + lifetime - dates.end, 0)
    pays_for_all = source.data.attrs["end_of_horizon"] == "none"
    if source.data.attrs["costing"] == "annualised":
        total, at_end = dates.own_weight @ paid, (annuity * dates.worth(left)).sum() * pays_for_all
    else:
        salvage = annuity / recovery(rate, np.maximum(left, INSTANT)) * (left > 0)
        total, at_end = dates.discount(dates.start) @ overnight.sum(axis=1), -salvage.sum() * (not pays_for_all)
    return paid, float(total + dates.discount(dates.end) * at_end + dates.tail @ paid)
