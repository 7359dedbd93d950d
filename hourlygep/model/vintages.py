"""When capacity may be added, and for how long it then serves."""

import numpy as np
import xarray as xr
from linopy import LinearExpression, Variable
from linopy.constants import TERM_DIM

from hourlygep.case.calendar import INSTANT
from hourlygep.case.dates import first_month
from hourlygep.model.builder import Builder, Terms, at, dim_of


def may_add(b: Builder, rows: xr.Dataset) -> xr.DataArray:
    """By row and period."""
    earliest = rows.lead_years.copy(data=[first_month(date) / 12 if date else 0 for date in rows.earliest.values])
    return np.maximum(earliest, b.calendar.base + rows.lead_years) - INSTANT <= b.by_period(b.calendar.start)


def first_not_served(b: Builder, rows: xr.Dataset) -> xr.DataArray:
    """By row and the period of its addition, the position of the first period after its life."""
    worn_out = rows.lifetime_years.fillna(np.inf) + b.by_period(b.calendar.start)
    return worn_out.copy(data=np.searchsorted(b.calendar.start, worn_out.values - INSTANT))


def in_period(b: Builder, terms: Terms, positions: np.ndarray) -> LinearExpression:
    """For each period, the terms of the period at its position, or zero where that is −1."""
    moved = (1 * terms).isel(period=positions).assign_coords(period=b.data.indexes["period"])
    return moved * b.by_period(1.0 * (positions >= 0))


def change_of(b: Builder, terms: Terms) -> LinearExpression:
    """Since the period before, and from zero in the first."""
    return terms - in_period(b, terms, np.arange(b.data.sizes["period"]) - 1)


def require_service(b: Builder, rows: xr.Dataset, new: Variable, added: Variable) -> None:
    """new[p] − new[p − 1] = added[p] − what wears out. As a sum over all earlier periods it would be dense."""
    ends = first_not_served(b, rows).values
    row, vintage = np.nonzero(ends < ends.shape[1])
    worn_out = _gathered(b, added, row, ends[row, vintage], vintage, factors=np.ones(len(row)))
    b.require(f"{new.name}_in_service", change_of(b, new) - added + worn_out == 0)


def add_motorisation(b: Builder, rows: xr.Dataset, added: Variable) -> Variable:
    """motorised[p] = Σ added[a] × the mean over p's months of min(1, month of service / motorisation_months)"""
    start, count = b.calendar.start, len(b.calendar.start)
    needed, period = rows.motorisation_months.values[:, None, None], np.arange(count)[:, None]

    def summed_shares(months: np.ndarray) -> np.ndarray:
        rising = np.minimum(months, np.floor(needed))
        return rising * (rising + 1) / (2 * needed) + months - rising

    age, months = (12 * (start[:, None] - start)).round(), (12 * b.calendar.years).round().clip(min=1)[:, None]
    serves = (age >= 0) & (period < first_not_served(b, rows).values[:, None])
    share = serves * (summed_shares(age + months) - summed_shares(age)) / months
    rise = np.diff(share, axis=1, prepend=0)
    places = np.nonzero(abs(rise) > 1e-12)
    motorised = b.planned("hydro_motorised", rows.indexes[dim_of(rows)], 0, 1.0 * may_add(b, rows))
    arriving = _gathered(b, at(added, rows), *places, factors=rise[places])
    b.require("hydro_motorised_in_service", change_of(b, motorised) - arriving == 0)
    return motorised


def _gathered(b: Builder, added: Variable, *places: np.ndarray, factors: np.ndarray) -> LinearExpression:
    """By row and period, Σ factor × added[row, vintage]. `places` are rows, periods and vintages, in that order."""
    (row, period, vintage), labels = places, added.labels
    cell = row * labels.shape[1] + period
    term = np.arange(len(cell)) - np.searchsorted(cell, cell)
    shape, dims = (*labels.shape, term.max(initial=0) + 1), (*labels.dims, TERM_DIM)
    variables, coefficients = np.full(shape, -1), np.zeros(shape)
    variables[row, period, term], coefficients[row, period, term] = labels.values[row, vintage], factors
    terms = {"vars": (dims, variables), "coeffs": (dims, coefficients)}
    return LinearExpression(xr.Dataset(terms, labels.coords), b.model)
