"""An explanation's tables, cut to what a planner reads at a glance."""

import pandas as pd

from hourlygep.case.display import Grid, Section, figure, share
from hourlygep.case.timeline import step_text
from hourlygep.results.explaining.candidates import HELD_BACK

_MOST_ROWS, _MOST_HOURS = 20, 10


def candidates(table: pd.DataFrame) -> list[Section]:
    """The largest of what is built, then what came nearest to being built."""
    held = table.decision.isin(HELD_BACK)
    built = table[~held].sort_values("new_mw", ascending=False, kind="stable")
    left = table[held].sort_values("cost_cut_share", kind="stable")
    header = ("Decision", "New MW", "Cost per MW a year", "Earnings")

    def cells(name: object, row: pd.Series) -> tuple[str, ...]:
        return str(name), row.decision, *map(figure, (row.new_mw, row.cost_per_mw_year, row.earnings_per_mw_year))

    cuts = [(*cells(name, row), share(row.cost_cut_share)) for name, row in left.head(_MOST_ROWS).iterrows()]
    return [
        Grid(("Chosen", *header), [cells(*entry) for entry in built.head(_MOST_ROWS).iterrows()], labels=2),
        _more(built, "candidates"),
        Grid(("Passed over", *header, "Cost must fall"), cuts, labels=2),
        _more(left, "candidates"),
    ]


def lines(table: pd.DataFrame) -> list[Section]:
    shown = table.sort_values("congestion_rent", ascending=False, kind="stable").head(_MOST_ROWS)
    figures = shown[["total_mw", "congested_hours", "congestion_rent", "value_per_mw_year"]]
    rows = [(str(name), *map(figure, row)) for name, row in figures.iterrows()]
    return [Grid(("Line", "MW", "Congested hours", "Rent a year", "Value of a MW"), rows), _more(table, "lines")]


def caps(table: pd.DataFrame) -> Grid:
    rows = [(str(name), r.unit, *map(figure, (r.cap, r.total, r.shadow_price))) for name, r in table.iterrows()]
    return Grid(("Cap", "Unit", "Limit", "Total", "Shadow price"), rows, labels=2)


def retirement(table: pd.DataFrame) -> list[Section]:
    shown = table.sort_values("retired_mw", ascending=False, kind="stable").head(_MOST_ROWS)
    rows = [
        (str(name), r.decision, *map(figure, (r.retired_mw, r.cost_per_mw_year, r.earnings_per_mw_year)))
        for name, r in shown.iterrows()
    ]
    header = ("May retire", "Decision", "Retired MW", "Cost per MW a year", "Earnings")
    return [Grid(header, rows, labels=2), _more(table, "retirement")]


def storage_sizes(table: pd.DataFrame) -> list[Section]:
    rows = [
        (str(name), f"{r['size']}, {r.unit}", r.decision, figure(r.new), figure(r.cost_per_unit_year))
        for name, r in table.head(_MOST_ROWS).iterrows()
    ]
    header = ("Store", "Size", "Decision", "New", "Cost per unit a year")
    return [Grid(header, rows, labels=3), _more(table, "storage_sizes")]


def limits(table: pd.DataFrame) -> list[Section]:
    binding = table[table.binding_periods > 0]
    rows = [
        (
            str(name),
            r.quantity,
            r.end,
            f"{r.binding_periods:,} of {r.periods:,}",
            *map(_level, (r.bound, r.value)),
            figure(r.shadow_price),
        )
        for name, r in binding.head(_MOST_ROWS).iterrows()
    ]
    header = ("Binding limit", "Quantity", "End", "Periods", "Limit", "Value", "Shadow price")
    return [Grid(header, rows, labels=3), _more(binding, "limits")]


def _level(value: float) -> str:
    """A share may be far below 0.01."""
    return f"{value:.3g}" if 1e-9 < abs(value) < 1 else figure(value)


def reserves(table: pd.DataFrame) -> list[Section]:
    figures = table[["mean_required_mw", "binding_hours", "mean_price", "highest_price"]].head(_MOST_ROWS)
    rows = [(str(name), *map(figure, row)) for name, row in figures.iterrows()]
    return [
        Grid(("Reserve", "Mean MW", "Binding hours", "Mean price", "Highest price"), rows),
        _more(table, "reserves"),
    ]


def critical_hours(table: pd.DataFrame) -> list[Section]:
    rows = [
        (step_text(step), r.node, *map(figure, (r.price, r.demand_mw, r.net_demand_mw, r.lost_load_mw)), share(r.share))
        for step, r in table.head(_MOST_HOURS).iterrows()
    ]
    header = ("Critical hour", "Dearest node", "Price", "Demand MW", "Net MW", "Lost MW", "Share")
    brought = f"These steps bring {share(table.share.head(_MOST_HOURS).sum())} of what new capacity earns in a year."
    return [Grid(header, rows, labels=2), brought if table.share.notna().all() else ""]


def _more(table: pd.DataFrame, name: str) -> str:
    return f"and {len(table) - _MOST_ROWS:,} more in .{name}" if len(table) > _MOST_ROWS else ""
