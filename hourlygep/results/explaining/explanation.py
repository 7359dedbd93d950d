"""The Explanation: its tables, and what to keep in mind when reading them."""

import json
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from hourlygep.case.display import Section, as_html, as_text, listed
from hourlygep.case.schema import ASSETS
from hourlygep.case.views import columns_of, in_cascade
from hourlygep.results.explaining import text
from hourlygep.results.explaining.candidates import candidate_table, retirement_table, storage_size_table
from hourlygep.results.explaining.earnings import BOUND
from hourlygep.results.explaining.hours import critical_hours
from hourlygep.results.explaining.limits import cap_table, limit_table, line_table, reserve_table
from hourlygep.results.explaining.payments import Market
from hourlygep.results.variables import CUSTOM_TERM

# The share of its cost within which a plant counts as breaking even.
_EVEN = 1e-3


class Explanation:
    """Why this plan? Each attribute is a table, but for `notes`, which are their caveats."""

    def __init__(self, data: xr.Dataset) -> None:
        market = Market(data)
        self.candidates: pd.DataFrame = candidate_table(market)
        self.storage_sizes: pd.DataFrame = storage_size_table(market)
        self.retirement: pd.DataFrame = retirement_table(market)
        self.lines: pd.DataFrame = line_table(market)
        self.caps: pd.DataFrame = cap_table(data)
        self.limits: pd.DataFrame = limit_table(data)
        self.reserves: pd.DataFrame = reserve_table(data)
        self.critical_hours: pd.DataFrame = critical_hours(market)
        self.notes: list[str] = list(_notes(data, self.candidates, self.retirement))
        self._currency = str(data.attrs["currency"])

    def _sections(self) -> list[Section]:
        return [
            f"Why this plan? Money is in {self._currency}." if self._currency else "Why this plan?",
            *text.candidates(self.candidates),
            *text.storage_sizes(self.storage_sizes),
            *text.retirement(self.retirement),
            *text.lines(self.lines),
            text.caps(self.caps),
            *text.limits(self.limits),
            *text.reserves(self.reserves),
            *text.critical_hours(self.critical_hours),
            *self.notes,
        ]

    def __repr__(self) -> str:
        return as_text(self._sections())

    def _repr_html_(self) -> str:
        return as_html(self._sections())


def _notes(data: xr.Dataset, candidates: pd.DataFrame, retirement: pd.DataFrame) -> Iterator[str]:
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
    yield from _notes_on_features(data, candidates, retirement)
    if own := json.loads(data.attrs.get("own_constraints", "[]")):
        yield f"Earnings leave out what constraints of your own pay or charge: {listed(own)}."
    if CUSTOM_TERM in data.indexes["term"]:
        yield "Costs and earnings leave out what you added to the objective."


def _notes_on_features(data: xr.Dataset, candidates: pd.DataFrame, retirement: pd.DataFrame) -> Iterator[str]:
    bounded = [name for table in (candidates, retirement) for name in table.index[table.earnings_from == BOUND]]
    if bounded:
        yield (
            f"The plan has none of {listed(dict.fromkeys(bounded))}, so what is shown for them is an upper bound on "
            "their earnings. It can be far too high, and a cost cut far too low."
        )
    if len(linked := candidates.index.intersection(data.hydro.values[in_cascade(columns_of(data, "hydro")).values])):
        yield (
            f"In a cascade the water comes whatever is built, so the earnings of {listed(linked)} are those of one "
            "more MW on the same water, with its effect downstream. The whole project's mean can be far from that."
        )
    if any((data[f"{table.dim}_requires"] != "").any() for table in ASSETS) or "projects" in data.limit_quantity.values:
        yield (
            "A project can be built at a loss because another candidate or a limit requires it, and be passed over "
            "at a profit because a limit excludes it."
        )
    if (data.generator_commitment == "integer").any():
        yield "Prices hold with whole units on or off as planned, so they need not repay starts or any capacity."
