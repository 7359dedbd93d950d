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
