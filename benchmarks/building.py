"""What plans build, in GW by technology, side by side."""

import pandas as pd

from hourlygep import Result


def added_gw(plan: Result) -> pd.Series:
    """By technology, within each period if there are any. All hydro projects count as one technology."""
    table = plan.additions()
    technology = table.technology.mask(table.component == "hydro", "hydro projects")
    periods = ["period"] if "period" in table.index.names else []
    return table.added_mw.groupby([*periods, technology]).sum() / 1000


def rows(gw: pd.DataFrame, title: str) -> list[dict[str, str]]:
    """`gw` has a row for each technology, and a column for each plan or period."""
    return [
        {title: technology, **{column: f"{value:.1f}" for column, value in built.items()}}
        for technology, built in gw.fillna(0).sort_index().iterrows()
    ]
