"""What one more MW of each candidate earns in a year, by the best means that its features allow."""

import numpy as np
import xarray as xr

from hourlygep.case.cells import words_of
from hourlygep.case.schema import ASSETS
from hourlygep.case.views import charge_ratio_of, in_cascade
from hourlygep.results.explaining import margins
from hourlygep.results.explaining.payments import Market
from hourlygep.results.explaining.price_taking import hydro_earnings, storage_earnings
from hourlygep.results.tables import hydro_projects

PRICES, DISPATCH, DUALS, BOUND = "prices", "dispatch", "duals", "bound"


def candidate_earnings(market: Market, dim: str, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the rows at these positions: the earnings, minus infinity if it cannot run, and where they come from."""
    data, rows = market.data, market.tables[dim]
    if data.price.isnull().any() or not len(wanted):
        return np.full(len(wanted), np.nan), np.full(len(wanted), "")
    source = np.full(rows.sizes[dim], PRICES)
    if dim == "generator":
        earnings, source = kept_earnings(market)
        earnings = earnings + market.paid[dim].new + market.for_projects(dim)
    elif dim == "line":
        earnings = margins.line_margins(market) @ data.weight.values + market.yearly(dim)
    else:
        earnings = _scheduled(market, dim, wanted) + market.paid[dim].standing @ data.weight.values + market.yearly(dim)
    by_duals = _marginal_values(market, dim)
    # With nothing in place, many duals suit the plan, and none gives less than a MW could earn.
    empty = (rows.new_mw + (0 if dim == "hydro" else rows.existing_mw)).values <= margins.noise_mw(data)
    unknown = np.isnan(earnings)
    earnings = np.where(unknown | (source == BOUND), np.fmin(earnings, by_duals), earnings)
    source = np.where(unknown, np.where(empty, BOUND, DUALS), source)
    return earnings[wanted], np.where(np.isnan(earnings), "", source)[wanted]


def kept_earnings(market: Market) -> tuple[np.ndarray, np.ndarray]:
    """Of a MW of each generator, without what only new capacity gets."""
    earnings = margins.generator_margins(market) @ market.data.weight.values + market.paid["generator"].capacity
    return earnings, np.select(
        [margins.is_as_dispatched(market), margins.is_inflexible(market)], [DISPATCH, BOUND], PRICES
    )


def lacks_project(data: xr.Dataset, rows: xr.Dataset) -> np.ndarray:
    """Which rows require a project that is not built."""
    new = (data[f"{table.dim}_new_mw"].to_series() for table in ASSETS if table.dim != "hydro")
    chosen = (hydro_projects(data), *(sizes > margins.noise_mw(data) for sizes in new))
    built = {name for marks in chosen for name in marks.index[marks]}
    return np.array([not built.issuperset(words_of(cell)) for cell in rows.requires.values], bool)


def _marginal_values(market: Market, dim: str) -> np.ndarray:
    """NaN where the duals speak of a fixed integer decision, and not of the plant."""
    rows = market.tables[dim]
    # Only a hydro plant's value belongs to the variable that a limit on projects counts.
    values = rows.marginal_value.values + (0 if dim == "hydro" else market.for_projects(dim))
    whole_units = rows.commitment.values == "integer" if dim == "generator" else False
    return np.where(whole_units | lacks_project(market.data, rows), np.nan, values)


def _scheduled(market: Market, dim: str, wanted: np.ndarray) -> np.ndarray:
    """On its best schedule. NaN for a plant with a feature that the schedule leaves out."""
    data, rows, paid = market.data, market.tables[dim], market.paid[dim]
    selling, buying = margins.selling_prices(market, dim), margins.charging_prices(market)
    plain = _is_plain_store(rows) if dim == "storage" else _is_plain_hydro(rows)
    plain = plain & np.isfinite(selling + paid.intake).all(axis=1)
    plain &= ~(paid.up + paid.down).any(axis=1) | (rows.max_reserve.values == 0)
    floors, found = market.cells(dim, "min_level"), np.full(rows.sizes[dim], np.nan)
    for at in wanted[plain[wanted]]:
        row = rows.isel({dim: at})
        if dim == "storage":
            found[at] = storage_earnings(data, row, selling[at], buying[at], floors[at])
        else:
            found[at] = hydro_earnings(data, row, selling[at])
    return found


def _is_plain_store(rows: xr.Dataset) -> np.ndarray:
    tied_charger = rows.charge_ratio.notnull() | (charge_ratio_of(rows) > 0)
    return (rows.hours.notnull() & tied_charger & (rows.inflow == "")).values


def _is_plain_hydro(rows: xr.Dataset) -> np.ndarray:
    """A cell that names a series is NaN here."""
    steady = rows.min_output.notnull() & rows.min_level.notnull() & (rows.max_level == 1) & (rows.availability == 1)
    refilled = (rows.final_level == "initial") & (rows.final_value_per_mwh == 0)
    return (steady & refilled & (rows.min_flow_mw == 0) & ~in_cascade(rows)).values
