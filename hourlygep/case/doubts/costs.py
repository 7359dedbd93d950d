"""Costs and emission rates that are a thousand times off."""

import math
import re
from collections.abc import Iterator

import numpy as np

from hourlygep.case.doubts.evidence import Evidence
from hourlygep.case.doubts.money import units_to_the_dollar
from hourlygep.case.schema import ASSETS
from hourlygep.errors import Problem

# In dollars: well above any real cost, and below almost any cost per MW or MWh.
_MOST = {
    "capex_per_kw": 30_000,
    "charge_capex_per_kw": 30_000,
    "capex_per_kwh": 5_000,
    "fixed_om_per_kw_year": 3_000,
    "existing_om_per_kw_year": 10_000,  # may hold what is still owed for building
    "charge_om_per_kw_year": 3_000,
    "fixed_om_per_kwh_year": 500,
}
_LEAST_CAPEX, _LEAST_FUEL, _LEAST_LOST_LOAD = 10, 1, 50
_MOST_TONNES_PER_MWH = 10
_MARGIN = 2  # for a rate that only the costs themselves tell
_BURNS_FUEL = re.compile(r"gas|coal|lignite|diesel|ccgt|ocgt|biomass|nuclear|peaker|(?<![a-z])(oil|lng)", re.IGNORECASE)


def doubtful_costs(case: Evidence) -> Iterator[Problem]:
    rate, labelled = units_to_the_dollar(case)
    margin = 1 if labelled or rate == 1 else _MARGIN
    otherwise = "" if case.settings.get("currency") else ", or give the currency in case.toml"
    for table in (asset.name for asset in ASSETS if len(case.tables[asset.name].frame)):
        for column, most in _MOST.items():
            costs = case.cells(table, column)
            if (high := costs > most * rate * margin).any():
                unit, cost = "Wh" if "kwh" in column else "W", costs[high][0]
                message = f"{cost:,.10g} looks like a cost per M{unit}; this column is per k{unit}, so write"
                yield from case.first(table, column, high, f"{message} {cost / 1000:.10g}{otherwise}")
    capex = case.cells("generators", "capex_per_kw")
    if labelled and (low := (capex > 0) & (capex < _LEAST_CAPEX * rate)).any():
        message = f"{capex[low][0]:g} looks like millions per MW, or a cost per W; this column is per kW, so write"
        yield from case.first("generators", "capex_per_kw", low, f"{message} {capex[low][0] * 1000:.10g}")
    yield from _fuel_per_kwh(case, _LEAST_FUEL * rate / margin)
    yield from _lost_load_per_kwh(case, _LEAST_LOST_LOAD * rate / margin, labelled)
    yield from _kilograms(case)


def _per_kwh(cost: float) -> str:
    return f"{cost:g} looks like a cost per kWh; this is per MWh, so write {cost * 1000:.10g}"


def _fuel_per_kwh(case: Evidence, least: float) -> Iterator[Problem]:
    """Wind, solar and hydro often get a token cost to break ties, so only plants with a fuel are judged."""
    costs, names = case.cells("generators", "variable_cost_per_mwh"), case.cells("generators", "technology")
    low = (costs > 0) & (costs < least) & (case.cells("generators", "profile") == "")
    if low.any():
        burns = np.array([bool(_BURNS_FUEL.search(name)) for name in names])
        for impact in case.settings["impacts"]:
            burns |= ("co2" in impact.casefold()) & (case.cells("generators", f"{impact}_per_mwh") > 0.1)
        if (low := low & burns).any():
            yield from case.first("generators", "variable_cost_per_mwh", low, _per_kwh(costs[low][0]))


def _lost_load_per_kwh(case: Evidence, least: float, labelled: bool) -> Iterator[Problem]:
    if not labelled:  # then it must also undercut a plant
        least = min(least, case.cells("generators", "variable_cost_per_mwh").max(initial=0))
    if 0 < (cost := case.settings["penalties"].get("lost_load", math.inf)) < least:
        yield case.given.problem(("penalties", "lost_load"), _per_kwh(cost))
    costs = case.cells("nodes", "lost_load_cost_per_mwh")
    if (low := (costs > 0) & (costs < least)).any():
        yield from case.first("nodes", "lost_load_cost_per_mwh", low, _per_kwh(costs[low][0]))


def _kilograms(case: Evidence) -> Iterator[Problem]:
    for impact, unit in case.settings["impacts"].items():
        if "co2" in impact.casefold() and re.fullmatch(r"(t|tons?|tonnes?) ?(co2\w*)?", unit.casefold()):
            rates = case.cells("generators", f"{impact}_per_mwh")
            if (high := rates > _MOST_TONNES_PER_MWH).any():
                message = f"{rates[high][0]:g} looks like kg per MWh, or g per kWh; {impact} is in {unit}, so write"
                yield from case.first("generators", f"{impact}_per_mwh", high, f"{message} {rates[high][0] / 1000:g}")
