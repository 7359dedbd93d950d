"""What new capacity costs to build and to keep."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from hourlygep.case.calendar import INSTANT
from hourlygep.model.builder import Builder, Terms, dim_of
from hourlygep.model.planning import Annuities
from hourlygep.model.vintages import first_not_served

KW_PER_MW = 1000


@dataclass(frozen=True)
class Growth:
    """What serves, and what starts to serve. In a single year they are the same."""

    new: Terms
    added: Terms


def capital_recovery_factor(rate: xr.DataArray, years: xr.DataArray) -> xr.DataArray:
    """CRF = r / (1 − (1 + r)^−n), and 1 / n at r = 0."""
    positive = rate.where(rate > 0)
    return xr.where(rate > 0, positive / -np.expm1(-years * np.log1p(positive)), 1 / years)


def add_capacity_cost(
    b: Builder, rows: xr.Dataset, growth: Growth, capex: str = "capex_per_kw", om: str = "fixed_om_per_kw_year"
) -> None:
    """cost = new × (capex × CRF + fixed O&M); with periods, capex is that of the period in which it was added"""
    term, rate = f"{dim_of(rows)}_investment", rows.discount_rate.fillna(b.data.discount_rate)
    annuity = KW_PER_MW * (rows[capex] * capital_recovery_factor(rate, rows.lifetime_years)).where(rows[capex] > 0, 0)
    if "period" not in b.axes:
        b.add_cost(term, annuity, growth.new)
    elif annuity.any():
        yearly, ends = growth.added * annuity, first_not_served(b, rows)
        b.model._annuities.append(Annuities(term, yearly, ends))
        b.add_present_cost(term, yearly * _annuities_paid(b, rate, rows.lifetime_years, ends).fillna(0))
    b.add_cost("fixed_om", KW_PER_MW * rows[om], growth.new)


def _annuities_paid(b: Builder, rate: xr.DataArray, lifetime: xr.DataArray, ends: xr.DataArray) -> xr.DataArray:
    """The present value of capex, counted in annuities, by row and the period in which it is added."""
    calendar, start = b.calendar, b.by_period(b.calendar.start)

    def while_serving(weights: np.ndarray) -> xr.DataArray:
        from_then_on = np.append(weights[::-1].cumsum()[::-1], 0)
        return ends.copy(data=from_then_on[:-1] - from_then_on[ends.values])

    left = (lifetime + start - calendar.end).clip(min=0)
    pays_for_all, at_end = b.data.attrs["end_of_horizon"] == "none", calendar.discount(calendar.end)
    if b.data.attrs["costing"] == "annualised":
        return while_serving(calendar.weight) + pays_for_all * at_end * calendar.present_years(left)
    salvage = (1 / capital_recovery_factor(rate, left.where(left > INSTANT))).fillna(0)
    overnight = calendar.discount(start) / capital_recovery_factor(rate, lifetime)
    return while_serving(calendar.tail) + overnight - (not pays_for_all) * at_end * salvage
