"""The Explanation: four tables, and what to keep in mind when reading them."""

import json
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from hourlygep.case.display import Section, as_html, as_text, listed
from hourlygep.results.explaining import text
from hourlygep.results.explaining.candidates import candidate_table
from hourlygep.results.explaining.hours import critical_hours
from hourlygep.results.explaining.limits import cap_table, line_table
from hourlygep.results.variables import CUSTOM_TERM

# The share of its cost within which a plant counts as breaking even.
_EVEN = 1e-3


class Explanation:
    """Why this plan? `candidates`, `lines`, `caps` and `critical_hours` are tables, and `notes` their caveats."""

    def __init__(self, data: xr.Dataset) -> None:
        self.candidates: pd.DataFrame = candidate_table(data)
        self.lines: pd.DataFrame = line_table(data)
        self.caps: pd.DataFrame = cap_table(data)
        self.critical_hours: pd.DataFrame = critical_hours(data)
        self.notes: list[str] = list(_notes(data, self.candidates))
        self._currency = str(data.attrs["currency"])

    def _sections(self) -> list[Section]:
        return [
            f"Why this plan? Money is in {self._currency}." if self._currency else "Why this plan?",
            *text.candidates(self.candidates),
            *text.lines(self.lines),
            text.caps(self.caps),
            *text.critical_hours(self.critical_hours),
            *self.notes,
        ]

    def __repr__(self) -> str:
        return as_text(self._sections())

    def _repr_html_(self) -> str:
        return as_html(self._sections())


def _notes(data: xr.Dataset, candidates: pd.DataFrame) -> Iterator[str]:
    if data.price.isnull().any():
        yield "This result has no prices, as when a solve is stopped early, so it shows no earnings or rents."
        return
    if len(candidates):
        yield (
            "Earnings are those of one MW that moves no price, net of its running costs. A cost cut is the least "
            "that is needed: where other prices would support the same plan, it can take more."
        )
    if candidates.unit_mw.notna().any():
        yield (
            "A hydro project or a whole unit does move prices, so it need not break even. It can take a deeper cut "
            "than is shown, or a smaller one if it displaces another such project. Solve again to be sure."
        )
    free = candidates[(candidates.decision == "built") & candidates.unit_mw.isna()]
    uneven = free.index[free.profit_per_mw_year.abs() > _EVEN * free.cost_per_mw_year + 1e-3]
    if len(uneven):
        yield (
            f"Built between their limits, yet more than {_EVEN:.1%} from breaking even: {listed(uneven)}. A plan "
            "that is within its gap can leave such amounts unsettled; a smaller gap settles them."
        )
    if own := json.loads(data.attrs.get("own_constraints", "[]")):
        yield f"Earnings leave out what constraints of your own pay or charge: {listed(own)}."
    if CUSTOM_TERM in data.indexes["term"]:
        yield "Costs and earnings leave out what you added to the objective."
