"""The short summary that a planner reads in a terminal."""

import textwrap
from collections.abc import Sequence
from typing import Any

import xarray as xr

from hourlygep.results.tables import capacities

_MOST_ROWS = 20


def summary_text(data: xr.Dataset, summary: dict[str, Any]) -> str:
    title = summary["case"] + (f" ({summary['variant']})" if summary["variant"] else "")
    gap = "unknown" if summary["gap"] is None else f"{summary['gap']:.4%}"
    bound = "none yet" if summary["lower_bound"] is None else _figure(summary["lower_bound"])
    head = [
        f"{title or 'Plan'}: {summary['status']} ({summary['method']}, {summary['seconds']['total']:.1f} s)",
        f"Total cost {_figure(summary['total_cost'])} {summary['currency']}".rstrip() + " a year",
        f"Lower bound {bound}, gap {gap}",
    ]
    total = summary["total_cost"] or 1
    costs = [
        (term.replace("_om", " O&M").replace("_", " "), _figure(cost), f"{cost / total:.1%}")
        for term, cost in summary["costs"].items()
        if abs(cost) > 1e-9 * abs(total)
    ]
    year = [
        ("demand", _figure(float((data.demand_mw * data.weight).sum())), "MWh"),
        ("lost load", _figure(summary["lost_load_mwh"]), "MWh"),
        ("peak shortfall", _figure(float(data.peak_shortfall_mw.sum())), "MW"),
        ("curtailment", _figure(summary["curtailment_mwh"]), "MWh"),
        *(
            (name, _figure(value), data.impact_unit.sel(impact=name).item())
            for name, value in summary["impacts"].items()
        ),
    ]
    sections = [
        "\n".join(head),
        _table(("Technology", "Existing MW", "New MW", "GWh a year"), _technologies(data)),
        _projects(data),
        _table(("Cost", summary["currency"], "Share"), costs),
        _table(("In a year", "", ""), year),
    ]
    return "\n\n".join(section for section in sections if section)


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
    return [(str(name), *map(_figure, (r.existing_mw, r.new_mw, r.energy_mwh / 1e3))) for name, r in rows]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 2) + 0.0:g}"


def _table(header: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> str:
    if not rows:
        return ""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in (header, *rows))
    return "\n".join("  ".join(cells).rstrip() for cells in lines)
