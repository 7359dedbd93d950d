"""The short summary that a planner reads in a terminal or a notebook."""

import textwrap
from typing import Any

import pandas as pd
import xarray as xr

from hourlygep.case.display import Grid, Section, figure
from hourlygep.case.timeline import step_text
from hourlygep.case.views import axes_of, rows_of
from hourlygep.measures.limits import period_of, unit_of, yearly_unit
from hourlygep.measures.noise import NOISE_MW
from hourlygep.measures.years import cost_span, in_mean_year, index_of, mean_year, values_of
from hourlygep.results import horizon_text
from hourlygep.results.capacities import capacities, hydro_projects
from hourlygep.results.variables import term_name

_MOST_ROWS, _MOST_LIMITS = 20, 8
# The keys of a summary that are summed for a line each, where the case has them.
_SUMS = {
    "started_mw": ("started", "MW"),
    "shifted_mwh": ("shifted load", "MWh"),
    "tier_lost_load_mwh": ("lost load in tiers", "MWh"),
    "min_flow_shortfall_mwh": ("min flow shortfall", "MWh"),
}


def summary_sections(data: xr.Dataset, summary: dict[str, Any]) -> list[Section]:
    total = summary["total_cost"] or 1
    costs = [
        (term_name(term), figure(cost), f"{cost / total:.1%}")
        for term, cost in summary["costs"].items()
        if abs(cost) > 1e-9 * abs(total)
    ]
    if has_periods := "periods" in summary:
        plan = horizon_text.changes(data)
    else:
        plan = [_technologies(plants := capacities(data)), _stores(plants)]
    impacts = [
        (name, figure(value), data.impact_unit.sel(impact=name).item()) for name, value in summary["impacts"].items()
    ]
    return [
        _head(data, summary),
        *plan,
        _projects(data),
        Grid(("Cost", summary["currency"], "Share"), costs),
        horizon_text.periods(data, summary) if has_periods else "",
        *(horizon_text.scenarios(summary) if "scenarios" in summary else ()),
        _year(data, summary, [] if has_periods else impacts),
        Grid(("Over the horizon", "", ""), impacts * has_periods),
        _peak(data),
        *_limits(data, summary),
    ]


def _head(data: xr.Dataset, summary: dict[str, Any]) -> str:
    title = summary["case"] + (f" ({summary['variant']})" if summary["variant"] else "")
    gap = "unknown" if summary["gap"] is None else f"{summary['gap']:.4%}"
    bound = "none yet" if summary["lower_bound"] is None else figure(summary["lower_bound"])
    lines = [
        f"{title or 'Plan'}: {summary['status']} ({summary['method']}, {summary['seconds']['total']:.1f} s)",
        f"Total cost {figure(summary['total_cost'])} {summary['currency']}".rstrip() + f" {cost_span(data)}",
        f"Only {summary['part_of']} of the plan" if "part_of" in summary else f"Lower bound {bound}, gap {gap}",
    ]
    return "\n".join(lines)


def _year(data: xr.Dataset, summary: dict[str, Any], impacts: list[tuple[str, str, str]]) -> Grid:
    rows = [
        ("demand", figure(in_mean_year(data, "demand_mw").sum()), "MWh"),
        ("lost load", figure(summary["lost_load_mwh"]), "MWh"),
        ("peak shortfall", figure(mean_year(data, values_of(data, "peak_shortfall_mw")).sum()), "MW"),
        ("curtailment", figure(summary["curtailment_mwh"]), "MWh"),
        *impacts,
        *((name, figure(sum(summary[key].values())), unit) for key, (name, unit) in _SUMS.items() if key in summary),
    ]
    if "reserves" in summary:
        short = sum(reserve["shortfall_mwh"] for reserve in summary["reserves"].values())
        rows.append(("reserve shortfall", figure(short), "MWh"))
    return Grid(("In a mean year" if axes_of(data) else "In a year", "", ""), rows)


def _peak(data: xr.Dataset) -> str:
    if "peak_deficit_mw" not in data:
        return ""
    deficit = values_of(data, "peak_deficit_mw").sum(axis=0).ravel()
    margin = f"The peak, with its margin of {100 * data.peak_margin.item():.4g}%,"
    if deficit.max() <= NOISE_MW:
        return f"{margin} is covered."
    when = step_text(index_of(data, data.indexes["time"])[deficit.argmax()])
    return f"{margin} lacks up to {figure(deficit.max())} MW of firm power, at {when}."


def _projects(data: xr.Dataset) -> str:
    candidates = hydro_projects(data)
    built = list(candidates.index[candidates])
    names = ", ".join(built[:_MOST_ROWS]) + (", ..." if len(built) > _MOST_ROWS else "")
    text = f"Hydro projects built, {len(built)} of {len(candidates)}" + (f": {names}" if built else "")
    return textwrap.fill(text, 80, subsequent_indent="  ") if len(candidates) else ""


def _technologies(plants: pd.DataFrame) -> Grid:
    headings = {"existing_mw": "Existing MW", "new_mw": "New MW", "retired_mw": "Retired MW", "gwh": "GWh a year"}
    table = plants.assign(gwh=plants.energy_mwh / 1e3)
    return _by_technology(table, "Technology", headings, table.existing_mw + table.new_mw)


def _stores(plants: pd.DataFrame) -> Section:
    """Only where a store's MW do not tell its other sizes."""
    headings = {
        "total_mwh": "MWh",
        "new_mwh": "New MWh",
        "total_charge_mw": "Charger MW",
        "new_charge_mw": "New charger MW",
    }
    if not (sizes := [column for column in headings if column in plants]):
        return ""
    stores = plants[plants.component == "storage"]
    return _by_technology(stores, "Storage", headings, stores[sizes[0]])


def _by_technology(plants: pd.DataFrame, what: str, headings: dict[str, str], size: pd.Series) -> Grid:
    """The largest first."""
    columns = [column for column in headings if column in plants]
    table = plants.assign(rank=size).groupby("technology")[[*columns, "rank"]].sum()
    table = table[table["rank"] > 1e-6].sort_values("rank", ascending=False, kind="stable")[columns]
    rows = list(table.iterrows())
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS - 1 :] = [(f"{len(rows) - _MOST_ROWS + 1} others", table[_MOST_ROWS - 1 :].sum())]
    return Grid((what, *map(headings.__getitem__, columns)), [(str(name), *map(figure, row)) for name, row in rows])


def _limits(data: xr.Dataset, summary: dict[str, Any]) -> list[Section]:
    """Only those that shape the plan, and first those that are missed."""
    limits = summary.get("limits", {})
    binding = sorted(
        (name for name in limits if limits[name]["binding_periods"]),
        key=lambda name: not limits[name]["missed_periods"],
    )
    if not binding:
        return [f"Limits that bind: 0 of {len(limits):,}"] * bool(limits)
    stated, rows = {limit.name: limit for limit in rows_of(data, "limit")}, []
    for name in binding[:_MOST_LIMITS]:
        own = limits[name]
        price = "-" if own["mean_shadow_price"] is None else figure(own["mean_shadow_price"])
        periods = f"{own['binding_periods']:,} of {own['periods']:,}"
        unit = yearly_unit(unit_of(data, stated[name]), period_of(stated[name]))
        rows.append((name, unit, periods, figure(own["yearly_miss"]), price))
    header = (f"Limits that bind, {len(binding):,} of {len(limits):,}", "Unit", "Periods", "Missed", "Shadow price")
    more = len(binding) - len(rows)
    return [Grid(header, rows, labels=2), f"result.limits() and limit_periods.csv have {more:,} more." * bool(more)]
