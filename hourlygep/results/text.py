"""The short summary that a planner reads in a terminal or a notebook."""

import textwrap
from typing import Any

import xarray as xr

from hourlygep.case.display import Grid, Section, figure
from hourlygep.results.tables import capacities

_MOST_ROWS = 20


def summary_sections(data: xr.Dataset, summary: dict[str, Any]) -> list[Section]:
    title = summary["case"] + (f" ({summary['variant']})" if summary["variant"] else "")
    gap = "unknown" if summary["gap"] is None else f"{summary['gap']:.4%}"
    bound = "none yet" if summary["lower_bound"] is None else figure(summary["lower_bound"])
    head = [
        f"{title or 'Plan'}: {summary['status']} ({summary['method']}, {summary['seconds']['total']:.1f} s)",
        f"Total cost {figure(summary['total_cost'])} {summary['currency']}".rstrip() + " a year",
        f"Lower bound {bound}, gap {gap}",
    ]
    total = summary["total_cost"] or 1
    costs = [
        (term.replace("_om", " O&M").replace("_", " "), figure(cost), f"{cost / total:.1%}")
        for term, cost in summary["costs"].items()
        if abs(cost) > 1e-9 * abs(total)
    ]
    year = [
        ("demand", figure(float((data.demand_mw * data.weight).sum())), "MWh"),
        ("lost load", figure(summary["lost_load_mwh"]), "MWh"),
        ("peak shortfall", figure(float(data.peak_shortfall_mw.sum())), "MW"),
        ("curtailment", figure(summary["curtailment_mwh"]), "MWh"),
        *(
            (name, figure(value), data.impact_unit.sel(impact=name).item())
            for name, value in summary["impacts"].items()
        ),
    ]
    return [
        "\n".join(head),
        Grid(("Technology", "Existing MW", "New MW", "GWh a year"), _technologies(data)),
        _projects(data),
        Grid(("Cost", summary["currency"], "Share"), costs),
        Grid(("In a year", "", ""), year),
    ]


def _projects(data: xr.Dataset) -> str:
    candidates = data.hydro_new_mw.to_series()[(data.hydro_status == "candidate").values]
    built = list(candidates.index[candidates > 0])
    names = ", ".join(built[:_MOST_ROWS]) + (", ..." if len(built) > _MOST_ROWS else "")
    text = f"Hydro projects built, {len(built)} of {len(candidates)}" + (f": {names}" if built else "")
    return textwrap.fill(text, 80, subsequent_indent="  ") if len(candidates) else ""


def _technologies(data: xr.Dataset) -> list[tuple[str, ...]]:
    table = capacities(data).groupby("technology")[["existing_mw", "new_mw", "total_mw", "energy_mwh"]].sum()
    table = table[table.total_mw > 1e-6].sort_values("total_mw", ascending=False, kind="stable")
    rows = list(table.iterrows())
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS - 1 :] = [(f"{len(rows) - _MOST_ROWS + 1} others", table[_MOST_ROWS - 1 :].sum())]
    return [(str(name), *map(figure, (r.existing_mw, r.new_mw, r.energy_mwh / 1e3))) for name, r in rows]
