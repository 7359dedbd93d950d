"""A front for a terminal or a notebook."""

import math

import pandas as pd

from hourlygep.case.display import Grid, Section, figure
from hourlygep.studies.messages import errors_text
from hourlygep.studies.pareto.request import Request

_MOST_ROWS = 40
_FATES = {
    "front": "on the front",
    "dominated": "dominated",
    "repeated": "repeated",
    "answered": "answered by an earlier point",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "failed": "failed",
    "unfinished": "not finished",
}


def counts(points: pd.DataFrame) -> dict[str, int]:
    """What became of the points. Each counts once."""
    without_plan = points.status.replace({"pending": "unfinished", "stopped": "unfinished"})
    fates = points.verdict.replace("skipped", "answered").where(points.cost.notna(), without_plan)
    return {fate: int((fates == fate).sum()) for fate in _FATES}


def sections(request: Request, points: pd.DataFrame, payoff: pd.DataFrame, front: pd.DataFrame) -> list[Section]:
    data = request.case.dataset
    span = "over the horizon" if data.sizes["period"] else "a year"
    way = "epsilon-constraint" if request.by == "epsilon" else "weighted sum"
    tally = ", ".join(f"{count:,} {_FATES[fate]}" for fate, count in counts(points).items() if count)
    units = [f"{name} {data.impact_unit.sel(impact=name).item()}".strip() for name in request.impacts]
    header = ("Aim", "Status", f"Cost {data.attrs['currency']}".strip(), *units, "Gap", "Lost load MWh")

    def grid(title: str, table: pd.DataFrame) -> Grid:
        rows = []
        for number, row in table.head(_MOST_ROWS).iterrows():
            amounts = (figure(row[name]) for name in ("cost", *(f"impact.{name}" for name in request.impacts)))
            gap = f"{row.gap:.3%}" if math.isfinite(row.gap) else "-"
            rows.append((str(number), row.aim, row.status, *amounts, gap, figure(row.lost_load_mwh)))
        return Grid((title, *header), rows, labels=3)

    return [
        f"{data.attrs['name'] or 'Case'}: cost against {' and '.join(request.impacts)}, {span}, by {way}",
        grid("Payoff", payoff),
        grid("Front", front),
        f"and {len(front) - _MOST_ROWS} more" if len(front) > _MOST_ROWS else "",
        f"Points: {tally}.",
        errors_text(points.error[points.status != "infeasible"], "point", "the table of points"),
    ]
